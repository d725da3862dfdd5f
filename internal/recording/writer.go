package recording

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"
)

// Format is the version of the stored format that this release writes.
const Format = 1

const (
	manifestFile = "recording.json"
	hostsDir     = "hosts"
	blobsDir     = "blobs"
	logSuffix    = ".log"
	logMagic     = "RETAKE\x00\x01"

	flushEvery = 50 * time.Millisecond
	flushSize  = 256 << 10
)

// Manifest describes a recording as a whole.
type Manifest struct {
	Format  int       `json:"format"`
	Created time.Time `json:"created"`
	// Command is what was recorded, if there was a command.
	Command []string `json:"command,omitempty"`
}

// A Writer makes a new recording. It and its logs are safe for concurrent use.
// The first write error is kept and returned by Close; recording must never stop the app.
type Writer struct {
	dir  string
	stop chan struct{}

	mu   sync.Mutex
	logs []*LogWriter
	err  error
}

// Create starts a recording in dir, which must be absent or empty.
func Create(dir string, command []string) (*Writer, error) {
	if err := CheckFree(dir); err != nil {
		return nil, err
	}
	manifest, err := json.MarshalIndent(Manifest{Format: Format, Created: time.Now().UTC(), Command: command}, "", "  ")
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	// Mkdir fails if the folder exists, so only one of two racing recorders gets past it.
	for _, sub := range []string{hostsDir, blobsDir} {
		if err == nil {
			err = os.Mkdir(filepath.Join(dir, sub), 0o700)
		}
	}
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, manifestFile), append(manifest, '\n'), 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot create a recording in %s: %w; choose another folder with -o", dir, err)
	}
	w := &Writer{dir: dir, stop: make(chan struct{})}
	go w.flushRegularly()
	return w, nil
}

// CheckFree returns an error if a recording cannot be put in dir without overwriting something.
func CheckFree(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, os.ErrNotExist) || (err == nil && len(entries) == 0) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot create a recording in %s: %w; choose another folder with -o", dir, err)
	}
	return fmt.Errorf("%s is not empty, and a recording never overwrites anything; choose another folder with -o, or remove this one", dir)
}

func (w *Writer) flushRegularly() {
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	for {
		select {
		case <-w.stop:
			return
		case <-ticker.C:
			for _, log := range w.Logs() {
				log.flush()
			}
		}
	}
}

func (w *Writer) fail(err error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err == nil {
		w.err = err
	}
	return err
}

// Logs returns the logs added so far.
func (w *Writer) Logs() []*LogWriter {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.logs)
}

var hostName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)

// CheckHostName returns an error if name cannot be a host's: it is a file name and part of HOST:N.
func CheckHostName(name string) error {
	if !hostName.MatchString(name) {
		return fmt.Errorf("%q cannot name a host; use up to 64 letters, digits, dots, dashes and underscores", name)
	}
	return nil
}

// AddHost starts a host's log. With no name it gets its kind's: node, node-2, tab-1, redis, web.
// A name that is taken is numbered likewise. info is stored as JSON, for that kind of host to read.
func (w *Writer) AddHost(kind HostKind, name string, info any) (*LogWriter, error) {
	encoded, err := json.Marshal(info)
	if err != nil {
		return nil, fmt.Errorf("describing a %s host: %w", kind, err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	name = w.freeName(kind, name)
	if err := CheckHostName(name); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(w.dir, hostsDir, name+logSuffix), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, fmt.Errorf("starting the log of %s: %w", name, err)
	}
	log := &LogWriter{recording: w, file: file, name: name, kind: kind, unwritten: []byte(logMagic)}
	log.addJSON(tagHost, Host{Name: name, Kind: kind, Index: len(w.logs), Info: encoded})
	w.logs = append(w.logs, log)
	return log, nil
}

func (w *Writer) freeName(kind HostKind, base string) string {
	name := base
	if base == "" {
		base = map[HostKind]string{Node: "node", Browser: "tab", Redis: "redis", HTTP: "web"}[kind]
		name = base
		if kind == Browser {
			name += "-1"
		}
	}
	for n := 2; slices.ContainsFunc(w.logs, func(log *LogWriter) bool { return log.name == name }); n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	return name
}

// Close ends every log that is still open, and returns the first error of the whole recording.
func (w *Writer) Close() error {
	close(w.stop)
	for _, log := range w.Logs() {
		log.Close()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}
