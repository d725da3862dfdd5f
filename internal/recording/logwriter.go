package recording

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
)

// A LogWriter appends to one host's log. What it is given reaches the store within 50 ms.
// Errors go to the Writer; after one, or after Close, it drops what it is given.
type LogWriter struct {
	recording *Writer
	name      string
	kind      HostKind
	key       string
	// oneFrame keeps the records of a Segment together.
	oneFrame bool

	mu      sync.Mutex
	records []byte
	scratch []byte
	events  int
	notices []Notice
	// ending says that the records hold the end mark.
	ending, closed bool
	// frames is how many the store has taken, and stored the number of events in them.
	frames, stored int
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
	if l.closed {
		return
	}
	l.events++
	l.scratch = appendEvent(l.scratch[:0], event)
	items := countItems(event)
	if len(l.scratch) > maxUnpacked-2*flushSize || items > maxItems {
		_ = l.recording.fail(fmt.Errorf("event %d of %s passes the limit of %s or %d values", l.events, l.name, Size(maxUnpacked), maxItems))
	}
	_ = l.recording.fail(l.recording.budget.spend(items * itemWeight))
	l.add(tagEvent, l.scratch)
}

// AddFile stores content and lists it in the log, where files are numbered from 0 in order.
// It sets file.Blob.
func (l *LogWriter) AddFile(file File, content []byte) {
	file.Blob, _ = l.recording.PutBlob(content) // An error has stopped the recording.
	l.mu.Lock()
	defer l.mu.Unlock()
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
	defer l.mu.Unlock()
	l.ending = true
	l.add(tagEnd, nil)
	l.finish()
}

// Tear closes the log without its end mark, as a copy of a torn log must be.
func (l *LogWriter) Tear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.finish()
}

func (l *LogWriter) finish() {
	l.write()
	l.closed, l.records, l.scratch = true, nil, nil
}

func (l *LogWriter) addJSON(tag byte, value any) {
	body, err := json.Marshal(value)
	_ = l.recording.fail(err)
	l.add(tag, body)
}

func (l *LogWriter) add(tag byte, body []byte) {
	if l.closed {
		return
	}
	_ = l.recording.fail(l.recording.budget.spend(len(body) + recordWeight))
	l.records = appendText(append(l.records, tag), body)
	if len(l.records) >= flushSize && !l.oneFrame {
		l.write()
	}
}

func (l *LogWriter) flush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.write()
}

func (l *LogWriter) write() {
	w := l.recording
	if l.closed {
		return
	}
	if len(l.records) > 0 && w.Err() == nil {
		if err := w.store.Put(Piece{Key: l.key, Number: l.frames, Data: encodeFrame(l.records), midLog: !l.ending}); err != nil {
			_ = w.fail(fmt.Errorf("writing the log of %s: %w", l.name, err))
		} else {
			l.frames, l.stored, l.records = l.frames+1, l.events, l.records[:0]
			return
		}
	}
	if err := w.Err(); err != nil {
		l.part(err)
	}
}

// part says why the log stops. If the store cannot take even that, readers still see a torn log.
func (l *LogWriter) part(reason error) {
	l.closed, l.records, l.events = true, nil, l.stored
	if l.frames > 0 {
		body, _ := json.Marshal(Notice{After: l.stored, Message: "the recording is incomplete from here: " + reason.Error()})
		frame := encodeFrame(appendText([]byte{tagNotice}, body))
		_ = l.recording.store.Put(Piece{Key: l.key, Number: l.frames, Data: frame, Parting: true})
	}
}
