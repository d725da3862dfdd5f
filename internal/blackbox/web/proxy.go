package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/recording"
)

// AgentPath starts the paths that are the agent's, and never reach the server.
const AgentPath = "/__retake/"

// Options set up a proxy.
type Options struct {
	// Name is the host's name. Empty means "web".
	Name string
	// Logger may be nil.
	Logger hclog.Logger
	// Listen is the HOST:PORT that browsers connect to.
	Listen string
	// Target is the web server: HOST:PORT, or an http:// or https:// URL without a path.
	Target string
	// TLS, if set, replaces the default settings for an https target.
	TLS *tls.Config
	// Pages, if set, adds an agent to pages. The proxy starts and closes it.
	Pages Pages
}

// Pages puts an agent in the pages that pass through a proxy, and takes its records.
type Pages interface {
	// Handler serves the paths under AgentPath.
	http.Handler
	// Start is called before anything is served. proxy is the proxy's host name.
	Start(writer *recording.Writer, proxy string)
	// Filter may change a response's header, and returns where its decoded body is to be written.
	// page names the page that the response would start, and is empty if it is not a navigation.
	// The result is closed when the body ends, and leaves the browser open.
	Filter(request *http.Request, response *http.Response, page string, browser io.Writer) io.WriteCloser
	// Close takes the records that are on their way, and ends the logs. Requests are still served.
	Close() error
}

// Info describes the proxy in its log.
type Info struct {
	Listen string `json:"listen"`
	Target string `json:"target"`
}

// A Proxy stands between browsers and a web server.
type Proxy struct {
	options  Options
	target   *target
	listener net.Listener
	server   *http.Server
	// stopping ends every exchange.
	stopping context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup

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
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	if options.Name != "" {
		if err := recording.CheckHostName(options.Name); err != nil {
			return nil, err
		}
	}
	target, err := parseTarget(options.Target, options.TLS)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", options.Listen)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the web proxy cannot listen on %s: the port is in use; choose another, or stop what is using it", options.Listen)
	}
	if err != nil {
		return nil, fmt.Errorf("the web proxy cannot listen on %s: %w; give a HOST:PORT of this machine", options.Listen, err)
	}
	if target.is(listener.Addr()) {
		return nil, errors.Join(fmt.Errorf("the web proxy on %s would forward to itself; give it another port than the server's", options.Listen), listener.Close())
	}
	p := &Proxy{options: options, target: target, listener: listener, used: map[string]bool{}, redirected: map[string]bool{}}
	p.stopping, p.stop = context.WithCancel(context.Background())
	return p, nil
}

// Addr returns the address that the proxy listens on.
func (p *Proxy) Addr() string { return p.listener.Addr().String() }

// Record starts to serve browsers. It does not block.
func (p *Proxy) Record(writer *recording.Writer) error {
	log, err := writer.AddHost(recording.HTTP, p.options.Name, Info{Listen: p.Addr(), Target: p.target.url.String()})
	if err != nil {
		return err
	}
	p.log = log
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
	return err
}

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	if p.options.Pages != nil && strings.HasPrefix(r.URL.Path, AgentPath) {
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
