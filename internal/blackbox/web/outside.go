package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"

	"github.com/gorilla/websocket"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A server outside the recording cannot be asked anything new. When an edited run sends a request
// at another moment than the logged one, the proxy gives the logged answers as events of its own.

// A script is what passed on one logged exchange: the request, then the page's and the server's messages.
type script struct {
	request *request
	events  []*recording.Event
	taken   bool
}

func indexScripts(log *recording.Log) (scripts []*script) {
	byChannel := map[string]*script{}
	for _, event := range log.Events {
		var socket string
		if event.Kind == kindRequest && json.Unmarshal(event.Values[valueConnect][0], &socket) == nil {
			if asked, err := decodeRequest(event.Input.Data); err == nil {
				scripts = append(scripts, &script{request: asked})
				byChannel[event.Input.Channel] = scripts[len(scripts)-1]
				byChannel[recording.ReverseChannel(socket)] = scripts[len(scripts)-1]
			}
		}
		if event.Input != nil && byChannel[event.Input.Channel] != nil && event.Kind != kindClose {
			byChannel[event.Input.Channel].events = append(byChannel[event.Input.Channel].events, event)
		}
	}
	return scripts
}

// asksTheSame compares a page's request with a logged one, which lacks the headers that browsers may add.
func (r *request) asksTheSame(logged *request) bool {
	own := maps.Clone(r.Headers)
	maps.DeleteFunc(own, func(name, _ string) bool { return isBrowserHeader(name) })
	return r.Method == logged.Method && r.URL == logged.URL && bytes.Equal(r.body, logged.body) && maps.Equal(own, logged.Headers)
}

// answerApart arranges the answer to what an exchange has sent, when its logged events do not have it.
func (m *model) answerApart(x *exchange, input *recording.Message, request []byte) {
	if !x.isApart {
		x.isApart = true
		m.world.MakeUp(valueApart, marshal(true))
	}
	switch {
	case x.closing:
		m.queue(x, serverPart{Bytes: closeEcho(request), Ends: true}, 1)
	case input == nil && m.borrow(x), input != nil && len(x.script) > 0 && bytes.Equal(x.script[0].Input.Data, input.Data):
		sent := x.script[0]
		for x.script = x.script[1:]; len(x.script) > 0 && x.script[0].Kind == kindReceive; x.script = x.script[1:] {
			got := x.script[0]
			m.queue(x, serverPart{Bytes: got.Input.Data, Ends: got.Input.Type == recording.End}, got.Time-sent.Time)
		}
	default:
		m.sendLive(x, request)
	}
}

// closeEcho is a server's answer to a close frame: the same, without a mask.
func closeEcho(sent []byte) []byte {
	closing, _ := readFrame(bytes.NewReader(sent)) // We have just encoded it.
	return append([]byte{finalBit | websocket.CloseMessage, byte(len(closing.payload))}, closing.payload...)
}

// borrow gives an exchange the script of an equal request. A read may be repeated.
func (m *model) borrow(x *exchange) bool {
	same := func(s *script) bool { return x.request.asksTheSame(s.request) }
	at := slices.IndexFunc(m.scripts, func(s *script) bool { return !s.taken && same(s) })
	if at < 0 && x.request.Method == http.MethodGet {
		at = slices.IndexFunc(m.scripts, same)
	}
	if at < 0 {
		return false
	}
	m.scripts[at].taken, x.script = true, m.scripts[at].events
	return true
}

func (m *model) sendLive(x *exchange, request []byte) {
	response, took, err := askLive(m.world, m.info, x.describe(), func(server *target, out io.Writer) error {
		if x.scheme() == schemeSocket {
			return errors.New("a WebSocket cannot be run for real; record its server")
		}
		return server.askRaw(x.request.Method, request, out)
	})
	if err != nil {
		m.world.Unsupported(err.Error(), "")
		return
	}
	m.queue(x, serverPart{Bytes: response, Ends: true}, took)
}

// A serverPart is the Data of a kindApart event.
type serverPart struct {
	Bytes []byte `json:"bytes,omitempty"`
	Ends  bool   `json:"ends,omitempty"`
}

func (m *model) queue(x *exchange, part serverPart, delay float64) {
	m.add(&recording.Event{Kind: kindApart, Cause: x.channel, Data: marshal(part), Time: m.now + delay})
}

func (m *model) takeApart(event *recording.Event) error {
	m.take(event)
	var part serverPart
	x := m.exchanges[event.Cause]
	if x == nil || json.Unmarshal(event.Data, &part) != nil {
		return host.Skipf(11, "the request of %s was not sent", event.Cause)
	}
	m.translate(x, func() {
		x.fromServer(&recording.Message{Type: recording.Bytes, Data: part.Bytes})
		if part.Ends {
			x.fromServer(&recording.Message{Type: recording.End})
		}
	})
	m.checkRedirect(x)
	return nil
}
