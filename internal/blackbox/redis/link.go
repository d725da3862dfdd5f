package redis

import (
	"context"
	"net"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/direct"
	"github.com/retake-debugger/retake/internal/recording"
)

// maxHeld is how many commands may wait for a turn before the proxy stops reading their client.
const maxHeld = 1 << 14

// A link is one client and its connection to Redis.
type link struct {
	proxy *Proxy
	name  string
	// channel runs towards the client, and inbound from it.
	channel, inbound string
	client           net.Conn
	outbox           *outbox

	// The proxy's lock guards the rest.
	upstream net.Conn // nil until it is dialled
	session  resp.Session
	standing standing
	held     []resp.Command
	replies  resp.Splitter // holds what Redis has sent, until it can be logged
	isReady  bool
	// barrier is the latest of the proxy's own commands. Its reply is not the client's.
	barrier *resp.Exchange
	// listening says that the turn is waiting for the barrier.
	listening bool

	clientGone, redisGone bool
	ended                 bool // the client has been sent End
	done                  bool // and its own End has been logged
}

func newLink(proxy *Proxy, client net.Conn, channel, name string) *link {
	return &link{proxy: proxy, name: name, channel: channel, inbound: recording.ReverseChannel(channel), client: client, outbox: newOutbox(client)}
}

func (l *link) serve() {
	p := l.proxy
	l.connect()
	var splitter resp.Splitter
	var commands []resp.Command
	readAll(direct.Wrap(l.client), func(data []byte) {
		splitter.Add(data)
		commands = splitter.AppendCommands(commands[:0])
		p.mu.Lock()
		defer p.unlock()
		// A blocked client is read on regardless, so that its hanging up is noticed.
		for len(l.held) > maxHeld && !l.session.Waiting() && !p.stopped {
			p.drained.Wait()
		}
		if !l.ended {
			l.held = append(l.held, commands...)
			l.wake()
			p.gather()
		}
	})

	p.mu.Lock()
	l.clientGone = true
	l.wake()
	p.unlock()
	p.mu.Lock()
	for !l.done && !p.stopped {
		p.drained.Wait()
	}
	p.mu.Unlock()
	l.outbox.put(recording.Message{Type: recording.End})
	l.outbox.flush()
	<-l.outbox.drained

	p.mu.Lock()
	defer p.mu.Unlock()
	p.links = slices.DeleteFunc(p.links, func(other *link) bool { return other == l })
	l.disconnect()
}

func (l *link) connect() {
	p := l.proxy
	conn, err := p.target.dial(context.Background())
	p.mu.Lock()
	defer p.unlock()
	if err != nil {
		p.options.Logger.Warn("cannot reach Redis", "address", p.target.addr, "error", err)
		l.redisGone = true
		l.wake()
		return
	}
	l.upstream = direct.Wrap(conn)
	p.running.Go(l.hearRedis)
	if p.stopped {
		l.disconnect()
	}
}

func (l *link) disconnect() {
	_ = l.client.Close()
	if l.upstream != nil {
		_ = l.upstream.Close()
	}
}

// hearRedis reads all the time, so that Redis never waits for the proxy.
func (l *link) hearRedis() {
	p := l.proxy
	heard := func(data []byte) {
		p.mu.Lock()
		defer p.unlock()
		l.replies.Add(data)
		if l.redisGone = l.redisGone || data == nil; p.turn.carrier == l || l.listening {
			p.turn.hear(l)
		}
		if l.replies.Buffered() > 0 || l.redisGone {
			l.wake()
		}
	}
	readAll(l.upstream, heard)
	heard(nil)
}

// request writes to Redis. A failure shows as the end of the replies.
func (l *link) request(data []byte) {
	if len(data) > readSize {
		// A connection that takes nothing for this long is dead, and must not keep the lock.
		_ = l.upstream.SetWriteDeadline(time.Now().Add(time.Minute))
		defer func() { _ = l.upstream.SetWriteDeadline(time.Time{}) }()
	}
	if _, err := l.upstream.Write(data); err != nil {
		_ = l.upstream.Close()
	}
}

func (l *link) wake() {
	if !l.isReady {
		l.isReady, l.proxy.ready = true, append(l.proxy.ready, l)
	}
}

// proceed does what the link can do while nobody has the turn.
func (l *link) proceed() {
	p := l.proxy
	l.logLate()
	if l.redisGone && !l.ended {
		p.journal.commit(l.begin(kindClose, l.name, "", nil).end())
		p.drained.Broadcast()
	}
	switch {
	case len(l.held) > 0 && !l.session.Waiting():
		p.turn.start(l)
	case l.clientGone && !l.done: // As in Redis, a blocked command ends with its client.
		p.journal.commit(l.begin(kindClose, l.name, recording.End, nil).end())
		if l.done = true; l.upstream != nil {
			_ = l.upstream.Close()
		}
		p.drained.Broadcast()
	}
}

// take removes the first of the held commands, once they have been copied.
func (l *link) take(count int) {
	if len(l.held) > maxHeld {
		l.proxy.drained.Broadcast()
	}
	if count == len(l.held) {
		l.held = l.held[:0]
	} else {
		l.held = l.held[count:]
	}
}

// logLate logs what Redis has sent outside any turn.
func (l *link) logLate() {
	for raw := l.replies.NextReply(); raw != nil && !l.ended; raw = l.replies.NextReply() {
		frame := resp.ParseFrame(raw)
		kind, cause := kindPush, describePush(frame.Value)
		if exchange := l.session.Hear(frame); exchange != nil {
			if exchange == l.barrier {
				continue
			}
			kind, cause = kindReply, exchange.Command.String()
		}
		d := l.begin(kind, cause, "", nil)
		d.send(l, raw)
		l.proxy.journal.commit(d)
	}
}
