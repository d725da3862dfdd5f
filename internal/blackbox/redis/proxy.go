// Package redis records a Redis server through a proxy, and replays it.
package redis

import (
	"errors"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// Options set up a proxy.
type Options struct {
	// Name is the host's name. Empty means "redis".
	Name string
	// Logger may be nil.
	Logger hclog.Logger
	// Listen is the HOST:PORT that clients connect to.
	Listen string
	// Target is the real Redis: HOST:PORT, or a redis:// or rediss:// URL.
	Target string
}

// A Proxy stands between Redis and its clients.
type Proxy struct{}

var errUnfinished = errors.New("redis: under construction")

// Listen binds the proxy's address and checks that Redis answers.
func Listen(options Options) (*Proxy, error) { return nil, errUnfinished }

// Addr returns the address that the proxy listens on.
func (p *Proxy) Addr() string { return "" }

// Record takes the snapshot and starts to serve clients. It does not block.
func (p *Proxy) Record(writer *recording.Writer) error { return errUnfinished }

// Close ends every connection and the log.
func (p *Proxy) Close() error { return nil }

// NewHost makes the host that replays world.Log().
func NewHost(world host.World) (host.Host, error) { return nil, errUnfinished }
