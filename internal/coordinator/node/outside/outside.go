// Package outside takes an edited run's connections to real servers, when the user has allowed it.
//
// Nothing is read until the run asks for its next event. It then waits in real time, but no longer
// than until its next event in virtual time, so that an answer takes as long as it really did.
package outside

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// A server is waited for this long after it was sent something, and after it has sent something.
	answerLimit = 30 * time.Second
	moreLimit   = 2 * time.Second
	pollTime    = 2 * time.Millisecond
	readSize    = 64 << 10
)

var httpRequest = regexp.MustCompile(`^[A-Z]+ \S+ HTTP/1\.[01]\r\n`)

// A connection is one that the process has opened. It is real once it has a socket.
type connection struct {
	channel string
	// name is the HOST:PORT that the app asked for, before any lookup.
	name   string
	secure *tls.Config
	// unsent is what has been written since the log's latest answer, and not to a socket.
	unsent               []byte
	wasAnswered, isEnded bool
	socket               net.Conn
	awaitedUntil         float64
}

// Connections are those of one process. Times are milliseconds on its clock.
type Connections struct {
	// Allows reports whether the user has named a server.
	Allows func(name string) bool

	all   map[string]*connection
	real  []*connection
	clock float64
	ready *recording.Event
}

// Opened notes a new connection.
func (c *Connections) Opened(channel, name string) {
	if c.all == nil {
		c.all = map[string]*connection{}
	}
	c.all[channel] = &connection{channel: channel, name: name}
}

// Begin notes the event that is about to run.
func (c *Connections) Begin(event *recording.Event) {
	c.clock = max(c.clock, event.Time)
	if event.Input == nil || len(c.all) == 0 {
		return
	}
	if c.ready != nil && c.ready.Input == event.Input {
		c.ready = nil
	}
	if conn := c.all[recording.ReverseChannel(event.Input.Channel)]; conn != nil && conn.socket == nil {
		conn.unsent, conn.wasAnswered = nil, true
	}
}

// Sent notes a message of the process, and passes it on if its connection is real.
func (c *Connections) Sent(message recording.Message) {
	if conn := c.all[message.Channel]; conn != nil {
		conn.unsent, conn.isEnded = append(conn.unsent, message.Data...), message.Type == recording.End
		c.write(conn)
	}
}

// write leaves it to the next read to find a connection broken.
func (c *Connections) write(conn *connection) {
	if conn.socket == nil {
		return
	}
	_ = conn.socket.SetWriteDeadline(time.Now().Add(answerLimit))
	_, _ = conn.socket.Write(conn.unsent)
	if half, can := conn.socket.(interface{ CloseWrite() error }); can && conn.isEnded {
		_ = half.CloseWrite()
	}
	conn.unsent, conn.awaitedUntil = nil, c.clock+milliseconds(answerLimit)
}

// GoLive is that of host.Dialer.
func (c *Connections) GoLive(channel string) (bool, error) {
	conn := c.all[channel]
	if conn == nil {
		return false, nil
	}
	_, _, address := recording.SplitChannel(channel)
	hostName, _, _ := net.SplitHostPort(conn.name)
	switch {
	case c.Allows(conn.name) || c.Allows(hostName):
		address = conn.name
	case conn.name == address && !c.Allows(address):
		return false, nil
	case !c.Allows(address):
		return false, fmt.Errorf("a new request goes to %s, which is outside the run, so its answer is unknown (rule 13); to really send it, pass --live %[1]s", conn.name)
	}
	if conn.wasAnswered && !httpRequest.Match(conn.unsent) {
		return false, fmt.Errorf("a new request to %s belongs to a recorded session, which a new connection cannot take up (rule 13)", conn.name)
	}
	socket, err := net.DialTimeout("tcp", address, answerLimit)
	if err != nil {
		return false, fmt.Errorf("a new request was really sent to %s, which has not answered: %w", conn.name, err)
	}
	conn.socket, c.real = socket, append(c.real, conn)
	if err := conn.shakeHands(); err != nil {
		return false, err
	}
	c.write(conn)
	return true, nil
}

// Secure says that a connection is TLS from here on, and reports whether it is real.
func (c *Connections) Secure(channel string, config *tls.Config) (bool, error) {
	conn := c.all[channel]
	if conn == nil {
		return false, nil
	}
	conn.secure = config
	return conn.socket != nil, conn.shakeHands()
}

func (conn *connection) shakeHands() error {
	if conn.socket == nil || conn.secure == nil {
		return nil
	}
	client := tls.Client(conn.socket, conn.secure)
	_ = client.SetDeadline(time.Now().Add(answerLimit)) // If it fails, so does the handshake.
	if err := client.Handshake(); err != nil {
		return fmt.Errorf("the TLS handshake with %s failed: %w", conn.name, err)
	}
	conn.socket = client
	return nil
}

// Next returns the next read, if one comes before a time on a channel that the process is waiting on.
func (c *Connections) Next(before float64, isAwaited func(channel string) bool) *recording.Event {
	awaited := slices.DeleteFunc(slices.Clone(c.real), func(conn *connection) bool { return !isAwaited(conn.channel) })
	for c.ready == nil && len(awaited) > 0 && c.clock < before {
		for i := 0; i < len(awaited) && c.ready == nil; i++ {
			c.poll(awaited[i])
		}
		awaited = slices.DeleteFunc(awaited, func(conn *connection) bool { return conn.awaitedUntil < c.clock })
	}
	return c.ready
}

func (c *Connections) poll(conn *connection) {
	data, started := make([]byte, readSize), time.Now()
	_ = conn.socket.SetReadDeadline(started.Add(pollTime)) // If it fails, so does the read.
	size, err := conn.socket.Read(data)
	c.clock += milliseconds(time.Since(started))
	input := &recording.Message{Channel: recording.ReverseChannel(conn.channel), Type: recording.Bytes, Data: slices.Clone(data[:size])}
	switch {
	case size > 0:
		conn.awaitedUntil = c.clock + milliseconds(moreLimit)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return
	default:
		input.Type, c.real = recording.End, slices.DeleteFunc(c.real, func(other *connection) bool { return other == conn })
	}
	c.ready = &recording.Event{Time: c.clock, Kind: "read", Input: input}
}

// Close closes every real connection.
func (c *Connections) Close() {
	for _, conn := range c.all {
		if conn.socket != nil {
			_ = conn.socket.Close() // Nothing more is wanted of it.
		}
	}
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
