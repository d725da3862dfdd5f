package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"syscall"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/recording"
)

// Options set up a proxy.
type Options struct {
	// Name is the host's name. Empty means "web", "upstream" or "http", as the proxy's kind is.
	Name string
	// Logger may be nil.
	Logger hclog.Logger
	// Listen is the HOST:PORT that clients connect to.
	Listen string
	// Target is the web server: HOST:PORT, or an http:// or https:// URL without a path.
	Target string
	// TLS, if set, replaces the default settings for an https target.
	TLS *tls.Config
	// Pages, if set, adds an agent to pages. The proxy starts and closes it.
	Pages Pages
	// Upstream says that the proxy's client is a gateway, which is itself another proxy's target.
	Upstream bool
}

// Info describes a proxy in its log.
type Info struct {
	Listen  string `json:"listen"`
	Target  string `json:"target"`
	Service bool   `json:"service,omitempty"`
}

// An endpoint is what every kind of proxy has: an address, and a server to pass requests to.
type endpoint struct {
	options  Options
	target   *target
	listener net.Listener
	// stopping ends every exchange.
	stopping context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// bind checks the options and binds the proxy's address. The target need not be up yet.
func bind(options Options) (*endpoint, error) {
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
	e := &endpoint{options: options, target: target, listener: listener}
	e.stopping, e.stop = context.WithCancel(context.Background())
	return e, nil
}

// Addr returns the address that the proxy listens on.
func (e *endpoint) Addr() string { return e.listener.Addr().String() }
