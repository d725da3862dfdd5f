package redis

import (
	"encoding/json"
	"hash/maphash"
	"math"
	"slices"

	"github.com/retake-debugger/retake/internal/blackbox/redis/cells"
	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	ruleNotSent = 11
	// lateness is how many milliseconds after its deadline a real timeout may come. Redis looks
	// ten times a second.
	lateness = 250
	// moment, in milliseconds, puts an added event behind a logged one.
	moment = 1

	noNotifications = "the embedded Redis sends no keyspace notifications or invalidations"
)

// live runs a host's events in its model, once the run has left the log.
type live struct {
	*model
	world      host.World
	log        *recording.Log
	transcript *transcript
	rehearsal  *rehearsal

	time float64
	// held lists answers that wait for the logged event that sent them, which their clients expect.
	held []answer
	// edits have been applied, and are yet to be noted in an event.
	edits []string
	sent  []recording.Message // by the running event
}

type answer struct {
	to       *connection
	data     []byte
	accesses []cells.Access
	until    int // a Seq
}

func newLive(h *Host, rehearsal *rehearsal) *live {
	l := &live{model: h.model, world: h.world, log: h.log, transcript: h.transcript, rehearsal: rehearsal}
	l.match = l.findExchange
	for i, entry := range h.transcript.entries[:h.followed] {
		l.time = h.log.Events[i].Time
		for _, x := range entry.asked {
			x.used = true
			if conn := l.connections[x.channel]; x.answeredAt > h.followed && x.rehearsed != nil && x.rehearsed.answeredAt <= h.followed {
				l.held = append(l.held, answer{conn, x.raw(), h.unsent[x], x.answeredAt})
			}
		}
	}
	return l
}

// findExchange gives a request the nearest logged command that asked the same.
func (l *live) findExchange(identity string, command resp.Command) *exchange {
	position := l.world.Position()
	x := l.transcript.nearest(identity, position, func(x *exchange) bool { return !x.used })
	if x != nil {
		x.used = true
	} else if command.IsAboutServer() && command.Name != "TIME" && command.Sub() != "ID" {
		// A new connection is told of the server what the logged ones were.
		x = l.transcript.nearest(identity, position, func(*exchange) bool { return true })
	}
	return x
}

func (l *live) run(event *recording.Event) error {
	l.time, l.sent = event.Time, nil
	edited := l.noteEdits(event)
	l.engine.SetTime(event.Time)
	l.release(func(a answer) bool {
		return a.until <= l.world.Position() || (event.Seq == 0 && l.timeOf(a.until) <= event.Time)
	})
	l.sendOutsiders(event, true)
	var conn *connection
	if event.Input != nil {
		conn = l.receive(event.Input, nil)
	}
	l.timeOut(event)
	l.sendOutputs()
	l.sendOutsiders(event, false)
	if event.Kind == kindClose && event.Input == nil {
		l.hangUp(event)
	}
	if conn != nil && event.Input.Type == recording.End {
		l.end(conn)
	}
	if event.Input == nil && len(l.sent) == 0 && !edited {
		return host.Skipf(ruleNotSent, "Redis no longer has that to say")
	}
	if _, logged := l.world.Logged(sentValue); logged || len(l.sent) > 0 {
		l.world.Replace(sentValue, appendSent(nil, replyChannel(event), l.sent))
	}
	return nil
}

// noteEdits applies the edits that a saved run holds, and keeps new ones for the next saved run.
func (l *live) noteEdits(event *recording.Event) bool {
	l.applySaved(event)
	saved := savedChanges(event)
	if len(l.edits) == 0 {
		return saved != nil
	}
	l.world.Logged(changesValue)
	value, _ := json.Marshal(append(l.edits, saved...)) // Strings always encode.
	l.world.Replace(changesValue, value)
	l.edits = nil
	return true
}

func (l *live) timeOf(seq int) float64 { return l.log.Events[seq-1].Time }

// wakeTime returns when a blocked client stops waiting, and the logged event that ends its wait, if
// one does: it timed out then, or was served by a writer from outside the log.
func (l *live) wakeTime(client *engine.Client) (at float64, seq int) {
	request, deadline := client.Waiting()
	if deadline == 0 {
		deadline = math.Inf(1)
	}
	if x := outcomeOf(request).logged; x != nil && x.rehearsed != nil && x.rehearsed.woken && x.answeredAt >= l.world.Position() {
		logged, served := l.timeOf(x.answeredAt), !x.Reply().Null
		if logged <= deadline+lateness && (served || logged >= deadline-lateness) {
			return logged + moment, x.answeredAt
		}
	}
	return deadline, 0
}

func (l *live) timeOut(event *recording.Event) {
	for _, client := range l.engine.Blocked() {
		if request, _ := client.Waiting(); request != nil {
			at, seq := l.wakeTime(client)
			if (seq > 0 && seq == event.Seq) || (event.Input == nil && at <= event.Time) {
				outcomeOf(request).woken = seq > 0
				client.TimeOut()
			}
		}
	}
}

func (l *live) due() *recording.Event {
	if len(l.edits) > 0 {
		return &recording.Event{Time: l.time, Kind: kindChange}
	}
	next := recording.Event{Time: math.Inf(1)}
	for _, client := range l.engine.Blocked() {
		if at, _ := l.wakeTime(client); at < next.Time {
			request, _ := client.Waiting()
			next = recording.Event{Time: at, Kind: kindTimeout, Cause: request.Command.String()}
		}
	}
	for _, a := range l.held {
		if at := l.timeOf(a.until) + moment; at < next.Time {
			next = recording.Event{Time: at, Kind: kindReply}
		}
	}
	if next.Kind == "" {
		return nil
	}
	return &next
}

func (l *live) sendOutputs() {
	for _, output := range l.engine.TakeOutputs() {
		a := answer{to: connectionOf(output.Client), data: output.Data}
		if output.Request == nil {
			a.accesses = pushAccesses(output.Push)
		} else {
			a = l.decide(a, output.Request)
		}
		l.release(func(earlier answer) bool { return earlier.to == a.to })
		if a.until > l.world.Position() {
			l.held = append(l.held, a)
			continue
		}
		l.send(a)
		if output.End {
			l.end(a.to)
		}
	}
}

// decide chooses between the engine's answer and the real server's.
func (l *live) decide(a answer, request *engine.Request) answer {
	result := outcomeOf(request)
	a.accesses = result.accesses
	if result.isEdit { // Apply has checked it
		return a
	}
	x := result.logged
	sameAnswer := x != nil && x.rehearsed != nil && x.answeredAt > 0 &&
		x.rehearsed.answer == maphash.Bytes(seed, a.data) && x.rehearsed.woken == result.woken
	if !sameAnswer || x.rehearsed.history != result.history {
		if problem := l.problemWith(request); problem != "" {
			l.world.Unsupported(problem, "")
		}
	}
	if sameAnswer {
		a.data = x.raw()
	}
	if x != nil && x.rehearsed != nil && x.rehearsed.answeredAt == l.world.Position() {
		a.until = x.answeredAt
	}
	return a
}

// problemWith says why the engine's answer to a request is not to be believed, if it is not.
func (l *live) problemWith(request *engine.Request) string {
	result, command := outcomeOf(request), request.Command.String()
	if request.Unsupported != "" {
		return command + " is new or has changed, and the embedded Redis does not support " + request.Unsupported
	}
	if (l.rehearsal.notifies && len(result.wrote) > 0) || asksForNotifications(request.Command) {
		return command + " is new or has changed, and " + noNotifications
	}
	if result.spanning && l.saved != nil {
		return command + " lists keys, and the snapshot has only those that the recording touched"
	}
	if doubt := l.rehearsal.doubts[engine.Key{}]; result.spanning && doubt != "" {
		return command + " lists keys, which are not known: " + doubt
	}
	for _, key := range result.needs {
		if l.saved != nil && !l.saved[key] {
			return command + " needs the key " + key.String() + ", and the snapshot has only those that the recording touched"
		}
		if doubt := l.rehearsal.doubts[key]; doubt != "" {
			return command + " needs the key " + key.String() + ", whose content is not known: " + doubt
		}
	}
	return ""
}

// sendOutsiders sends a logged event's pushes that no logged command caused, such as messages from
// a publisher outside the log: those before its answer, or those after.
func (l *live) sendOutsiders(event *recording.Event, early bool) {
	if event.Seq == 0 {
		return
	}
	for _, push := range l.transcript.entries[event.Seq-1].pushes {
		conn := l.connections[push.channel]
		if conn == nil || push.explained || push.early != early {
			continue
		}
		if channel, isMessage := pushChannel(push.frame.Value); !isMessage || conn.client.Hears(channel) {
			if isNotification(push.frame.Value) && l.writes < push.writes {
				l.world.Unsupported("a write is no longer made, and "+noNotifications, "")
			}
			l.send(answer{to: conn, data: push.frame.Raw, accesses: pushAccesses(push.frame.Value)})
		}
	}
}

// hangUp ends the connection that the server ended in a logged event.
func (l *live) hangUp(event *recording.Event) {
	for _, output := range event.Outputs {
		l.end(l.connections[output.Channel])
	}
}

// release sends the held answers that are due.
func (l *live) release(due func(answer) bool) {
	l.held = slices.DeleteFunc(l.held, func(a answer) bool {
		if due(a) {
			l.send(a)
			return true
		}
		return false
	})
}

func (l *live) send(a answer) {
	if probe := l.world.Probe(); probe != nil {
		cells.Report(probe, a.accesses)
	}
	if a.to != nil && !a.to.ended && len(a.data) > 0 {
		l.put(recording.Message{Channel: a.to.channel, Type: recording.Bytes, Data: a.data})
	}
}

func (l *live) end(conn *connection) {
	if conn != nil && !conn.ended {
		conn.ended = true
		conn.client.Close()
		l.put(recording.Message{Channel: conn.channel, Type: recording.End})
	}
}

func (l *live) put(message recording.Message) {
	l.sent = append(l.sent, message)
	l.world.Send(message)
}
