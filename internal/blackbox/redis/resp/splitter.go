package resp

import (
	"bytes"
	"strconv"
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

// Add appends bytes of the stream. It copies them.
func (s *Splitter) Add(data []byte) { s.buffer = append(s.buffer, data...) }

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
	for raw := s.next(false); raw != nil; raw = s.next(false) {
		frames = append(frames, Frame{Raw: raw, Value: Parse(raw)})
	}
	return frames
}

// Commands takes the whole commands that have arrived.
func (s *Splitter) Commands() []Command {
	var commands []Command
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
	case bytes.IndexByte([]byte("$=!*~>%|"), kind) >= 0:
		size, err := strconv.ParseInt(string(bytes.TrimSpace(rest[1:length])), 10, 32)
		s.broken = err != nil || (command && kind == '$' && size < 0)
		switch {
		case size < 0:
		case isSized(kind):
			length += int(size) + 2
		case kind == '%':
			children = 2 * int(size)
		case kind == '|':
			children = 2*int(size) + 1
		default:
			children = int(size)
		}
	}
	if s.broken || length > len(rest) {
		return false
	}
	s.scanned += length
	s.missing += children - 1
	return true
}
