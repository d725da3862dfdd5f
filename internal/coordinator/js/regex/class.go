package regex

import (
	"slices"
	"strings"
)

// members is what a character class matches. Only the v flag allows more than single characters.
type members struct {
	chars   set
	strings [][]rune
	// sequences are properties of strings.
	sequences []*node
}

func (m members) hasString(text []rune) bool {
	return slices.ContainsFunc(m.strings, func(other []rune) bool { return slices.Equal(text, other) })
}

// node matches the longest strings first.
func (m members) node(p *parser) *node {
	single := &node{kind: kindChars, chars: m.chars}
	if len(m.strings) == 0 && len(m.sequences) == 0 {
		return single
	}
	slices.SortStableFunc(m.strings, func(a, b []rune) int { return len(b) - len(a) })
	choice := &node{kind: kindChoice, parts: m.sequences}
	for _, text := range m.strings {
		sequence := &node{kind: kindSequence}
		for _, char := range text {
			sequence.parts = append(sequence.parts, p.chars(setOf(char, char)))
		}
		if len(text) == 0 {
			choice.parts = append(choice.parts, single)
		}
		choice.parts = append(choice.parts, sequence)
	}
	choice.parts = append(choice.parts, single)
	return choice
}

// class reads what follows "[".
func (p *parser) class() members {
	negated := p.take("^")
	var m members
	if p.flags.Has(UnicodeSets) {
		m = p.setExpression()
	} else {
		m.chars = p.fold(p.ranges())
	}
	if negated {
		if len(m.strings) > 0 || len(m.sequences) > 0 {
			fail("Negated character class may contain strings")
		}
		m.chars = m.chars.complement()
	}
	return m
}

// classAtom returns a set, and its one character or else `end`.
func (p *parser) classAtom() (set, rune) {
	char := p.next()
	switch char {
	case end:
		fail("Unterminated character class")
	case '\\':
		if m, ok := p.classEscape(true); ok {
			return m.chars, end
		}
		char = p.charEscape(true)
	}
	return setOf(char, char), char
}

func between(first, last rune) set {
	if first > last {
		fail("Range out of order in character class")
	}
	return setOf(first, last)
}

func (p *parser) ranges() set {
	var spans []span
	for !p.take("]") {
		chars, first := p.classAtom()
		if !p.sees("-]") && p.take("-") {
			switch others, last := p.classAtom(); {
			case first != end && last != end:
				chars = between(first, last)
			case p.wide:
				fail("Invalid character class")
			default:
				chars = slices.Concat(chars, others, setOf('-', '-'))
			}
		}
		spans = append(spans, chars...)
	}
	return tidy(spans)
}

func (p *parser) setExpression() (m members) {
	if p.take("]") {
		return m
	}
	m, isRange := p.setOperand(true)
	operator := ""
	if !isRange && (p.sees("--") || p.sees("&&")) {
		operator = string(p.source[p.at : p.at+2])
	}
	for !p.take("]") {
		if p.peek() != end && (!p.take(operator) || operator == "" && (p.sees("--") || p.sees("&&"))) {
			fail("Invalid set operation in character class")
		}
		other, _ := p.setOperand(operator == "")
		switch operator {
		case "--":
			m = members{m.chars.minus(other.chars), slices.DeleteFunc(m.strings, other.hasString), m.sequences}
		case "&&":
			shared := slices.DeleteFunc(m.strings, func(text []rune) bool { return !other.hasString(text) })
			m = members{m.chars.minus(other.chars.complement()), shared, nil}
		default:
			m = members{m.chars.union(other.chars), append(m.strings, other.strings...), append(m.sequences, other.sequences...)}
		}
	}
	return m
}

func (p *parser) setOperand(allowsRange bool) (m members, isRange bool) {
	switch start := p.at; {
	case p.take("["):
		return p.class(), false
	case p.take(`\q{`):
		return p.stringList(), false
	case p.take(`\`):
		if m, ok := p.classEscape(true); ok {
			return m, false
		}
		p.at = start
	}
	first := p.setChar()
	if isRange = allowsRange && !p.sees("--") && p.take("-"); isRange {
		return members{chars: p.fold(between(first, p.setChar()))}, true
	}
	return members{chars: p.fold(setOf(first, first))}, false
}

func (p *parser) setChar() rune {
	char := p.next()
	switch {
	case char == end:
		fail("Unterminated character class")
	case char == '\\':
		return p.charEscape(true)
	case strings.ContainsRune("()[]{}/-|", char):
		fail("Invalid character in character class")
	case char == p.peek() && strings.ContainsRune("&!#$%*+,.:;<=>?@^`~", char):
		fail("Invalid set operation in character class")
	}
	return char
}

// stringList reads what follows `\q{`.
func (p *parser) stringList() (m members) {
	for more := true; more; more = p.next() == '|' {
		var text []rune
		for !p.sees("|") && !p.sees("}") {
			text = append(text, p.setChar())
		}
		if len(text) == 1 {
			m.chars = m.chars.union(p.fold(setOf(text[0], text[0])))
		} else {
			m.strings = append(m.strings, text)
		}
	}
	return m
}
