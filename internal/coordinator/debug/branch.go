package debug

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Branch is an edited run, saved so that it can be opened like any recording.
type Branch struct {
	Result    *trial.Result
	Recording *recording.Recording
}

// NewBranch tries a plan against a baseline, and keeps the run in a temporary folder until Remove.
func NewBranch(ctx context.Context, baseline *trial.Baseline, plan trial.Plan) (branch *Branch, err error) {
	dir, err := os.MkdirTemp("", "retake-branch-")
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			branch, err = nil, errors.Join(err, os.RemoveAll(dir))
		}
	}()
	branch = &Branch{}
	if branch.Result, err = baseline.Save(ctx, plan, replay.Options{}, dir); err == nil {
		branch.Recording, err = recording.Read(dir)
	}
	return branch, err
}

// Remove deletes the saved run.
func (b *Branch) Remove() error { return os.RemoveAll(b.Recording.Path) }

// Statement returns the edit that runs code at a position: in its scope, or at an event's end in
// the global scope before the host's next event.
func (s *Session) Statement(at Position, code string) (trial.Statement, error) {
	if named, isStatement := s.Point(at); isStatement {
		return trial.Statement{At: named.String(), Host: at.Event.Host, Code: code}, nil
	}
	next := recording.Ref{Host: at.Event.Host, Seq: at.Event.Seq + 1}
	if _, err := s.Recording.Event(next); err != nil {
		return trial.Statement{}, errors.New("nothing happens on this host after this event, so a change here would have no effect; go back first")
	}
	return trial.Statement{At: next.String(), Code: code}, nil
}

// Follow returns what a position of the run that was edited has become, given that no edit took
// effect before its event. Only the edits' own events can have moved it.
func (b *Branch) Follow(at Position) Position {
	followed := at
	for _, change := range b.Result.Changes {
		if change.Kind == replay.Added && strings.HasPrefix(change.Event, fmt.Sprintf("%s:%d+", at.Event.Host, at.Event.Seq-1)) {
			followed.Event.Seq++
		}
	}
	if log, err := b.Recording.Log(at.Event.Host); err == nil {
		followed.Event.Seq = min(followed.Event.Seq, len(log.Events))
	}
	return followed
}
