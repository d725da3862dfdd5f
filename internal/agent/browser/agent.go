// Package browser is the agent that records a tab: TypeScript that runs in the page, and the part
// of the recorder that adds it to pages and takes its records. docs/browser.md describes the log.
package browser

import (
	"context"
	"embed"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/recording"
)

//go:embed *.ts dom/*.ts rare/*.ts shared/*.ts
var files embed.FS

// Sources is the agent's TypeScript. A replay uses the part under shared/.
var Sources = bundle.Sources{Dir: "agent/browser", Files: files}

// The paths that the agent serves.
const (
	ScriptPath  = "/__retake/agent.js"
	recordsPath = "/__retake/records"
)

// stopTime is how long open tabs get to send their last records. Only a tab that hangs needs it all.
const stopTime = 3 * time.Second

// Options set up an agent.
type Options struct {
	// Name starts the tabs' names. Empty means "tab": tab-1, tab-2 and so on.
	Name string
	// Logger may be nil.
	Logger hclog.Logger
	// Origins lists the sites, such as "https://shop.example", whose pages may load the agent with
	// a script tag of their own. Pages on this machine always may.
	Origins []string
	// Client fetches the scripts that no proxy has seen. Nil means the default one.
	Client *http.Client
}

// An Agent records the tabs of one proxy.
type Agent struct {
	options Options
	scripts *scripts
	site    site
	// stopping is done when tabs are to send their last records, and stopped when no more are taken.
	stopping, stopped context.Context
	askToStop, stop   context.CancelFunc
	connections       sync.WaitGroup
	loads             sync.WaitGroup

	mu     sync.Mutex
	writer *recording.Writer
	proxy  string
	tabs   map[string]*tab
	named  int
}

// New bundles the agent.
func New(options Options) (*Agent, error) {
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	if options.Name != "" {
		if err := recording.CheckHostName(options.Name + "-100"); err != nil {
			return nil, fmt.Errorf("naming tabs: %w", err)
		}
	}
	scripts, err := buildScripts()
	if err != nil {
		return nil, err
	}
	a := &Agent{options: options, scripts: scripts, tabs: map[string]*tab{}}
	a.stopping, a.askToStop = context.WithCancel(context.Background())
	a.stopped, a.stop = context.WithCancel(context.Background())
	return a, nil
}

// Start makes the agent ready to take records. proxy is the name of the host that tabs talk to.
func (a *Agent) Start(writer *recording.Writer, proxy string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.writer, a.proxy = writer, proxy
}

// ServeHTTP serves the agent's script and takes its records.
func (a *Agent) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case a.Claims(r):
		serveWorker(w, r)
	case r.URL.Path == ScriptPath && r.URL.RawQuery == a.scripts.lean.version:
		a.scripts.lean.serve(w, r)
	case r.URL.Path == ScriptPath:
		a.scripts.whole.serve(w, r)
	case r.URL.Path != recordsPath:
		http.NotFound(w, r)
	case !a.allows(r):
		a.options.Logger.Warn("a page that may not be recorded has loaded the agent; list its origin to record it", "origin", r.Header.Get("Origin"))
		http.Error(w, "this origin may not send records", http.StatusForbidden)
	case r.Method == http.MethodPost && r.URL.RawQuery == "rare":
		a.scripts.rare.serve(w, r)
	case r.Method == http.MethodPost && r.URL.Query().Has("use"):
		a.serveWindowUse(w, r)
	case r.Method == http.MethodPost && r.URL.Query().Has("srcdoc"):
		a.serveSrcdoc(w, r)
	case r.Method == http.MethodPost:
		a.takeBeacon(w, r)
	default:
		a.takeSocket(w, r)
	}
}

// allows keeps other sites that are open in the browser from writing to the recording.
func (a *Agent) allows(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	// A beacon from a page that hides its referrer has the origin "null".
	if r.Header.Get("Sec-Fetch-Site") == "same-origin" || slices.Contains(a.options.Origins, origin) {
		return true
	}
	parsed, err := url.Parse(origin)
	if err != nil {
		return false
	}
	return strings.EqualFold(parsed.Host, r.Host) || parsed.Hostname() == "localhost" || net.ParseIP(parsed.Hostname()).IsLoopback()
}

// Close asks open tabs for their last records, and ends every tab's log.
func (a *Agent) Close() error {
	a.mu.Lock()
	a.askToStop()
	a.mu.Unlock()
	deadline := time.AfterFunc(stopTime, a.stop)
	defer deadline.Stop()
	a.connections.Wait()
	a.loads.Wait()
	a.stop()
	for _, tab := range a.tabs {
		tab.close()
	}
	return nil
}
