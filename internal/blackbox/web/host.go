package web

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// model replays a proxy: it translates again, whatever an edit has made of the messages.
type model struct {
	world host.World
	// exchanges holds each exchange under the channels that it receives on.
	exchanges map[string]*exchange
	// requests holds the logged request events by channel, and logged their outputs to the server.
	requests  map[string]*recording.Event
	logged    map[string]*sentDigest
	redirects map[string]int // the Seq of a channel's last redirect event
	// recorded says that the server is a host of the recording, and so can answer anything.
	recorded bool
	// server is the server's address, as channels have it.
	server string
	// added is what the browser added to the latest request.
	added   headers
	sockets recording.TCPNamer
	made    int
	// passages holds the ways through a gateway, under the channels from the page and from upstream.
	passages map[string]*passage
	info     Info
	now      float64
	scripts  []*script
	// hops holds the logged requests for pages by channel, and detours what an edit has put in the place of some.
	hops    map[string]*hop
	detours map[string]*exchange
	// downloads holds each under its channel to the browser. Only an edited run has any.
	downloads map[string]*download
	// replaced holds the logged content of each file for which the server has sent another. A later page may get a third, or the first.
	replaced map[*recording.File][]byte
	dueEvents
}

// A sentDigest is what an exchange sent to the server in the recording, and how far a run has got.
type sentDigest struct {
	outputs []recording.Output
	next    int
}

// NewHost makes the host that replays world.Log().
func NewHost(world host.World) (host.Host, error) {
	var info Info
	if err := json.Unmarshal(world.Log().Info, &info); err != nil {
		return nil, fmt.Errorf("reading the proxy's description: %w", err)
	}
	if info.Service {
		return newServiceModel(world, info), nil
	}
	m := &model{
		info: info, passages: indexPassages(world.Log()),
		world: world, exchanges: map[string]*exchange{},
		requests: map[string]*recording.Event{}, logged: map[string]*sentDigest{}, redirects: map[string]int{},
		detours: map[string]*exchange{},
	}
	for _, event := range world.Log().Events {
		if event.Kind == kindRedirect {
			m.redirects[event.Cause] = event.Seq
		}
	}
	if world.Edited() {
		m.index()
	}
	return m, nil
}

func (m *model) index() {
	m.hops, m.replaced = indexHops(m.world.Log()), map[*recording.File][]byte{}
	m.scripts, m.downloads = indexScripts(m.world.Log()), indexDownloads(m.world.Recording(), m.world.Log())
	for _, event := range m.world.Log().Events {
		if event.Kind != kindRelayed && event.Input != nil && event.Input.Type == recording.Open {
			m.requests[event.Input.Channel] = event
		}
		for _, output := range event.Outputs {
			scheme, from, to := recording.SplitChannel(output.Channel)
			switch {
			case scheme != "tcp":
			case output.Type == recording.Open:
				m.logged[output.Channel], m.server = &sentDigest{}, to
				m.sockets.Name(from, to)
			case output.Type == recording.Bytes && m.logged[output.Channel] != nil:
				m.logged[output.Channel].outputs = append(m.logged[output.Channel].outputs, output)
			}
		}
	}
	m.recorded = slices.ContainsFunc(m.world.Recording().Logs, func(log *recording.Log) bool {
		return slices.ContainsFunc(log.Events, func(event *recording.Event) bool {
			return event.Input != nil && m.logged[event.Input.Channel] != nil
		})
	})
}

// Run implements host.Host.
func (m *model) Run(event *recording.Event) error {
	input := event.Input
	m.now = event.Time
	switch {
	case event.Kind == kindRelay:
		return m.relay(event)
	case event.Kind == kindApart:
		return m.takeApart(event)
	case event.Kind == kindPage:
		return m.sendPage(event)
	case input == nil:
		return m.followRedirect(event)
	case input.Type == recording.Open && m.exchanges[input.Channel] == nil:
		return m.request(event)
	}
	x, through := m.exchanges[input.Channel], m.passages[input.Channel]
	switch {
	case x == nil:
		return host.Skipf(11, "the request of %s was not sent", input.Channel)
	case through != nil && input.Channel != x.channel:
		m.relayed(x, input)
	case input.Channel != x.channel && m.world.Edited() && (x.pageEnded || x.closing && x.isApart) && answered(event, x):
		return host.Skipf(8, "the page has given up %s", x.describe())
	case input.Channel != x.channel && (x.isApart || m.bypass(x, false)):
		return host.Skipf(15, "the server's logged answer no longer holds")
	case input.Channel == x.channel:
		if m.forward(x, input, m.translate(x, func() { x.fromPage(input) })); m.bypass(x, false) {
			m.world.Send(recording.Message{Channel: through.upstream, Type: input.Type, Data: input.Data})
		}
	default:
		m.forward(x, input, m.translate(x, func() { x.fromServer(input) }))
		m.checkRedirect(x)
		if input.Type == recording.End {
			x.free()
			delete(m.exchanges, input.Channel)
		}
	}
	return nil
}

// answered reports whether the recorded event passed something on to an exchange's page.
func answered(event *recording.Event, x *exchange) bool {
	return slices.ContainsFunc(event.Outputs, func(output recording.Output) bool { return output.Channel == recording.ReverseChannel(x.channel) })
}

func (m *model) open(x *exchange, encoded []byte, eventData json.RawMessage) (err error) {
	if x.request, err = decodeRequest(encoded); err != nil {
		return err
	}
	logged := m.requests[x.channel]
	if eventData == nil && logged != nil {
		eventData = logged.Data
	}
	var data requestData
	if eventData == nil {
		data.Headers = m.likelyHeaders(x)
	} else if err := json.Unmarshal(eventData, &data); err != nil {
		return fmt.Errorf("reading a request event: %w", err)
	}
	m.added = data.Headers
	if x.request.Opaque {
		if logged == nil {
			m.world.Unsupported(x.describe()+" is new, and its body is a file that the recording does not have", "")
			return nil
		}
		if x.request, err = decodeRequest(logged.Input.Data); err != nil {
			return err
		}
	}
	x.goesOn = m.followsByItself(x)
	x.socket = m.connect()
	m.exchanges[x.channel], m.exchanges[recording.ReverseChannel(x.socket)] = x, x
	m.forward(x, nil, m.translate(x, func() { x.start(data.Headers) }))
	return nil
}

// likelyHeaders returns what the browser would have added to a request that it never sent.
func (m *model) likelyHeaders(x *exchange) headers {
	added := headers{"accept": "*/*", "connection": "keep-alive"}
	for _, name := range []string{"host", "cookie", "user-agent", "accept-language", "referer"} {
		if value, sent := m.added[name]; sent {
			added[name] = value
		}
	}
	if x.request.Method != "GET" || x.scheme() == schemeSocket {
		added["origin"] = "http://" + added["host"]
	}
	if x.scheme() == schemeSocket {
		maps.Copy(added, headers{
			"connection": "Upgrade", "upgrade": "websocket", "sec-websocket-version": "13",
			"sec-websocket-key": strings.Repeat("A", 22) + "==",
		})
	}
	return added
}

// connect returns the channel of the event's connection to the server.
func (m *model) connect() (socket string) {
	if value, ok := m.world.Logged(valueConnect); ok && json.Unmarshal(value, &socket) == nil {
		return socket
	}
	if m.server != "" {
		// No system gives such low ports to outgoing connections.
		m.made++
		ip, _, _ := net.SplitHostPort(m.server)
		socket = m.sockets.Name(net.JoinHostPort(ip, strconv.Itoa(m.made%1000+1)), m.server)
	}
	m.world.MakeUp(valueConnect, marshal(socket))
	return socket
}

// translate runs a step of an exchange, and returns what it has for the server.
func (m *model) translate(x *exchange, run func()) (toServer []recording.Message) {
	x.send = func(message recording.Message) {
		if message.Channel == x.socket {
			toServer = append(toServer, message)
			return
		}
		if through := m.passages[x.channel]; through != nil {
			through.shown[message.Type] += weight(message)
		}
		m.follow(message)
		m.world.Send(message)
	}
	run()
	return toServer
}

// forward sends the server what an input has come to; input is nil for the request itself.
// A server outside the recording answers from the logged events only while it is sent what it was then.
func (m *model) forward(x *exchange, input *recording.Message, toServer []recording.Message) {
	var sent []byte
	for _, message := range toServer {
		sent = append(sent, message.Data...)
	}
	digest := recording.AppendOutput(nil, recording.Message{Channel: x.socket, Type: recording.Bytes, Data: sent})
	changed := m.world.Edited() && !m.recorded && len(sent) > 0 && (x.isApart || !m.logged[x.socket].take(digest[0]))
	if _, wasApart := m.world.Logged(valueApart); wasApart {
		x.isApart = true
	}
	switch {
	case m.bypass(x, changed):
	case changed:
		m.answerApart(x, input, sent)
	case !x.isApart:
		for _, message := range toServer {
			m.world.Send(message)
		}
	}
}

func (d *sentDigest) take(output recording.Output) bool {
	if d == nil || d.next == len(d.outputs) {
		return false
	}
	d.next++
	return d.outputs[d.next-1].Matches(output)
}

// Accepts implements host.Host.
func (m *model) Accepts(channel string) bool {
	scheme, _, to := recording.SplitChannel(channel)
	return m.exchanges[channel] != nil || (to == m.world.Log().Name && (scheme == schemeHTTP || scheme == schemeSocket))
}

// Close implements host.Host.
func (m *model) Close() {
	for _, x := range m.exchanges {
		x.free()
	}
}
