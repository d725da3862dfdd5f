package library

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/recording"
)

// Made is what is known of how a run came from its parent.
type Made struct {
	Origin     protocol.Origin
	Comparison protocol.Comparison
}

// Make adds a run that write records, in a temporary folder. kind goes into its id.
func (l *Library) Make(parent *Run, kind string, write func(dir string) (*Made, error)) (*Run, error) {
	dir, err := os.MkdirTemp("", "retake-run-")
	if err != nil {
		return nil, fmt.Errorf("cannot keep the new run: %w; set TMPDIR to a folder with room", err)
	}
	run := &Run{Path: dir, Parent: parent}
	if run.Made, err = write(dir); err == nil {
		run.latest, err = readSnapshot(dir)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	run.Made.Origin.Parent, run.outline = parent.ID, outlineOf(run.latest)
	l.mu.Lock()
	l.made++
	name := fmt.Sprintf("%s-%s-%d", parent.Root().ID, kind, l.made)
	l.mu.Unlock()
	l.insert(run, name)
	return run, nil
}

// Made returns the run with that id, which must be one that the server made.
func (l *Library) Made(id string) (*Run, error) {
	run, err := l.Run(id)
	if err == nil && run.Made == nil {
		return nil, protocol.Errorf(protocol.BadParams, "%s is a recording, not an edited or shrunk run", id)
	}
	return run, err
}

// Discard deletes a run that the server made.
func (l *Library) Discard(run *Run) error {
	for _, other := range l.Runs() {
		if other.Parent == run {
			return fmt.Errorf("%s was made from %s; discard that first", other.ID, run.ID)
		}
	}
	return l.remove(run)
}

func (l *Library) remove(run *Run) error {
	l.mu.Lock()
	l.runs = slices.DeleteFunc(l.runs, func(other *Run) bool { return other == run })
	l.mu.Unlock()
	if run.Made == nil {
		return nil
	}
	return os.RemoveAll(run.Path)
}

// Close deletes every run that the server made.
func (l *Library) Close() (err error) {
	for _, run := range l.Runs() {
		err = errors.Join(err, l.remove(run))
	}
	return err
}

// Save copies a run that the server made to a new folder beside its recording, and returns that.
func (r *Run) Save() (string, error) {
	base := filepath.Join(filepath.Dir(r.Root().Path), r.ID)
	path := base
	for n := 2; recording.CheckFree(path) != nil && n < 1000; n++ {
		path = fmt.Sprintf("%s-%d", base, n)
	}
	// Only its owner may read a recording.
	err := os.MkdirAll(path, 0o700)
	if err == nil {
		err = os.CopyFS(path, os.DirFS(r.Path))
	}
	if err != nil {
		return "", fmt.Errorf("cannot save the run beside its recording: %w", err)
	}
	return path, nil
}
