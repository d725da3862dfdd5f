package replay

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

// compare finds the first output of the step that is not as logged. Order counts only within a
// channel, since no receiver can see more.
func (w *world) compare(entry *order.Entry) (Divergence, bool) {
	logged, actual := entry.Event.Outputs, w.step.Outputs
	if slices.EqualFunc(logged, actual, recording.Output.Matches) {
		return Divergence{}, false
	}
	unmatched := map[string][]int{}
	for i, output := range actual {
		unmatched[output.Channel] = append(unmatched[output.Channel], i)
	}
	for i, want := range logged {
		candidates := unmatched[want.Channel]
		if len(candidates) == 0 {
			return Divergence{Message: "output on " + want.Channel + " is missing", Expected: show(want), Actual: "nothing"}, true
		}
		unmatched[want.Channel] = candidates[1:]
		if got := actual[candidates[0]]; !want.Matches(got) {
			difference := Divergence{Message: "output on " + want.Channel + " differs", Expected: show(want), Actual: show(got)}
			// The digest has only the start of the data, but a receiver's log may have all of it.
			if data, whole := entry.Received(i); whole && want.Type == got.Type {
				difference.Expected, difference.Actual = contrast(data, w.sent[candidates[0]].Data)
			}
			return difference, true
		}
	}
	for i, got := range actual {
		if slices.Contains(unmatched[got.Channel], i) {
			return Divergence{Message: "output on " + got.Channel + " is new", Expected: "nothing", Actual: show(got)}, true
		}
	}
	return Divergence{}, false
}

func show(output recording.Output) string {
	switch {
	case output.Size == 0:
		return "(" + string(output.Type) + ")"
	case output.Size <= recording.HeadSize && !strings.ContainsRune(output.Head, '\uFFFD'):
		return strconv.Quote(output.Head)
	}
	return fmt.Sprintf("%q… (%d bytes, checksum %08x)", output.Head, output.Size, output.Sum)
}

// contrast quotes two messages from a little before where they part.
func contrast(was, is []byte) (string, string) {
	const lead = 40
	same := 0
	for same < min(len(was), len(is)) && was[same] == is[same] {
		same++
	}
	from := 0
	if max(len(was), len(is)) > recording.HeadSize {
		from = max(0, same-lead)
	}
	return excerpt(was, from), excerpt(is, from)
}

func excerpt(data []byte, from int) string {
	to := min(len(data), from+recording.HeadSize)
	text := strconv.Quote(string(data[from:to]))
	if from > 0 {
		text = "…" + text
	}
	if to < len(data) {
		text += "…"
	}
	return text
}
