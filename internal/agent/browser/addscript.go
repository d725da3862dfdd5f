package browser

import (
	"crypto/rand"
	"fmt"
	"html"
	"net/http"
	"slices"
)

// IsPage reports whether a response may be a document.
func IsPage(response *http.Response) bool { return isPage(response) }

// AddScript makes a script the first that a page runs, given the page's start, and lets it past
// the page's Content-Security-Policy. It returns nil if it needs more of the page.
func AddScript(start []byte, ended bool, header http.Header, host, path string) []byte {
	if utf16Of(start) != nil {
		return start
	}
	at, known := tagPlace(start)
	if !known && !ended {
		return nil
	}
	nonce := rand.Text()
	allowAgent(header, host, nonce)
	return slices.Concat(start[:at], fmt.Appendf(nil, `<script src="%s" nonce="%s"></script>`, html.EscapeString(path), nonce), start[at:])
}
