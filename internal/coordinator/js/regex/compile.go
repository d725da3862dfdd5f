package regex

import "slices"

type operation uint8

const (
	opMatch operation = iota
	// opChar takes one character of class, and opRun takes from min to max of them, as many as it can.
	opChar
	opRun
	// opFork goes on, and comes back to target if that fails. If class is set and the next character
	// is not in it, going on cannot succeed.
	opFork
	opJump
	// opSave puts the position in a register, and opClear unsets those from register up to max.
	opSave
	opClear
	// opGroup sets a group to the span between the position and the one in the register target.
	opGroup
	// A loop counts its turns in register, and keeps where the latest began in the next one.
	opLoopStart
	opLoop
	opLoopEnd
	// opLook matches the code up to target, and does not move.
	opLook
	opReference
	opStart
	opEnd
	opBoundary
)

type instruction struct {
	op                         operation
	backwards, lazy, negated   bool
	flags                      Flags
	target, register, min, max int
	class                      *class
}

// A program's registers start with the two ends of each group.
type program struct {
	code      []instruction
	registers int
	names     []string
	wide      bool
	// first holds the characters with which a match can begin, or is nil if it can be empty.
	first    *class
	anchored bool
}

func compile(tree *node, names []string, flags Flags) *program {
	p := &program{registers: 2 * len(names), names: names, wide: flags.Has(Unicode | UnicodeSets), anchored: isAnchored(tree)}
	p.first = p.guard(tree, false)
	p.add(tree, false)
	p.emit(instruction{op: opMatch})
	return p
}

func isAnchored(n *node) bool {
	switch n.kind {
	case kindSequence, kindGroup:
		return len(n.parts) > 0 && isAnchored(n.parts[0])
	case kindChoice:
		return !slices.ContainsFunc(n.parts, func(part *node) bool { return !isAnchored(part) })
	}
	return n.kind == kindStart && !n.flags.Has(Multiline)
}

// firstChars adds the characters that a node can take first, and reports whether it can take none.
func firstChars(n *node, spans *[]span) (canBeEmpty bool) {
	switch n.kind {
	case kindChars:
		*spans = append(*spans, n.chars...)
		return false
	case kindSequence, kindGroup:
		return !slices.ContainsFunc(n.parts, func(part *node) bool { return !firstChars(part, spans) })
	case kindChoice:
		for _, part := range n.parts {
			canBeEmpty = firstChars(part, spans) || canBeEmpty
		}
		return canBeEmpty
	case kindRepeat:
		return firstChars(n.parts[0], spans) || n.min == 0
	case kindReference:
		*spans = append(*spans, anything...)
	}
	return true
}

// guard returns the units with which a node must begin, or nil.
func (p *program) guard(n *node, backwards bool) *class {
	var spans []span
	if backwards || firstChars(n, &spans) {
		return nil
	}
	if p.wide {
		spans = append(spans, setOf(0xd800, 0xdbff)...)
	}
	return newClass(tidy(spans))
}

func (p *program) emit(next instruction) int {
	p.code = append(p.code, next)
	return len(p.code) - 1
}

func (p *program) add(n *node, backwards bool) {
	switch n.kind {
	case kindChars:
		p.emit(instruction{op: opChar, class: newClass(n.chars), backwards: backwards})
	case kindSequence:
		for i := range n.parts {
			if backwards {
				i = len(n.parts) - 1 - i
			}
			p.add(n.parts[i], backwards)
		}
	case kindChoice:
		p.addChoice(n.parts, backwards)
	case kindGroup:
		// The group's start waits in a spare register, so that a reference inside it sees no half of it.
		spare := p.spare(1)
		p.emit(instruction{op: opSave, register: spare})
		p.add(n.parts[0], backwards)
		p.emit(instruction{op: opGroup, register: 2 * n.group, target: spare})
	case kindRepeat:
		p.addRepeat(n, backwards)
	case kindLook:
		look := p.emit(instruction{op: opLook, negated: n.negated})
		p.add(n.parts[0], n.behind)
		p.emit(instruction{op: opMatch})
		p.code[look].target = len(p.code)
	case kindReference:
		// Of the groups that share a name, at most one is set.
		for group, name := range p.names {
			if n.name == "" && group == n.group || n.name != "" && name == n.name {
				p.emit(instruction{op: opReference, register: 2 * group, flags: n.flags, backwards: backwards})
			}
		}
	case kindStart:
		p.emit(instruction{op: opStart, flags: n.flags})
	case kindEnd:
		p.emit(instruction{op: opEnd, flags: n.flags})
	case kindBoundary:
		p.emit(instruction{op: opBoundary, class: newClass(n.chars), negated: n.negated})
	}
}

func (p *program) spare(count int) int {
	p.registers += count
	return p.registers - count
}

func (p *program) addChoice(options []*node, backwards bool) {
	var jumps []int
	for _, option := range options[:len(options)-1] {
		fork := p.emit(instruction{op: opFork, class: p.guard(option, backwards)})
		p.add(option, backwards)
		jumps = append(jumps, p.emit(instruction{op: opJump}))
		p.code[fork].target = len(p.code)
	}
	p.add(options[len(options)-1], backwards)
	for _, jump := range jumps {
		p.code[jump].target = len(p.code)
	}
}

func (p *program) addRepeat(n *node, backwards bool) {
	body := n.parts[0]
	if body.kind == kindChars && !backwards && (!n.lazy || n.min == n.max) {
		p.emit(instruction{op: opRun, class: newClass(body.chars), min: n.min, max: n.max})
		return
	}
	guard, register := p.guard(body, backwards), p.spare(2)
	if guard != nil && n.min == 0 && n.max == 1 && !n.lazy {
		p.addChoice([]*node{body, {kind: kindSequence}}, backwards)
		return
	}
	p.emit(instruction{op: opLoopStart, register: register})
	loop := p.emit(instruction{op: opLoop, register: register, min: n.min, max: n.max, lazy: n.lazy, class: guard})
	if guard == nil {
		p.emit(instruction{op: opSave, register: register + 1})
	}
	if n.group < n.groupEnd {
		p.emit(instruction{op: opClear, register: 2 * n.group, max: 2 * n.groupEnd})
	}
	p.add(body, backwards)
	p.emit(instruction{op: opLoopEnd, register: register, min: n.min, max: n.max, target: loop})
	p.code[loop].target = len(p.code)
}
