package recording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	flushEvery = 50 * time.Millisecond
	flushSize  = 256 << 10
)

// A Writer makes a new recording. It and its logs are safe for concurrent use.
//
// Recording must never stop the app. So the first error, such as a full disk, stops every log
// where it is, with a notice if that can still be stored; Close returns the error.
type Writer struct {
	// OnStop, if it is set before the first host is added, is told of that error when it comes.
	OnStop func(error)

	store  Store
	budget *budget
	stop   chan struct{}
	err    atomic.Pointer[error]

	mu    sync.Mutex
	logs  []*LogWriter
	names hostNames
}

// Create starts a recording in dir, which must be absent or empty.
func Create(dir string, command []string) (*Writer, error) {
	if _, err := newBudget(); err != nil {
		return nil, err
	}
	folder, err := CreateFolder(dir, command)
	if err != nil {
		return nil, err
	}
	return NewWriter(folder)
}

// NewWriter starts a recording whose pieces go to store. A log's key is its host's name.
func NewWriter(store Store) (*Writer, error) {
	budget, err := newBudget()
	if err != nil {
		return nil, err
	}
	w := &Writer{store: store, budget: budget, stop: make(chan struct{}), names: hostNames{}}
	go w.flushRegularly()
	return w, nil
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

// fail stops the recording if err is not nil, and returns err.
func (w *Writer) fail(err error) error {
	if err != nil && w.err.CompareAndSwap(nil, &err) && w.OnStop != nil {
		w.OnStop(err)
	}
	return err
}

// Err returns the error that has stopped the recording, if one has.
func (w *Writer) Err() error {
	if err := w.err.Load(); err != nil {
		return *err
	}
	return nil
}

// Logs returns the logs added so far.
func (w *Writer) Logs() []*LogWriter {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.logs)
}

// AddHost starts a host's log. With no name it gets its kind's: node, node-2, tab-1, redis, web.
// A name that is taken is numbered likewise. info is stored as JSON, for that kind of host to read.
func (w *Writer) AddHost(kind HostKind, name string, info any) (*LogWriter, error) {
	encoded, err := json.Marshal(info)
	if err != nil {
		return nil, fmt.Errorf("describing a %s host: %w", kind, err)
	}
	name = cmp.Or(name, defaultNames[kind])
	if err := CheckHostName(name); err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.logs) == MaxHosts {
		return nil, fmt.Errorf("a recording holds at most %d hosts", MaxHosts)
	}
	name = w.names.free(name)
	log := &LogWriter{recording: w, name: name, key: name, kind: kind}
	log.addJSON(tagHost, Host{Name: name, Kind: kind, Index: len(w.logs), Info: encoded})
	log.write()
	w.logs, w.names[name] = append(w.logs, log), true
	return log, nil
}

// Close ends every log that is still open, and returns the first error of the whole recording.
func (w *Writer) Close() error {
	close(w.stop)
	for _, log := range w.Logs() {
		log.Close()
	}
	return cmp.Or(w.Err(), w.store.Finish())
}
