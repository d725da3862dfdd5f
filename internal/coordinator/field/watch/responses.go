package watch

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"

	"github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/coordinator/field"
)

const largestScript = 8 << 20

// Browsers say what a request is for only to secure origins, so elsewhere it is guessed.

func wantsPage(r *http.Request) bool {
	if destination := r.Header.Get("Sec-Fetch-Dest"); destination != "" {
		return destination == "document" || destination == "iframe"
	}
	return strings.HasPrefix(r.Header.Get("Accept"), "text/html")
}

func wantsScript(r *http.Request) bool {
	if destination := r.Header.Get("Sec-Fetch-Dest"); destination != "" {
		return destination == "script"
	}
	return r.Method == http.MethodGet && r.Header.Get("Referer") != "" && slices.Contains([]string{".js", ".mjs"}, path.Ext(r.URL.Path))
}

func scriptName(address *url.URL) string { return strings.TrimPrefix(address.EscapedPath(), "/") }

func pageName(address *url.URL) string { return cmp.Or(scriptName(address), "index.html") }

// A body is a response's, with its start replaced.
type body struct {
	io.Reader
	io.Closer
}

func replaceStart(response *http.Response, start []byte, rest io.Reader) {
	response.Body, response.ContentLength = body{io.MultiReader(bytes.NewReader(start), rest), response.Body}, -1
	response.Header.Del("Content-Length")
}

func (p *Proxy) modify(response *http.Response) error {
	request, _ := response.Request.Context().Value(visitor{}).(*http.Request)
	switch {
	case response.Header.Get("Content-Encoding") != "" || response.Body == http.NoBody || response.StatusCode == http.StatusSwitchingProtocols:
	case wantsPage(request) && browser.IsPage(response) && response.Header.Get("Content-Type") != "":
		return p.addAgent(request, response)
	case wantsScript(request) && response.StatusCode == http.StatusOK:
		return p.weaveScript(request, response)
	}
	return nil
}

// A pinScanner notes the scripts that a page gives a hash for, which would be refused if they were changed.
type pinScanner struct {
	proxy *Proxy
	page  *url.URL
	// open is a tag that the last piece ended within.
	open []byte
}

func (s *pinScanner) Write(piece []byte) (int, error) {
	text := append(s.open, piece...)
	if s.open = nil; bytes.LastIndexByte(text, '<') > bytes.LastIndexByte(text, '>') {
		s.open = bytes.Clone(text[max(bytes.LastIndexByte(text, '<'), len(text)-4096):])
	}
	if !bytes.Contains(bytes.ToLower(text), []byte("integrity")) {
		return len(piece), nil
	}
	for tokens := html.NewTokenizer(bytes.NewReader(text)); tokens.Next() != html.ErrorToken; {
		attributes := map[string]string{}
		for _, attribute := range tokens.Token().Attr {
			attributes[attribute.Key] = attribute.Val
		}
		if address, err := s.page.Parse(attributes["src"] + attributes["href"]); err == nil && attributes["integrity"] != "" {
			s.proxy.pinned.Store(scriptName(address), true)
		}
	}
	return len(piece), nil
}

func (p *Proxy) weaveScript(request *http.Request, response *http.Response) error {
	text, err := io.ReadAll(io.LimitReader(response.Body, largestScript+1))
	if err != nil {
		return err
	}
	name := scriptName(request.URL)
	if len(text) <= largestScript && utf8.Valid(text) && p.remembers(name, len(text)) {
		source := field.NewSource(name, string(text))
		p.scripts.Store(name, source)
		p.watcher.store.Know(source)
		// A copy in a cache would not follow the policy.
		response.Header.Set("Cache-Control", "no-cache")
		for _, file := range p.planFor(request).Files {
			if _, pinned := p.pinned.Load(name); file.Name == name && pinned {
				p.watcher.warn(name + " runs as it is, since its page gives an integrity hash for it")
			} else if file.Name == name && p.weaves(file) {
				text = []byte(file.Text)
			}
		}
		if unchanged(request, response, text) {
			response.StatusCode, text = http.StatusNotModified, nil
		}
	}
	replaceStart(response, text, response.Body)
	return nil
}

// remembers bounds what is kept of a site that has no end of scripts.
func (p *Proxy) remembers(name string, size int) bool {
	const mostHeld = 256 << 20
	_, known := p.scripts.Load(name)
	return known || p.held.Add(int64(size)) <= mostHeld
}

// unchanged gives a script the tag of what is really served, and reports whether the browser has that.
func unchanged(request *http.Request, response *http.Response, text []byte) bool {
	tag := `"` + field.NewSource("", string(text)).Hash[:32] + `"`
	response.Header.Set("Etag", tag)
	response.Header.Del("Last-Modified")
	return request.Header.Get("If-None-Match") == tag
}
