package resp

import (
	"fmt"
	"strconv"
	"strings"
)

// An Exchange is a command with its answer, which is several frames for a subscription.
type Exchange struct {
	Command Command
	Frames  []Frame
	Done    bool
}

// Reply returns the first frame of the answer, or a null.
func (e *Exchange) Reply() Value {
	if len(e.Frames) == 0 {
		return NullBulk
	}
	return e.Frames[0].Value
}

// A Session follows one connection from outside, to tell replies from pushes and to pair them with
// commands. The zero value is a new connection.
type Session struct {
	DB    int
	RESP3 bool
	// InMulti says that commands are being queued.
	InMulti bool

	pending    []*Exchange
	unheard    int // confirmations that the first pending subscription still lacks
	queued     []Command
	subscribed map[string]map[string]bool // by the subscribing command's name
	monitoring bool
	mute       Mute
}

// A Mute follows CLIENT REPLY, with which a client asks not to be answered.
type Mute struct{ off, skipNext bool }

// Silences notes the connection's next command, and reports whether it gets no reply.
func (m *Mute) Silences(command Command, inMulti bool) bool {
	silent := m.off || m.skipNext
	m.skipNext = false
	switch {
	case command.Name == "RESET":
		m.off, silent = false, false
	case command.Name != "CLIENT" || command.Sub() != "REPLY" || len(command.Args) != 2 || inMulti:
	case strings.EqualFold(command.Args[1], "ON"):
		m.off, silent = false, false
	case strings.EqualFold(command.Args[1], "OFF"):
		m.off, silent = true, true
	case strings.EqualFold(command.Args[1], "SKIP"):
		m.skipNext, silent = true, true
	}
	return silent
}

// Ask notes that a command has gone to the server. The exchange is done if no reply will come.
func (s *Session) Ask(command Command) *Exchange {
	blank := command.Name == "" && !command.Malformed
	exchange := &Exchange{Command: command, Done: blank || s.mute.Silences(command, s.InMulti)}
	if !exchange.Done {
		s.pending = append(s.pending, exchange)
	}
	return exchange
}

// Identity is the same for two commands that ask the same of the same database, in the same
// protocol. queued is the open transaction, which is what an EXEC asks.
func Identity(db int, resp3, inMulti bool, queued []Command, command Command) string {
	identity := fmt.Appendf(nil, "%d %t %t ", db, resp3, inMulti)
	if command.Name == "EXEC" {
		for _, each := range queued {
			identity = Strings(each.Words()...).Encode(identity, false)
		}
	}
	return string(Strings(command.Words()...).Encode(identity, false))
}

// Identity returns the identity that the command has if it is the next to run.
func (s *Session) Identity(command Command) string {
	return Identity(s.DB, s.RESP3, s.InMulti, s.queued, command)
}

// Next returns the exchange that is to be answered next, or nil.
func (s *Session) Next() *Exchange {
	if len(s.pending) == 0 {
		return nil
	}
	return s.pending[0]
}

// Silent reports whether the client has asked for no reply to its next command.
func (s *Session) Silent() bool { return s.mute != Mute{} }

// Waiting reports whether a command has yet to be answered.
func (s *Session) Waiting() bool { return len(s.pending) > 0 }

// Subscribed reports whether the client has a subscription.
func (s *Session) Subscribed() bool {
	for _, names := range s.subscribed {
		if len(names) > 0 {
			return true
		}
	}
	return false
}

// Hear notes a frame from the server. It returns the exchange that it answers, or nil for a push.
func (s *Session) Hear(frame Frame) *Exchange {
	if len(s.pending) == 0 || s.isPush(frame.Value, s.pending[0].Command) {
		return nil
	}
	exchange := s.pending[0]
	command := exchange.Command
	if len(exchange.Frames) == 0 {
		s.unheard = 1
		if command.IsSubscription() && frame.IsAggregate() {
			s.unheard = len(command.Args)
			if s.unheard == 0 {
				s.unheard = max(1, len(s.subscribed[strings.Replace(command.Name, "UN", "", 1)]))
			}
		}
	}
	exchange.Frames = append(exchange.Frames, frame)
	s.apply(command, frame.Value)
	if s.unheard--; s.unheard == 0 {
		exchange.Done, s.pending = true, s.pending[1:]
	}
	return exchange
}

func (s *Session) isPush(value Value, awaited Command) bool {
	kind := value.Item(0).Text
	switch value.Type {
	case '>':
		return !strings.EqualFold(kind, awaited.Name)
	case '*':
		return !s.RESP3 && s.Subscribed() && (kind == "message" || kind == "pmessage" || kind == "smessage")
	case '+':
		return s.monitoring && value.Text != "" && value.Text[0] >= '0' && value.Text[0] <= '9'
	}
	return false
}

// apply follows the change that a command makes to its connection.
func (s *Session) apply(command Command, reply Value) {
	switch {
	case s.InMulti && command.Is("EXEC", "DISCARD"):
		queued := s.queued
		s.InMulti, s.queued = false, nil
		for i, item := range reply.Items[:min(len(reply.Items), len(queued))] {
			s.apply(queued[i], item)
		}
	case reply.IsError():
	case command.Name == "RESET":
		*s = Session{pending: s.pending, unheard: s.unheard, mute: s.mute}
	case s.InMulti:
		s.queued = append(s.queued, command)
	case command.Name == "MULTI":
		s.InMulti = true
	case command.Name == "SELECT":
		s.DB, _ = strconv.Atoi(command.Arg(0))
	case command.Name == "HELLO":
		s.RESP3 = reply.Type == '%'
	case command.Name == "MONITOR":
		s.monitoring = true
	case command.IsSubscription():
		s.confirm(command.Name, reply.Item(1).Text)
	}
}

func (s *Session) confirm(command, name string) {
	family := strings.Replace(command, "UN", "", 1)
	if family != command {
		delete(s.subscribed[family], name)
		return
	}
	if s.subscribed == nil {
		s.subscribed = map[string]map[string]bool{}
	}
	if s.subscribed[family] == nil {
		s.subscribed[family] = map[string]bool{}
	}
	s.subscribed[family][name] = true
}
