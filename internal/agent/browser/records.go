package browser

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync"

	"github.com/gorilla/websocket"

	"github.com/retake-debugger/retake/internal/agent/wire"
	"github.com/retake-debugger/retake/internal/recording"
)

// maxBeacon is more than a browser lets a closing page send.
const maxBeacon = 1 << 20

// A batch is a header line and then records, one a line. transport.ts sends them.
// A batch may come twice or out of turn: on a WebSocket, in a beacon, and from the tab's next page.
type batchHeader struct {
	// Tab is the same for all pages of a tab.
	Tab string `json:"tab"`
	// Number counts the tab's batches from 0.
	Number int    `json:"number"`
	Page   string `json:"page"`
	// Charset is the page's, which its scripts have unless they say otherwise.
	Charset string `json:"charset"`
	// Kind is "frame" or "worker", and empty for a tab.
	Kind string `json:"kind"`
}

type batch struct {
	batchHeader
	lines []byte
}

// A tab puts one tab's batches in order and stores them.
type tab struct {
	agent *Agent
	log   *recording.LogWriter
	// kept holds the hash of the first content stored for each path.
	kept sync.Map

	mu    sync.Mutex
	next  int
	early map[int]batch
	// served is the latest page that it has claimed, and page is its name.
	page   string
	served *resource
}

// admit counts a connection that Close must wait for, unless it is too late.
func (a *Agent) admit(w http.ResponseWriter) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.writer == nil || a.stopping.Err() != nil {
		http.Error(w, "the recording has ended", http.StatusServiceUnavailable)
		return false
	}
	a.connections.Add(1)
	return true
}

func (a *Agent) takeBeacon(w http.ResponseWriter, r *http.Request) {
	if !a.admit(w) {
		return
	}
	defer a.connections.Done()
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBeacon))
	if err == nil {
		_, err = a.takeBatch(data)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func (a *Agent) takeSocket(w http.ResponseWriter, r *http.Request) {
	if !a.admit(w) {
		return
	}
	defer a.connections.Done()
	upgrader := websocket.Upgrader{CheckOrigin: a.allows}
	socket, err := upgrader.Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer socket.Close()
	var writing sync.Mutex
	tell := func(text string) {
		writing.Lock()
		defer writing.Unlock()
		_ = socket.WriteMessage(websocket.TextMessage, []byte(text)) // a tab that has gone needs no answer
	}
	defer context.AfterFunc(a.stopping, func() { tell("stop") })()
	defer context.AfterFunc(a.stopped, func() { _ = socket.Close() })()
	for {
		_, data, err := socket.ReadMessage()
		if err != nil {
			return
		}
		number, err := a.takeBatch(data)
		if err != nil {
			a.options.Logger.Warn("a tab's records cannot be stored", "error", err)
			return
		}
		tell(strconv.Itoa(number))
	}
}

func (a *Agent) takeBatch(data []byte) (number int, err error) {
	header, lines, _ := bytes.Cut(data, []byte("\n"))
	taken := batch{lines: lines}
	if err := json.Unmarshal(header, &taken.batchHeader); err != nil {
		return 0, fmt.Errorf("reading a batch of records: %w", err)
	}
	tab, err := a.tabFor(taken.batchHeader)
	if err != nil {
		return 0, err
	}
	tab.take(taken)
	return taken.Number, nil
}

func (a *Agent) tabFor(header batchHeader) (*tab, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if known := a.tabs[header.Tab]; known != nil {
		return known, nil
	}
	var name string
	switch {
	case header.Kind == "frame" || header.Kind == "worker":
		name = header.Kind
	case a.options.Name != "":
		a.named++
		name = a.options.Name + "-" + strconv.Itoa(a.named)
	}
	log, err := a.writer.AddHost(recording.Browser, name, struct{}{})
	if err != nil {
		return nil, err
	}
	a.options.Logger.Info("recording a tab", "host", log.Name())
	a.tabs[header.Tab] = &tab{agent: a, log: log, early: map[int]batch{}}
	return a.tabs[header.Tab], nil
}

func (t *tab) take(taken batch) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if taken.Number >= t.next {
		t.early[taken.Number] = taken
	}
	for {
		next, here := t.early[t.next]
		if !here {
			return
		}
		delete(t.early, t.next)
		t.next++
		for line := range bytes.Lines(next.lines) {
			t.store(next.batchHeader, line)
		}
	}
}

func (t *tab) store(from batchHeader, line []byte) {
	var record wire.Record
	if err := json.Unmarshal(line, &record); err != nil {
		t.notice(fmt.Sprintf("the agent sent a record that cannot be read (%v), so the recording is incomplete", err), "")
	}
	switch {
	case record.Event != nil:
		if record.Event.Kind == "page" {
			t.linkPage(from.Page, record.Event)
		}
		t.log.Append(record.Event)
	case record.File != nil:
		t.addFile(from, record.File)
	case record.Notice != nil:
		t.notice(record.Notice.Message, record.Notice.Place)
	}
}

// linkPage makes a page's HTML the Input of its first event, so that the page follows from the
// server that sent it. A page that was still coming then may wait for the tab, and so stays unlinked.
func (t *tab) linkPage(page string, event *recording.Event) {
	if served := t.claimPage(page); served != nil && served.isComplete() && served.ended <= event.Time {
		event.Input = &recording.Message{Channel: recording.PageScheme + t.agent.proxy + ">" + page, Type: recording.Packet, Data: served.bytes()}
	}
}

// claimPage returns a page as it was served, or nil. Its file and its first event come in either order.
func (t *tab) claimPage(page string) *resource {
	if served := t.agent.site.page(page); served != nil {
		t.agent.site.pages.Delete(page)
		t.page, t.served = page, served
	}
	if t.page != page {
		return nil
	}
	return t.served
}

func (t *tab) notice(message, place string) {
	t.log.Notice(message, place)
	t.agent.options.Logger.Warn(message, "host", t.log.Name(), "place", cmp.Or(place, "unknown"))
}

func (t *tab) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.early) > 0 {
		t.notice("some of the tab's records never arrived, so its log stops early", "")
	}
	t.log.Close()
}
