package redis

import (
	"net"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

const readSize = 32 << 10

// signal wakes whoever waits on a channel of capacity 1, and never blocks.
func signal(channel chan struct{}) {
	select {
	case channel <- struct{}{}:
	default:
	}
}

// readCommands yields a client's commands until its stream ends, or done is closed.
func readCommands(client net.Conn, done <-chan struct{}) <-chan []resp.Command {
	incoming := make(chan []resp.Command)
	go func() {
		defer close(incoming)
		var splitter resp.Splitter
		for buffer := make([]byte, readSize); ; {
			size, err := client.Read(buffer)
			splitter.Add(buffer[:size])
			if commands := splitter.Commands(); commands != nil {
				select {
				case incoming <- commands:
				case <-done:
					return
				}
			}
			if err != nil {
				return
			}
		}
	}()
	return incoming
}

// An upstream is a connection to Redis that is always being read, so that Redis never waits on it.
type upstream struct {
	conn net.Conn
	// A frame's arrival is told on awaited between send and stopWaiting, and otherwise on late.
	awaited, late chan struct{}

	mu      sync.Mutex
	frames  []resp.Frame
	waiting bool
	ended   bool
}

func newUpstream(conn net.Conn) *upstream {
	u := &upstream{conn: conn, awaited: make(chan struct{}, 1), late: make(chan struct{}, 1)}
	go u.read()
	return u
}

func (u *upstream) read() {
	var splitter resp.Splitter
	for buffer := make([]byte, readSize); ; {
		size, err := u.conn.Read(buffer)
		splitter.Add(buffer[:size])
		frames := splitter.Replies()
		u.mu.Lock()
		u.frames, u.ended = append(u.frames, frames...), err != nil
		if u.waiting {
			signal(u.awaited)
		} else {
			signal(u.late)
		}
		u.mu.Unlock()
		if err != nil {
			return
		}
	}
}

// send writes a request. A failure shows as the end of the replies.
func (u *upstream) send(request []byte) {
	u.mu.Lock()
	u.waiting = true
	u.mu.Unlock()
	// A connection that takes nothing for this long is dead, and must not keep the turn.
	_ = u.conn.SetWriteDeadline(time.Now().Add(time.Minute))
	if _, err := u.conn.Write(request); err != nil {
		u.close()
	}
}

func (u *upstream) stopWaiting() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.waiting = false
	if len(u.frames) > 0 || u.ended {
		signal(u.late)
	}
}

// next takes a frame, waiting for one until the deadline.
func (u *upstream) next(deadline time.Time) (resp.Frame, bool) {
	for {
		u.mu.Lock()
		frames, ended := u.frames, u.ended
		if len(frames) > 0 {
			u.frames = frames[1:]
		}
		u.mu.Unlock()
		if len(frames) > 0 {
			return frames[0], true
		}
		left := time.Until(deadline)
		if ended || left <= 0 {
			return resp.Frame{}, false
		}
		select {
		case <-u.awaited:
		case <-time.After(left):
		}
	}
}

// finished reports whether Redis has hung up, and every frame has been taken.
func (u *upstream) finished() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.ended && len(u.frames) == 0
}

func (u *upstream) close() { _ = u.conn.Close() }

// maxBacklog is the most that may wait for a client which has stopped reading. Redis has limits of
// its own for such a client, but cannot see it behind the proxy.
const maxBacklog = 1 << 30

// An outbox writes to a client in the background, so that a slow reader holds up nobody else.
type outbox struct {
	client net.Conn
	filled chan struct{}
	// drained is closed once the end of the stream has been written.
	drained chan struct{}

	mu      sync.Mutex
	backlog []byte
	ending  bool
}

func newOutbox(client net.Conn) *outbox {
	o := &outbox{client: client, filled: make(chan struct{}, 1), drained: make(chan struct{})}
	go o.write()
	return o
}

// put queues bytes, or the end of the stream.
func (o *outbox) put(message recording.Message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.backlog) > maxBacklog {
		_ = o.client.Close()
	} else if !o.ending {
		o.backlog = append(o.backlog, message.Data...)
	}
	o.ending = o.ending || message.Type == recording.End
	signal(o.filled)
}

func (o *outbox) write() {
	defer close(o.drained)
	for ending := false; !ending; {
		<-o.filled
		o.mu.Lock()
		data := o.backlog
		o.backlog, ending = nil, o.ending
		o.mu.Unlock()
		if len(data) > 0 {
			_, _ = o.client.Write(data) // a client that has gone is noticed by its reader
		}
	}
	if tcp, ok := o.client.(*net.TCPConn); ok {
		_ = tcp.CloseWrite()
	}
}
