package idl

import (
	_ "embed"
	"strconv"
	"strings"
	"sync"
)

// surfaceText has a line for each interface that Chromium has: its name, its parent, then
//
//	<tag>      an element that has this interface
//	name(2)    a method, and how many arguments it needs
//	name#2     a constant
//	name?NOTE  a read-only attribute; an event's has its default as the note, in JSON
//	name=NOTE  a writable attribute; the note says how it reflects a content attribute, if it does
//
//go:embed interfaces.txt
var surfaceText string

// Kind is a sort of member.
type Kind byte

// The kinds of member.
const (
	ReadOnly Kind = iota
	Writable
	Operation
	Constant
)

// A Signature is what Chromium says of a member.
type Signature struct {
	Name string
	Kind Kind
	// Number is a constant's value, or the arguments that a method needs.
	Number int
	Note   string
}

type outline struct {
	name, parent string
	members      []Signature
}

type surfaceTable struct {
	outlines          []outline
	htmlTags, svgTags map[string]string
}

var surface = sync.OnceValue(func() surfaceTable {
	table := surfaceTable{htmlTags: map[string]string{}, svgTags: map[string]string{}}
	for line := range strings.Lines(surfaceText) {
		if line[0] == '#' {
			continue
		}
		words := strings.Fields(line)
		entry := outline{name: words[0], parent: words[1]}
		tags := table.htmlTags
		if strings.HasPrefix(entry.name, "SVG") {
			tags = table.svgTags
		}
		for _, word := range words[2:] {
			if word[0] == '<' {
				tags[strings.Trim(word, "<>")] = entry.name
			} else {
				entry.members = append(entry.members, parseSignature(word))
			}
		}
		table.outlines = append(table.outlines, entry)
	}
	return table
})

func parseSignature(word string) Signature {
	at := strings.IndexAny(word, "(#?=")
	if at < 0 {
		return Signature{Name: word}
	}
	signature := Signature{Name: word[:at], Kind: Kind(strings.IndexByte("?=(#", word[at]))}
	if signature.Kind >= Operation {
		signature.Number, _ = strconv.Atoi(strings.TrimSuffix(word[at+1:], ")"))
	} else {
		signature.Note = word[at+1:]
	}
	return signature
}

// HTMLInterface returns the interface of an HTML element, or "" for an unknown tag.
func HTMLInterface(tag string) string { return surface().htmlTags[tag] }

// SVGInterface returns the interface of an SVG element, or "" for an unknown tag.
func SVGInterface(tag string) string { return surface().svgTags[tag] }
