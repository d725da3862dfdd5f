package recording

import (
	"bytes"
	"slices"
)

// What the web proxy and a tab must both know of their messages.

// SplitRequest takes apart the Open of a page's request: a line of JSON, and then the body.
func SplitRequest(data []byte) (head, body []byte) {
	head, body, _ = bytes.Cut(data, []byte("\n"))
	return head, body
}

// No page starts with this, since the HTML parser would show it.
const addressMark = "\x00address "

// WithAddress marks a page that an edited run's redirects have taken from another path than the logged one.
func WithAddress(html []byte, path string) []byte {
	return slices.Concat([]byte(addressMark+path+"\n"), html)
}

// CutAddress undoes WithAddress. The path is "" for a page that has no mark.
func CutAddress(page []byte) (html []byte, path string) {
	rest, marked := bytes.CutPrefix(page, []byte(addressMark))
	if !marked {
		return page, ""
	}
	line, html, _ := bytes.Cut(rest, []byte("\n"))
	return html, string(line)
}
