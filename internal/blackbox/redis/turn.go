package redis

import (
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// patience is how long a command that was not expected to block keeps its turn. A script that
	// loops, for one, can only be stopped by another client.
	patience = time.Second
	// maxBatch bounds the part of one client's pipeline that a turn takes.
	maxBatch = 256
)

// barrier is a command of the proxy's own. Its reply, even an error, shows that Redis has read what
// came with it, and has sent all that it had for the connection.
var barrier = resp.Command{Name: "PING", Raw: resp.Strings("PING").Encode(nil, false)}

// A turn is the commands that Redis is running, all on one connection.
type turn struct {
	// carrier is the link whose connection that is, or nil between turns.
	carrier *link
	// drafts has an event for each command. The first that is still open is drafts[next].
	drafts  []draft
	next    int
	request []byte
	// convoy says that the commands are plain, and may be several clients'. The rest is unused then.
	convoy bool

	commands []resp.Command
	awaited  *resp.Exchange // of commands[next]
	// blocking says that the one command may block, and has a barrier ahead of it.
	blocking bool
	// listeners are the subscribers that may yet hear of the last command.
	listeners []*link
	timer     *time.Timer
}

func (t *turn) start(l *link) {
	*t = turn{carrier: l, drafts: t.drafts[:0], request: t.request[:0], commands: t.commands[:0]}
	if t.convoy = l.canShare(); t.convoy {
		t.startConvoy()
		return
	}
	t.commands = append(t.commands, l.held[:batchSize(l.held)]...)
	// Redis answers what it reads together in one write, so a reply that does not come with the
	// barrier's is being held back.
	if t.blocking = t.commands[0].MayBlock() && !l.session.InMulti && !l.session.Silent(); t.blocking {
		t.request, l.barrier = append(t.request, barrier.Raw...), l.session.Ask(barrier)
	}
	t.add(l, len(t.commands), now())
	l.request(t.request)
	t.awaited = l.session.Ask(t.commands[0])
	t.limitWait()
	t.hear(l)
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

// add moves the first of a link's held commands into the turn.
func (t *turn) add(l *link, count int, at float64) {
	l.proxy.snapshot.touch(l.session.DB, l.held[:count])
	for i := range count {
		command := &l.held[i]
		t.request = append(t.request, command.Raw...)
		t.drafts = slices.Grow(t.drafts, 1)[:len(t.drafts)+1]
		d := &t.drafts[len(t.drafts)-1]
		*d = draft{
			from: l, time: at, kind: kindCommand, cause: command.String(), sends: d.sends[:0],
			input: recording.Message{Channel: l.inbound, Type: recording.Bytes, Data: command.Masked().Raw},
		}
	}
	l.take(count)
}

func (t *turn) limitWait() {
	p := t.carrier.proxy
	var timer *time.Timer
	timer = time.AfterFunc(patience, func() {
		p.mu.Lock()
		defer p.unlock()
		if t.timer == timer {
			t.giveUp()
		}
	})
	t.timer = timer
}

// hear takes what Redis has sent on the carrier's connection, or on a listener's.
func (t *turn) hear(l *link) {
	switch {
	case t.convoy:
		t.hearConvoy()
	case l.listening:
		t.hearListener(l)
	case t.listeners == nil:
		t.hearCarrier()
	}
}

func (t *turn) hearCarrier() {
	l := t.carrier
	for {
		if t.awaited.Done {
			l.standing.note(l, t.awaited)
			if t.next++; t.next == len(t.commands) {
				t.conclude()
				return
			}
			t.awaited = l.session.Ask(t.commands[t.next])
		} else if !l.hearInto(&t.drafts[t.next]) {
			break
		}
	}
	if l.redisGone || (t.blocking && l.barrier.Done && l.replies.Buffered() == 0) {
		t.giveUp()
	}
}

// hearInto adds one frame to an event, if one has arrived.
func (l *link) hearInto(d *draft) bool {
	raw := l.replies.NextReply()
	if raw == nil {
		return false
	}
	if answered := l.session.Hear(resp.ParseFrame(raw)); answered == nil || answered != l.barrier {
		d.send(l, raw)
	}
	return true
}

// conclude acts on the last command's reply.
func (t *turn) conclude() {
	l, command, reply := t.carrier, t.awaited.Command, t.awaited.Reply()
	if user, password, ok := command.Credentials(); ok && !reply.IsError() {
		l.proxy.snapshot.logIn(user, password)
	}
	if command.Name == "QUIT" && !reply.IsError() {
		t.drafts[len(t.drafts)-1].end()
	}
	unheard := command.Is("PUBLISH", "SPUBLISH") && reply.Text == "0"
	if mayPublish(command) && !l.session.InMulti && !unheard {
		t.askListeners()
	}
	if t.listeners == nil {
		t.finish()
	}
}

// askListeners gathers the messages that the last command published into its event, which keeps
// their cause.
func (t *turn) askListeners() {
	for _, l := range t.carrier.proxy.links {
		if s := &l.session; s.Subscribed() && !s.Waiting() && !s.InMulti && !s.Silent() && !l.ended && !l.redisGone {
			t.listeners, l.listening = append(t.listeners, l), true
			l.request(barrier.Raw)
			l.barrier = s.Ask(barrier)
		}
	}
}

func (t *turn) hearListener(l *link) {
	for more := true; more && !l.barrier.Done; {
		more = l.hearInto(&t.drafts[len(t.drafts)-1])
	}
	if l.barrier.Done || l.redisGone {
		l.listening = false
		if t.listeners = slices.DeleteFunc(t.listeners, func(other *link) bool { return other == l }); len(t.listeners) == 0 {
			t.finish()
		}
	}
}

// giveUp ends the turn without the replies that are missing. Each will be an event of its own.
func (t *turn) giveUp() {
	for i := t.next; i < len(t.commands); i++ {
		if i > t.next {
			t.carrier.session.Ask(t.commands[i])
		}
		t.carrier.standing.note(t.carrier, &resp.Exchange{Command: t.commands[i]})
	}
	for _, l := range t.listeners {
		l.listening = false
	}
	t.finish()
}

func (t *turn) finish() {
	if t.timer != nil {
		t.timer.Stop()
	}
	for i := range t.drafts {
		d := &t.drafts[i]
		d.from.proxy.journal.commit(d)
		if l := d.from; len(l.held) > 0 || l.clientGone {
			l.wake()
		}
	}
	t.carrier, t.timer = nil, nil
}
