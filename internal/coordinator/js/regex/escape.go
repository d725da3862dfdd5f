package regex

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

func (p *parser) atomEscape() *node {
	start := p.at
	if p.peek() != '0' {
		if group, ok := p.number(); ok && group <= p.groups {
			return &node{kind: kindReference, group: group, flags: p.flags}
		} else if ok && p.wide {
			fail("Invalid escape")
		}
		p.at = start
	}
	if (p.wide || p.named) && p.take("k") {
		if !p.take("<") {
			fail("Invalid named reference")
		}
		reference := &node{kind: kindReference, name: p.groupName(), flags: p.flags}
		p.references = append(p.references, reference)
		return reference
	}
	if members, ok := p.classEscape(false); ok {
		return members.node(p)
	}
	char := p.charEscape(false)
	return p.chars(setOf(char, char))
}

// classEscape reads what follows a backslash, if that is `d`, `p{L}` or the like.
func (p *parser) classEscape(inClass bool) (members, bool) {
	letter := p.peek()
	var chars set
	switch letter {
	case 'd', 'D':
		chars = digits
	case 's', 'S':
		chars = spaces
	case 'w', 'W':
		chars = p.words()
	case 'p', 'P':
		if !p.wide {
			return members{}, false
		}
		return p.propertyEscape(inClass), true
	default:
		return members{}, false
	}
	if p.next(); unicode.IsUpper(letter) {
		chars = chars.complement()
	}
	return members{chars: chars}, true
}

func (p *parser) propertyEscape(inClass bool) members {
	negated, name := p.next() == 'P', ""
	opened := p.take("{")
	for opened && p.peek() != '}' && p.peek() != end {
		name += string(p.next())
	}
	chars, known := property(name)
	switch closed := p.take("}"); {
	case closed && !negated && p.flags.Has(UnicodeSets) && emojiPatterns[name] != "":
		return members{sequences: []*node{emoji(name)}}
	case (!closed || !known) && inClass:
		fail("Invalid property name in character class")
	case !closed || !known:
		fail("Invalid property name")
	case negated && p.flags.Has(UnicodeSets):
		return members{chars: p.fold(chars).complement()}
	case negated:
		chars = chars.complement()
	}
	return members{chars: p.fold(chars)}
}

// emojiPatterns gives the properties of strings by their grammar, which allows more than Unicode's lists do.
var emojiPatterns = func() map[string]string {
	const element = `(?:\p{EBase}\p{EMod}|\p{Emoji}\uFE0F?)`
	patterns := map[string]string{
		"Basic_Emoji":                 `[\p{EPres}--\p{RI}]|[\p{Emoji}--\p{EPres}--[#*0-9]]\uFE0F`,
		"Emoji_Keycap_Sequence":       `[#*0-9]\uFE0F\u20E3`,
		"RGI_Emoji_Flag_Sequence":     `\p{RI}\p{RI}`,
		"RGI_Emoji_Modifier_Sequence": `\p{EBase}\p{EMod}`,
		"RGI_Emoji_Tag_Sequence":      `\u{1F3F4}[\u{E0020}-\u{E007E}]+\u{E007F}`,
		"RGI_Emoji_ZWJ_Sequence":      element + `(?:\u200D` + element + `)+`,
	}
	patterns["RGI_Emoji"] = `\p{RGI_Emoji_ZWJ_Sequence}|\p{RGI_Emoji_Tag_Sequence}|\p{RGI_Emoji_Flag_Sequence}|` +
		`\p{RGI_Emoji_Modifier_Sequence}|\p{Emoji_Keycap_Sequence}|\p{Basic_Emoji}`
	return patterns
}()

func emoji(name string) *node {
	return newParser(utf16.Encode([]rune(emojiPatterns[name])), UnicodeSets).pattern()
}

// hex reads exactly count digits, or nothing.
func (p *parser) hex(count int) (rune, bool) {
	if p.at+count > len(p.source) {
		return 0, false
	}
	value, err := strconv.ParseUint(string(p.source[p.at:p.at+count]), 16, 31)
	if err == nil {
		p.at += count
	}
	return rune(value), err == nil
}

// unicodeEscape reads what follows `\u`.
func (p *parser) unicodeEscape(wide bool) (rune, bool) {
	if wide && p.take("{") {
		count := 0
		for p.at+count < len(p.source) && p.source[p.at+count] != '}' {
			count++
		}
		char, ok := p.hex(count)
		return char, ok && char <= unicode.MaxRune && p.take("}")
	}
	char, ok := p.hex(4)
	if after := p.at; ok && wide && isLead(char) && p.take(`\u`) {
		if trail, ok := p.hex(4); ok && isTrail(trail) {
			return utf16.DecodeRune(char, trail), true
		}
		p.at = after
	}
	return char, ok
}

// charEscape reads what follows a backslash and stands for one character.
func (p *parser) charEscape(inClass bool) rune {
	char := p.next()
	switch control := strings.IndexRune("tnvfr", char); {
	case char == end:
		fail(`\ at end of pattern`)
	case control >= 0:
		return '\t' + rune(control)
	case char == 'b' && inClass:
		return '\b'
	case char == 'c':
		return p.controlEscape(inClass)
	case char == '0' && !digits.has(p.peek()):
		return 0
	case digits.has(char) && p.wide:
		fail(map[bool]string{false: "Invalid decimal escape", true: "Invalid class escape"}[inClass])
	case '0' <= char && char <= '7':
		value := char - '0'
		for count := 1; count < 3 && value < 32 && '0' <= p.peek() && p.peek() <= '7'; count++ {
			value = value*8 + p.next() - '0'
		}
		return value
	case char == 'x':
		if value, ok := p.hex(2); ok {
			return value
		}
	case char == 'u':
		if value, ok := p.unicodeEscape(p.wide); ok {
			return value
		} else if p.wide {
			fail("Invalid Unicode escape")
		}
	}
	allowed := `^$\.*+?()[]{}|/`
	if inClass && p.flags.Has(UnicodeSets) {
		allowed += "&-!#%,:;<=>@`~"
	} else if inClass {
		allowed += "-"
	}
	if p.wide && !strings.ContainsRune(allowed, char) || char == 'k' && p.named {
		fail("Invalid escape")
	}
	return char
}

func (p *parser) controlEscape(inClass bool) rune {
	next := p.peek()
	if isLetter := 'a' <= next|0x20 && next|0x20 <= 'z'; isLetter || inClass && !p.wide && wordChars.has(next) {
		return p.next() % 32
	}
	if p.wide {
		fail("Invalid Unicode escape")
	}
	p.at--
	return '\\'
}

// groupName reads a name and its closing ">".
func (p *parser) groupName() string {
	var name []rune
	for len(name) == 0 || !p.take(">") {
		char := p.next()
		if char == '\\' && p.take("u") {
			char, _ = p.unicodeEscape(true)
		} else if isLead(char) && isTrail(p.peek()) {
			char = utf16.DecodeRune(char, p.next())
		}
		valid := char == '$' || wordChars.has(char) && (len(name) > 0 || !digits.has(char))
		if char >= 128 {
			allowed, _ := property(map[bool]string{true: "ID_Start", false: "ID_Continue"}[len(name) == 0])
			valid = allowed.has(char) || len(name) > 0 && (char == 0x200c || char == 0x200d)
		}
		if !valid {
			fail("Invalid capture group name")
		}
		name = append(name, char)
	}
	return string(name)
}
