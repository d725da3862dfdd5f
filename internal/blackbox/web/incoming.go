package web

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/gorilla/websocket"
)

// An agent names its exchanges with a tag, which the server never sees. A request carries it in
// Content-Language, which needs no CORS preflight even after a redirect to another origin.
// A WebSocket can carry no header, so there it ends the query.
var (
	headerTag = regexp.MustCompile(`(?:^|, )retake=([\w.-]+)(;conditional)?$`)
	queryTag  = regexp.MustCompile(`[?&]__retake=([\w.-]+)$`)
	// workerTag ends the URL from which the agent has started a worker.
	workerTag = regexp.MustCompile(`[?&]__retake-worker=[^&]*$`)
)

// connectionHeaders concern one hop only.
var connectionHeaders = []string{"connection", "keep-alive", "proxy-connection", "te", "trailer", "transfer-encoding", "upgrade"}

// browserHeaders are those that a browser adds by itself, besides any that start with "sec-".
var browserHeaders = []string{
	"accept", "accept-language", "cache-control", "cookie", "dnt", "host", "origin", "pragma", "priority",
	"referer", "upgrade-insecure-requests", "user-agent",
}

func isBrowserHeader(name string) bool {
	return slices.Contains(browserHeaders, name) || (strings.HasPrefix(name, "sec-") && name != "sec-websocket-protocol")
}

// incoming is a browser's request, taken apart into what the page sent and what the browser added.
type incoming struct {
	scheme, tag string
	// via names the exchange of another proxy that a gateway has passed on.
	via     string
	request *request
	added   headers
}

func readIncoming(r *http.Request) (*incoming, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, fmt.Errorf("reading the request's body: %w", err)
	}
	all := joinHeaders(r.Header)
	all["host"] = r.Host
	if cookies := r.Header.Values("Cookie"); len(cookies) > 1 {
		all["cookie"] = strings.Join(cookies, "; ")
	}
	for _, name := range append(connectionHeaders, "content-length", "accept-encoding", "expect", "sec-websocket-extensions") {
		delete(all, name)
	}
	asked := &incoming{scheme: schemeHTTP, request: &request{Method: r.Method, URL: r.RequestURI, Headers: all, body: body}}
	if referer, sent := all["referer"]; sent {
		all["referer"] = workerTag.ReplaceAllString(referer, "")
	}
	asked.via = all[viaHeader]
	delete(all, viaHeader)
	conditional := asked.takeTag()
	asked.added = headers{"connection": "keep-alive"}
	switch {
	case websocket.IsWebSocketUpgrade(r):
		asked.scheme = schemeSocket
		asked.added["connection"], asked.added["upgrade"] = "Upgrade", "websocket"
	case asked.tag == "" && isNavigation(r):
		asked.scheme = schemePage
	}
	// What a page runs or reads must pass through whole, so the browser may not use its own copy.
	if !conditional && (asked.tag != "" || asked.scheme == schemePage || mayBeScript(r)) && r.Method == http.MethodGet {
		delete(all, "if-none-match")
		delete(all, "if-modified-since")
	}
	for name, value := range all {
		if isBrowserHeader(name) {
			asked.added[name] = value
			delete(all, name)
		}
	}
	return asked, nil
}

// takeTag removes the agent's tag, and reports whether the page itself made the request conditional.
func (in *incoming) takeTag() (conditional bool) {
	request := in.request
	if match := queryTag.FindStringSubmatch(request.URL); match != nil {
		in.tag, request.URL = match[1], strings.TrimSuffix(request.URL, match[0])
	}
	language := request.Headers["content-language"]
	match := headerTag.FindStringSubmatch(language)
	if match == nil {
		return false
	}
	in.tag = match[1]
	delete(request.Headers, "content-language")
	if language != match[0] {
		request.Headers["content-language"] = strings.TrimSuffix(language, match[0])
	}
	return match[2] != ""
}

// Browsers send Sec-Fetch headers only to secure and loopback origins. Elsewhere Accept must do.

func isNavigation(r *http.Request) bool {
	if destination := r.Header.Get("Sec-Fetch-Dest"); destination != "" {
		return destination == "document" || destination == "iframe" || destination == "frame"
	}
	return r.Header.Get("Upgrade-Insecure-Requests") != "" && strings.HasPrefix(r.Header.Get("Accept"), "text/html")
}

func mayBeScript(r *http.Request) bool {
	if destination := r.Header.Get("Sec-Fetch-Dest"); destination != "" {
		return destination == "script" || destination == "worker"
	}
	return r.Header.Get("Accept") == "*/*" && r.Header.Get("Referer") != ""
}
