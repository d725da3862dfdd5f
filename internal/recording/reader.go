package recording

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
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
}

// A Log is all that one host recorded.
type Log struct {
	Host
	Events  []*Event
	Files   []File
	Notices []Notice
	// Torn says that the log stops without its end mark, as when the recorder was killed.
	Torn bool
}

// A Recording is an opened recording. Its users must not change it.
type Recording struct {
	Path     string
	Manifest Manifest
	Logs     []*Log

	files fs.FS
	blobs *sync.Map // content by key, once it has been read and checked
	edits map[string][]byte
}

// Read loads the logs of the recording at path and checks them. Blobs are read when asked for.
func Read(path string) (*Recording, error) {
	r := &Recording{Path: path, files: os.DirFS(path), blobs: &sync.Map{}}
	if err := r.readManifest(); err != nil {
		return nil, err
	}
	entries, err := fs.ReadDir(r.files, hostsDir)
	if err != nil {
		return nil, r.damaged(hostsDir, 0, errors.New("the folder is missing or unreadable"))
	}
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), logSuffix) || strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		log, err := r.readLog(hostsDir + "/" + entry.Name())
		if err != nil {
			return nil, err
		}
		// A log that was torn before its first frame has nothing in it, not even a name.
		if log.Name != "" {
			r.Logs = append(r.Logs, log)
		}
	}
	slices.SortStableFunc(r.Logs, func(a, b *Log) int { return cmp.Compare(a.Index, b.Index) })
	return r, nil
}

func (r *Recording) readManifest() error {
	if _, err := os.Stat(r.Path); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no recording at %s; check the path, or make one with `retake record -o %[1]s -- COMMAND`", r.Path)
	}
	text, err := fs.ReadFile(r.files, manifestFile)
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("cannot read the recording at %s: permission denied; only its owner can read it", r.Path)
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
	return fmt.Errorf("the recording is damaged: %s at offset %d: %w; restore it from a copy, or record again",
		filepath.Join(r.Path, name), offset, cause)
}

func (r *Recording) readLog(name string) (*Log, error) {
	data, err := fs.ReadFile(r.files, name)
	if err != nil {
		return nil, r.damaged(name, 0, err)
	}
	log := &Log{Torn: true}
	if !bytes.HasPrefix([]byte(logMagic), data[:min(len(data), len(logMagic))]) {
		return nil, r.damaged(name, 0, errors.New("it does not start as a log does"))
	}
	for offset := len(logMagic); offset < len(data); {
		if !log.Torn {
			return nil, r.damaged(name, offset, errors.New("there is more after the end mark"))
		}
		records, size, err := decodeFrame(data[offset:])
		if errors.Is(err, errTorn) {
			break
		}
		if err == nil {
			err = log.addRecords(records)
		}
		if err != nil {
			return nil, r.damaged(name, offset, err)
		}
		offset += size
	}
	return log, nil
}

func (l *Log) addRecords(records []byte) error {
	for d := (decoder{rest: records}); len(d.rest) > 0; {
		tag, body := d.take(1)[0], d.bytes()
		if err := cmp.Or(d.err, l.addRecord(tag, body)); err != nil {
			return err
		}
	}
	return nil
}

func (l *Log) addRecord(tag byte, body []byte) error {
	switch tag {
	case tagHost:
		return cmp.Or(json.Unmarshal(body, &l.Host), CheckHostName(l.Name))
	case tagEvent:
		event, err := decodeEvent(body)
		event.Seq = len(l.Events) + 1
		l.Events = append(l.Events, event)
		return err
	case tagFile:
		l.Files = append(l.Files, File{})
		return json.Unmarshal(body, &l.Files[len(l.Files)-1])
	case tagNotice:
		l.Notices = append(l.Notices, Notice{})
		return json.Unmarshal(body, &l.Notices[len(l.Notices)-1])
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
