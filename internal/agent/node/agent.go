package node

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/recording"
)

// An agent sends a line that describes its process, a line with Node's library, and then
// the records of records.go. link.ts is the other end.
//
// An agent has no timer of its own, which the app could notice. It says when it has begun to hold
// records, and is woken to send them.
const (
	byteWake  = "w"
	byteFlush = "f"

	wakeEvery = 20 * time.Millisecond
)

// LibraryPath is the path of a Node log's first file: a JSON object of the built-in modules' sources.
const LibraryPath = "node:library"

const (
	// CompiledPrefix and a path name the value which says that a module came through a loader.
	CompiledPrefix = "compiled "
	// RecordedPrefix and a path name the text that such a file had before an edit.
	RecordedPrefix = "recorded:"
)

// An agent is the connection to one process.
type agent struct {
	conn     *net.UnixConn
	logger   hclog.Logger
	flushed  chan struct{}
	done     chan struct{}
	lastWake time.Time
}

func newAgent(conn *net.UnixConn, logger hclog.Logger) *agent {
	return &agent{conn: conn, logger: logger, flushed: make(chan struct{}, 1), done: make(chan struct{})}
}

func (a *agent) receive(writer *recording.Writer, name string) {
	defer close(a.done)
	defer a.conn.Close()
	lines := bufio.NewReaderSize(a.conn, 1<<20)
	log, err := startLog(lines, writer, name)
	if err != nil {
		a.logger.Warn("a Node process is not recorded", "error", err)
		return
	}
	defer log.Close()
	records := decoder{from: lines, log: log, onSignal: a.answer, onNotice: func(notice recording.Notice) {
		a.logger.Warn(notice.Message, "host", log.Name(), "at", notice.Place)
	}}
	if err := records.run(); err != nil {
		log.Notice("the recording is incomplete: "+err.Error(), "")
		a.logger.Warn("the recording is incomplete", "error", err)
	}
}

func (a *agent) answer(tag byte) {
	if tag == tagHolding {
		a.wakeSoon()
		return
	}
	select {
	case a.flushed <- struct{}{}:
	default:
	}
}

func startLog(lines *bufio.Reader, writer *recording.Writer, name string) (*recording.LogWriter, error) {
	info, infoErr := lines.ReadBytes('\n')
	library, libraryErr := lines.ReadBytes('\n')
	if errors.Is(libraryErr, io.EOF) {
		return nil, errors.New("it ended before its agent had started")
	}
	if err := errors.Join(infoErr, libraryErr); err != nil {
		return nil, err
	}
	log, err := writer.AddHost(recording.Node, name, json.RawMessage(info))
	if err != nil {
		return nil, err
	}
	log.AddFile(recording.File{Path: LibraryPath}, library)
	return log, nil
}

// wakeSoon wakes an idle agent at once, and a busy one no more often than wakeEvery.
func (a *agent) wakeSoon() {
	wait := max(0, wakeEvery-time.Since(a.lastWake))
	a.lastWake = time.Now().Add(wait)
	time.AfterFunc(wait, func() { _, _ = io.WriteString(a.conn, byteWake) })
}

func (a *agent) gone() bool {
	select {
	case <-a.done:
		return true
	default:
		return false
	}
}

func (a *agent) flush() {
	select {
	case <-a.flushed: // the late answer to an earlier request
	default:
	}
	// The write fails if the process has ended, and then done follows when all that it sent is read.
	_, _ = io.WriteString(a.conn, byteFlush)
	select {
	case <-a.flushed:
	case <-a.done:
	case <-time.After(flushLimit):
		a.logger.Debug("a Node process is too busy to send its latest event")
	}
}

func (a *agent) close() {
	a.flush()
	// Unlike Close, this lets the reader take what has already been sent.
	_ = a.conn.CloseRead()
	<-a.done
}
