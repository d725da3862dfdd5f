package edit

import (
	"fmt"
	"strings"

	"github.com/bluekeyes/go-gitdiff/gitdiff"
)

const byteOrderMark = "\uFEFF"

// applyHunks is more lenient than gitdiff.Apply, as patch(1) is: a hunk may have moved, and line
// endings and a byte-order mark need not agree. The file keeps its own.
func applyHunks(name string, content []byte, hunks []*gitdiff.TextFragment) ([]byte, error) {
	text, marked := strings.CutPrefix(string(content), byteOrderMark)
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, line)
	}
	ending := "\n"
	if len(lines) > 0 && strings.HasSuffix(lines[0], "\r\n") {
		ending = "\r\n"
	}
	var result strings.Builder
	if marked {
		result.WriteString(byteOrderMark)
	}
	open := false // the last line written has no ending
	write := func(line string) {
		if open {
			result.WriteString(ending)
		}
		result.WriteString(line)
		open = !strings.HasSuffix(line, "\n")
	}
	copied, drift := 0, 0
	for _, hunk := range hunks {
		old := oldLines(hunk)
		stated := int(hunk.OldPosition) - min(1, len(old))
		at, found := locate(lines, old, stated+drift, copied)
		if !found {
			return nil, misfit(name, lines, old, stated+drift)
		}
		for drift = at - stated; copied < at; copied++ {
			write(lines[copied])
		}
		for _, line := range hunk.Lines {
			switch {
			case line.Op == gitdiff.OpAdd && line.NoEOL():
				write(bare(line.Line))
			case line.Op == gitdiff.OpAdd:
				write(bare(line.Line) + ending)
			case line.Op == gitdiff.OpContext:
				write(lines[copied])
			}
			if line.Old() {
				copied++
			}
		}
	}
	for _, line := range lines[copied:] {
		write(line)
	}
	return []byte(result.String()), nil
}

func bare(line string) string {
	return strings.TrimRight(strings.TrimPrefix(line, byteOrderMark), "\r\n")
}

func oldLines(hunk *gitdiff.TextFragment) (old []string) {
	for _, line := range hunk.Lines {
		if line.Old() {
			old = append(old, bare(line.Line))
		}
	}
	return old
}

// agreeing returns how many of old, from its start, stand in lines at that place.
func agreeing(lines, old []string, at int) (count int) {
	for count < len(old) && at+count < len(lines) && bare(lines[at+count]) == old[count] {
		count++
	}
	return count
}

// locate finds old at the place nearest to the stated one, and no earlier than least.
func locate(lines, old []string, stated, least int) (int, bool) {
	stated = min(stated, len(lines))
	for distance := 0; distance <= len(lines); distance++ {
		for _, at := range []int{stated - distance, stated + distance} {
			if at >= least && at <= len(lines) && agreeing(lines, old, at) == len(old) {
				return at, true
			}
		}
	}
	return 0, false
}

func misfit(name string, lines, old []string, stated int) error {
	const remedy = "make the patch against the code as it was recorded, or pass --source"
	stated = max(stated, 0)
	same := agreeing(lines, old, stated)
	switch at := stated + same; {
	case same == len(old):
		return fmt.Errorf("%s:%d is changed by two hunks; %s", name, stated+1, remedy)
	case at >= len(lines):
		return fmt.Errorf("%s:%d is past the end of the recorded file; %s", name, at+1, remedy)
	default:
		return fmt.Errorf("%s:%d was recorded as %.100q, and the patch expects %.100q; %s", name, at+1, bare(lines[at]), old[same], remedy)
	}
}
