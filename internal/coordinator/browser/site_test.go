package browser_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/gorilla/websocket"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// A site serves testdata/site, and the endpoints that its pages call.
type site struct {
	*httptest.Server
	// other is a second origin. A page's text names it as OTHER.
	other *httptest.Server
	// change, if set, edits the files.
	change *strings.Replacer
	// rareParts counts the requests for those parts of the agent.
	rareParts atomic.Int32

	mu    sync.Mutex
	gates map[string]chan struct{}
	// seen holds each request's method, path and the names of its headers.
	seen []string
	// recording is the folder of the latest.
	recording string
}

func newSite(t testing.TB, secure bool) *site {
	t.Helper()
	s := &site{gates: map[string]chan struct{}{}}
	s.other, s.Server = httptest.NewServer(s), httptest.NewUnstartedServer(s)
	if secure {
		s.StartTLS()
	} else {
		s.Start()
	}
	t.Cleanup(func() {
		for _, server := range []*httptest.Server{s.Server, s.other} {
			server.CloseClientConnections()
			server.Close()
		}
	})
	return s
}

// gate returns a channel that is closed when the page asks for /open?NAME, so that it decides the order of things.
func (s *site) gate(name string) chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.gates[name] == nil {
		s.gates[name] = make(chan struct{})
	}
	return s.gates[name]
}

func (s *site) wait(w http.ResponseWriter, r *http.Request, name string) {
	_ = http.NewResponseController(w).Flush()
	select {
	case <-s.gate(name):
	case <-r.Context().Done():
	}
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.seen = append(s.seen, fmt.Sprint(r.Method, " ", r.RequestURI, " ", r.Header))
	s.mu.Unlock()
	w.Header().Set("Access-Control-Allow-Origin", "*")
	switch r.URL.Path {
	case "/open":
		close(s.gate(r.URL.RawQuery))
	case "/echo":
		body, _ := io.ReadAll(r.Body)
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"method": %q, "query": %q, "mine": %q, "body": %q}`, r.Method, r.URL.RawQuery, r.Header.Get("X-Mine"), body)
	case "/form":
		fmt.Fprint(w, r.FormValue("dish"))
	case "/redirect":
		http.Redirect(w, r, r.URL.Query().Get("to"), http.StatusFound)
	case "/hang-up":
		panic(http.ErrAbortHandler)
	case "/endless":
		w.Header().Set("Content-Type", "text/event-stream")
		fmt.Fprint(w, ": hello\nid: 1\ndata: größe\n\n")
		s.wait(w, r, r.URL.RawQuery)
		fmt.Fprint(w, "event: late\ndata: two\ndata: lines\n\n")
		s.wait(w, r, "never")
	case "/socket":
		echoSocket(w, r)
	default:
		s.serveFile(w, r)
	}
}

func echoSocket(w http.ResponseWriter, r *http.Request) {
	socket, err := (&websocket.Upgrader{Subprotocols: []string{"chat"}}).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer socket.Close()
	for {
		kind, data, err := socket.ReadMessage()
		if string(data) == "bye" {
			kind, data = websocket.CloseMessage, websocket.FormatCloseMessage(4001, "asked to")
		}
		if err != nil || socket.WriteMessage(kind, data) != nil {
			return
		}
	}
}

// serveFile takes options from the query: agent, encoding, charset, policy and cache. It waits at each <!--wait NAME-->.
func (s *site) serveFile(w http.ResponseWriter, r *http.Request) {
	content, err := os.ReadFile("testdata/site" + path.Clean(r.URL.Path))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	if s.change != nil {
		content = []byte(s.change.Replace(string(content)))
	}
	content = bytes.ReplaceAll(content, []byte("OTHER"), []byte(s.other.URL))
	content = bytes.ReplaceAll(content, []byte("AGENT"), []byte(r.URL.Query().Get("agent")))
	kind := map[string]string{".html": "text/html", ".js": "text/javascript", ".json": "application/json", ".css": "text/css", ".svg": "image/svg+xml"}[path.Ext(r.URL.Path)]
	query, header := r.URL.Query(), w.Header()
	switch query.Get("charset") {
	case "windows-1252":
		content, _ = charmap.Windows1252.NewEncoder().Bytes(content)
		kind += "; charset=windows-1252"
	case "utf-16":
		content, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(content)
	case "mark":
		content = append([]byte("\ufeff"), content...)
	default:
		kind += "; charset=utf-8"
	}
	header.Set("Content-Type", kind)
	if query.Has("policy") {
		header.Set("Content-Security-Policy", query.Get("policy"))
	}
	if query.Has("cache") {
		header.Set("ETag", `"1"`)
		if header.Set("Cache-Control", query.Get("cache")); r.Header.Get("If-None-Match") == `"1"` {
			w.WriteHeader(http.StatusNotModified)
			return
		}
	}
	if encoding := query.Get("encoding"); encoding != "" {
		header.Set("Content-Encoding", encoding)
		packer := map[string]io.WriteCloser{"gzip": gzip.NewWriter(w), "br": brotli.NewWriter(w)}[encoding]
		_, _ = packer.Write(content)
		_ = packer.Close()
		return
	}
	for i, part := range strings.Split(string(content), "<!--wait ") {
		if name, rest, _ := strings.Cut(part, "-->"); i > 0 {
			s.wait(w, r, name)
			part = rest
		}
		fmt.Fprint(w, part)
	}
}
