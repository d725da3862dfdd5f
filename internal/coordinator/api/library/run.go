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

const keepFor = 30 * time.Minute

// A Run is a recording, or a run that the server made from one.
type Run struct {
	ID, Path string
	// Parent is nil for a recording.
	Parent *Run
	// Made is nil for a recording.
	Made *Made

	// Library.looking guards these.
	stamp      string
	discovered bool

	mu      sync.Mutex
	outline outline
	problem error
	live    bool
	// A folder may hold more recordings than memory would, so one that was found there is kept
	// only for a while after someone has asked for it.
	latest *Snapshot
	asked  time.Time
}

// An outline is what is always at hand of a run.
type outline struct {
	command       []string
	hosts         []protocol.Host
	events, loads int
	pages         []Page
	unfinished    bool
}

// A Page is the loading of a URL in a tab.
type Page struct {
	Event, URL string
	Time       float64
}

// pageKind is the kind of the event with which each of a tab's pages starts. Its cause is the URL.
const pageKind = "page"

func outlineOf(s *Snapshot) outline {
	logs := s.Recording.Logs
	o := outline{command: s.Recording.Manifest.Command, hosts: s.Hosts(), events: len(s.Order.Entries)}
	o.unfinished = len(logs) == 0 || slices.ContainsFunc(logs, func(log *recording.Log) bool { return log.Torn })
	for _, log := range logs {
		o.loads += len(log.Files)
	}
	for _, entry := range s.Order.Entries {
		if entry.Log.Kind == recording.Browser && entry.Event.Kind == pageKind {
			o.pages = append(o.pages, Page{entry.Ref().String(), entry.Event.Cause, entry.Event.Time})
		}
	}
	return o
}

// Root returns the recording from which the run comes.
func (r *Run) Root() *Run {
	if r.Parent == nil {
		return r
	}
	return r.Parent.Root()
}

// Latest returns all that has been read of the run.
func (r *Run) Latest() (_ *Snapshot, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.asked = time.Now(); r.latest == nil {
		r.latest, err = readSnapshot(r.Path)
	}
	return r.latest, err
}

// Pages lists the pages that the run's tabs loaded.
func (r *Run) Pages() []Page {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.outline.pages
}

// Describe returns the run's entry in the list.
func (r *Run) Describe() protocol.Run {
	r.mu.Lock()
	defer r.mu.Unlock()
	described := protocol.Run{ID: r.ID, Live: r.live, Command: r.outline.command, Hosts: r.outline.hosts, Events: r.outline.events, Loads: r.outline.loads}
	if r.Parent == nil {
		described.Path = r.Path
	} else {
		described.Origin = &r.Made.Origin
	}
	if r.problem != nil {
		described.Problem = r.problem.Error()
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
		r.latest, r.outline = snapshot, outlineOf(snapshot)
	}
	if r.discovered && time.Since(r.asked) > keepFor {
		r.latest = nil
	}
	was := r.live
	r.live = r.outline.unfinished && time.Since(modified) < quietFor
	return news || r.live != was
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
