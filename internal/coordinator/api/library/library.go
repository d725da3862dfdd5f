// Package library holds the runs that a server offers, and follows those that are still being recorded.
package library

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

const lookEvery = 400 * time.Millisecond

// A Library is safe for concurrent use.
type Library struct {
	folders []string // of recordings, to which more may come

	// looking is held while the folders are read, and guards watchers.
	looking  sync.Mutex
	watchers int

	mu   sync.Mutex
	runs []*Run
	made int // so that no id is used twice
}

// Open takes recordings, and folders that hold recordings or will.
func Open(paths []string) (*Library, error) {
	l := &Library{}
	for _, path := range paths {
		if isFolder(path) && !isRecording(path) && !isFolder(filepath.Join(path, hostsFolder)) {
			l.folders = append(l.folders, path)
		} else if run := l.add(path, false); run != nil && run.problem != nil {
			return nil, run.problem
		}
	}
	l.discover()
	return l, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func isRecording(path string) bool {
	_, err := os.Stat(filepath.Join(path, manifestFile))
	return err == nil
}

// add returns nil for a path that the library has already.
func (l *Library) add(path string, discovered bool) *Run {
	absolute, err := filepath.Abs(path)
	if err != nil {
		absolute = path
	}
	if slices.ContainsFunc(l.Runs(), func(run *Run) bool { return run.Path == absolute }) {
		return nil
	}
	run := &Run{Path: absolute, discovered: discovered}
	run.refresh()
	l.insert(run, filepath.Base(absolute))
	return run
}

// insert names a run, and puts it last among those of its recording.
func (l *Library) insert(run *Run, name string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	run.ID = name
	for n := 2; l.find(run.ID) != nil; n++ {
		run.ID = fmt.Sprintf("%s-%d", name, n)
	}
	at := len(l.runs)
	for i, other := range l.runs {
		if other.Root() == run.Root() {
			at = i + 1
		}
	}
	l.runs = slices.Insert(l.runs, at, run)
}

func (l *Library) discover() (found bool) {
	for _, folder := range l.folders {
		candidates := []string{folder} // it may itself be recorded into
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			candidates = append(candidates, filepath.Join(folder, entry.Name()))
		}
		for _, path := range candidates {
			found = (isRecording(path) && l.add(path, true) != nil) || found
		}
	}
	return found
}

// Watch brings the library up to date, and has Follow keep it so until done is called. With nobody
// watching nothing is read, so a coordinator that only collects holds none of its sessions in memory.
func (l *Library) Watch() (done func()) {
	l.looking.Lock()
	defer l.looking.Unlock()
	if l.watchers++; l.watchers == 1 {
		l.look()
	}
	return func() {
		l.looking.Lock()
		defer l.looking.Unlock()
		l.watchers--
	}
}

func (l *Library) look() (news bool) {
	news = l.discover()
	for _, run := range l.Runs() {
		if run.Parent != nil || !run.refresh() {
			continue
		}
		if news = true; run.discovered && !isRecording(run.Path) {
			_ = l.remove(run) // the folder's owner has deleted it, and it has no files of ours
		}
	}
	return news
}

// Follow calls changed whenever a watched recording appears, grows or ends, until ctx does.
func (l *Library) Follow(ctx context.Context, changed func()) {
	for rest := lookEvery; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(rest):
		}
		started := time.Now()
		l.looking.Lock()
		news := l.watchers > 0 && l.look()
		l.looking.Unlock()
		if news {
			changed()
		}
		// Reading a large recording again must leave the machine to the app that is being recorded.
		rest = max(lookEvery, 4*time.Since(started))
	}
}

// Runs returns every run, each recording before the runs that were made from it.
func (l *Library) Runs() []*Run {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.runs)
}

// Run returns the run with that id.
func (l *Library) Run(id string) (*Run, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if run := l.find(id); run != nil {
		return run, nil
	}
	return nil, protocol.Errorf(protocol.NotFound, "this server has no run named %.80q; choose one of those that it lists", id)
}

func (l *Library) find(id string) *Run {
	for _, run := range l.runs {
		if run.ID == id {
			return run
		}
	}
	return nil
}
