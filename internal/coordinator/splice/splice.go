// Package splice rewrites text by edits at byte offsets, and maps offsets in the result back.
package splice

import (
	"cmp"
	"slices"
	"sort"
	"strings"
)

// A Builder collects edits to one text. Edits at the same offset apply in the order given.
type Builder struct {
	source string
	edits  []edit
}

type edit struct {
	start, end int
	text       string
}

// New starts a set of edits to source.
func New(source string) *Builder { return &Builder{source: source} }

// Insert puts text at an offset of the source.
func (b *Builder) Insert(at int, text string) { b.Replace(at, at, text) }

// Replace puts text in place of source[start:end]. Replaced ranges must not overlap.
func (b *Builder) Replace(start, end int, text string) {
	b.edits = append(b.edits, edit{start, end, text})
}

// Result is a rewritten text.
type Result struct {
	Text   string
	spans  []span
	origin func(offset int) int
}

// A span says that an edit made Text[start:end] out of source[from:to].
type span struct{ start, end, from, to int }

// Build applies the edits.
func (b *Builder) Build() *Result {
	slices.SortStableFunc(b.edits, func(x, y edit) int { return cmp.Compare(x.start, y.start) })
	var text strings.Builder
	spans := make([]span, len(b.edits))
	copied := 0
	for i, e := range b.edits {
		if e.start > copied {
			text.WriteString(b.source[copied:e.start])
		}
		copied = max(copied, e.end)
		spans[i] = span{text.Len(), text.Len() + len(e.text), e.start, copied}
		text.WriteString(e.text)
	}
	text.WriteString(b.source[copied:])
	return &Result{Text: text.String(), spans: spans}
}

// Origin maps an offset in Text to the source. Text that an edit made maps to where the edit began.
func (r *Result) Origin(offset int) int {
	if r.origin != nil {
		return r.origin(offset)
	}
	i := sort.Search(len(r.spans), func(i int) bool { return r.spans[i].start > offset }) - 1
	switch {
	case i < 0:
		return offset
	case offset < r.spans[i].end:
		return r.spans[i].from
	}
	return r.spans[i].to + offset - r.spans[i].end
}

// Derived describes a text that was made in some other way than by a Builder.
func Derived(text string, origin func(offset int) int) *Result {
	return &Result{Text: text, origin: origin}
}

// Then returns next, a rewrite of r.Text, as a rewrite of r's own source. A nil next changes nothing.
func (r *Result) Then(next *Result) *Result {
	if next == nil {
		return r
	}
	return Derived(next.Text, func(offset int) int { return r.Origin(next.Origin(offset)) })
}
