package browser

import (
	"crypto/rand"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"net/url"
	"strings"
)

// SrcdocURL is the address of every srcdoc frame, and so the path of its HTML in its log.
const SrcdocURL = "about:srcdoc"

// serveSrcdoc takes a srcdoc frame's HTML as a page of the site, and answers with the page's name
// and the agent to run in it. rare/srcdoc.ts is the other end.
func (a *Agent) serveSrcdoc(w http.ResponseWriter, r *http.Request) {
	html, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxScript))
	base, fault := url.Parse(r.URL.Query().Get("srcdoc"))
	if err != nil || fault != nil {
		http.Error(w, "a srcdoc frame needs a base URL, and HTML of at most 64 MB", http.StatusBadRequest)
		return
	}
	// No server has sent it, so it must never count as having come before the frame's first event.
	served := &resource{url: base, content: html, ended: math.Inf(1), done: make(chan struct{})}
	close(served.done)
	page := "page-" + strings.ToLower(rand.Text()[:12])
	a.site.pages.Store(page, served)
	a.site.noteScripts(base, html)
	w.Header().Set("Content-Type", "application/json")
	answer := map[string]string{"page": page, "agent": string(a.scripts.whole.plain) + "\n//# sourceURL=" + ScriptPath}
	_ = json.NewEncoder(w).Encode(answer) // a page that has gone needs no answer
}
