package tree

import (
	"slices"
	"strings"
	"unicode/utf16"
)

// IsSpace reports whether r is white space to HTML.
func IsSpace(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == '\r' || r == '\f' }

// Fields splits text at HTML's white space.
func Fields(text string) []string { return strings.FieldsFunc(text, IsSpace) }

// Tokens is Fields without repeats.
func Tokens(text string) (tokens []string) {
	for token := range strings.FieldsFuncSeq(text, IsSpace) {
		if !slices.Contains(tokens, token) {
			tokens = append(tokens, token)
		}
	}
	return tokens
}

// HasToken reports whether a list separated by white space holds token.
func HasToken(list, token string) bool {
	if !strings.Contains(list, token) {
		return false
	}
	for each := range strings.FieldsFuncSeq(list, IsSpace) {
		if each == token {
			return true
		}
	}
	return false
}

// Trim removes HTML's white space from both ends.
func Trim(text string) string { return strings.TrimFunc(text, IsSpace) }

// Collapse trims text, and makes each run of white space one space.
func Collapse(text string) string { return strings.Join(Fields(text), " ") }

// Lower changes the case of ASCII letters only.
func Lower(text string) string { return shift(text, 'A', 'Z', 'a') }

// Upper changes the case of ASCII letters only.
func Upper(text string) string { return shift(text, 'a', 'z', 'A') }

func shift(text string, first, last, to byte) string {
	var changed []byte
	for i := range len(text) {
		if first <= text[i] && text[i] <= last {
			if changed == nil {
				changed = []byte(text)
			}
			changed[i] = text[i] - first + to
		}
	}
	if changed == nil {
		return text
	}
	return string(changed)
}

// Units returns the length of text in UTF-16 code units, which is how the DOM counts.
func Units(text string) (count int) {
	for _, r := range text {
		count += utf16.RuneLen(r)
	}
	return count
}

// Cut splits text after a number of UTF-16 code units, or at its end if it has fewer.
// A cut inside a surrogate pair moves to the end of the pair.
func Cut(text string, units int) (before, after string) {
	for at, r := range text {
		if units <= 0 {
			return text[:at], text[at:]
		}
		units -= utf16.RuneLen(r)
	}
	return text, ""
}

// Substring returns count UTF-16 code units of text, from offset.
func Substring(text string, offset, count int) string {
	_, rest := Cut(text, offset)
	part, _ := Cut(rest, count)
	return part
}

// ParseInteger reads the integer at the start of an attribute, as HTML does.
func ParseInteger(text string) (value int, ok bool) {
	text = strings.TrimLeftFunc(text, IsSpace)
	sign := 1
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		text, sign = rest, -1
	} else {
		text = strings.TrimPrefix(text, "+")
	}
	for _, digit := range []byte(text) {
		if digit < '0' || digit > '9' {
			break
		}
		if value, ok = value*10+int(digit-'0'), true; value > 1<<31-1 {
			return 0, false
		}
	}
	return sign * value, ok
}

// Set makes a set of the words in a text.
func Set(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
