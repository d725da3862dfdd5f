package recording

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
)

// A LogWriter appends to one host's log. What it is given reaches the file within 50 ms.
// Errors go to the Writer; after one, or after Close, it drops what it is given.
type LogWriter struct {
	recording *Writer
	name      string
	kind      HostKind

	mu        sync.Mutex
	file      *os.File
	unwritten []byte // what precedes the next frame in the file
	records   []byte
	scratch   []byte
	events    int
	notices   []Notice
	err       error
}

// Name returns the host's name.
func (l *LogWriter) Name() string { return l.name }

// Kind returns the host's kind.
func (l *LogWriter) Kind() HostKind { return l.kind }

// Notices returns the notices given so far.
func (l *LogWriter) Notices() []Notice {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.notices)
}

// Events returns the number of events appended so far.
func (l *LogWriter) Events() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.events
}

// Append adds the host's next event. It ignores event.Seq and keeps no reference to the event.
func (l *LogWriter) Append(event *Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.events++
	l.scratch = appendEvent(l.scratch[:0], event)
	l.add(tagEvent, l.scratch)
}

// AddFile stores content and lists it in the log, where files are numbered from 0 in order.
// It sets file.Blob.
func (l *LogWriter) AddFile(file File, content []byte) {
	key, err := l.recording.PutBlob(content)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = errors.Join(l.err, err)
	file.Blob = key
	l.addJSON(tagFile, file)
}

// Notice notes something that cannot be replayed. place is FILE:LINE, or empty.
func (l *LogWriter) Notice(message, place string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	notice := Notice{After: l.events, Message: message, Place: place}
	l.notices = append(l.notices, notice)
	l.addJSON(tagNotice, notice)
}

// Close marks the log's clean end. It may be called more than once.
func (l *LogWriter) Close() {
	l.mu.Lock()
	if l.file != nil {
		l.add(tagEnd, nil)
		l.write()
		l.err = errors.Join(l.err, l.file.Sync(), l.file.Close())
		l.file = nil
	}
	err := l.err
	l.mu.Unlock()
	if err != nil {
		_ = l.recording.fail(fmt.Errorf("writing the log of %s: %w", l.name, err))
	}
}

func (l *LogWriter) addJSON(tag byte, value any) {
	body, err := json.Marshal(value)
	l.err = errors.Join(l.err, err)
	l.add(tag, body)
}

func (l *LogWriter) add(tag byte, body []byte) {
	l.records = appendText(append(l.records, tag), body)
	if len(l.records) >= flushSize {
		l.write()
	}
}

func (l *LogWriter) flush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.write()
}

func (l *LogWriter) write() {
	if len(l.records) > 0 && l.file != nil && l.err == nil {
		_, l.err = l.file.Write(append(l.unwritten, encodeFrame(l.records)...))
		l.unwritten = nil
	}
	l.records = l.records[:0]
}
