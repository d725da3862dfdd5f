package diff

import (
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// An Edit is a line that differs between the runs' sources. A number is 0 where that run lacks the line.
type Edit struct {
	File  string `json:"file"`
	LineA int    `json:"lineA,omitempty"`
	LineB int    `json:"lineB,omitempty"`
	A     string `json:"a,omitempty"`
	B     string `json:"b,omitempty"`
}

// sources lists a run's scripts by file, in the order in which they first ran.
func (s *side) sources() (names []string, byName map[string][]*graph.Source) {
	byName = map[string][]*graph.Source{}
	seen := map[*graph.Source]bool{nil: true}
	for id := range s.g.Sites() {
		if source := s.g.Site(graph.SiteID(id)).Source; !seen[source] && source.EvalLine == 0 {
			if seen[source] = true; byName[source.Name] == nil {
				names = append(names, source.Name)
			}
			byName[source.Name] = append(byName[source.Name], source)
		}
	}
	return names, byName
}

func (c *comparison) compareSources() {
	_, inA := c.sides[0].sources()
	names, inB := c.sides[1].sources()
	listed := map[Edit]bool{}
	for _, name := range names {
		for i, source := range inB[name] {
			if len(inA[name]) == 0 {
				continue
			}
			for _, edit := range c.compareSource(counterpart(source, inA[name], i), source) {
				if !listed[edit] {
					listed[edit], c.report.Edits = true, append(c.report.Edits, edit)
				}
			}
		}
	}
}

// counterpart picks among the scripts of one file, such as a page's inline ones.
func counterpart(source *graph.Source, among []*graph.Source, place int) *graph.Source {
	for _, other := range among {
		if other.Text == source.Text {
			return other
		}
	}
	return among[min(place, len(among)-1)]
}

func (c *comparison) compareSource(a, b *graph.Source) (edits []Edit) {
	if a.Text == b.Text {
		return nil
	}
	linesA, linesB := strings.Split(a.Text, "\n"), strings.Split(b.Text, "\n")
	moved := make([]int, len(linesB))
	for _, p := range alignTexts(linesA, linesB) {
		edit := Edit{File: b.Name}
		if p.a >= 0 {
			edit.LineA, edit.A = p.a+1+a.LineOffset, strings.TrimSpace(linesA[p.a])
		}
		if p.b >= 0 {
			edit.LineB, edit.B = p.b+1+b.LineOffset, strings.TrimSpace(linesB[p.b])
			if moved[p.b] = p.a + 1; p.a < 0 {
				moved[p.b] = -1 - p.b
			}
		}
		if edit.A != edit.B {
			edits = append(edits, edit)
		}
	}
	c.sides[1].lines[b] = moved
	for i, source := range []*graph.Source{a, b} {
		c.sides[i].editedSizes = append(c.sides[i].editedSizes, graph.NumberValue(float64(len(source.Text))))
	}
	return edits
}

// alignTexts aligns lines, whatever their indentation, and pairs off those that replace each other.
func alignTexts(a, b []string) []pair {
	hashes := func(lines []string) (tokens []uint64) {
		for _, line := range lines {
			tokens = append(tokens, xxhash.Sum64String(strings.TrimSpace(line)))
		}
		return tokens
	}
	pairs := pairGaps(align(hashes(a), hashes(b), 3), func(i, j int) bool { return resemble(a[i], b[j]) })
	return pairGaps(pairs, func(int, int) bool { return true })
}

// resemble reports whether two lines share a third of the shorter at their ends.
func resemble(a, b string) bool {
	a, b = strings.TrimSpace(a), strings.TrimSpace(b)
	start, end := common(a, b)
	return start+end > 0 && 3*(start+end) >= min(len(a), len(b))
}

// common returns how many bytes two texts share at their start, and then at their end.
func common(a, b string) (start, end int) {
	for start < min(len(a), len(b)) && a[start] == b[start] {
		start++
	}
	for start+end < min(len(a), len(b)) && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	return start, end
}
