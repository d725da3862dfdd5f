package midrun

import (
	"sort"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A writer builds a text from pieces of both versions, and remembers where in the new one each belongs.
type writer struct {
	old, updated *version
	text         *strings.Builder
	pieces       []piece
}

// A piece starts at an offset of the text. One with no version is our own, and belongs where the next does.
type piece struct {
	start, from int
	version     *version
}

func newWriter(old, updated *version) writer {
	return writer{old: old, updated: updated, text: &strings.Builder{}}
}

func (w *writer) copy(from *version, start, end int) {
	w.pieces = append(w.pieces, piece{w.text.Len(), start, from})
	w.text.WriteString(from.Text[start:end])
}

func (w *writer) write(text string) {
	w.pieces = append(w.pieces, piece{start: w.text.Len()})
	w.text.WriteString(text)
}

func (w *writer) result() *splice.Result {
	pieces, updated, moved := w.pieces, w.updated, alignLines(w.old.Text, w.updated.Text)
	return splice.Derived(w.text.String(), func(offset int) int {
		i := sort.Search(len(pieces), func(i int) bool { return pieces[i].start > offset }) - 1
		for i < len(pieces)-1 && pieces[i].version == nil {
			i++
		}
		offset = pieces[i].from + max(offset-pieces[i].start, 0)
		if pieces[i].version == updated {
			return offset
		}
		return moved(offset)
	})
}

// alignLines returns where an offset of the old text has gone in the new. Lines that stand once in
// each are anchors, and the rest keep their distance from the nearest anchor above or below.
func alignLines(old, updated string) func(offset int) int {
	oldLines, newLines := strings.Split(old, "\n"), strings.Split(updated, "\n")
	oldStarts, newStarts := syntax.IndexLines(old), syntax.IndexLines(updated)
	inOld, inNew := uniqueLines(oldLines), uniqueLines(newLines)
	target := make([]int, len(oldLines))
	shift := 0
	for i, line := range oldLines {
		if inOld[line] > 0 && inNew[line] > 0 {
			shift = inNew[line] - 1 - i
		}
		target[i] = min(max(i+shift, 0), len(newLines)-1)
	}
	shift = len(newLines) - len(oldLines)
	for i := len(oldLines) - 1; i >= 0; i-- {
		if newLines[target[i]] == oldLines[i] {
			shift = target[i] - i
		} else if at := i + shift; at >= 0 && at < len(newLines) && newLines[at] == oldLines[i] {
			target[i] = at
		}
	}
	return func(offset int) int {
		line, column := oldStarts.Place(offset)
		return newStarts[target[line-1]] + min(column-1, len(newLines[target[line-1]]))
	}
}

// uniqueLines gives each line's number from 1, or -1 if it stands more than once.
func uniqueLines(lines []string) map[string]int {
	numbers := make(map[string]int, len(lines))
	for i, line := range lines {
		if _, repeated := numbers[line]; repeated {
			numbers[line] = -1
		} else {
			numbers[line] = i + 1
		}
	}
	return numbers
}
