// Package direct reads and writes sockets without telling Go's scheduler of each system call.
//
// A call on a socket that has no need to wait never blocks, but the scheduler cannot know that: it
// wakes a monitor, which polls every 20 µs and hands the core to another thread. A recorder makes
// little but such calls, and that time is taken from the app.
package direct

import (
	"io"
	"net"
	"os"
	"syscall"
)

// A Conn is a connection with quicker Read and Write. Each may have one caller at a time.
type Conn struct {
	net.Conn
	raw              syscall.RawConn
	reading, writing transfer
}

// A transfer holds a call's argument and results, so that the call allocates nothing.
type transfer struct {
	data []byte
	size int
	err  error
	step func(fd uintptr) (done bool)
}

// Wrap returns conn as a Conn, or as it is if it is not a bare socket.
func Wrap(conn net.Conn) net.Conn {
	socket, isBare := conn.(syscall.Conn)
	if !isBare {
		return conn
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return conn
	}
	c := &Conn{Conn: conn, raw: raw}
	r, w := &c.reading, &c.writing
	r.step = func(fd uintptr) bool {
		r.size, r.err = read(fd, r.data)
		return r.err != syscall.EAGAIN //nolint:errorlint // It is the call's own.
	}
	w.step = func(fd uintptr) bool {
		for w.err = nil; w.size < len(w.data) && w.err == nil; {
			var size int
			size, w.err = WriteNow(fd, w.data[w.size:])
			w.size += size
		}
		return w.err != syscall.EAGAIN //nolint:errorlint // as above
	}
	return c
}

func (t *transfer) run(name string, data []byte, drive func(func(uintptr) bool) error) (int, error) {
	t.data, t.size = data, 0
	err := drive(t.step)
	if t.data = nil; err == nil {
		err = os.NewSyscallError(name, t.err)
	}
	return t.size, err
}

func (c *Conn) Read(data []byte) (int, error) {
	size, err := c.reading.run("read", data, c.raw.Read)
	if size == 0 && err == nil && len(data) > 0 {
		err = io.EOF
	}
	return size, err
}

func (c *Conn) Write(data []byte) (int, error) { return c.writing.run("write", data, c.raw.Write) }
