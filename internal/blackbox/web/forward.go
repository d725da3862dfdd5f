package web

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

// lingerTime is how long a server gets to close its half of a connection after we closed ours.
const lingerTime = 2 * time.Second

// A liveExchange runs an exchange on real connections, and logs it.
type liveExchange struct {
	exchange
	proxy  *Proxy
	server net.Conn
	reply  *reply
	// front is the exchange that this one has come of, through a gateway.
	front *liveExchange
	// dialling says that it holds the proxy's dials.
	dialling bool

	mu   sync.Mutex
	sent []recording.Message
	// writing is taken before mu is let go, so that the server gets bytes in the order of the log.
	writing sync.Mutex
}

// forward serves one request or WebSocket.
func (p *Proxy) forward(w http.ResponseWriter, r *http.Request) {
	asked, err := readIncoming(r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	p.target.adaptRequest(asked.added)
	x := &liveExchange{proxy: p}
	x.request, x.send = asked.request, func(message recording.Message) { x.sent = append(x.sent, message) }
	if p.options.Upstream {
		x.front = p.junction.claim(asked.via)
	} else {
		defer p.junction.offer(x, asked.added)()
	}
	if x.front != nil {
		x.channel = strings.Replace(asked.scheme, schemePage, schemeHTTP, 1) + ":" + asked.via + ">" + p.log.Name()
	} else {
		x.channel, x.redirected = p.nameExchange(asked)
	}
	x.reply = newReply(x, w, r)
	x.browser = x.reply

	// A distant server is too slow to overtake the log, and to wait for.
	if x.dialling = p.target.tls == nil && !p.target.named; x.dialling {
		p.dials.RLock()
	}
	x.server, x.reply.dialError = p.target.dial(p.stopping)
	x.step(x.requestEvent(asked), func() { x.start(asked.added) })
	if x.server == nil {
		p.options.Logger.Warn("cannot reach the web server", "target", p.target.address, "error", x.reply.dialError)
	} else {
		p.running.Go(x.readServer)
	}
	x.reply.serve()
}

func (x *liveExchange) requestEvent(asked *incoming) *recording.Event {
	if x.server != nil {
		x.proxy.mu.Lock()
		x.socket = x.proxy.sockets.Name(x.server.LocalAddr().String(), x.server.RemoteAddr().String())
		x.proxy.mu.Unlock()
	}
	event := &recording.Event{Kind: kindRequest, Cause: x.describe(), Values: map[string][]json.RawMessage{valueConnect: {marshal(x.socket)}}}
	data := requestData{Headers: asked.added}
	if x.redirected {
		event.Kind, event.Cause, data.Request = kindRedirect, x.channel, x.request.encode()
	} else {
		event.Input = &recording.Message{Channel: x.channel, Type: recording.Open, Data: x.request.encode()}
	}
	event.Data = marshal(data)
	return event
}

// step runs one event. It is logged before anyone can hear of what it put out.
func (x *liveExchange) step(event *recording.Event, run func()) {
	x.mu.Lock()
	if x.front != nil && event.Input != nil && event.Input.Channel == x.channel {
		x.front.relay(event.Input)
	}
	event.Time = float64(time.Now().UnixMicro()) / 1000
	run()
	var toServer []recording.Message
	for _, message := range x.sent {
		event.Outputs = recording.AppendOutput(event.Outputs, message)
		if message.Channel == x.socket {
			toServer = append(toServer, message)
		}
	}
	x.proxy.log.Append(event)
	if x.dialling {
		x.dialling = false
		x.proxy.dials.RUnlock()
	}
	for _, message := range x.sent {
		if x.front != nil && message.Channel != x.socket {
			x.front.relayed(message)
		}
	}
	x.sent = nil
	x.reply.release()
	if len(toServer) > 0 {
		x.writing.Lock()
		defer x.writing.Unlock()
	}
	x.mu.Unlock()
	for _, message := range toServer {
		x.write(message)
	}
}

// write ignores errors: a broken connection also fails the next read, which ends the exchange.
func (x *liveExchange) write(message recording.Message) {
	if message.Type == recording.Bytes {
		_, _ = x.server.Write(message.Data)
	}
	if half, ok := x.server.(interface{ CloseWrite() error }); ok && message.Type == recording.End {
		_ = half.CloseWrite()
		_ = x.server.SetReadDeadline(time.Now().Add(lingerTime))
	}
}

// awaitDials waits until the connections that are being made have been logged. The server may have
// accepted one already, and whatever it has said since must come later in the log.
func (p *Proxy) awaitDials() {
	p.dials.Lock()
	defer p.dials.Unlock()
}

func (x *liveExchange) readServer() {
	defer x.server.Close()
	defer context.AfterFunc(x.proxy.stopping, func() { _ = x.server.Close() })()
	defer func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		x.free()
	}()
	receive := func(kind recording.MessageType, data []byte) {
		x.proxy.awaitDials()
		input := &recording.Message{Channel: recording.ReverseChannel(x.socket), Type: kind, Data: data}
		x.step(&recording.Event{Kind: kindReceive, Cause: x.describe(), Input: input}, func() { x.fromServer(input) })
		x.reply.waitForBrowser()
	}
	buffer := make([]byte, 64<<10)
	for {
		size, err := x.server.Read(buffer)
		if size > 0 {
			receive(recording.Bytes, slices.Clone(buffer[:size]))
		}
		if err != nil {
			if x.proxy.stopping.Err() == nil {
				receive(recording.End, nil)
			}
			return
		}
	}
}

// fromBrowser logs and passes on a WebSocket message, or the End of what the page has to say.
func (x *liveExchange) fromBrowser(kind recording.MessageType, data []byte) {
	if x.proxy.stopping.Err() != nil {
		return
	}
	input := &recording.Message{Channel: x.channel, Type: kind, Data: data}
	event := &recording.Event{Kind: kindSend, Cause: x.describe(), Input: input}
	if kind == recording.End {
		event.Kind = kindClose
	}
	x.step(event, func() { x.fromPage(input) })
}
