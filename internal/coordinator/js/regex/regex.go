// Package regex is JavaScript's regular expressions, matched on UTF-16 units.
//
// goja hands them to a library for another dialect, on a copy of the input. That has no d or v flag,
// keeps captures that JavaScript clears, and cannot be interrupted.
package regex

import (
	"errors"
	"strings"
	"sync"
)

// Flags holds a letter of FlagLetters in each bit.
type Flags uint8

// The flags, in the order of their letters.
const (
	Indices Flags = 1 << iota
	Global
	IgnoreCase
	Multiline
	DotAll
	Unicode
	UnicodeSets
	Sticky
)

// FlagLetters is in the order in which `flags` gives them.
const FlagLetters = "dgimsuvy"

// Has reports whether any of some flags is set.
func (f Flags) Has(some Flags) bool { return f&some != 0 }

func (f Flags) String() string {
	var letters []byte
	for i := range len(FlagLetters) {
		if f.Has(1 << i) {
			letters = append(letters, FlagLetters[i])
		}
	}
	return string(letters)
}

// ParseFlags fails for an unknown or repeated letter.
func ParseFlags(letters string) (flags Flags, ok bool) {
	for _, letter := range letters {
		at := strings.IndexRune(FlagLetters, letter)
		if at < 0 || flags.Has(1<<at) {
			return 0, false
		}
		flags |= 1 << at
	}
	return flags, !flags.Has(Unicode) || !flags.Has(UnicodeSets)
}

// A Pattern is safe for concurrent use.
type Pattern struct {
	Flags Flags
	// Names holds each group's name or "", starting with the whole match.
	Names []string
	// Named says whether any group has a name.
	Named bool

	program func() *program
}

// Parse checks a pattern, which is compiled when it is first used. Its error is in V8's words.
func Parse(source []uint16, flags Flags) (pattern *Pattern, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case syntaxError:
			err = errors.New(string(fault))
		default:
			panic(fault)
		}
	}()
	p := newParser(source, flags)
	tree := p.pattern()
	names := p.names
	return &Pattern{Flags: flags, Names: names, Named: p.named, program: sync.OnceValue(func() *program { return compile(tree, names, flags) })}, nil
}

// A Text is ASCII, or else Wide is not nil.
type Text struct {
	ASCII string
	Wide  []uint16
}

// Len counts UTF-16 units.
func (t Text) Len() int { return len(t.ASCII) + len(t.Wide) }

// Advance returns the index after the character at an index.
func (t Text) Advance(at int, flags Flags) int {
	if flags.Has(Unicode|UnicodeSets) && at+1 < len(t.Wide) && isLead(rune(t.Wide[at])) && isTrail(rune(t.Wide[at+1])) {
		return at + 2
	}
	return at + 1
}

func isLead(unit rune) bool  { return unit&^0x3ff == 0xd800 }
func isTrail(unit rune) bool { return unit&^0x3ff == 0xdc00 }
