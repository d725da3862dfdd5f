package regex

import (
	"slices"
	"unicode"
	"unicode/utf16"
	"unsafe"
)

// A Matcher holds the memory that matching needs. It serves one goroutine.
type Matcher struct {
	// Interrupted is asked now and then. If it says so, the match fails.
	Interrupted func() bool

	registers []int
	trail     []step
	patience  int
}

// A step is a way back: to a choice, or, if pc is negative, to a register's earlier value.
type step struct {
	pc, at int32
	// least is how far a run can give characters back.
	least int32
}

// Find returns the two ends of each group, or -1 for those that are not set, for the first match
// from start on; or nil. The result lasts until the next call.
func (m *Matcher) Find(pattern *Pattern, text Text, start int, sticky bool) []int {
	p := pattern.program()
	if text.Wide != nil {
		return find(&run[uint16]{m, p, text.Wide}, start, sticky)
	}
	return find(&run[byte]{m, p, unsafe.Slice(unsafe.StringData(text.ASCII), len(text.ASCII))}, start, sticky)
}

type run[U byte | uint16] struct {
	*Matcher
	*program
	text []U
}

func find[U byte | uint16](r *run[U], start int, sticky bool) []int {
	m, first, text := r.Matcher, r.first, r.text
	m.registers = slices.Grow(m.registers[:0], r.program.registers)[:r.program.registers]
	for i := range m.registers {
		m.registers[i] = -1
	}
	if r.splitsPair(start) {
		start--
	}
	last := len(text)
	if sticky || r.anchored {
		last = min(start, last)
	}
	for m.trail, m.patience = m.trail[:0], 0; start <= last && m.patience >= 0; start++ {
		if first != nil && (start == len(text) || !first.has(rune(text[start]))) || r.splitsPair(start) {
			continue
		}
		if end, ok := r.match(0, start); ok {
			m.registers[0], m.registers[1] = start, end
			return m.registers[:2*len(r.names)]
		}
	}
	return nil
}

func (r *run[U]) splitsPair(at int) bool {
	return r.wide && at > 0 && at < len(r.text) && isTrail(rune(r.text[at])) && isLead(rune(r.text[at-1]))
}

// read returns the character after or before a position, or `end`, and the position beyond it.
func (r *run[U]) read(at int, backwards bool) (rune, int) {
	switch {
	case backwards && at == 0, !backwards && at == len(r.text):
		return end, at
	case backwards && r.splitsPair(at-1):
		return utf16.DecodeRune(rune(r.text[at-2]), rune(r.text[at-1])), at - 2
	case backwards:
		return rune(r.text[at-1]), at - 1
	case r.splitsPair(at + 1):
		return utf16.DecodeRune(rune(r.text[at]), rune(r.text[at+1])), at + 2
	}
	return rune(r.text[at]), at + 1
}

func (m *Matcher) set(register, value int) {
	if old := m.registers[register]; old != value {
		m.trail = append(m.trail, step{pc: int32(^register), at: int32(old)})
		m.registers[register] = value
	}
}

func (m *Matcher) mark(pc, at, least int) {
	m.trail = append(m.trail, step{int32(pc), int32(at), int32(least)})
}

func (r *run[U]) allows(guard *class, at int) bool {
	return guard == nil || at < len(r.text) && guard.has(rune(r.text[at]))
}

// match runs the code from pc. When it fails, the registers are as they were.
func (r *run[U]) match(pc, at int) (int, bool) {
	m, code, text, base := r.Matcher, r.code, r.text, len(r.trail)
	for {
		i, ok := &code[pc], true
		switch pc++; i.op {
		case opMatch:
			return at, true
		case opChar:
			if !r.wide && !i.backwards {
				ok = at < len(text) && i.class.has(rune(text[at]))
				at++
				break
			}
			var char rune
			char, at = r.read(at, i.backwards)
			ok = i.class.has(char)
		case opRun:
			var least int
			if least, at, ok = r.take(i, at); ok && at > least {
				m.mark(pc, at, least)
			}
		case opFork:
			if r.allows(i.class, at) {
				m.mark(i.target, at, -1)
			} else {
				pc = i.target
			}
		case opJump:
			pc = i.target
		case opLoop:
			switch count := m.registers[i.register]; {
			case count < i.min:
			case count == i.max || !r.allows(i.class, at):
				pc = i.target
			case i.lazy:
				m.mark(pc, at, -1)
				pc = i.target
			default:
				m.mark(i.target, at, -1)
			}
		case opLoopEnd:
			count := m.registers[i.register]
			if ok = count < i.min || m.registers[i.register+1] != at; ok && (count < i.min || i.max != unbounded) {
				m.set(i.register, count+1)
			}
			pc = i.target
		case opLook:
			ok, pc = r.look(pc, at, i.negated), i.target
		case opReference:
			at, ok = r.repeat(i, at)
		case opStart, opEnd, opBoundary:
			ok = r.holds(i, at)
		default:
			m.record(i, at)
		}
		if !ok {
			if pc, at = r.back(base); pc < 0 {
				return 0, false
			}
		}
	}
}

func (m *Matcher) record(i *instruction, at int) {
	switch i.op {
	case opSave:
		m.set(i.register, at)
	case opLoopStart:
		m.set(i.register, 0)
	case opGroup:
		m.set(i.register, min(at, m.registers[i.target]))
		m.set(i.register+1, max(at, m.registers[i.target]))
	default:
		for register := i.register; register < i.max; register++ {
			m.set(register, -1)
		}
	}
}

// back returns to the latest choice above base. pc is negative if there is none.
func (r *run[U]) back(base int) (pc, at int) {
	m := r.Matcher
	if m.patience >= 0 {
		if m.patience++; m.patience&0xffff == 0 && m.Interrupted != nil && m.Interrupted() {
			m.patience = -1
		}
	}
	for top := len(m.trail) - 1; top >= base; top-- {
		s := &m.trail[top]
		switch {
		case s.pc < 0:
			m.registers[^s.pc] = int(s.at)
			continue
		case m.patience < 0:
			continue
		case s.least >= 0:
			if s.at--; r.splitsPair(int(s.at)) {
				s.at--
			}
			if s.at > s.least {
				top++
			}
		}
		m.trail = m.trail[:top]
		return int(s.pc), int(s.at)
	}
	m.trail = m.trail[:base]
	return -1, 0
}

// take runs an opRun. least is the position after its minimum.
func (r *run[U]) take(i *instruction, start int) (least, at int, ok bool) {
	if at = start; !r.wide {
		for limit := min(len(r.text), start+i.max); at < limit && i.class.has(rune(r.text[at])); {
			at++
		}
		return start + i.min, at, at >= start+i.min
	}
	count := 0
	for least = start; count < i.max; {
		char, next := r.read(at, false)
		if !i.class.has(char) {
			break
		}
		if at, count = next, count+1; count == i.min {
			least = at
		}
	}
	return least, at, count >= i.min
}

func (r *run[U]) look(pc, at int, negated bool) bool {
	m, base := r.Matcher, len(r.trail)
	_, found := r.match(pc, at)
	// There is no going back into it, but its groups can be undone.
	m.trail = m.trail[:base+len(slices.DeleteFunc(m.trail[base:], func(s step) bool { return s.pc >= 0 }))]
	return found != negated
}

// repeat matches a group's text again.
func (r *run[U]) repeat(i *instruction, at int) (int, bool) {
	from, to := r.Matcher.registers[i.register], r.Matcher.registers[i.register+1]
	if i.backwards {
		from, to = to, from
	}
	for from != to {
		var want, char rune
		want, from = r.read(from, i.backwards)
		char, at = r.read(at, i.backwards)
		same := char == want
		if i.flags.Has(IgnoreCase) {
			for other := unicode.SimpleFold(want); other != want && !same; other = unicode.SimpleFold(other) {
				same = other == char && sameLetter(want, other, r.wide)
			}
		}
		if !same {
			return at, false
		}
	}
	return at, true
}

func (r *run[U]) holds(i *instruction, at int) bool {
	before, after := rune(end), rune(end)
	if at > 0 {
		before = rune(r.text[at-1])
	}
	if at < len(r.text) {
		after = rune(r.text[at])
	}
	switch i.op {
	case opBoundary:
		return i.class.has(before) != i.class.has(after) != i.negated
	case opStart:
		after = before
	}
	return after == end || i.flags.Has(Multiline) && lineEnds.has(after)
}
