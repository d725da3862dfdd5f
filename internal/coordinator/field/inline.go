package field

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// Inline says where in a page a script's text starts, from 1.
type Inline struct {
	Page   string `json:"page"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

var inlineName = regexp.MustCompile(`^<script [0-9a-f]{8}>$`)

// NewInline names a page's script by its text, since the rest of a page may differ for each visitor.
func NewInline(text string) Source {
	source := NewSource("", text)
	source.Name = "<script " + source.Hash[:8] + ">"
	return source
}

// IsInline reports whether a name is one of NewInline's.
func IsInline(name string) bool { return inlineName.MatchString(name) }

// pageText sets a page's scripts on their lines. The HTML between them is the visitor's, and is not kept.
func (t *translator) pageText(page string) string {
	const mostLines = 1 << 20
	if text, known := t.pages[page]; known {
		return text
	}
	scripts := slices.DeleteFunc(slices.Clone(t.files), func(file Source) bool { return file.Inline == nil || file.Inline.Page != page })
	slices.SortFunc(scripts, func(a, b Source) int { return cmp.Or(a.Inline.Line-b.Inline.Line, a.Inline.Column-b.Inline.Column) })
	var text strings.Builder
	line := 1
	for _, script := range scripts {
		piece := strings.Repeat("\n", max(min(script.Inline.Line, mostLines)-line, 0)) + t.text(script.Name)
		text.WriteString(piece)
		line += strings.Count(piece, "\n")
	}
	t.pages[page] = text.String()
	return t.pages[page]
}
