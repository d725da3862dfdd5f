package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// serviceModel replays a Service. It answers from the log while the requests match.
type serviceModel struct {
	world host.World
	info  Info
	// calls holds each connection by the channel that it answers on.
	calls map[string]*call
	// responses holds the logged responses by their request's digest, in an edited run.
	responses map[string][]*response
	// departed says that the service has really been asked, so that its state is no longer the log's.
	departed bool
	dueEvents
}

// A call is a client's connection.
type call struct {
	unread []byte
	// asked holds the digests of the requests that await their answers.
	asked []string
	// own counts those of them that the log does not answer.
	own int
}

// A response is the events that answered one request.
type response struct {
	channel string
	events  []*recording.Event
	taken   bool
}

func newServiceModel(world host.World, info Info) *serviceModel {
	m := &serviceModel{world: world, info: info, calls: map[string]*call{}, responses: map[string][]*response{}}
	open := map[string]*response{}
	for _, event := range world.Log().Events {
		var part answer
		if !world.Edited() || json.Unmarshal(event.Data, &part) != nil || part.Request == "" {
			continue
		}
		if open[part.Channel] == nil {
			open[part.Channel] = &response{channel: part.Channel}
			m.responses[part.Request] = append(m.responses[part.Request], open[part.Channel])
		}
		open[part.Channel].events = append(open[part.Channel].events, event)
		if part.Last {
			delete(open, part.Channel)
		}
	}
	return m
}

// Run implements host.Host.
func (m *serviceModel) Run(event *recording.Event) error {
	if event.Input == nil {
		return m.answer(event)
	}
	channel := recording.ReverseChannel(event.Input.Channel)
	if event.Input.Type == recording.Open {
		m.calls[channel] = &call{}
	}
	c := m.calls[channel]
	if c == nil {
		return host.Skipf(11, "the connection %s is not open", channel)
	}
	for c.unread = append(c.unread, event.Input.Data...); len(c.unread) > 0; {
		rest := bytes.NewReader(c.unread)
		reader := bufio.NewReader(rest)
		request, body, err := readWhole(reader)
		if err != nil {
			break // The rest of the request has yet to come.
		}
		c.unread = c.unread[len(c.unread)-rest.Len()-reader.Buffered():]
		c.asked = append(c.asked, digestRequest(request, body))
		if m.world.Edited() {
			m.arrange(channel, request, body, event.Time)
		}
	}
	return nil
}

func (m *serviceModel) answer(event *recording.Event) error {
	var part answer
	if err := json.Unmarshal(event.Data, &part); err != nil {
		return fmt.Errorf("reading an answer: %w", err)
	}
	isOwn := m.take(event)
	c := m.calls[part.Channel]
	switch {
	case c == nil || (c.own > 0 && !isOwn):
		return host.Skipf(11, "the connection is closed, or in other use")
	case part.Closes:
		delete(m.calls, part.Channel)
	case len(c.asked) == 0 || c.asked[0] != part.Request:
		return host.Skipf(11, "it answers a request that was not sent")
	case part.Last:
		c.asked, c.own = c.asked[1:], max(0, c.own-1)
	}
	for _, message := range part.messages() {
		m.world.Send(message)
	}
	return nil
}

// arrange sees to it that a request of an edited run is answered.
func (m *serviceModel) arrange(channel string, request *http.Request, body []byte, now float64) {
	digest, cause := digestRequest(request, body), request.Method+" "+request.RequestURI
	logged := m.responses[digest]
	at := slices.IndexFunc(logged, func(r *response) bool {
		return !r.taken && r.channel == channel && r.events[0].Seq > m.world.Position()
	})
	if at >= 0 && !m.departed && m.calls[channel].own == 0 {
		logged[at].taken = true
		return
	}
	m.calls[channel].own++
	queue := func(part answer, delay float64) {
		part.Channel, part.Request = channel, digest
		m.add(&recording.Event{Kind: kindAnswer, Cause: cause, Data: marshal(part), Time: now + delay})
	}
	// The same request on another connection has the same answer, and a read may be repeated.
	if at = slices.IndexFunc(logged, func(r *response) bool { return !r.taken }); at < 0 && request.Method == http.MethodGet {
		at = len(logged) - 1
	}
	if at >= 0 && !m.departed {
		logged[at].taken = true
		for _, event := range logged[at].events {
			var part answer
			_ = json.Unmarshal(event.Data, &part) // It was read when the log was indexed.
			queue(part, 1+event.Time-logged[at].events[0].Time)
		}
		return
	}
	data, took, err := askLive(m.world, m.info, cause, func(server *target, out io.Writer) error {
		ctx, cancel := liveContext()
		defer cancel()
		return server.ask(ctx, request, body, out)
	})
	if err != nil {
		m.world.Unsupported(err.Error(), "")
		return
	}
	m.departed = true
	queue(answer{Bytes: data, Last: true}, took)
}

// Accepts implements host.Host.
func (m *serviceModel) Accepts(channel string) bool {
	scheme, _, to := recording.SplitChannel(channel)
	_, port, err := net.SplitHostPort(to)
	_, ours, err2 := net.SplitHostPort(m.info.Listen)
	return scheme == "tcp" && errors.Join(err, err2) == nil && port == ours && isLoopback(to) == isLoopback(m.info.Listen)
}

// Close implements host.Host.
func (m *serviceModel) Close() {}
