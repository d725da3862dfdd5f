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
// Each client gets a connection of its own to Redis, so that nothing it can observe changes, but
// they take turns: the order of the log is the order in which Redis ran the commands. A client
// gives up its turn when Redis holds its reply back, and the reply becomes an event of its own.
type Proxy struct {
	options  Options
	target   target
	listener net.Listener
	running  sync.WaitGroup
	closing  chan struct{}
	closed   sync.Once

	turn     sync.Mutex // guards the rest, and each link's session
	log      *recording.LogWriter
	snapshot *snapshotter
	namer    recording.TCPNamer
	links    []*link
	accepted int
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
	return &Proxy{options: options, target: target, listener: listener, closing: make(chan struct{})}, nil
}

// Addr returns the address that the proxy listens on.
func (p *Proxy) Addr() string { return p.listener.Addr().String() }

// Record takes the snapshot and starts to serve clients. It does not block.
func (p *Proxy) Record(writer *recording.Writer) error {
	log, err := writer.AddHost(recording.Redis, p.options.Name, info{Listen: p.Addr()})
	if err != nil {
		return err
	}
	p.log = log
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
		link := p.admit(client)
		p.running.Go(link.serve)
	}
}

// admit logs a new client. Clients are named in the order in which they connected.
func (p *Proxy) admit(client net.Conn) *link {
	p.turn.Lock()
	defer p.turn.Unlock()
	p.accepted++
	channel := p.namer.Name(client.LocalAddr().String(), client.RemoteAddr().String())
	link := newLink(p, client, channel, fmt.Sprintf("client %d", p.accepted))
	p.links = append(p.links, link)
	p.commit(link.begin(kindAccept, link.name, recording.Open, nil))
	return link
}

// A draft is an event that the proxy has yet to log.
type draft struct {
	event recording.Event
	sends []send
}

type send struct {
	to      *link
	message recording.Message
}

func (d *draft) send(to *link, kind recording.MessageType, data []byte) {
	d.sends = append(d.sends, send{to, recording.Message{Channel: to.channel, Type: kind, Data: data}})
}

// commit logs events, and only then lets the clients have what they send.
func (p *Proxy) commit(drafts ...*draft) {
	for _, d := range drafts {
		messages := make([]recording.Message, len(d.sends))
		for i, send := range d.sends {
			messages[i] = send.message
			d.event.Outputs = recording.AppendOutput(d.event.Outputs, send.message)
		}
		if len(messages) > 0 {
			d.event.Values = sentValues(&d.event, messages)
		}
		p.log.Append(&d.event)
	}
	for _, d := range drafts {
		for _, send := range d.sends {
			send.to.outbox.put(send.message)
		}
	}
}

// Close ends every connection and the log.
func (p *Proxy) Close() error {
	p.closed.Do(func() {
		_ = p.listener.Close()
		grace := time.AfterFunc(closeGrace, func() { close(p.closing) })
		p.running.Wait()
		grace.Stop()
		if p.log != nil {
			p.snapshot.close()
			p.log.Close()
		}
	})
	return nil
}
