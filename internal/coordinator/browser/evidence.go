package browser

import (
	"maps"
	"regexp"
	"slices"

	"github.com/retake-debugger/retake/internal/recording"
)

// The agent cannot see some tasks start: a javascript: link's, and the one that settles an import() of
// a module that has no mark to run. What follows from such a task is logged as part of whichever event
// came last, so a replay looks for the event that did more than its own code accounts for.

// For how many milliseconds other events may come before such a task, and before one that waits for the network.
const (
	taskPatience = 250.0
	loadPatience = 3000.0
)

// An unmarkedTask is one of those, and when it was asked for.
type unmarkedTask struct {
	asked float64
	run   func()
}

// taskValue matches the names of the values that a page logs by asking for a later event.
var taskValue = regexp.MustCompile(`^(postMessage$|set(Timeout|Interval) |request)`)

// A tally counts what the running event has done.
type tally struct{ sent, tasks int }

// comesLater reports whether such a task must wait for another event.
func (p *page) comesLater(deadline float64) bool {
	next := p.world.Position() + 1
	if p.loading || next > p.log.endOfPage(next-1).Seq {
		return false
	}
	return (p.log.isUnknown(next) || p.log.events[next-1].Time < deadline) && p.isAccountedFor()
}

// isAccountedFor reports whether the event has done all that the recorded one did.
func (p *page) isAccountedFor() bool {
	var logged tally
	for name, values := range p.event.Values {
		if taskValue.MatchString(name) {
			logged.tasks += len(values)
		}
	}
	changed := 0
	if at := slices.IndexFunc(p.event.Outputs, func(output recording.Output) bool { return output.Channel == "dom" }); at >= 0 {
		changed = p.event.Outputs[at].Size
	}
	for _, output := range p.event.Outputs {
		if output.Channel != "dom" && output.Type != recording.Effect {
			logged.sent++
		}
	}
	return p.done.tasks >= logged.tasks && p.done.sent >= logged.sent && len(p.window.Changes()) == changed
}

// isUnknown reports whether an event holds work that the agent saw no start of.
func (l *logIndex) isUnknown(seq int) bool {
	if seq > len(l.events) || l.events[seq-1].Kind != "unknown" {
		return false
	}
	event := l.events[seq-1]
	return len(event.Outputs) > 0 || slices.ContainsFunc(slices.Collect(maps.Keys(event.Values)), taskValue.MatchString)
}
