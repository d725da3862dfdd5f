package browser

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// The browser sends a form itself, so only the proxy has logged the request. An edited run gives that
// request the fields that the form now has.

// A pageRequest is the logged request for a page: a line of JSON, and then the body.
type pageRequest struct {
	Method, URL string
	Headers     map[string]string

	event      recording.Ref
	head, body []byte
}

// requestAfter returns the first request with that method and path that the running event may have set off.
// With no path it takes any, but only one that comes at once.
func (p *page) requestAfter(method, path string) *pageRequest {
	// The two clocks are this machine's, but are read in different ways.
	const skew, patience = 20, 60_000
	for _, log := range p.world.Recording().Logs {
		for _, event := range log.Events {
			if log.Kind != recording.HTTP || event.Time > p.event.Time+patience {
				break
			}
			if event.Time < p.event.Time-skew || event.Input == nil || !strings.HasPrefix(event.Input.Channel, recording.PageScheme) {
				continue
			}
			found := &pageRequest{event: recording.Ref{Host: log.Name, Seq: event.Seq}}
			found.head, found.body = recording.SplitRequest(event.Input.Data)
			if json.Unmarshal(found.head, found) == nil && found.Method == method &&
				(strings.Split(found.URL, "?")[0] == path || path == "" && event.Time < p.event.Time+soon) {
				return found
			}
		}
	}
	return nil
}

// encodeForm returns the form's fields as a query. It is false if the browser would have had more to go by.
func (p *page) encodeForm(form, submitter *tree.Node) (string, bool) {
	var pairs []string
	lineEnds := strings.NewReplacer("\r\n", "\r\n", "\r", "\r\n", "\n", "\r\n")
	for _, entry := range p.window.FormEntries(form, submitter) {
		if kind := entry.Control.ControlType(); entry.Object != nil || kind == "image" || kind == "file" || entry.Control.HasAttr("dirname") || entry.Name == "_charset_" {
			return "", false
		}
		pairs = append(pairs, url.QueryEscape(entry.Name)+"="+url.QueryEscape(lineEnds.Replace(entry.Value)))
	}
	query := strings.Join(pairs, "&")
	plain, _ := url.QueryUnescape(query)
	return query, strings.EqualFold(p.Charset, "utf-8") || utf8.RuneCountInString(plain) == len(plain)
}

func sameFields(one, other string) bool {
	decoded := func(query string) (pairs []string) {
		for pair := range strings.SplitSeq(query, "&") {
			text, _ := url.QueryUnescape(pair)
			pairs = append(pairs, text)
		}
		return pairs
	}
	return slices.Equal(decoded(one), decoded(other))
}

// sendForm is told of each form that goes to the server.
func (p *page) sendForm(form, submitter *tree.Node) {
	courier, can := p.world.(host.Courier)
	if !can || !p.world.Edited() || p.window.Listens(p.window.Wrap(form), "formdata") {
		return
	}
	attribute := func(name string) string {
		if submitter != nil && submitter.HasAttr("form"+name) {
			return submitter.Attr("form" + name)
		}
		return form.Attr(name)
	}
	address, _ := p.window.Resolve(cmp.Or(attribute("action"), p.window.Document.Doc.URL))
	action, err := url.Parse(address)
	fields, known := p.encodeForm(form, submitter)
	if err != nil || !known {
		return
	}
	method := strings.ToUpper(cmp.Or(attribute("method"), "GET"))
	logged := cmp.Or(p.requestAfter(method, action.EscapedPath()), p.requestAfter(method, ""))
	if logged == nil {
		return
	}
	if method == "GET" {
		if path, query, _ := strings.Cut(logged.URL, "?"); path != action.EscapedPath() || !sameFields(query, fields) {
			p.divert(logged, action.Scheme+"://"+action.Host+action.EscapedPath()+"?"+fields)
		}
		return
	}
	isChanged := strings.Contains(logged.Headers["content-type"], "urlencoded") && !sameFields(string(logged.body), fields)
	if isChanged {
		logged.body = []byte(fields)
	}
	if logged.URL != action.RequestURI() {
		p.divert(logged, withoutFragment(address))
	} else if isChanged {
		courier.Amend(logged.event, slices.Concat(logged.head, []byte("\n"), logged.body))
	}
}
