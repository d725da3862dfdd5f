package web

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/recording"
)

// AgentPath starts the paths that are the agent's, and never reach the server.
const AgentPath = "/__retake/"

// Pages puts an agent in the pages that pass through a proxy, and takes its records.
type Pages interface {
	// Handler serves the paths under AgentPath.
	http.Handler
	// Claims reports whether Handler is to serve a request for another path too.
	Claims(request *http.Request) bool
	// Start is called before anything is served. proxy is the proxy's host name.
	Start(writer *recording.Writer, proxy string)
	// Filter may change a response's header, and returns where its decoded body is to be written.
	// page names the page that the response would start, and is empty if it is not a navigation.
	// The result is closed when the body ends, and leaves the browser open.
	Filter(request *http.Request, response *http.Response, page string, browser io.Writer) io.WriteCloser
	// Close takes the records that are on their way, and ends the logs. Requests are still served.
	Close() error
}

// A Proxy stands between browsers and a web server.
type Proxy struct {
	*endpoint
	server   *http.Server
	writer   *recording.Writer
	junction *junction
	// dials is held for reading from when a connection is dialled until that is logged.
	dials sync.RWMutex

	mu         sync.Mutex
	log        *recording.LogWriter
	sockets    recording.TCPNamer
	pages      int
	strangers  int
	used       map[string]bool // the channels that tabs have named
	redirected map[string]bool // those of them whose last response was a redirect
}

// Listen checks the options and binds the proxy's address. The target need not be up yet.
func Listen(options Options) (*Proxy, error) {
	if options.Upstream {
		options.Name = cmp.Or(options.Name, "upstream")
	}
	bound, err := bind(options)
	if err != nil {
		return nil, err
	}
	return &Proxy{endpoint: bound, used: map[string]bool{}, redirected: map[string]bool{}}, nil
}

// Record starts to serve browsers. It does not block.
func (p *Proxy) Record(writer *recording.Writer) error {
	log, err := writer.AddHost(recording.HTTP, p.options.Name, Info{Listen: p.Addr(), Target: p.target.url.String()})
	if err != nil {
		return err
	}
	p.log, p.writer, p.junction = log, writer, junctionOf(writer, p.options.Upstream)
	if p.options.Pages != nil {
		p.options.Pages.Start(writer, log.Name())
	}
	p.server = &http.Server{
		Handler:           http.HandlerFunc(p.serve),
		ReadHeaderTimeout: time.Minute,
		ErrorLog:          p.options.Logger.StandardLogger(&hclog.StandardLoggerOptions{ForceLevel: hclog.Debug}),
	}
	go func() {
		if err := p.server.Serve(p.listener); !errors.Is(err, http.ErrServerClosed) {
			p.options.Logger.Error("the web proxy has stopped", "error", err)
		}
	}()
	return nil
}

// Close ends every connection, the tabs' logs and the proxy's.
func (p *Proxy) Close() error {
	if p.server == nil {
		p.stop()
		return p.listener.Close()
	}
	// Tabs stop first, so that all they have received was logged here as sent.
	var err error
	if p.options.Pages != nil {
		err = p.options.Pages.Close()
	}
	p.mu.Lock()
	p.stop()
	p.mu.Unlock()
	err = errors.Join(err, p.server.Close())
	p.running.Wait()
	p.log.Close()
	junctions.Delete(p.writer)
	return err
}

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	if p.options.Pages != nil && (strings.HasPrefix(r.URL.Path, AgentPath) || p.options.Pages.Claims(r)) {
		p.options.Pages.ServeHTTP(w, r)
		return
	}
	p.mu.Lock()
	stopped := p.stopping.Err() != nil
	if !stopped {
		p.running.Add(1)
	}
	p.mu.Unlock()
	if stopped {
		panic(http.ErrAbortHandler)
	}
	defer p.running.Done()
	p.forward(w, r)
}

// nameExchange returns the channel that a request came on, and whether it follows a redirect.
func (p *Proxy) nameExchange(asked *incoming) (channel string, redirected bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	name := p.log.Name()
	if asked.tag != "" {
		channel = asked.scheme + ":" + asked.tag + ">" + name
		// A browser may send a request twice. The page knows of one, so the second is a stranger's.
		if redirected = p.redirected[channel]; redirected || !p.used[channel] {
			p.used[channel] = true
			delete(p.redirected, channel)
			return channel, redirected
		}
	}
	prefix := ""
	if name != "web" {
		prefix = name + "-"
	}
	if asked.scheme == schemePage {
		p.pages++
		return schemePage + ":" + prefix + "page-" + strconv.Itoa(p.pages) + ">" + name, false
	}
	p.strangers++
	return asked.scheme + ":browser." + strconv.Itoa(p.strangers) + ">" + name, false
}
