package syntax

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A word is a token. Operators come one character at a time, and a template in parts.
type word struct {
	text  string
	start int
	// partner is the index of the matching bracket, and parent that of the bracket around it, or -1.
	partner, parent int32
	// newline says that a line ends before it.
	newline bool
}

func (w word) end() int { return w.start + len(w.text) }

func (w word) isString() bool { return w.text != "" && (w.text[0] == '"' || w.text[0] == '\'') }

func (w word) isName() bool {
	first, _ := utf8.DecodeRuneInString(w.text)
	return w.text != "" && (first == '\\' || IsNamePart(first) && !unicode.IsDigit(first))
}

// A scanner splits a source into words without parsing it. It never fails: the parser comes after.
type scanner struct {
	text  string
	words []word
	// htmlComments holds the spans of `<!--` and `-->` comments.
	htmlComments [][2]int
}

// at returns an empty word out of range.
func (s *scanner) at(index int) word {
	if index < 0 || index >= len(s.words) {
		return word{start: len(s.text), partner: -1, parent: -1}
	}
	return s.words[index]
}

func lineEnd(text string) int {
	if at := strings.IndexAny(text, "\n\r\u2028\u2029"); at >= 0 {
		return at
	}
	return len(text)
}

func scan(text string, module bool) *scanner {
	s := &scanner{text: text}
	open, newline := int32(-1), false
	for at := 0; at < len(text); {
		if size, breaks := s.trivia(at, newline || len(s.words) == 0, module); size > 0 {
			at, newline = at+size, newline || breaks
			continue
		}
		inTemplate := text[at] == '}' && strings.HasSuffix(s.at(int(open)).text, "${")
		next := word{text: text[at : at+s.size(text[at:], inTemplate)], start: at, partner: -1, parent: open, newline: newline}
		index := int32(len(s.words))
		if open >= 0 && strings.IndexByte(")]}", text[at]) >= 0 {
			next.partner, s.words[open].partner, open = open, index, s.words[open].parent
			next.parent = open
		}
		if strings.IndexByte("([{", text[at]) >= 0 || (inTemplate || text[at] == '`') && strings.HasSuffix(next.text, "${") {
			open = index
		}
		s.words, at, newline = append(s.words, next), next.end(), false
	}
	return s
}

// trivia measures the space or comment at an offset.
func (s *scanner) trivia(at int, startsLine, module bool) (size int, breaks bool) {
	rest := s.text[at:]
	switch char, width := utf8.DecodeRuneInString(rest); {
	case char == '\n' || char == '\r' || char == '\u2028' || char == '\u2029':
		return width, true
	case unicode.IsSpace(char) || char == '\ufeff':
		return width, false
	case strings.HasPrefix(rest, "//"):
		return lineEnd(rest), false
	case strings.HasPrefix(rest, "/*"):
		comment, _, _ := strings.Cut(rest[2:], "*/")
		return min(len(comment)+len("/**/"), len(rest)), lineEnd(comment) < len(comment)
	case !module && (strings.HasPrefix(rest, "<!--") || startsLine && strings.HasPrefix(rest, "-->")):
		s.htmlComments = append(s.htmlComments, [2]int{at, at + lineEnd(rest)})
		return lineEnd(rest), false
	}
	return 0, false
}

// size measures the word with which rest begins.
func (s *scanner) size(rest string, inTemplate bool) int {
	switch first := rest[0]; {
	case first == '"' || first == '\'':
		return literalSize(rest, rest[:1], "\n")
	case first == '`' || inTemplate:
		return literalSize(rest, "`", "${")
	case first == '/' && s.expectsOperand():
		return regExpSize(rest)
	case strings.HasPrefix(rest, "..."):
		return len("...")
	case strings.HasPrefix(rest, "++"), strings.HasPrefix(rest, "--"), strings.HasPrefix(rest, "=>"):
		return 2
	}
	size := 0
	for at, char := range rest {
		switch {
		case at < size:
		case strings.HasPrefix(rest[at:], `\u{`):
			size = at + max(strings.IndexByte(rest[at:], '}'), 0) + 1
		case IsNamePart(char) || char == '\\' || char == '#' && at == 0 || char == '.' && unicode.IsDigit(rune(rest[0])) && !strings.Contains(rest[:at], "."):
			size = at + utf8.RuneLen(char)
		default:
			_, width := utf8.DecodeRuneInString(rest)
			return max(size, width)
		}
	}
	return size
}

func literalSize(rest, closer, other string) int {
	for at := 1; at < len(rest); at++ {
		switch {
		case strings.HasPrefix(rest[at:], "\\\r\n"):
			at += 2
		case rest[at] == '\\':
			at++
		case rest[at] == closer[0]:
			return at + 1
		case strings.HasPrefix(rest[at:], other):
			return at + len(other)
		}
	}
	return len(rest)
}

// regExpSize returns 1 for a slash that starts no regular expression after all.
func regExpSize(rest string) int {
	inClass := false
	for at := 1; at < len(rest) && rest[at] != '\n'; at++ {
		switch rest[at] {
		case '\\':
			at++
		case '[', ']':
			inClass = rest[at] == '['
		case '/':
			if !inClass {
				return len(rest) - len(strings.TrimLeftFunc(rest[at+1:], IsNamePart))
			}
		}
	}
	return 1
}

var beforeOperand = strings.Fields("return typeof instanceof in of new delete void throw case do else yield await default extends")

// expectsOperand guesses whether a slash would start a regular expression. It is wrong only for
// code that divides a function, a class or an object literal, or a variable named like a keyword.
func (s *scanner) expectsOperand() bool {
	last := len(s.words) - 1
	switch before := s.at(last); {
	case before.text == "" || before.text == "}" || strings.HasSuffix(before.text, "${"):
		return true
	case before.text == ")":
		head := int(before.partner) - 1
		if s.at(head).text == "await" {
			head--
		}
		return s.isKeyword(head, "if", "while", "for", "with")
	case before.isName():
		return s.isKeyword(last, beforeOperand...)
	default:
		return len(before.text) == 1 && !IsNamePart(rune(before.text[0])) && before.text != "]" || before.text == "=>" || before.text == "..."
	}
}

// isKeyword reports whether a word is one of some keywords, and not a property of that name.
func (s *scanner) isKeyword(index int, keywords ...string) bool {
	return slices.Contains(keywords, s.at(index).text) && s.at(index-1).text != "."
}

// EndsArgument reports whether an offset comes straight after an operand among a call's arguments.
func EndsArgument(text string, offset int) bool {
	s := scan(text[:offset], false)
	open := int(s.at(len(s.words) - 1).parent)
	callee := s.at(open - 1)
	isCall := callee.isName() && !IsReserved(callee.text) && s.at(open-2).text != "function" || callee.text == ")" || callee.text == "]"
	return s.at(open).text == "(" && isCall && !s.expectsOperand()
}

// MagicComment returns the value of the last comment such as `//# name=value`, or "". As for V8, one in a string or a template is none.
func MagicComment(text, name string) string {
	var scanned *scanner
	for end := len(text); ; {
		if end = strings.LastIndex(text[:end], " "+name+"="); end < 0 {
			return ""
		}
		at, rest := end-len("//#"), text[end+len(name)+len(" ="):]
		if at < 0 || text[at:end] != "//#" && text[at:end] != "//@" {
			continue
		}
		value := strings.TrimSpace(rest[:lineEnd(rest)])
		// Most are on the last line, where no scan is needed.
		isLast := (at == 0 || text[at-1] == '\n') && strings.TrimSpace(rest) == value && !strings.Contains(value, "`") && !strings.Contains(value, "*/")
		if !isLast && scanned == nil {
			scanned = scan(text, true)
		}
		switch {
		case !isLast && !scanned.startsComment(at):
		case strings.ContainsAny(value, " \t'\""):
			return ""
		default:
			return value
		}
	}
}

func (s *scanner) startsComment(offset int) bool {
	next, _ := slices.BinarySearchFunc(s.words, offset, func(w word, offset int) int { return w.start - offset })
	at := 0
	if next > 0 {
		at = s.words[next-1].end()
	}
	for size := 1; at < offset && size > 0; at += size {
		size, _ = s.trivia(at, false, true)
	}
	return at == offset
}
