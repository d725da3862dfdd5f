package web

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/recording"
)

// An exchange translates one request or WebSocket between a page's messages and TCP bytes.
// What it puts out depends only on what it is given, so a replay runs the code that ran live.
type exchange struct {
	// channel comes from the page, and socket goes to the server.
	channel, socket string
	request         *request
	// redirected says that the page asked for another URL, which led here.
	redirected bool
	// hops counts the redirects that led here, and isChecked says that an edited run has seen to what follows it.
	hops      int
	isChecked bool
	// added is what the browser has added to the request.
	added headers
	// send puts out a logged message.
	send func(recording.Message)
	// browser, if set, gets the response as the browser needs it.
	browser responder

	// goesOn says that a redirect is followed on the same channel, unseen by the page.
	goesOn            bool
	upgraded, closing bool
	// response is the head of the response once it has come, and target its Location if it is a redirect.
	response *http.Response
	target   string
	// page is the whole of a page that has come.
	page              []byte
	pageEnded, hungUp bool
	// isApart says that an edited run answers it apart from its logged events, and script is what is left to follow.
	isApart bool
	script  []*recording.Event

	// The response is parsed by a coroutine, which waits in Read when it has used what has come.
	resume func() (struct{}, bool)
	stop   func()
	wait   func(struct{}) bool
	unread []byte
	atEOF  bool
}

// A responder is the live end of an exchange.
type responder interface {
	head(response *http.Response)
	body(data []byte)
	message(binary bool, data []byte)
	end(how ending)
}

func (x *exchange) scheme() string {
	scheme, _, _ := recording.SplitChannel(x.channel)
	return scheme
}

// start sends the request, with the headers that the browser added under those of the page.
func (x *exchange) start(added headers) {
	x.added = added
	if x.socket == "" {
		x.hungUp = true
		x.fail("the server cannot be reached")
		return
	}
	x.toServer(recording.Open, nil)
	x.toServer(recording.Bytes, x.encodeRequest(added))
	x.resume, x.stop = iter.Pull(func(wait func(struct{}) bool) {
		x.wait = wait
		x.readResponse()
	})
}

func (x *exchange) encodeRequest(added headers) []byte {
	all := headers{}
	maps.Copy(all, added)
	maps.Copy(all, x.request.Headers)
	// A compressed response would hide its values from an analysis, and costs a replay time.
	all["accept-encoding"] = "identity"
	if method := x.request.Method; len(x.request.body) > 0 || method == http.MethodPost || method == http.MethodPut {
		all["content-length"] = strconv.Itoa(len(x.request.body))
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%s %s HTTP/1.1\r\nHost: %s\r\n", x.request.Method, x.request.URL, all["host"])
	delete(all, "host")
	for _, name := range slices.Sorted(maps.Keys(all)) {
		fmt.Fprintf(&out, "%s: %s\r\n", http.CanonicalHeaderKey(name), all[name])
	}
	out.WriteString("\r\n")
	out.Write(x.request.body)
	return out.Bytes()
}

// fromServer takes the server's Bytes or End.
func (x *exchange) fromServer(message *recording.Message) {
	if x.resume == nil {
		return
	}
	x.unread, x.atEOF = message.Data, message.Type == recording.End
	x.resume()
}

// fromPage takes a WebSocket message, or the End with which a page closes or aborts.
func (x *exchange) fromPage(message *recording.Message) {
	var how ending
	switch {
	case message.Type == recording.Packet:
		x.sendMessage(message.Data)
	case message.Type != recording.End:
	case x.upgraded && json.Unmarshal(message.Data, &how) == nil && how.Code != 0:
		x.sendClose(how)
	default:
		x.pageEnded = true
		x.hangUp()
	}
}

// free ends the coroutine.
func (x *exchange) free() {
	x.pageEnded, x.hungUp = true, true
	if x.stop != nil {
		x.stop()
	}
}

// Read gives the coroutine the server's bytes.
func (x *exchange) Read(to []byte) (int, error) {
	for len(x.unread) == 0 {
		if x.atEOF || !x.wait(struct{}{}) {
			return 0, io.EOF
		}
	}
	size := copy(to, x.unread)
	x.unread = x.unread[size:]
	return size, nil
}

func (x *exchange) readResponse() {
	defer x.hangUp()
	reader := bufio.NewReader(x)
	response, err := readFinal(reader, x.request.Method) //nolint:bodyclose // Closing would wait for the rest; hangUp ends it.
	if err != nil {
		x.fail("the server sent no valid response")
		return
	}
	if x.scheme() == schemeSocket && response.StatusCode == http.StatusSwitchingProtocols {
		x.upgraded = true
		x.sendHead(response)
		x.finish(x.readMessages(reader))
		return
	}
	decode := decoderFor(response)
	x.response, x.target = response, redirectOf(response)
	x.goesOn = x.goesOn || x.scheme() == schemeHTTP && !x.isBehindGateway()
	x.sendHead(response)
	x.finish(x.readBody(decode, response.Body))
}

// readFinal reads a response's head, past any that only say that it is coming.
func readFinal(reader *bufio.Reader, method string) (*http.Response, error) {
	for {
		response, err := http.ReadResponse(reader, &http.Request{Method: method})
		if err != nil || response.StatusCode >= http.StatusOK || response.StatusCode == http.StatusSwitchingProtocols {
			return response, err
		}
	}
}

func isRedirect(response *http.Response) bool {
	location, err := url.Parse(response.Header.Get("Location"))
	return err == nil && location.String() != "" && slices.Contains([]int{301, 302, 303, 307, 308}, response.StatusCode)
}

func redirectOf(response *http.Response) string {
	if !isRedirect(response) {
		return ""
	}
	return response.Header.Get("Location")
}

func statusText(response *http.Response) string {
	_, text, _ := strings.Cut(response.Status, " ")
	return text
}

func (x *exchange) sendHead(response *http.Response) {
	head := responseHead{Status: response.StatusCode, StatusText: statusText(response), Headers: joinHeaders(response.Header)}
	for _, name := range append(connectionHeaders, "set-cookie") {
		delete(head.Headers, name)
	}
	if x.redirected {
		head.URL = x.request.URL
	}
	if x.scheme() == schemeHTTP || x.upgraded {
		x.toPage(recording.Open, marshal(head))
	}
	if x.browser != nil {
		x.browser.head(response)
	}
}

func (x *exchange) readBody(decode decoder, body io.Reader) ending {
	page := []byte{}
	decoded, err := decode(body)
	for buffer := make([]byte, 32<<10); err == nil; {
		var size int
		size, err = decoded.Read(buffer)
		data := slices.Clone(buffer[:size])
		switch x.scheme() {
		case schemePage:
			page = append(page, data...)
		case schemeHTTP:
			x.toPage(recording.Bytes, data)
		}
		if x.browser != nil && size > 0 {
			x.browser.body(data)
		}
	}
	if x.scheme() == schemePage {
		if x.page = page; x.redirected || x.request.Moved {
			page = recording.WithAddress(page, x.request.URL)
		}
		x.toPage(recording.Packet, page)
	}
	if !errors.Is(err, io.EOF) {
		return ending{Error: "the response was cut short"}
	}
	if x.scheme() == schemeSocket {
		return ending{Error: "the server refused the WebSocket", Code: codeAbnormal}
	}
	return ending{}
}

func (x *exchange) fail(reason string) {
	how := ending{Error: reason}
	if x.scheme() == schemeSocket {
		how.Code = codeAbnormal
	}
	x.finish(how)
}

func (x *exchange) finish(how ending) {
	var data []byte
	if how != (ending{}) {
		data = marshal(how)
	}
	if x.scheme() != schemePage {
		x.toPage(recording.End, data)
	}
	x.pageEnded = true
	if x.browser != nil {
		x.browser.end(how)
	}
}

// isDiverted reports whether the page's answer will come from another exchange.
func (x *exchange) isDiverted() bool { return x.goesOn && x.target != "" }

func (x *exchange) toPage(kind recording.MessageType, data []byte) {
	if !x.pageEnded && !x.isDiverted() && (kind != recording.Bytes || len(data) > 0) {
		x.send(recording.Message{Channel: recording.ReverseChannel(x.channel), Type: kind, Data: data})
	}
}

func (x *exchange) toServer(kind recording.MessageType, data []byte) {
	if !x.hungUp {
		x.send(recording.Message{Channel: x.socket, Type: kind, Data: data})
	}
}

// hangUp closes our half of the connection.
func (x *exchange) hangUp() {
	x.toServer(recording.End, nil)
	x.hungUp = true
}

// describe names the exchange for people.
func (x *exchange) describe() string {
	return cmp.Or(map[string]string{schemeSocket: "WebSocket"}[x.scheme()], x.request.Method) + " " + x.request.URL
}
