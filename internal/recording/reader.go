package recording

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Host is the first record of a log.
type Host struct {
	Name string   `json:"name"`
	Kind HostKind `json:"kind"`
	// Index orders the hosts by when they joined the recording.
	Index int `json:"index"`
	// Info is what the host's agent or proxy said of it at the start.
	Info json.RawMessage `json:"info,omitempty"`
	// Unending says that the log never gets an end mark: nobody tells a coordinator that a tab has gone.
	Unending bool `json:"unending,omitempty"`
}

// A Log is all that one host recorded.
type Log struct {
	Host
	Events  []*Event
	Files   []File
	Notices []Notice
	// Torn says that the log stops without its end mark, as when the recorder was killed.
	Torn bool

	file string
	// taken counts the events that a Scanner has taken out of Events.
	taken int
	// reused, if set, is where every event is decoded.
	reused *eventMemory
}

// A Recording is an opened recording. Its users must not change it.
type Recording struct {
	Path     string
	Manifest Manifest
	Logs     []*Log
	// Missing names the hosts that were recorded, and whose logs are not there.
	Missing []string
	// Tree is the folder from which an edited run takes files that the recording lacks. It is never stored.
	Tree string

	files fs.FS
	// hostFiles lists the folder of logs, sorted.
	hostFiles []fs.DirEntry
	budget    *budget
	blobs     *sync.Map // content by key, once it has been read and checked
	edits     map[string][]byte
}

var (
	errNoHost   = errors.New("a log must name its host at its start, and only there")
	errAfterEnd = errors.New("there is more after the end mark")
)

// Read loads the logs of the recording at path, a folder or a pack, and checks them. Blobs are
// read when asked for.
func Read(path string) (*Recording, error) { return read(path, true) }

func read(path string, whole bool) (*Recording, error) {
	r := &Recording{Path: path, blobs: &sync.Map{}}
	var err error
	if r.budget, err = newBudget(); err != nil {
		return nil, err
	}
	if r.files, err = openFiles(path); err != nil {
		return nil, err
	}
	if err := r.readManifest(); err != nil {
		return nil, err
	}
	// A host joins the roster after its log is made, so in this order a live recording misses none.
	roster := readRoster(r.files)
	names, err := r.readLogs(whole)
	if err != nil {
		return nil, err
	}
	for _, name := range roster {
		if !names[name] {
			r.Missing, names[name] = append(r.Missing, name), true
		}
	}
	return r, nil
}

// HostNames lists the hosts of the recording at path without reading their logs, or none if it cannot.
func HostNames(path string) []string {
	files, err := openFiles(path)
	if err != nil {
		return nil
	}
	return readRoster(files)
}

func readRoster(files fs.FS) (names []string) {
	roster, _ := readFile(files, rosterFile, maxText)
	for line := range strings.Lines(string(roster)) {
		if name, whole := strings.CutSuffix(line, "\n"); whole && CheckHostName(name) == nil {
			names = append(names, name)
		}
	}
	return names
}

func (r *Recording) readLogs(whole bool) (_ hostNames, err error) {
	if r.hostFiles, err = fs.ReadDir(r.files, hostsDir); err != nil {
		return nil, r.damaged(hostsDir, 0, errors.New("the folder is missing or unreadable"))
	}
	names := hostNames{}
	for _, entry := range r.hostFiles {
		if !strings.HasSuffix(entry.Name(), logSuffix) || strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		file := hostsDir + "/" + entry.Name()
		log, err := r.readLog(file, whole)
		switch {
		case err != nil:
			return nil, err
		case log.Name == "": // It was torn before its first frame, and has not even a name.
			continue
		case names[log.Name]:
			return nil, r.damaged(file, 0, fmt.Errorf("another log is of %s too", log.Name))
		case len(names) == MaxHosts:
			return nil, fmt.Errorf("%s passes the limit of %d hosts", r.Path, MaxHosts)
		}
		r.Logs, names[log.Name] = append(r.Logs, log), true
	}
	slices.SortStableFunc(r.Logs, func(a, b *Log) int { return cmp.Compare(a.Index, b.Index) })
	return names, nil
}

// isTorn judges a log that has been read to its end.
func (r *Recording) isTorn(reader *logReader) bool {
	if reader.log.Unending {
		return hasEarlyFrames(r.hostFiles, path.Base(reader.name), reader.frames)
	}
	return reader.log.Torn
}

// hasEarlyFrames reports whether a log that has so many frames is still waiting for one.
func hasEarlyFrames(sorted []fs.DirEntry, log string, frames int) bool {
	at, _ := slices.BinarySearchFunc(sorted, log+".", func(entry fs.DirEntry, name string) int { return strings.Compare(entry.Name(), name) })
	for _, entry := range sorted[at:] {
		rest, ours := strings.CutPrefix(entry.Name(), log+".")
		if !ours {
			break
		}
		if number, err := strconv.Atoi(strings.TrimSuffix(rest, earlySuffix)); err == nil && number >= frames {
			return true
		}
	}
	return false
}

func (r *Recording) readManifest() error {
	text, err := readFile(r.files, manifestFile, maxText)
	if errors.Is(err, fs.ErrPermission) {
		return notOurs(r.Path)
	}
	if err != nil {
		return fmt.Errorf("%s is not a recording: it has no %s; name the folder that was given to `retake record -o`", r.Path, manifestFile)
	}
	if err := json.Unmarshal(text, &r.Manifest); err != nil || r.Manifest.Format < 1 {
		return r.damaged(manifestFile, 0, errors.New("it does not state a format"))
	}
	if r.Manifest.Format > Format {
		return fmt.Errorf("%s has format %d, and this retake reads up to format %d; upgrade retake", r.Path, r.Manifest.Format, Format)
	}
	return nil
}

func (r *Recording) damaged(name string, offset int, cause error) error {
	if _, large := errors.AsType[tooLarge](cause); large {
		return fmt.Errorf("cannot read %s: %w", r.Path, cause)
	}
	return fmt.Errorf("the recording is damaged: %s at offset %d: %w; restore it from a copy, or record again",
		filepath.Join(r.Path, name), offset, cause)
}

// readLog reads a log whole, or only its Host.
func (r *Recording) readLog(name string, whole bool) (*Log, error) {
	reader, err := r.openLog(name)
	if err != nil {
		return nil, err
	}
	defer reader.close()
	more, err := reader.readRecord(r.budget)
	if !whole {
		return &Log{Host: reader.log.Host, file: name}, err
	}
	for more {
		more, err = reader.readRecord(r.budget)
	}
	reader.log.Torn = r.isTorn(reader)
	return reader.log, err
}

func (l *Log) addRecords(records []byte, budget *budget) error {
	for d := (decoder{rest: records}); len(d.rest) > 0; {
		if err := l.addNext(&d, budget); err != nil {
			return err
		}
	}
	return nil
}

func (l *Log) addNext(records *decoder, budget *budget) error {
	tag, body := records.take(1)[0], records.bytes()
	switch {
	case records.err != nil:
		return records.err
	case !l.Torn:
		return errAfterEnd
	case (tag == tagHost) != (l.Name == ""):
		return errNoHost
	}
	if err := budget.spend(len(body) + recordWeight); err != nil {
		return err
	}
	return l.addRecord(tag, body, budget)
}

func (l *Log) addRecord(tag byte, body []byte, budget *budget) error {
	switch tag {
	case tagHost:
		return cmp.Or(json.Unmarshal(body, &l.Host), CheckHostName(l.Name))
	case tagEvent:
		event, err := decodeEvent(body, l.reused)
		event.Seq = l.taken + len(l.Events) + 1
		l.Events = append(l.Events, event)
		return cmp.Or(err, budget.spend(countItems(event)*itemWeight))
	case tagFile:
		l.Files = append(l.Files, File{})
		return json.Unmarshal(body, &l.Files[len(l.Files)-1])
	case tagNotice:
		var notice Notice
		err := json.Unmarshal(body, &notice)
		notice.After = len(l.Events) // The writer of a Segment does not know it.
		l.Notices = append(l.Notices, notice)
		return err
	case tagEnd:
		l.Torn = false
		return nil
	}
	return fmt.Errorf("a record has the unknown tag %q", tag)
}

// Log returns the named host's log. The error lists the hosts that there are.
func (r *Recording) Log(name string) (*Log, error) {
	names := make([]string, len(r.Logs))
	for i, log := range r.Logs {
		if log.Name == name {
			return log, nil
		}
		names[i] = log.Name
	}
	return nil, fmt.Errorf("%s has no host named %q; its hosts are %s", r.Path, name, strings.Join(names, ", "))
}
