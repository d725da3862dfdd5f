// Package web is the reverse proxy between browsers and a web server, and its replay model.
//
// The proxy is a host. Towards the server it logs raw TCP bytes, one connection for each exchange,
// so that they link to a recorded server's sockets. Towards the browser it logs requests, responses
// and WebSocket messages as a page sees them. One translator, exchange, turns either into the other,
// both live and in a replay.
package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/recording"
)

// The schemes of the channels between a browser and the proxy.
const (
	schemeHTTP   = "http"
	schemeSocket = "ws"
	// A page is sent whole, as one packet, because a tab starts with all of it at hand.
	schemePage = "page"
)

// The kinds of the proxy's events.
const (
	kindRequest  = "request"  // a request has come; its Data is a requestData
	kindRedirect = "redirect" // the browser follows a redirect, which the page does not see
	kindSend     = "send"     // a WebSocket message has come from the page
	kindClose    = "close"    // the page has closed, aborted or gone
	kindReceive  = "receive"  // the server has sent bytes, or ended
	kindRelay    = "relay"    // a gateway has passed a message on; its Data is the message
	kindRelayed  = "relayed"  // the upstream proxy has sent the gateway a message
	kindPage     = "page"     // an edited run has a page where the log has a redirect; its Data is the page
	kindApart    = "apart"    // an edited run has an answer that no logged event brings; its Data is a serverPart
)

// valueConnect names the logged value that holds an exchange's TCP channel, or "" if it got none.
const valueConnect = "connect"

// valueApart marks the event from which an edited run answers an exchange apart from its logged events.
const valueApart = "the server answers at another time"

// headers maps lower-case names to values, with repeated fields joined.
type headers map[string]string

func joinHeaders(header http.Header) headers {
	joined := headers{}
	for name, values := range header {
		joined[strings.ToLower(name)] = strings.Join(values, ", ")
	}
	return joined
}

// A request is what a page asks for. agent/browser/messages.ts is the other end.
type request struct {
	Method string `json:"method"`
	// URL is the path and query.
	URL     string  `json:"url"`
	Headers headers `json:"headers"`
	// Opaque says that the page could not read the body that it sent, as with a file.
	Opaque bool `json:"opaque,omitempty"`
	// Moved says that an edit has sent the tab here, and not where the browser went.
	Moved bool `json:"moved,omitempty"`

	body []byte
}

func (r *request) encode() []byte {
	return slices.Concat(marshal(r), []byte("\n"), r.body)
}

func decodeRequest(data []byte) (*request, error) {
	head, body := recording.SplitRequest(data)
	decoded := &request{body: body}
	if err := json.Unmarshal(head, decoded); err != nil {
		return nil, fmt.Errorf("reading a request: %w", err)
	}
	return decoded, nil
}

// requestData is what the browser adds to a request without the page's knowledge.
type requestData struct {
	Headers headers `json:"headers"`
	// Request is the encoded request of a redirect event, which has no Input.
	Request []byte `json:"request,omitempty"`
}

// responseHead is the Open of a response.
type responseHead struct {
	Status     int     `json:"status"`
	StatusText string  `json:"statusText"`
	Headers    headers `json:"headers"`
	// URL is where redirects led.
	URL string `json:"url,omitempty"`
}

// ending is the data of an End. A response that is complete has none.
type ending struct {
	Error  string `json:"error,omitempty"`
	Code   int    `json:"code,omitempty"`
	Reason string `json:"reason,omitempty"`
	Clean  bool   `json:"clean,omitempty"`
}

// The first line of a WebSocket message's packet.
const (
	textPrefix   = "text\n"
	binaryPrefix = "binary\n"
)

// marshal encodes as JSON.stringify does, so that an agent's message and ours can be equal.
func marshal(value any) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err) // only this package's plain structs come here
	}
	return bytes.TrimSuffix(out.Bytes(), []byte("\n"))
}
