package api

import (
	"fmt"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	sameKind = "same"
	gapKind  = "gap"
	// neighbours is how many unchanged events are shown on each side of a change.
	neighbours = 1
)

// An aligner pairs the events of an edited run, which are numbered afresh when it is saved, with
// those of the recording.
type aligner struct {
	replay.Unobservant
	progress func(done int)
	all      []protocol.ComparedEvent
	byStep   map[string]int
	saved    map[string]int // how many events each host has
}

func newAligner(progress func(done int)) *aligner {
	return &aligner{progress: progress, byStep: map[string]int{}, saved: map[string]int{}}
}

func (a *aligner) End(step *replay.Step) bool {
	row := protocol.ComparedEvent{Kind: sameKind, Label: replay.Describe(step.Event)}
	if step.Event.Seq > 0 {
		row.Before = step.Name()
	}
	if !step.Skipped {
		a.saved[step.Host]++
		row.After = recording.Ref{Host: step.Host, Seq: a.saved[step.Host]}.String()
	}
	if row.Before != "" || row.After != "" {
		a.byStep[step.Name()] = len(a.all)
		a.all = append(a.all, row)
		a.progress(len(a.all))
	}
	return true
}

// rows returns the changed events and their neighbours, with a gap for each stretch between.
func (a *aligner) rows(changes []replay.Change) (rows []protocol.ComparedEvent) {
	shown := map[int]bool{}
	for _, change := range changes {
		at, ran := a.byStep[change.Event]
		if !ran {
			at, a.byStep[change.Event] = len(a.all), len(a.all)
			a.all = append(a.all, protocol.ComparedEvent{Kind: sameKind, Before: change.Event})
		}
		row := &a.all[at]
		if row.Kind == sameKind || row.Kind == string(replay.MadeUp) {
			row.Kind = string(change.Kind)
		}
		row.Messages = append(row.Messages, fmt.Sprintf("%s (rule %d)", change.Message, change.Rule))
		for near := at - neighbours; near <= at+neighbours; near++ {
			shown[near] = true
		}
	}
	for at, row := range a.all {
		switch last := len(rows) - 1; {
		case shown[at]:
			rows = append(rows, row)
		case last >= 0 && rows[last].Kind == gapKind:
			rows[last].Count++
		default:
			rows = append(rows, protocol.ComparedEvent{Kind: gapKind, Count: 1})
		}
	}
	return rows
}
