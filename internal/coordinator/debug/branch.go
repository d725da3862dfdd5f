package debug

import (
	"context"
	"errors"
	"os"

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
	save, err := recording.Create(dir, baseline.Recording.Manifest.Command)
	if err != nil {
		return nil, err
	}
	branch = &Branch{}
	branch.Result, err = baseline.Run(ctx, plan, replay.Options{Save: save})
	if err = errors.Join(err, save.Close()); err == nil {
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
