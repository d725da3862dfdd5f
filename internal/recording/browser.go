package recording

import (
	"bytes"
	"slices"
	"strings"
)

// What the web proxy and a tab must both know of their messages.

// PageScheme starts the name of a channel between the proxy and one page. The browser itself is at that end.
const PageScheme = "page:"

// IsPage reports whether a message, which may be nil, is the HTML of a page. Its channel carries no other.
func (m *Message) IsPage() bool {
	return m != nil && m.Type == Packet && strings.HasPrefix(m.Channel, PageScheme)
}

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
