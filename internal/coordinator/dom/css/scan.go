package css

import (
	"regexp"
	"strconv"
	"strings"
)

// Until cuts text at the first of some characters that is outside brackets, strings and comments.
// The rest starts with that character, or is empty.
func Until(text, stops string) (head, rest string) {
	for at, depth := 0, 0; at < len(text); at++ {
		switch c := text[at]; {
		case depth <= 0 && strings.IndexByte(stops, c) >= 0:
			return text[:at], text[at:]
		case c == '\\':
			at++
		case c == '"' || c == '\'':
			at += quotedLength(text[at:]) - 1
		case strings.HasPrefix(text[at:], "/*"):
			_, after, _ := strings.Cut(text[at+2:], "*/")
			at = len(text) - len(after) - 1
		case c == '(' && isBareURL(text[:at], text[at+1:]):
			_, after, _ := strings.Cut(text[at:], ")")
			at = len(text) - len(after) - 1
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
	}
	return text, ""
}

func isBareURL(before, after string) bool {
	after = strings.TrimSpace(after)
	return strings.EqualFold(before[max(0, len(before)-3):], "url") && !strings.HasPrefix(after, `"`) && !strings.HasPrefix(after, "'")
}

func quotedLength(text string) int {
	for at := 1; at < len(text); at++ {
		switch text[at] {
		case '\\':
			at++
		case text[0]:
			return at + 1
		}
	}
	return len(text)
}

// SkipBlank drops the white space and comments that text starts with.
func SkipBlank(text string) string {
	for {
		if text = strings.TrimLeft(text, " \t\n\r\f"); !strings.HasPrefix(text, "/*") {
			return text
		}
		_, text, _ = strings.Cut(text[2:], "*/")
	}
}

type kind byte

const (
	word kind = iota
	numeric
	quoted
	hash
	function
	delimiter
)

// A term is one part of a value.
type term struct {
	kind kind
	// text is a word, a number's unit, a string's content, a function's name or a delimiter.
	text   string
	number float64
	args   []term
}

func (t term) is(kind kind, text string) bool {
	return t.kind == kind && strings.EqualFold(t.text, text)
}

var (
	numberPattern = regexp.MustCompile(`^([-+]?(?:\d*\.\d+|\d+)(?:[eE][-+]?\d+)?)(%|[a-zA-Z][-\w]*)?`)
	wordPattern   = regexp.MustCompile(`^(?:#[-\w]+|(?:--|-?[a-zA-Z_[:^ascii:]]|-?\\.)(?:[-\w[:^ascii:]]|\\.)*)`)
	escapePattern = regexp.MustCompile(`(?s)\\([0-9a-fA-F]{1,6} ?|.)`)
)

// scan splits a value into terms.
func scan(text string) (terms []term) {
	for text = SkipBlank(text); text != ""; text = SkipBlank(text) {
		var next term
		next, text = scanTerm(text)
		terms = append(terms, next)
	}
	return terms
}

func scanTerm(text string) (next term, rest string) {
	if text[0] == '"' || text[0] == '\'' {
		size := quotedLength(text)
		return term{kind: quoted, text: unescape(strings.TrimSuffix(text[1:size], text[:1]))}, text[size:]
	}
	if parts := numberPattern.FindStringSubmatch(text); parts != nil {
		number, _ := strconv.ParseFloat(parts[1], 64)
		return term{kind: numeric, number: number, text: strings.ToLower(parts[2])}, text[len(parts[0]):]
	}
	name := wordPattern.FindString(text)
	inside, isFunction := strings.CutPrefix(text[len(name):], "(")
	switch {
	case isFunction && isBareURL(name, inside):
		inside, rest, _ = strings.Cut(inside, ")")
		return term{kind: function, text: "url", args: []term{{kind: quoted, text: unescape(strings.TrimSpace(inside))}}}, rest
	case isFunction:
		inside, rest = Until(inside, ")")
		return term{kind: function, text: strings.ToLower(name), args: scan(inside)}, strings.TrimPrefix(rest, ")")
	case name == "":
		return term{kind: delimiter, text: text[:1]}, text[1:]
	case name[0] == '#':
		return term{kind: hash, text: name[1:]}, text[len(name):]
	}
	return term{kind: word, text: name}, text[len(name):]
}

func unescape(text string) string {
	return escapePattern.ReplaceAllStringFunc(text, func(escape string) string {
		if code, err := strconv.ParseInt(strings.TrimSpace(escape[1:]), 16, 32); err == nil {
			return string(rune(code))
		}
		return escape[1:]
	})
}

// split cuts terms at each of a delimiter.
func split(terms []term, at string) [][]term {
	groups := [][]term{nil}
	for _, t := range terms {
		if t.is(delimiter, at) {
			groups = append(groups, nil)
		} else {
			groups[len(groups)-1] = append(groups[len(groups)-1], t)
		}
	}
	return groups
}

// formatNumber writes six digits, as Chromium does.
func formatNumber(number float64) string {
	if number == 0 {
		return "0"
	}
	return strconv.FormatFloat(number, 'g', 6, 64)
}

var stringEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\a `)

func (t term) String() string {
	switch t.kind {
	case numeric:
		return formatNumber(t.number) + t.text
	case quoted:
		return `"` + stringEscaper.Replace(t.text) + `"`
	case hash:
		return "#" + t.text
	case function:
		return t.text + "(" + join(t.args) + ")"
	}
	return t.text
}

func join(terms []term) string {
	var text strings.Builder
	for i, t := range terms {
		if i > 0 && !t.is(delimiter, ",") && !t.is(delimiter, "]") && !terms[i-1].is(delimiter, "[") {
			text.WriteByte(' ')
		}
		text.WriteString(t.String())
	}
	return text.String()
}
