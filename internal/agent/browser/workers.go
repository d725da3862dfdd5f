package browser

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
)

// A page's agent starts a worker from the worker's own URL with this ending, so that relative URLs
// resolve as they would have. The answer starts the agent, which reads the ending too, and then the worker.
var workerTag = regexp.MustCompile(`[?&]__retake-worker=[\w.-]+,[\w.-]+,(classic|module),(true|false)$`)

// Claims reports whether a request is for the agent, although its path is the site's.
func (a *Agent) Claims(r *http.Request) bool { return workerTag.MatchString(r.RequestURI) }

func serveWorker(w http.ResponseWriter, r *http.Request) {
	match := workerTag.FindStringSubmatch(r.RequestURI)
	script, _ := json.Marshal("http://" + r.Host + workerTag.ReplaceAllString(r.RequestURI, "")) // A string always encodes.
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	if isolated := match[2] == "true"; isolated {
		w.Header().Set("Cross-Origin-Embedder-Policy", "require-corp")
	}
	load := map[string]string{"classic": "importScripts(%q);\nimportScripts(%s);\n", "module": "import %q;\nimport %s;\n"}
	_, _ = fmt.Fprintf(w, load[match[1]], ScriptPath, script)
}
