package shrink

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Candidate is a recording with some inputs taken out. It is plain data, so that another machine can try it.
type Candidate struct {
	// Drop lists, for each host, the events that are left out.
	Drop map[string][]int `json:"drop"`
	// Shortened holds what is left of messages that are left out in part.
	Shortened []Message `json:"shortened,omitempty"`
	Goal      Goal      `json:"goal"`
}

// A Message is the data that an event receives.
type Message struct {
	Event recording.Ref `json:"event"`
	Data  []byte        `json:"data"`
}

// A Goal is the failure that must stay, and what the recorded run has shown about running it.
type Goal struct {
	Failure    replay.Failure       `json:"failure"`
	Assertion  *assertion.Assertion `json:"assertion,omitempty"`
	Outlive    map[string]bool      `json:"outlive,omitempty"`
	EventLimit time.Duration        `json:"eventLimit"`
}

// An Outcome says whether a candidate has the failure.
type Outcome struct {
	Fails bool `json:"fails"`
	// Idle lists the events that it kept and that did not happen, or came after the failure.
	Idle map[string][]int `json:"idle,omitempty"`
}

// met reports whether a failure is the goal's: the same place and kind. Messages quote data that
// shrinking changes, so they count only where there is no place.
func (g *Goal) met(failure replay.Failure) bool {
	want := g.Failure
	kind := func(message string) string {
		name, _, _ := strings.Cut(message, ":")
		return name
	}
	switch {
	case failure.Host != want.Host || assertion.Failed(failure) != assertion.Failed(want):
		return false
	case want.File == "":
		return failure.File == "" && failure.Message == want.Message
	}
	return failure.File == want.File && failure.Line == want.Line && failure.Column == want.Column && kind(failure.Message) == kind(want.Message)
}

// watcher ends a run at the goal's failure.
type watcher struct {
	replay.Unobservant
	goal *Goal
	met  bool
	ran  map[recording.Ref]bool
}

func (w *watcher) Failed(_ *replay.Step, failure replay.Failure) {
	w.met = w.met || w.goal.met(failure)
}

func (w *watcher) End(step *replay.Step) bool {
	w.ran[recording.Ref{Host: step.Host, Seq: step.Event.Seq}] = !step.Skipped
	return !w.met
}

// Try replays a candidate.
func Try(ctx context.Context, rec *recording.Recording, candidate Candidate) (Outcome, error) {
	return tryAndSave(ctx, rec, candidate, nil)
}

func tryAndSave(ctx context.Context, rec *recording.Recording, candidate Candidate, save *recording.Writer) (Outcome, error) {
	// A failure that has not come by then is not the recorded one.
	const horizon = time.Second
	dropped, silenced := map[recording.Ref]bool{}, map[[2]string]bool{}
	for name, seqs := range candidate.Drop {
		for _, seq := range seqs {
			ref := recording.Ref{Host: name, Seq: seq}
			event, err := rec.Event(ref)
			if err != nil {
				return Outcome{}, err
			}
			if dropped[ref] = true; isTimer(event) {
				silenced[[2]string{name, event.Cause}] = true
			}
		}
	}
	watch := &watcher{goal: &candidate.Goal, ran: map[recording.Ref]bool{}}
	options := replay.Options{
		NewHost: hosts.Plain, Edited: true, Observer: watch, Save: save, Horizon: horizon,
		Outlive: candidate.Goal.Outlive, EventLimit: candidate.Goal.EventLimit, Inputs: map[recording.Ref][]byte{}, Quiet: true,
		Drop: func(event recording.Ref) bool { return dropped[event] },
		// Or a firing that was left out would come back as a new event.
		Hold: func(name string, due *recording.Event) bool {
			return isTimer(due) && silenced[[2]string{name, due.Cause}]
		},
	}
	for _, message := range candidate.Shortened {
		options.Inputs[message.Event] = message.Data
	}
	run, err := replay.Execute(ctx, rec, options)
	if err != nil {
		return Outcome{}, err
	}
	defer run.Close()
	outcome := Outcome{Idle: map[string][]int{}}
	if len(run.Report.Divergences) > 0 {
		return outcome, nil
	}
	candidate.Goal.Assertion.Apply(run)
	if outcome.Fails = slices.ContainsFunc(run.Report.Failures, candidate.Goal.met); outcome.Fails {
		for _, entry := range run.Order.Entries {
			if ref := entry.Ref(); !dropped[ref] && !watch.ran[ref] {
				outcome.Idle[ref.Host] = append(outcome.Idle[ref.Host], ref.Seq)
			}
		}
	}
	return outcome, nil
}
