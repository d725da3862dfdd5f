package regex

import (
	"cmp"
	"slices"
	"sync"
	"unicode"
	_ "unsafe" // for go:linkname

	tables "github.com/dlclark/regexp2/v2/syntax"
)

type span = tables.SingleRange

// A set of characters is a sorted list of spans that do not touch. It is never changed.
type set []span

func setOf(bounds ...rune) (s set) {
	for pair := range slices.Chunk(bounds, 2) {
		s = append(s, span{First: pair[0], Last: pair[1]})
	}
	return s
}

var (
	digits    = setOf('0', '9')
	wordChars = setOf('0', '9', 'A', 'Z', '_', '_', 'a', 'z')
	lineEnds  = setOf('\n', '\n', '\r', '\r', 0x2028, 0x2029)
	spaces    = setOf('\t', '\r', ' ', ' ', 0xa0, 0xa0, 0x1680, 0x1680, 0x2000, 0x200a, 0x2028, 0x2029, 0x202f, 0x202f, 0x205f, 0x205f,
		0x3000, 0x3000, 0xfeff, 0xfeff)
	anything = setOf(0, unicode.MaxRune)
)

// tidy makes a set of spans in any order. It reuses their memory.
func tidy(spans []span) set {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.First, b.First) })
	s := spans[:0]
	for _, next := range spans {
		if last := len(s) - 1; last >= 0 && next.First <= s[last].Last+1 {
			s[last].Last = max(s[last].Last, next.Last)
		} else {
			s = append(s, next)
		}
	}
	return s
}

func (s set) union(other set) set { return tidy(slices.Concat(s, other)) }

func (s set) minus(other set) set { return s.complement().union(other).complement() }

func (s set) complement() (rest set) {
	next := rune(0)
	for _, each := range s {
		if each.First > next {
			rest = append(rest, span{First: next, Last: each.First - 1})
		}
		next = each.Last + 1
	}
	if next <= unicode.MaxRune {
		rest = append(rest, span{First: next, Last: unicode.MaxRune})
	}
	return rest
}

func (s set) has(char rune) bool {
	low, high := 0, len(s)
	for low < high {
		if middle := (low + high) / 2; s[middle].Last < char {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low < len(s) && s[low].First <= char
}

// cased lists the characters that have another case.
var cased = sync.OnceValue(func() (chars []rune) {
	for _, each := range unicode.CaseRanges {
		for char := rune(each.Lo); char <= rune(each.Hi); char++ {
			for other := unicode.SimpleFold(char); other != char; other = unicode.SimpleFold(other) {
				chars = append(chars, char, other)
			}
		}
	}
	slices.Sort(chars)
	return slices.Compact(chars)
})

// sameLetter takes two cases of one letter. Without a Unicode flag, they are alike only by their upper case.
func sameLetter(a, b rune, wide bool) bool {
	return wide || a < 128 == (b < 128) && max(a, b) <= 0xffff && unicode.ToUpper(a) == unicode.ToUpper(b)
}

// caseless adds the other cases of its characters to a set.
func (s set) caseless(wide bool) set {
	more, chars := slices.Clone(s), cased()
	for _, each := range s {
		at, _ := slices.BinarySearch(chars, each.First)
		for ; at < len(chars) && chars[at] <= each.Last; at++ {
			for other := unicode.SimpleFold(chars[at]); other != chars[at]; other = unicode.SimpleFold(other) {
				if (other < each.First || other > each.Last) && sameLetter(chars[at], other, wide) {
					more = append(more, span{First: other, Last: other})
				}
			}
		}
	}
	return tidy(more)
}

// The library that goja uses has the tables of `\p{…}`, but does not export them.

//go:linkname propertyName github.com/dlclark/regexp2/v2/syntax.canonicalECMAProperty
func propertyName(name string) (string, bool)

//go:linkname propertySpans github.com/dlclark/regexp2/v2/syntax.ecmaRangesForProperty
func propertySpans(name string) []span

var properties sync.Map

func property(name string) (set, bool) {
	if known, ok := properties.Load(name); ok {
		return known.(set), true
	}
	canonical, ok := propertyName(name)
	if !ok {
		return nil, false
	}
	var found set
	if canonical == "Assigned" {
		found = tidy(slices.Clone(propertySpans("gc=Cn"))).complement()
	} else {
		found = tidy(slices.Clone(propertySpans(canonical)))
	}
	properties.Store(name, found)
	return found, true
}

// A class is a set that is quick to ask.
type class struct {
	latin [256]bool
	set   set
}

func newClass(s set) *class {
	c := &class{set: s}
	for _, each := range s {
		for char := each.First; char <= each.Last && int(char) < len(c.latin); char++ {
			c.latin[char] = true
		}
	}
	return c
}

func (c *class) has(char rune) bool {
	if uint32(char) < 256 {
		return c.latin[char]
	}
	return c.set.has(char)
}
