package redis

import (
	"runtime"
	"slices"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// One round trip for each client's turn would make the proxy as slow as its distance from Redis.
// So clients that are waiting with plain commands go together, as a convoy, on the connection of
// the first. They can only where Redis would treat their connections alike.

// maxRide is the milliseconds for which a client may leave its own connection unused, since Redis
// can be set to drop one that is idle for a second.
const maxRide = 400

// standing is what Redis holds about a connection, beyond what its session follows.
type standing struct {
	user string
	// admitted says that Redis has run a command on the data for the connection itself. Without
	// that, a client that has not logged in could ride with one that never had to.
	admitted bool
	// apart says that the connection has a mode of its own, such as tracking.
	apart    bool
	lastUsed float64
}

func (s *standing) note(l *link, exchange *resp.Exchange) {
	command, succeeded := exchange.Command, exchange.Done && !exchange.Reply().IsError()
	user, _, logsIn := command.Credentials()
	switch {
	case (logsIn || command.Name == "RESET") && succeeded && !l.session.InMulti:
		s.user, s.admitted = user, false
	case command.IsPlain():
		s.admitted = s.admitted || (succeeded && !l.session.InMulti)
	case command.Name == "CLIENT" && command.Sub() == "PAUSE":
		l.proxy.paused = true
	case logsIn, command.Is("RESET", "ASKING", "READONLY", "MONITOR", "SYNC", "PSYNC", "WAIT", "WAITAOF"),
		command.Name == "CLIENT" && slices.Contains([]string{"TRACKING", "NO-TOUCH", "REPLY"}, command.Sub()),
		command.Name == "SCRIPT" && command.Sub() == "DEBUG":
		s.apart = true
	}
}

// canShare reports whether the link's next command can go in a convoy.
func (l *link) canShare() bool {
	s := &l.session
	return len(l.held) > 0 && l.held[0].IsPlain() && l.standing.admitted && !l.standing.apart && !l.proxy.paused &&
		!s.InMulti && !s.Waiting() && !s.Subscribed() && !l.redisGone && l.replies.Buffered() == 0
}

func (l *link) isLike(other *link) bool {
	return l.session.DB == other.session.DB && l.session.RESP3 == other.session.RESP3 && l.standing.user == other.standing.user
}

// gather lets other clients whose commands have arrived be read, so that they are in time for the
// next convoy. It frees the lock meanwhile.
func (p *Proxy) gather() {
	if p.turn.carrier != nil || p.gathering || len(p.links) == 1 {
		return
	}
	p.gathering = true
	p.mu.Unlock()
	runtime.Gosched()
	p.mu.Lock()
	p.gathering = false
}

func (t *turn) startConvoy() {
	carrier, p, at := t.carrier, t.carrier.proxy, now()
	board := func(l *link) {
		count := 1
		for count < min(len(l.held), maxBatch) && l.held[count].IsPlain() {
			count++
		}
		t.add(l, count, at)
	}
	carrier.standing.lastUsed = at
	board(carrier)
	p.ready = slices.DeleteFunc(p.ready, func(l *link) bool {
		if at-l.standing.lastUsed > maxRide || !l.canShare() || !l.isLike(carrier) {
			return false
		}
		board(l)
		l.isReady = false
		return true
	})
	carrier.request(t.request)
}

func (t *turn) hearConvoy() {
	carrier := t.carrier
	for t.next < len(t.drafts) {
		raw := carrier.replies.NextReply()
		if raw == nil {
			break
		}
		if d := &t.drafts[t.next]; raw[0] == '>' { // A server may push to a connection that never asked.
			d.send(carrier, raw)
		} else {
			d.send(d.from, raw)
			t.next++
		}
	}
	if t.next < len(t.drafts) && !carrier.redisGone {
		return
	}
	// Nobody can say whether the rest ran, which is what a client takes a lost connection to mean.
	for _, d := range t.drafts[t.next:] {
		d.from.redisGone = true
		_ = d.from.upstream.Close()
	}
	t.finish()
}
