package regex

import (
	"math"
	"slices"
	"strings"
	"unicode/utf16"
)

type kind uint8

const (
	kindChars kind = iota
	kindSequence
	kindChoice
	kindGroup
	kindRepeat
	kindLook
	kindReference
	kindStart
	kindEnd
	kindBoundary
)

// A node has the fields that its kind needs.
type node struct {
	kind  kind
	flags Flags
	parts []*node
	chars set
	// group numbers a group, or the one referred to. A repeat holds the groups from group up to groupEnd.
	group, groupEnd int
	name            string
	min, max        int
	lazy, negated   bool
	behind          bool
}

const unbounded = math.MaxInt32

type syntaxError string

type parser struct {
	source []rune
	at     int
	// flags are those in force, which a group can change.
	flags Flags
	wide  bool
	// groups and named describe the whole pattern; names, the groups so far.
	groups int
	named  bool
	names  []string
	// taken holds the names that a new group may not have.
	taken      []string
	references []*node
}

const end = -1

func newParser(source []uint16, flags Flags) *parser {
	p := &parser{flags: flags, wide: flags.Has(Unicode | UnicodeSets), names: []string{""}}
	for i := 0; i < len(source); i++ {
		char := rune(source[i])
		if p.wide && isLead(char) && i+1 < len(source) && isTrail(rune(source[i+1])) {
			i++
			char = utf16.DecodeRune(char, rune(source[i]))
		}
		p.source = append(p.source, char)
	}
	for inClass := false; p.peek() != end; {
		switch char := p.next(); {
		case char == '\\':
			p.next()
		case char == '[' || char == ']':
			inClass = char == '['
		case char != '(' || inClass || p.sees("?<=") || p.sees("?<!"):
		case p.sees("?<"):
			p.groups, p.named = p.groups+1, true
		case !p.sees("?"):
			p.groups++
		}
	}
	p.at = 0
	return p
}

func (p *parser) peek() rune {
	if p.at >= len(p.source) {
		return end
	}
	return p.source[p.at]
}

func (p *parser) next() rune {
	char := p.peek()
	p.at = min(p.at+1, len(p.source))
	return char
}

func (p *parser) sees(text string) bool {
	for i := range len(text) {
		if p.at+i >= len(p.source) || p.source[p.at+i] != rune(text[i]) {
			return false
		}
	}
	return true
}

func (p *parser) take(text string) bool {
	seen := p.sees(text)
	if seen {
		p.at += len(text)
	}
	return seen
}

func fail(message string) { panic(syntaxError(message)) }

func (p *parser) pattern() *node {
	tree := p.choice()
	if p.peek() != end {
		fail("Unmatched ')'")
	}
	for _, reference := range p.references {
		if !slices.Contains(p.names, reference.name) {
			fail("Invalid named capture referenced")
		}
	}
	return tree
}

func (p *parser) choice() *node {
	choice := &node{kind: kindChoice}
	before, all := slices.Clip(p.taken), slices.Clip(p.taken)
	for more := true; more; more = p.take("|") {
		sequence := &node{kind: kindSequence}
		for p.taken = before; p.peek() != end && p.peek() != '|' && p.peek() != ')'; {
			sequence.parts = append(sequence.parts, p.term())
		}
		if len(sequence.parts) == 1 {
			sequence = sequence.parts[0]
		}
		choice.parts, all = append(choice.parts, sequence), append(all, p.taken[len(before):]...)
	}
	if p.taken = all; len(choice.parts) == 1 {
		return choice.parts[0]
	}
	return choice
}

func (p *parser) term() *node {
	switch {
	case p.take("^"):
		return &node{kind: kindStart, flags: p.flags}
	case p.take("$"):
		return &node{kind: kindEnd, flags: p.flags}
	case p.take(`\b`), p.take(`\B`):
		return &node{kind: kindBoundary, chars: p.words(), negated: p.source[p.at-1] == 'B'}
	}
	group, isLook := len(p.names), p.sees("(?=") || p.sees("(?!") || p.sees("(?<=") || p.sees("(?<!")
	atom := p.atom()
	least, most, repeats := p.quantifier()
	switch {
	case !repeats:
		return atom
	case isLook && (p.wide || atom.behind):
		fail("Invalid quantifier")
	}
	return &node{kind: kindRepeat, parts: []*node{atom}, min: least, max: most, lazy: p.take("?"), group: group, groupEnd: len(p.names)}
}

func (p *parser) number() (value int, ok bool) {
	for ; digits.has(p.peek()); ok = true {
		value = min(value*10+int(p.next()-'0'), unbounded)
	}
	return value, ok
}

func (p *parser) quantifier() (least, most int, ok bool) {
	start := p.at
	switch p.next() {
	case '*':
		return 0, unbounded, true
	case '+':
		return 1, unbounded, true
	case '?':
		return 0, 1, true
	case '{':
		least, ok = p.number()
		if most = least; p.take(",") {
			bounded := false
			if most, bounded = p.number(); !bounded {
				most = unbounded
			}
		}
		if ok && p.take("}") {
			if least > most {
				fail("numbers out of order in {} quantifier")
			}
			return least, most, true
		}
		if p.wide {
			fail("Incomplete quantifier")
		}
	}
	p.at = start
	return 0, 0, false
}

func (p *parser) chars(chars set) *node { return &node{kind: kindChars, chars: p.fold(chars)} }

func (p *parser) fold(chars set) set {
	if p.flags.Has(IgnoreCase) {
		return chars.caseless(p.wide)
	}
	return chars
}

func (p *parser) words() set { return p.fold(wordChars) }

func (p *parser) atom() *node {
	if p.wide && p.sees("{") {
		fail("Nothing to repeat")
	}
	if _, _, repeats := p.quantifier(); repeats {
		fail("Nothing to repeat")
	}
	char := p.next()
	switch {
	case char == '.' && p.flags.Has(DotAll):
		return &node{chars: anything}
	case char == '.':
		return &node{chars: lineEnds.complement()}
	case char == '(':
		return p.group()
	case char == '[':
		return p.class().node(p)
	case char == '\\':
		return p.atomEscape()
	case p.wide && (char == ']' || char == '}'):
		fail("Lone quantifier brackets")
	}
	return p.chars(setOf(char, char))
}

func (p *parser) group() *node {
	defer func(flags Flags) { p.flags = flags }(p.flags)
	var group *node
	switch {
	case p.take("?="), p.take("?!"), p.take("?<="), p.take("?<!"):
		group = &node{kind: kindLook, negated: p.source[p.at-1] == '!', behind: p.source[p.at-2] == '<'}
	case p.take("?<"):
		name := p.groupName()
		if slices.Contains(p.taken, name) {
			fail("Duplicate capture group name")
		}
		group, p.names, p.taken = &node{kind: kindGroup, group: len(p.names)}, append(p.names, name), append(p.taken, name)
	case p.take("?"):
		p.modifiers()
	default:
		group, p.names = &node{kind: kindGroup, group: len(p.names)}, append(p.names, "")
	}
	inner := p.choice()
	if !p.take(")") {
		fail("Unterminated group")
	}
	if group == nil {
		return inner
	}
	group.parts = []*node{inner}
	return group
}

// modifiers reads what is between "(?" and ":".
func (p *parser) modifiers() {
	var seen Flags
	removing := false
	for char := p.next(); char != ':'; char = p.next() {
		if char == '-' && !removing {
			removing = true
			continue
		}
		flag, _ := ParseFlags(string(char))
		if !strings.ContainsRune("ims", char) || seen.Has(flag) {
			fail("Invalid group")
		}
		if seen, p.flags = seen|flag, p.flags|flag; removing {
			p.flags &^= flag
		}
	}
	if removing && seen == 0 {
		fail("Invalid flag group")
	}
}
