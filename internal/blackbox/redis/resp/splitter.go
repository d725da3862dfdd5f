package resp

import (
	"bytes"
	"math"
	"slices"
	"strings"
)

// maxLine is the longest header or inline command that Redis waits for.
const maxLine = 64 << 10

// A Splitter cuts one direction of a connection into whole commands or whole replies, however the
// bytes arrive. After bytes that are not RESP it hands on whatever comes, uncut.
type Splitter struct {
	buffer  []byte
	scanned int // bytes of the first frame that are known to be whole values or headers
	missing int // values that the first frame still lacks
	broken  bool
}

// Add appends bytes of the stream. It copies them, and never reuses the memory of a frame.
func (s *Splitter) Add(data []byte) {
	const leastGrowth = 4 << 10
	if len(s.buffer)+len(data) > cap(s.buffer) {
		s.buffer = slices.Grow(s.buffer, max(len(data), leastGrowth))
	}
	s.buffer = append(s.buffer, data...)
}

// Buffered returns the number of bytes that no frame has taken yet.
func (s *Splitter) Buffered() int { return len(s.buffer) }

// A Frame is one reply or push, as it was on the wire and as a value.
type Frame struct {
	Raw []byte
	Value
}

// Replies takes the whole replies that have arrived.
func (s *Splitter) Replies() []Frame {
	var frames []Frame
	for raw := s.NextReply(); raw != nil; raw = s.NextReply() {
		frames = append(frames, ParseFrame(raw))
	}
	return frames
}

// NextReply takes one whole reply without parsing it, or returns nil.
func (s *Splitter) NextReply() []byte { return s.next(false) }

// ParseFrame reads what NextReply gave.
func ParseFrame(raw []byte) Frame { return Frame{Raw: raw, Value: Parse(raw)} }

// Commands takes the whole commands that have arrived.
func (s *Splitter) Commands() []Command { return s.AppendCommands(nil) }

// AppendCommands is Commands, with a list to add to.
func (s *Splitter) AppendCommands(commands []Command) []Command {
	for raw := s.next(true); raw != nil; raw = s.next(true) {
		if s.broken {
			commands = append(commands, Command{Raw: raw, Malformed: true})
		} else {
			commands = append(commands, parseCommand(raw))
		}
	}
	return commands
}

func (s *Splitter) next(command bool) []byte {
	if len(s.buffer) == 0 {
		return nil
	}
	if s.scanned == 0 {
		s.missing = 1
	}
	for s.missing > 0 && !s.broken {
		if !s.scanValue(command) && !s.broken {
			return nil
		}
	}
	if s.broken {
		s.scanned = len(s.buffer)
	}
	raw := s.buffer[:s.scanned:s.scanned]
	s.buffer, s.scanned = s.buffer[s.scanned:], 0
	return raw
}

// scanValue passes one value, or one aggregate's header, if all of it has arrived.
func (s *Splitter) scanValue(command bool) bool {
	rest := s.buffer[s.scanned:]
	length := bytes.IndexByte(rest, '\n') + 1
	if length == 0 {
		s.broken = command && len(rest) > maxLine
		return false
	}
	kind, children := rest[0], 0
	switch {
	case command && s.scanned == 0 && kind != '*': // an inline command
	case command && s.scanned > 0 && kind != '$':
		s.broken = true
	case strings.IndexByte("$=!*~>%|", kind) >= 0:
		size, valid := header(rest)
		s.broken = valid == 0 || (command && kind == '$' && size < 0)
		switch {
		case size < 0:
		case isSized(kind):
			length += size + 2
		case kind == '%':
			children = 2 * size
		case kind == '|':
			children = 2*size + 1
		default:
			children = size
		}
	}
	if s.broken || length > len(rest) {
		return false
	}
	s.scanned += length
	s.missing += children - 1
	return true
}

// header reads a first line such as "$5\r\n". The length of the line is 0 if it is not of that form.
func header(raw []byte) (size, length int) {
	at, sign := 1, 1
	if len(raw) > 1 && raw[1] == '-' {
		at, sign = 2, -1
	}
	first := at
	for ; at < len(raw) && raw[at] >= '0' && raw[at] <= '9' && size <= math.MaxInt32; at++ {
		size = size*10 + int(raw[at]-'0')
	}
	if at == first || size > math.MaxInt32 || at+1 >= len(raw) || raw[at] != '\r' || raw[at+1] != '\n' {
		return 0, 0
	}
	return sign * size, at + 2
}
