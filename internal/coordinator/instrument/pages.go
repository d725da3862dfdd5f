package instrument

import (
	"bytes"
	"net/url"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// The browser itself loads a page, submits a form and sends cookies, so no message of a tab's has them. They are
// linked by their text alone: what the parser writes to the HTML that a server has lately sent, and
// what a server reads to the fields of the latest form, or the cookies that pages have set.

// mostPages bounds the pages that are remembered.
const mostPages = 4

// notePage remembers the markup that the host has handed over last, if a response says that it is HTML.
// The body may go apart from that head, and in parts.
func (h *Host) notePage(data []byte) {
	const longestHead = 4096
	if !bytes.Contains(data[:min(len(data), longestHead)], []byte("text/html")) {
		return
	}
	w := &h.recorder.wire
	for _, o := range slices.Backward(h.offers) {
		if o.step == h.recorder.step && strings.Contains(o.text, "</") {
			w.pages = append(w.pages[max(0, len(w.pages)-mostPages+1):], o)
			return
		}
	}
}

// rendered returns the tag of the page that has a text or an attribute's value, or 0.
func (w *wire) rendered(g *graph.Graph, text string) tag {
	for _, page := range slices.Backward(w.pages) {
		if strings.TrimSpace(text) != "" && strings.Contains(page.text, text) {
			if piece := w.pieces.find(g, page.tag, text); piece != 0 {
				return piece
			}
			return page.tag
		}
	}
	return 0
}

// noteForm remembers what a tab's controls hold as it submits a form.
func (h *Host) noteForm() {
	g, fields := h.recorder.Graph, map[piece]tag{}
	for cell, id := range h.cells {
		if cell.Field == ":value" {
			start, length := g.Text(g.At(id).Value)
			fields[piece{start, length}] = max(id, fields[piece{start, length}])
		}
	}
	h.recorder.wire.fields = fields
}

// submitted stands for the controls whose values are in a form's body or in an address, or is 0.
func (w *wire) submitted(g *graph.Graph, text string) (controls tag) {
	if len(w.fields) == 0 || len(text) > bulky || !strings.Contains(text, "=") {
		return 0
	}
	for field := range strings.SplitSeq(text, "&") {
		_, escaped, _ := strings.Cut(field, "=")
		if value, err := url.QueryUnescape(escaped); err == nil && value != "" {
			start, length := graph.Abridge(value)
			controls = g.Merge(controls, w.fields[piece{start, length}])
		}
	}
	return controls
}

func (w *wire) noteCookie(text string, id tag) {
	pair, _, _ := strings.Cut(text, ";")
	name, _, _ := strings.Cut(pair, "=")
	if w.cookies == nil {
		w.cookies = map[string]offer{}
	}
	w.cookies[strings.TrimSpace(name)] = offer{text: strings.TrimSpace(pair), tag: id}
}

// cookiesIn stands for the cookies that a page has set and that are in a Cookie header, or is 0.
func (w *wire) cookiesIn(g *graph.Graph, header string) (cookies tag) {
	if len(w.cookies) == 0 || len(header) > bulky {
		return 0
	}
	for pair := range strings.SplitSeq(header, "; ") {
		if name, _, _ := strings.Cut(pair, "="); w.cookies[name].text == pair {
			cookies = g.Merge(cookies, w.cookies[name].tag)
		}
	}
	return cookies
}
