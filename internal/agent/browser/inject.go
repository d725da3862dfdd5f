package browser

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/html"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\xef\xbb\xbf"

var policyHeaders = []string{"Content-Security-Policy", "Content-Security-Policy-Report-Only", "Permissions-Policy"}

// Filter adds the agent to a page, and keeps a copy of pages and scripts.
func (a *Agent) Filter(request *http.Request, response *http.Response, page string, browser io.Writer) io.WriteCloser {
	header := response.Header
	address, err := url.Parse("http://" + request.Host + request.RequestURI)
	switch {
	case err != nil || response.Body == http.NoBody || header.Get("Content-Encoding") != "":
	case page != "" && isPage(response):
		served := newResource(address, header)
		a.site.pages.Store(page, served)
		nonce := rand.Text()
		// A policy may forbid the lean agent to fetch its other parts, or to run them.
		version := a.scripts.lean.version
		if slices.ContainsFunc(policyHeaders, func(name string) bool { return header.Get(name) != "" }) {
			version = a.scripts.whole.version
		}
		tag := fmt.Sprintf(`<script src="%s?%s" data-page="%s" data-proxy="%s" nonce="%s"`, ScriptPath, version, page, a.proxy, nonce)
		if forbidsChanges(header) {
			tag += " data-strict"
		}
		allowAgent(header, request.Host, nonce)
		// Each copy of the page names itself, so none may be used twice.
		header.Set("Cache-Control", "no-store")
		header.Del("Content-Length")
		return &pageWriter{site: &a.site, scripts: a.scripts, served: served, browser: browser, tag: tag + "></script>"}
	case page == "" && isScript(request, response):
		served := newResource(address, header)
		served.isScript = true
		header.Set("Cache-Control", "no-cache")
		header.Del("Content-Length")
		return &scriptWriter{site: &a.site, served: served, browser: browser, holds: mayBeModule(request)}
	case page == "" && isAsset(response):
		return &assetWriter{site: &a.site, served: newResource(address, header), browser: browser}
	}
	return passing{browser}
}

type passing struct{ io.Writer }

func (passing) Close() error { return nil }

func isPage(response *http.Response) bool {
	kind, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type"))
	isRedirect := response.StatusCode/100 == 3 && response.Header.Get("Location") != ""
	isDownload := strings.HasPrefix(strings.ToLower(response.Header.Get("Content-Disposition")), "attachment")
	return (kind == "text/html" || kind == "") && !isRedirect && !isDownload && response.StatusCode != http.StatusPartialContent
}

func isScript(request *http.Request, response *http.Response) bool {
	if destination := request.Header.Get("Sec-Fetch-Dest"); destination != "" {
		return slices.Contains([]string{"script", "worker", "json"}, destination) && response.StatusCode == http.StatusOK
	}
	return strings.Contains(response.Header.Get("Content-Type"), "script") && response.StatusCode == http.StatusOK &&
		request.Header.Get("Content-Language") == "" // which a page's own requests have
}

// A pageWriter holds a page back until it knows where the agent's tag goes, then streams the rest.
type pageWriter struct {
	site    *site
	scripts *scripts
	served  *resource
	browser io.Writer
	tag     string
	// scanned is how much of the page has been searched for script tags.
	scanned int
}

func (p *pageWriter) Write(data []byte) (int, error) {
	p.served.add(data)
	p.scanned += p.site.noteScripts(p.served.url, p.served.bytes()[p.scanned:])
	if p.tag == "" {
		return p.browser.Write(data)
	}
	return len(data), p.inject(false)
}

func (p *pageWriter) Close() error {
	p.served.ended = float64(time.Now().UnixMicro()) / 1000
	close(p.served.done)
	if p.tag == "" {
		return nil
	}
	return p.inject(true)
}

func (p *pageWriter) inject(ended bool) error {
	page := p.served.bytes()
	if wide := utf16Of(page); wide != nil {
		if !ended {
			return nil
		}
		// A byte-order mark outranks any charset that the page or its header states.
		page = append([]byte(byteOrderMark), ToUTF8(page, "")...)
	}
	at, known := tagPlace(page)
	if !ended && (!known || len(page) < len(byteOrderMark)) {
		return nil
	}
	tag := p.tag
	if metaPolicy.Match(page) {
		tag = strings.Replace(tag, "></script>", " data-strict></script>", 1)
		tag = strings.Replace(tag, p.scripts.lean.version, p.scripts.whole.version, 1)
	}
	p.tag = ""
	if p.served.untyped && !strings.HasPrefix(http.DetectContentType(page), "text/html") {
		tag = ""
	}
	p.served.noteAdded(at, len(tag))
	_, err := p.browser.Write(bytes.Join([][]byte{page[:at], page[at:]}, []byte(tag)))
	return err
}

func utf16Of(content []byte) encoding.Encoding {
	if bytes.HasPrefix(content, []byte("\xff\xfe")) || bytes.HasPrefix(content, []byte("\xfe\xff")) {
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	}
	return nil
}

// tagPlace returns the first offset at which a script leaves the page's DOM as it would have been:
// after <head>, or else just before what makes the parser imply one.
func tagPlace(page []byte) (at int, known bool) {
	at = len(page) - len(bytes.TrimPrefix(page, []byte(byteOrderMark)))
	tokens := html.NewTokenizer(bytes.NewReader(page[at:]))
	for {
		kind, raw := tokens.Next(), tokens.Raw()
		size := len(raw)
		switch kind {
		case html.ErrorToken:
			return at, false
		case html.TextToken:
			if text := bytes.TrimLeft(raw, " \t\r\n\f"); len(text) > 0 {
				return at + size - len(text), string(text) != "<"
			}
		case html.CommentToken, html.DoctypeToken:
			if at+size == len(page) {
				return at, false // it may be cut short
			}
		default:
			name, _ := tokens.TagName()
			if kind == html.StartTagToken && string(name) == "head" {
				return at + size, true
			}
			if kind != html.StartTagToken || string(name) != "html" {
				return at, true
			}
		}
		at += size
	}
}
