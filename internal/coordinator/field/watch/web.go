package watch

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"io"
	"log"
	"math"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	agent "github.com/retake-debugger/retake/internal/agent/field"
	"github.com/retake-debugger/retake/internal/coordinator/field"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

const (
	agentPath = "/__retake/field.js"
	// reportPath is the one that browser.AddScript lets through a page's Content-Security-Policy.
	reportPath = "/__retake/records"
	// Anyone who can load the site can send a report.
	largestReport, reportsPerSecond = 4 << 20, 10
)

// A Proxy stands before a web server. It gives pages the agent, and scripts their tracing.
type Proxy struct {
	watcher *Watcher
	server  *http.Server
	address string
	agent   string
	forward *httputil.ReverseProxy
	reports *rate.Limiter
	// scripts holds the latest field.Source of each name, and pinned the names that a page gives a hash for.
	scripts, pinned sync.Map
	// maps holds the result of mapFiles by a script's hash, and upstream is where they come from.
	maps     sync.Map
	upstream *url.URL
	// held counts the bytes in scripts.
	held   atomic.Int64
	visits visits
	inline texts
}

// Web starts a proxy. target is HOST:PORT or a URL.
func (w *Watcher) Web(listen, target string) (*Proxy, error) {
	if !strings.Contains(target, "://") {
		target = "http://" + target
	}
	upstream, err := url.Parse(target)
	if err != nil {
		return nil, err
	}
	p := &Proxy{watcher: w, upstream: upstream, visits: visits{byID: map[string]*visit{}}, reports: rate.NewLimiter(reportsPerSecond, reportsPerSecond)}
	if p.agent, err = agent.Page(); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w; give --web a free address", listen, err)
	}
	quiet := log.New(io.Discard, "", 0)
	p.forward = &httputil.ReverseProxy{ErrorLog: quiet, FlushInterval: -1, ModifyResponse: p.modify, Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(upstream)
		r.Out.Header["X-Forwarded-For"] = r.In.Header["X-Forwarded-For"]
		if r.SetXForwarded(); upstream.Scheme == "http" {
			r.Out.Host = r.In.Host
		}
		if wantsPage(r.In) || wantsScript(r.In) {
			// The whole text is needed. The transport asks for gzip, and undoes it, by itself.
			for _, name := range []string{"Accept-Encoding", "If-None-Match", "If-Modified-Since"} {
				r.Out.Header.Del(name)
			}
		}
		r.Out = r.Out.WithContext(context.WithValue(r.Out.Context(), visitor{}, r.In))
	}}
	p.address, p.server = listener.Addr().String(), &http.Server{Handler: p, ReadHeaderTimeout: time.Minute, ErrorLog: quiet}
	go func() { _ = p.server.Serve(listener) }() // It ends with Close.
	return p, nil
}

// visitor is the context key of the browser's own request.
type visitor struct{}

// Addr returns where the proxy listens.
func (p *Proxy) Addr() string { return p.address }

// Close stops the proxy.
func (p *Proxy) Close() error { return p.server.Close() }

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case agentPath:
		p.serveAgent(w, r)
	case reportPath:
		p.takeReport(w, r)
	default:
		p.forward.ServeHTTP(w, r)
	}
}

// lotOf draws a browser's lot from who it is, so that a page and its scripts agree with no cookie.
func lotOf(r *http.Request) uint32 {
	address, _, _ := net.SplitHostPort(r.RemoteAddr)
	lot := fnv.New32a()
	_, _ = io.WriteString(lot, r.UserAgent()+r.Header.Get("X-Forwarded-For")+address) // It cannot fail.
	const spread = 2654435761
	return lot.Sum32() * spread
}

func (p *Proxy) planFor(r *http.Request) field.Plan {
	lot := lotOf(r)
	return p.watcher.choose(float64(lot)/(math.MaxUint32+1), strconv.Itoa(int(lot)))
}

func (p *Proxy) serveAgent(w http.ResponseWriter, r *http.Request) {
	plan := p.planFor(r)
	files := plan.Files
	plan.Files = []*weave.Woven{}
	for _, file := range files {
		if p.weaves(file) && !field.IsInline(file.Name) {
			plan.Files = append(plan.Files, &weave.Woven{Name: file.Name, Hash: file.Hash, Shifts: file.Shifts})
		}
	}
	settings, _ := json.Marshal(struct {
		field.Plan
		Visit  string        `json:"visit"`
		Shifts map[int][]int `json:"shifts,omitempty"`
	}{plan, r.URL.RawQuery, p.visits.get(r.URL.RawQuery).shifts}) // It holds only strings and numbers.
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	fmt.Fprintf(w, "(()=>{%s;agent.start(%s,%q)})()", p.agent, settings, reportPath)
}

// weaves reports whether a file is served woven, as far as is known before it is asked for.
func (p *Proxy) weaves(file *weave.Woven) bool {
	_, pinned := p.pinned.Load(file.Name)
	latest, seen := p.scripts.Load(file.Name)
	return !pinned && (!seen || latest.(field.Source).Hash == file.Hash)
}

func (p *Proxy) takeReport(w http.ResponseWriter, r *http.Request) {
	if !p.reports.Allow() {
		http.Error(w, "too many reports", http.StatusTooManyRequests)
		return
	}
	var sent crash
	if json.NewDecoder(http.MaxBytesReader(w, r.Body, largestReport)).Decode(&sent) != nil {
		http.Error(w, "the report is malformed or too large", http.StatusBadRequest)
		return
	}
	nameOf := func(location string) string {
		if parsed, err := url.Parse(location); err == nil && parsed.Host == r.Host && parsed.Path != agentPath {
			return pageName(parsed)
		} else if err == nil && parsed.Host != "" && parsed.Path != agentPath {
			return parsed.Host + parsed.Path
		}
		return ""
	}
	var files []field.Source
	plan := p.planFor(r)
	names := make([]string, len(sent.Loaded))
	for i, location := range sent.Loaded {
		names[i] = nameOf(location)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if known, served := p.scripts.Load(name); served {
			source := known.(field.Source)
			source.Woven = plan.Policy == sent.Policy && slices.ContainsFunc(plan.Files, func(file *weave.Woven) bool { return file.Name == name && p.weaves(file) })
			files = append(append(files, source), p.mapFiles(source)...)
		}
	}
	v := p.visits.get(sent.Visit)
	inline := p.inlineOf(v)
	for i, script := range inline {
		inline[i].Woven = slices.Contains(v.woven, script.Name)
	}
	report := sent.report(append(files, inline...), nameOf)
	placeInline(&report, inline)
	p.watcher.post(letter{report, strconv.Itoa(int(lotOf(r)))})
	w.WriteHeader(http.StatusNoContent)
}

// mapFiles asks the server once for a script's source map.
func (p *Proxy) mapFiles(script field.Source) []field.Source {
	fetch := sync.OnceValue(func() []field.Source { return field.MapFiles(script, p.fetch) })
	known, _ := p.maps.LoadOrStore(script.Hash, fetch)
	return known.(func() []field.Source)()
}

func (p *Proxy) fetch(path string) []byte {
	client := http.Client{Timeout: 10 * time.Second, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Get(p.upstream.JoinPath(path).String())
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	content, err := io.ReadAll(io.LimitReader(response.Body, largestScript+1))
	if err != nil || response.StatusCode != http.StatusOK {
		return nil
	}
	return content
}
