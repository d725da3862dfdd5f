package redis

import (
	"context"
	"net"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// patience is how long a command that was not expected to block keeps its turn. A script that
	// loops, for one, can only be stopped by another client.
	patience = time.Second
	// maxBatch bounds the part of a pipeline that one turn takes.
	maxBatch = 256
)

// barrier is a command of the proxy's own. Its reply, even an error, shows that Redis has read what
// came with it, and has sent all that it had for the connection.
var barrier = resp.Command{Name: "PING", Raw: resp.Strings("PING").Encode(nil, false)}

// A link is one client and its connection to Redis.
type link struct {
	proxy   *Proxy
	name    string
	channel string // towards the client
	client  net.Conn
	outbox  *outbox

	// The turn guards these.
	upstream *upstream // nil until it is dialled
	session  resp.Session
	barrier  *resp.Exchange // the latest; its reply is not the client's
	ended    bool           // the client has been sent End
}

func newLink(proxy *Proxy, client net.Conn, channel, name string) *link {
	return &link{proxy: proxy, name: name, channel: channel, client: client, outbox: newOutbox(client)}
}

// begin starts an event. With an empty input it has no Input.
func (l *link) begin(kind, cause string, input recording.MessageType, data []byte) *draft {
	d := &draft{event: recording.Event{Time: now(), Kind: kind, Cause: cause}}
	if input != "" {
		d.event.Input = &recording.Message{Channel: recording.ReverseChannel(l.channel), Type: input, Data: data}
	}
	return d
}

func (l *link) serve() {
	defer l.release()
	late := l.connect()
	done := make(chan struct{})
	defer close(done)
	incoming := readCommands(l.client, done)
	var held []resp.Command
	for {
		select {
		case <-l.proxy.closing:
			return
		case <-late:
		case commands, open := <-incoming:
			if !open {
				l.hangUp()
				return
			}
			held = append(held, commands...)
		}
		for more := true; more; {
			held, more = l.takeTurn(held)
		}
	}
}

// connect dials Redis, and returns the channel that tells of frames which no turn is waiting for.
func (l *link) connect() <-chan struct{} {
	conn, err := l.proxy.target.dial(context.Background())
	l.proxy.turn.Lock()
	defer l.proxy.turn.Unlock()
	if err != nil {
		l.proxy.options.Logger.Warn("cannot reach Redis", "address", l.proxy.target.addr, "error", err)
		l.proxy.commit(l.end(l.begin(kindClose, l.name, "", nil)))
		return nil
	}
	l.upstream = newUpstream(conn)
	return l.upstream.late
}

func (l *link) end(d *draft) *draft {
	if !l.ended {
		l.ended = true
		d.send(l, recording.End, nil)
	}
	return d
}

// hangUp handles the end of the client's stream. As in Redis, a blocked command ends with it.
func (l *link) hangUp() {
	l.proxy.turn.Lock()
	l.hearLate()
	l.proxy.commit(l.end(l.begin(kindClose, l.name, recording.End, nil)))
	if l.upstream != nil {
		l.upstream.close()
	}
	l.proxy.turn.Unlock()
	select {
	case <-l.outbox.drained:
	case <-l.proxy.closing:
	}
}

func (l *link) release() {
	l.proxy.turn.Lock()
	defer l.proxy.turn.Unlock()
	l.proxy.links = slices.DeleteFunc(l.proxy.links, func(other *link) bool { return other == l })
	l.outbox.put(recording.Message{Type: recording.End})
	_ = l.client.Close()
	if l.upstream != nil {
		l.upstream.close()
	}
}

// takeTurn runs the first of the held commands, and says whether another turn could run more.
func (l *link) takeTurn(held []resp.Command) (rest []resp.Command, more bool) {
	l.proxy.turn.Lock()
	defer l.proxy.turn.Unlock()
	l.hearLate()
	if l.ended {
		return nil, false
	}
	if len(held) == 0 || l.session.Waiting() {
		return held, false
	}
	batch := held[:batchSize(held)]
	l.proxy.snapshot.touch(l.session.DB, batch)
	if batch[0].MayBlock() && !l.session.InMulti && !l.session.Silent() {
		l.runBlocking(batch[0])
	} else {
		l.run(batch)
	}
	return held[len(batch):], len(held) > len(batch)
}

// batchSize says how many commands may go to Redis together: none but the last may change the
// connection or reach other clients, and one that may block goes alone.
func batchSize(commands []resp.Command) int {
	for i, command := range commands {
		switch {
		case command.MayBlock():
			return max(i, 1)
		case i+1 == maxBatch, mayPublish(command), command.Is("AUTH", "HELLO", "SELECT", "RESET", "QUIT"):
			return i + 1
		}
	}
	return len(commands)
}

func mayPublish(command resp.Command) bool {
	return command.Is("PUBLISH", "SPUBLISH", "EXEC") || command.IsScript()
}

func (l *link) beginCommand(command resp.Command) *draft {
	return l.begin(kindCommand, command.String(), recording.Bytes, command.Masked().Raw)
}

func (l *link) run(batch []resp.Command) {
	var request []byte
	for _, command := range batch {
		request = append(request, command.Raw...)
	}
	l.upstream.send(request)
	deadline := time.Now().Add(patience)
	drafts := make([]*draft, len(batch))
	var exchange *resp.Exchange
	for i, command := range batch {
		drafts[i], exchange = l.beginCommand(command), l.session.Ask(command)
		l.await(exchange, drafts[i], deadline)
	}
	l.upstream.stopWaiting()

	last, command := drafts[len(drafts)-1], exchange.Command
	if exchange.Done && !exchange.Reply().IsError() {
		if user, password, ok := command.Credentials(); ok {
			l.proxy.snapshot.logIn(user, password)
		}
		if command.Name == "QUIT" {
			l.end(last)
		}
		if mayPublish(command) && !l.session.InMulti {
			l.proxy.gatherPushes(last)
		}
	}
	l.proxy.commit(drafts...)
}

// runBlocking sends a barrier just ahead of the command. Redis answers what it reads together in
// one write, so a reply that does not come with the barrier's is being held back.
func (l *link) runBlocking(command resp.Command) {
	d := l.beginCommand(command)
	l.upstream.send(slices.Concat(barrier.Raw, command.Raw))
	l.barrier = l.session.Ask(barrier)
	exchange := l.session.Ask(command)
	l.await(l.barrier, d, time.Now().Add(patience))
	l.await(exchange, d, time.Time{})
	l.upstream.stopWaiting()
	l.proxy.commit(d)
}

// gatherPushes adds to an event the messages that it published, which keeps their cause.
func (p *Proxy) gatherPushes(d *draft) {
	var listeners []*link
	for _, l := range p.links {
		if s := &l.session; s.Subscribed() && !s.Waiting() && !s.InMulti && !s.Silent() && !l.ended {
			listeners = append(listeners, l)
			l.upstream.send(barrier.Raw)
			l.barrier = s.Ask(barrier)
		}
	}
	deadline := time.Now().Add(patience)
	for _, l := range listeners {
		l.await(l.barrier, d, deadline)
		l.upstream.stopWaiting()
	}
}

// await adds frames to an event until the exchange is done, or the deadline has passed.
func (l *link) await(exchange *resp.Exchange, d *draft, deadline time.Time) {
	for !exchange.Done {
		frame, ok := l.upstream.next(deadline)
		if !ok {
			return
		}
		if answered := l.session.Hear(frame); answered == nil || answered != l.barrier {
			d.send(l, recording.Bytes, frame.Raw)
		}
	}
}

// hearLate logs what Redis has sent outside any turn.
func (l *link) hearLate() {
	for !l.ended {
		frame, ok := l.upstream.next(time.Time{})
		if !ok {
			if l.upstream.finished() {
				l.proxy.commit(l.end(l.begin(kindClose, l.name, "", nil)))
			}
			return
		}
		kind, cause := kindPush, describePush(frame.Value)
		if exchange := l.session.Hear(frame); exchange != nil {
			if exchange == l.barrier {
				continue
			}
			kind, cause = kindReply, exchange.Command.String()
		}
		d := l.begin(kind, cause, "", nil)
		d.send(l, recording.Bytes, frame.Raw)
		l.proxy.commit(d)
	}
}

func describePush(push resp.Value) string {
	if channel, ok := pushChannel(push); ok {
		return "message " + resp.Printable(channel)
	}
	if push.IsAggregate() {
		return resp.Printable(push.Item(0).Text)
	}
	return ""
}

// pushChannel returns the pub/sub channel that a push came from, if it is a message.
func pushChannel(push resp.Value) (string, bool) {
	switch push.Item(0).Text {
	case "message", "smessage":
		return push.Item(1).Text, true
	case "pmessage":
		return push.Item(2).Text, true
	}
	return "", false
}
