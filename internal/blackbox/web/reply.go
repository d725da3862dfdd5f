package web

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"

	"github.com/retake-debugger/retake/internal/recording"
)

// A reply writes an exchange's response to the browser. The exchange calls it while an event runs,
// so it only notes what to do; the request's own goroutine does that once the event is logged.
type reply struct {
	exchange  *liveExchange
	w         http.ResponseWriter
	r         *http.Request
	dialError error

	noted []func() // guarded by the exchange's lock, as is ready
	ready []func()
	wake  chan struct{}
	idle  chan struct{}
	gone  chan struct{}

	out      io.WriteCloser
	flush    func() error
	hangUp   func() error
	socket   *websocket.Conn
	finished atomic.Bool
	broken   bool
}

func newReply(exchange *liveExchange, w http.ResponseWriter, r *http.Request) *reply {
	return &reply{
		exchange: exchange, w: w, r: r, flush: http.NewResponseController(w).Flush,
		wake: make(chan struct{}, 1), idle: make(chan struct{}), gone: make(chan struct{}),
	}
}

func (y *reply) head(response *http.Response) {
	if y.exchange.isDiverted() {
		proxy := y.exchange.proxy
		proxy.mu.Lock()
		proxy.redirected[y.exchange.channel] = true
		proxy.mu.Unlock()
	}
	if y.exchange.upgraded {
		y.noted = append(y.noted, func() { y.upgrade(response) })
	} else {
		y.noted = append(y.noted, func() { y.writeHead(response) })
	}
}

func (y *reply) body(data []byte) {
	y.noted = append(y.noted, func() { _, _ = y.out.Write(data) })
}

func (y *reply) message(binary bool, data []byte) {
	kind := websocket.TextMessage
	if binary {
		kind = websocket.BinaryMessage
	}
	y.noted = append(y.noted, func() {
		if y.socket != nil {
			_ = y.socket.WriteMessage(kind, data)
		}
	})
}

func (y *reply) end(how ending) {
	y.noted = append(y.noted, func() { y.finish(how) })
}

// release hands what an event noted to the request's goroutine.
func (y *reply) release() {
	y.ready, y.noted = append(y.ready, y.noted...), nil
	select {
	case y.wake <- struct{}{}:
	default:
	}
}

// waitForBrowser keeps a fast server from filling our memory with what a slow browser has not read.
func (y *reply) waitForBrowser() {
	select {
	case <-y.idle:
	case <-y.gone:
	}
}

// serve writes to the browser until the exchange is over.
func (y *reply) serve() {
	defer y.close()
	for !y.finished.Load() {
		left := y.r.Context().Done()
		if y.socket != nil {
			left = nil
		}
		select {
		case <-y.wake:
			y.catchUp()
		case y.idle <- struct{}{}:
			y.catchUp()
		case <-left:
			y.exchange.fromBrowser(recording.End, nil)
			return
		case <-y.exchange.proxy.stopping.Done():
			y.broken = y.socket == nil
			return
		}
	}
}

func (y *reply) catchUp() {
	y.exchange.mu.Lock()
	actions := y.ready
	y.ready = nil
	y.exchange.mu.Unlock()
	for _, act := range actions {
		act()
	}
	if len(actions) > 0 && y.out != nil && !y.finished.Load() {
		_ = y.flush()
	}
}

func (y *reply) close() {
	y.finished.Store(true)
	close(y.gone)
	if y.out != nil {
		_ = y.out.Close()
	}
	if y.out != nil && (y.broken || y.hangUp != nil) {
		_ = y.flush()
	}
	if y.hangUp != nil {
		_ = y.hangUp()
	} else if y.broken {
		panic(http.ErrAbortHandler) // how net/http lets a handler cut its connection
	}
}

func (y *reply) writeHead(response *http.Response) {
	proxy, header := y.exchange.proxy, response.Header
	for _, name := range connectionHeaders {
		header.Del(name)
	}
	proxy.target.adaptResponse(header, y.r.Host)
	body := &bodyWriter{Writer: y.w}
	y.out = body
	if pages := proxy.options.Pages; pages != nil {
		scheme, page, _ := recording.SplitChannel(y.exchange.channel)
		if scheme != schemePage {
			page = ""
		}
		y.out = pages.Filter(y.r, response, page, body)
	}
	if statusText(response) != http.StatusText(response.StatusCode) && y.writeOwnStatus(response, body) {
		return
	}
	y.w.Header()["Content-Type"], y.w.Header()["Date"] = nil, nil // or net/http would make them up
	for name, values := range header {
		y.w.Header()[name] = values
	}
	y.w.WriteHeader(response.StatusCode)
}

// writeOwnStatus writes a status text that net/http cannot, and that a page may show to its user.
func (y *reply) writeOwnStatus(response *http.Response, body *bodyWriter) bool {
	conn, _, err := http.NewResponseController(y.w).Hijack()
	if err != nil {
		return false
	}
	out := bufio.NewWriter(conn)
	body.Writer, y.flush, y.hangUp = out, out.Flush, conn.Close
	response.Header.Set("Connection", "close")
	_, _ = fmt.Fprintf(out, "HTTP/1.1 %d %s\r\n", response.StatusCode, statusText(response))
	_ = response.Header.Write(out)
	_, _ = out.WriteString("\r\n")
	return true
}

type bodyWriter struct{ io.Writer }

func (*bodyWriter) Close() error { return nil }

func (y *reply) upgrade(response *http.Response) {
	header := http.Header{}
	for name, values := range response.Header {
		if name == "Set-Cookie" || strings.EqualFold(name, "Sec-WebSocket-Protocol") {
			header[name] = values
		}
	}
	// The server has seen the Origin, and has agreed.
	upgrader := websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }}
	socket, err := upgrader.Upgrade(y.w, y.r, header)
	if err != nil {
		y.exchange.fromBrowser(recording.End, nil)
		y.finished.Store(true)
		return
	}
	socket.SetCloseHandler(func(int, string) error { return nil }) // the server answers, not we
	y.socket, y.hangUp = socket, socket.Close
	y.exchange.proxy.running.Go(y.readSocket)
}

func (y *reply) readSocket() {
	for {
		kind, data, err := y.socket.ReadMessage()
		var closed *websocket.CloseError
		switch {
		case err == nil:
			y.exchange.fromBrowser(recording.Packet, socketPacket(kind == websocket.BinaryMessage, data))
			continue
		case y.finished.Load():
		case errors.As(err, &closed) && closed.Code != codeAbnormal:
			y.exchange.fromBrowser(recording.End, marshal(ending{Code: closed.Code, Reason: closed.Text}))
		default:
			y.exchange.fromBrowser(recording.End, nil)
		}
		return
	}
}

func (y *reply) finish(how ending) {
	y.finished.Store(true)
	switch {
	case y.socket != nil && how.Clean:
		_ = y.socket.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(how.Code, how.Reason), time.Now().Add(lingerTime))
	case y.socket != nil:
	case y.out == nil && y.dialError != nil && !fromAgent(y.exchange.channel):
		text := fmt.Sprintf("Retake cannot reach the web server: %v. Start it, then reload this page.", y.dialError)
		http.Error(y.w, text, http.StatusBadGateway)
	default:
		// A page that would have seen a network error without the proxy sees one with it.
		y.broken = how.Error != "" && (y.out == nil || how.Code == 0)
	}
}

// fromAgent reports whether a page's script made a channel's request, and not the browser or another client.
func fromAgent(channel string) bool {
	scheme, from, _ := recording.SplitChannel(channel)
	return scheme != schemePage && !strings.HasPrefix(from, "browser.")
}
