package library

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/recording"
)

// The parts of a recording's folder that show whether it is one, and whether it has grown.
const (
	manifestFile = "recording.json"
	hostsFolder  = "hosts"
)

// A log with no end mark may be that of an idle app or of a recorder that was killed.
// After this long with no growth it is taken for the latter, until it grows again.
const quietFor = time.Minute

// A Run is a recording, or a run that the server made from one.
type Run struct {
	ID, Path string
	// Parent is nil for a recording.
	Parent *Run
	// Made is nil for a recording.
	Made *Made

	// Only Follow uses these.
	stamp      string
	discovered bool

	mu      sync.Mutex
	latest  *Snapshot
	problem error
	live    bool
}

// Root returns the recording from which the run comes.
func (r *Run) Root() *Run {
	if r.Parent == nil {
		return r
	}
	return r.Parent.Root()
}

// Latest returns all that has been read of the run.
func (r *Run) Latest() (*Snapshot, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.latest == nil {
		return nil, r.problem
	}
	return r.latest, nil
}

// Describe returns the run's entry in the list.
func (r *Run) Describe() protocol.Run {
	r.mu.Lock()
	defer r.mu.Unlock()
	described := protocol.Run{ID: r.ID, Live: r.live}
	if r.Parent == nil {
		described.Path = r.Path
	} else {
		described.Origin = &r.Made.Origin
	}
	if r.problem != nil {
		described.Problem = r.problem.Error()
	}
	if r.latest != nil {
		described.Command = r.latest.Recording.Manifest.Command
		described.Hosts, described.Events = r.latest.Hosts(), len(r.latest.Order.Entries)
	}
	return described
}

// refresh reads the recording if its files have changed, and reports whether there is news.
func (r *Run) refresh() (news bool) {
	stamp, modified := stampOf(r.Path)
	var snapshot *Snapshot
	var problem error
	if news = stamp != r.stamp; news {
		r.stamp = stamp
		snapshot, problem = readSnapshot(r.Path)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if news {
		r.problem = problem
	}
	if snapshot != nil {
		r.latest = snapshot
	}
	was := r.live
	r.live = r.latest != nil && unfinished(r.latest.Recording) && time.Since(modified) < quietFor
	return news || r.live != was
}

func unfinished(rec *recording.Recording) bool {
	return len(rec.Logs) == 0 || slices.ContainsFunc(rec.Logs, func(log *recording.Log) bool { return log.Torn })
}

// stampOf returns a text that changes when the recording at path does, and when that last was.
func stampOf(path string) (stamp string, modified time.Time) {
	names := []string{path, filepath.Join(path, manifestFile)}
	logs, _ := os.ReadDir(filepath.Join(path, hostsFolder))
	for _, log := range logs {
		names = append(names, filepath.Join(path, hostsFolder, log.Name()))
	}
	for _, name := range names {
		stamp += name
		if info, err := os.Stat(name); err == nil && !info.IsDir() {
			stamp += fmt.Sprint(info.Size(), info.ModTime().UnixNano())
			if info.ModTime().After(modified) {
				modified = info.ModTime()
			}
		}
	}
	return stamp, modified
}
