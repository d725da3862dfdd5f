package syntax

import (
	"sort"
	"unicode/utf16"
	"unicode/utf8"
)

// Units counts the UTF-16 units in parts of a text. A bundle is often one line, too long to count along.
type Units []wideChar

// A wideChar is one that takes more bytes than UTF-16 units. surplus sums the difference up to its end.
type wideChar struct{ end, surplus int }

// IndexUnits reads a text once.
func IndexUnits(text string) (chars Units) {
	surplus := 0
	for at, char := range text {
		if char >= utf8.RuneSelf {
			_, size := utf8.DecodeRuneInString(text[at:])
			surplus += size - utf16.RuneLen(char)
			chars = append(chars, wideChar{at + size, surplus})
		}
	}
	return chars
}

// Between returns the number of units from one offset to another.
func (u Units) Between(start, end int) int { return u.before(end) - u.before(start) }

func (u Units) before(offset int) int {
	if passed := sort.Search(len(u), func(i int) bool { return u[i].end > offset }); passed > 0 {
		return offset - u[passed-1].surplus
	}
	return offset
}
