package redis

import (
	"slices"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

// A transcript is a log read as commands and their answers.
type transcript struct {
	entries []entry // by Seq, less one
	// byIdentity lists the exchanges that ask the same thing, in order.
	byIdentity map[string][]*exchange
	// openEnded says that a command was still waiting when its client or the recording ended.
	openEnded bool
	streamIDs engine.StreamIDs
}

// An entry is what one event heard and said.
type entry struct {
	asked, answered []*exchange
	pushes          []*push
	sent            []recording.Message
}

// An exchange is a logged command with the real server's answer.
type exchange struct {
	*resp.Exchange
	channel  string // towards the client
	identity string
	// askedAt and answeredAt are Seqs. answeredAt is 0 if no answer came.
	askedAt, answeredAt int

	// rehearsed is what the engine made of the command when it ran the whole log.
	rehearsed *outcome
	// used says that a request of this run has taken the exchange's place.
	used bool
}

// A push is a logged message that answers no command.
type push struct {
	channel string // towards the client
	frame   resp.Frame
	// explained says that the engine publishes it too. Any other came from outside the log.
	explained bool
	// writes is how many writes came before it in the rehearsal.
	writes int
	// early says that it came before any answer in its event.
	early bool
}

func (x *exchange) raw() []byte {
	var raw []byte
	for _, frame := range x.Frames {
		raw = append(raw, frame.Raw...)
	}
	return raw
}

// hint returns the answer as the engine takes it, or nil.
func (x *exchange) hint() *resp.Value {
	if x == nil || len(x.Frames) == 0 {
		return nil
	}
	return &x.Frames[0].Value
}

// A conversation is one logged connection, while the log is being read.
type conversation struct {
	commands, replies resp.Splitter
	session           resp.Session
	waiting           map[*resp.Exchange]*exchange
}

func transcribe(log *recording.Log) (*transcript, error) {
	t := &transcript{entries: make([]entry, len(log.Events)), byIdentity: map[string][]*exchange{}, streamIDs: engine.StreamIDs{}}
	conversations := map[string]*conversation{}
	on := func(channel string) *conversation {
		if conversations[channel] == nil {
			conversations[channel] = &conversation{waiting: map[*resp.Exchange]*exchange{}}
		}
		return conversations[channel]
	}
	for i, event := range log.Events {
		entry := &t.entries[i]
		var err error
		if entry.sent, err = loggedSent(event); err != nil {
			return nil, err
		}
		if event.Input != nil {
			on(replyChannel(event)).ask(event, entry)
		}
		for _, message := range entry.sent {
			on(message.Channel).hear(event.Seq, message, entry)
		}
	}
	for _, entry := range t.entries {
		for _, x := range entry.asked {
			t.byIdentity[x.identity] = append(t.byIdentity[x.identity], x)
			t.openEnded = t.openEnded || x.answeredAt == 0
			t.streamIDs.Learn(x.Reply())
		}
	}
	return t, nil
}

func (c *conversation) ask(event *recording.Event, entry *entry) {
	c.commands.Add(event.Input.Data)
	for _, command := range c.commands.Commands() {
		command = command.Masked()
		x := &exchange{channel: replyChannel(event), identity: c.session.Identity(command), askedAt: event.Seq}
		if x.Exchange = c.session.Ask(command); x.Done {
			x.answeredAt = event.Seq
		} else {
			c.waiting[x.Exchange] = x
		}
		entry.asked = append(entry.asked, x)
	}
}

func (c *conversation) hear(seq int, message recording.Message, entry *entry) {
	c.replies.Add(message.Data)
	for _, frame := range c.replies.Replies() {
		heard := c.session.Hear(frame)
		if heard == nil {
			entry.pushes = append(entry.pushes, &push{channel: message.Channel, frame: frame, early: len(entry.answered) == 0})
			continue
		}
		if !heard.Done {
			continue
		}
		x := c.waiting[heard]
		delete(c.waiting, heard)
		x.answeredAt, entry.answered = seq, append(entry.answered, x)
		// A command that waited behind this one runs in the state that this one has left.
		if next := c.session.Next(); next != nil {
			c.waiting[next].identity = c.session.Identity(next.Command)
		}
	}
}

// nearest returns the exchange of that identity which was asked closest to an event and fits, or nil.
func (t *transcript) nearest(identity string, seq int, fits func(*exchange) bool) *exchange {
	// Looking further would make a run of many equal commands take quadratic time.
	const reach = 256
	list := t.byIdentity[identity]
	after, _ := slices.BinarySearchFunc(list, seq, func(x *exchange, seq int) int { return x.askedAt - seq })
	before := after - 1
	for range min(reach, len(list)) {
		var x *exchange
		if after < len(list) && (before < 0 || list[after].askedAt-seq < seq-list[before].askedAt) {
			x, after = list[after], after+1
		} else {
			x, before = list[before], before-1
		}
		if fits(x) {
			return x
		}
	}
	return nil
}
