package sourcemap

import (
	"strings"
	"unicode/utf16"
)

// skipBanner moves a map down if a build has put a comment above the script after making the map.
func (m *Map) skipBanner() {
	const longestBanner, wrong, right = 100, 0.9, 0.98
	text := m.script.Text
	if !strings.HasPrefix(text, "//") && !strings.HasPrefix(text, "/*") && !strings.HasPrefix(text, "#!") {
		return
	}
	var lines [][]uint16
	for line := range strings.Lines(text) {
		lines = append(lines, utf16.Encode([]rune(line)))
	}
	if m.fit(lines) >= wrong {
		return
	}
	for shift := 1; shift < min(len(lines), longestBanner); shift++ {
		if m.fit(lines[shift:]) >= right {
			for i := range m.segments {
				m.segments[i].generated.line += shift
			}
			return
		}
	}
}

// fit returns the share, in a sample, of segments that start inside their line and not within a word.
func (m *Map) fit(lines [][]uint16) float64 {
	const sample = 500
	isWord := func(unit uint16) bool { return 'a' <= unit|0x20 && unit|0x20 <= 'z' }
	tried, fitted := 0, 0
	for i := 0; i < len(m.segments); i, tried = i+1+len(m.segments)/sample, tried+1 {
		at := m.segments[i].generated
		if at.line < 0 || at.line >= len(lines) || at.column < 0 || at.column >= len(lines[at.line]) {
			continue
		}
		if line := lines[at.line]; at.column == 0 || !isWord(line[at.column-1]) || !isWord(line[at.column]) {
			fitted++
		}
	}
	return float64(fitted) / float64(tried)
}
