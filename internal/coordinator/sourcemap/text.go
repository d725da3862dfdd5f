package sourcemap

import (
	"unicode/utf16"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// Text returns the text of the file that a place is in, and where its line and its column start.
// The text is empty if the recording lacks it.
func (m *Map) Text(at Place) (text string, start, offset int) {
	for _, original := range m.Originals {
		if original.Name != at.File || original.Text == "" {
			continue
		}
		known, indexed := m.lines.Load(at.File)
		if !indexed {
			known, _ = m.lines.LoadOrStore(at.File, syntax.IndexLines(original.Text))
		}
		if lines := known.(syntax.Lines); at.Line <= len(lines) {
			start = lines[at.Line-1]
			offset = start
			for units := 1; units < at.Column && offset < len(original.Text); {
				char, size := utf8.DecodeRuneInString(original.Text[offset:])
				units, offset = units+utf16.RuneLen(char), offset+size
			}
			return original.Text, start, offset
		}
	}
	return "", 0, 0
}
