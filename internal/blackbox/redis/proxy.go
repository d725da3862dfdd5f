// Package redis records a Redis server through a proxy, and replays it.
package redis

import (
	"errors"
	"fmt"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"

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
	// SnapshotBytes is the most data that is saved at the start. Zero means DefaultSnapshotBytes.
	SnapshotBytes int64
}

// closeGrace is how long Close lets clients that have hung up be heard.
const closeGrace = 200 * time.Millisecond

// A Proxy stands between Redis and its clients.
//
// Each client gets a connection of its own to Redis, but they take turns: the order of the log is
// the order in which Redis ran the commands. A client gives up its turn when Redis holds its reply
// back, and the reply becomes an event of its own.
//
// There is a goroutine for each socket and none besides. Whichever has just read something moves
// the turns along, so a command is never handed from one goroutine to another.
type Proxy struct {
	options  Options
	target   target
	listener net.Listener
	running  sync.WaitGroup
	closed   sync.Once

	mu       sync.Mutex // guards the rest, and the links
	journal  *journal
	snapshot *snapshotter
	namer    recording.TCPNamer
	links    []*link
	accepted int
	turn     turn
	// ready lists the links that have something to do between turns, longest waiting first.
	ready []*link
	// drained is signalled when links' held commands have been taken.
	drained sync.Cond
	// paused says that CLIENT PAUSE has been used, under which even a plain command can block.
	paused bool
	// gathering says that the next turn waits for the clients that are being read.
	gathering bool
	stopped   bool
}

// Listen binds the proxy's address and checks that Redis answers.
func Listen(options Options) (*Proxy, error) {
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	target, err := parseTarget(options.Target)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", options.Listen)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the Redis proxy cannot listen on %s: the port is in use; choose a free one, and point the app at it", options.Listen)
	}
	if err != nil {
		return nil, fmt.Errorf("the Redis proxy cannot listen on %s: %w; give a HOST:PORT of this machine", options.Listen, err)
	}
	if err := target.check(listener.Addr()); err != nil {
		_ = listener.Close()
		return nil, err
	}
	p := &Proxy{options: options, target: target, listener: listener}
	p.drained.L = &p.mu
	return p, nil
}

// Addr returns the address that the proxy listens on.
func (p *Proxy) Addr() string { return p.listener.Addr().String() }

// Record takes the snapshot and starts to serve clients. It does not block.
func (p *Proxy) Record(writer *recording.Writer) error {
	log, err := writer.AddHost(recording.Redis, p.options.Name, info{Listen: p.Addr()})
	if err != nil {
		return err
	}
	p.journal = newJournal(log)
	p.snapshot = newSnapshotter(p.target, log, p.options)
	p.running.Go(p.acceptClients)
	return nil
}

func (p *Proxy) acceptClients() {
	for {
		client, err := p.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, most likely, which passes
			p.options.Logger.Warn("cannot accept a Redis client", "error", err)
			time.Sleep(50 * time.Millisecond)
			continue
		}
		p.running.Go(p.admit(client).serve)
	}
}

// admit logs a new client. Clients are named in the order in which they connected.
func (p *Proxy) admit(client net.Conn) *link {
	p.mu.Lock()
	defer p.unlock()
	p.accepted++
	channel := p.namer.Name(client.LocalAddr().String(), client.RemoteAddr().String())
	l := newLink(p, client, channel, fmt.Sprintf("client %d", p.accepted))
	p.links = append(p.links, l)
	// It changes nothing in Redis, so it may go ahead of the events of a turn that is under way.
	p.journal.commit(l.begin(kindAccept, l.name, recording.Open, nil))
	return l
}

// unlock does what has become possible, frees the lock, and only then writes to clients.
func (p *Proxy) unlock() {
	for !p.gathering && !p.stopped && p.turn.carrier == nil && len(p.ready) > 0 {
		l := p.ready[0]
		p.ready, l.isReady = p.ready[:copy(p.ready, p.ready[1:])], false
		l.proceed()
	}
	var few [64]*outbox
	filled := p.journal.takeFilled(few[:0])
	p.mu.Unlock()
	for _, outbox := range filled {
		outbox.flush()
	}
}

// Close ends every connection and the log.
func (p *Proxy) Close() error {
	p.closed.Do(func() {
		_ = p.listener.Close()
		grace := time.AfterFunc(closeGrace, p.stop)
		p.running.Wait()
		grace.Stop()
		if p.journal != nil {
			p.stop()
			p.snapshot.close()
			p.journal.log.Close()
		}
	})
	return nil
}

func (p *Proxy) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.turn.carrier != nil {
		p.turn.giveUp()
	}
	p.stopped = true
	p.drained.Broadcast()
	for _, l := range p.links {
		l.disconnect()
	}
}
