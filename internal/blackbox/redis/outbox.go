package redis

import (
	"net"
	"sync"
	"syscall"

	"github.com/retake-debugger/retake/internal/direct"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	readSize = 32 << 10
	// maxBacklog is the most that may wait for a client which has stopped reading. Redis has limits
	// of its own for such a client, but cannot see it behind the proxy.
	maxBacklog = 1 << 30
)

// readAll hands on what a connection brings, until it ends. got must not keep the data.
func readAll(conn net.Conn, got func(data []byte)) {
	for buffer := make([]byte, readSize); ; {
		size, err := conn.Read(buffer)
		if size > 0 {
			got(buffer[:size])
		}
		if err != nil {
			return
		}
	}
}

// An outbox writes to a client and never waits for it, so that a slow reader holds up nobody else.
type outbox struct {
	client *net.TCPConn
	raw    syscall.RawConn
	// drained is closed once the end of the stream has been written.
	drained chan struct{}

	mu      sync.Mutex
	backlog []byte
	ending  bool
	// busy says that a goroutine is waiting for the client to read, or that the stream has ended.
	busy bool
	// writeNow writes what the socket takes at once. It is made once, to spare an allocation a reply.
	writeNow func(fd uintptr) bool
}

func newOutbox(client net.Conn) *outbox {
	tcp, _ := client.(*net.TCPConn) // Both of this package's listeners are TCP.
	o := &outbox{client: tcp, drained: make(chan struct{})}
	o.raw, _ = tcp.SyscallConn()
	o.writeNow = func(fd uintptr) bool {
		size, _ := direct.WriteNow(fd, o.backlog)
		if size == len(o.backlog) && cap(o.backlog) <= readSize {
			o.backlog = o.backlog[:0]
		} else if size == len(o.backlog) {
			o.backlog = nil
		} else {
			o.backlog = o.backlog[size:]
		}
		return true
	}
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
}

// flush writes what has been put: at once if the socket has room, and otherwise in the background.
func (o *outbox) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.busy {
		return
	}
	if len(o.backlog) > 0 {
		_ = o.raw.Write(o.writeNow) // A client that has gone is noticed by its reader.
	}
	if o.busy = len(o.backlog) > 0 || o.ending; o.busy {
		go o.writeRest()
	}
}

func (o *outbox) writeRest() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.backlog) > 0 {
		data := o.backlog
		o.backlog = nil
		o.mu.Unlock()
		_, _ = o.client.Write(data)
		o.mu.Lock()
	}
	if o.busy = o.ending; o.ending {
		_ = o.client.CloseWrite()
		close(o.drained)
	}
}
