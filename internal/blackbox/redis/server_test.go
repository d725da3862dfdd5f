package redis_test

import (
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const patience = time.Minute

func until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

// serve starts a program, and waits until it listens on address.
func serve(t testing.TB, address, program string, args ...string) (stop func()) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = t.TempDir()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop = func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
	t.Cleanup(stop)
	until(t, program+" listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return stop
}

func serveRedis(t testing.TB, address string, args ...string) (stop func()) {
	t.Helper()
	return serve(t, address, "redis-server", append([]string{"--bind", "127.0.0.1", "--port", port(address), "--save", ""}, args...)...)
}

func startRedis(t testing.TB, args ...string) string {
	t.Helper()
	address := livetest.FreeAddress(t)
	serveRedis(t, address, args...)
	return address
}

func port(address string) string { return address[strings.LastIndex(address, ":")+1:] }

// A client speaks RESP over a bare socket, and keeps every byte that it is sent.
type client struct {
	t        testing.TB
	conn     *net.TCPConn
	splitter resp.Splitter
	session  resp.Session
	heard    []byte
}

func dial(t testing.TB, address string) *client {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	return &client{t: t, conn: conn.(*net.TCPConn)}
}

// encode turns commands, with " ; " between them, into RESP.
func encode(lines string) (raw []byte) {
	for line := range strings.SplitSeq(lines, " ; ") {
		if line != "" {
			raw = resp.Strings(resp.SplitLine(line)...).Encode(raw, false)
		}
	}
	return raw
}

func (c *client) write(raw []byte) (last *resp.Exchange) {
	c.t.Helper()
	var splitter resp.Splitter
	splitter.Add(raw)
	for _, command := range splitter.Commands() {
		last = c.session.Ask(command)
	}
	if _, err := c.conn.Write(raw); err != nil {
		c.t.Fatal(err)
	}
	return last
}

func (c *client) read() error {
	buffer := make([]byte, 64<<10)
	size, err := c.conn.Read(buffer)
	c.heard = append(c.heard, buffer[:size]...)
	c.splitter.Add(buffer[:size])
	for _, frame := range c.splitter.Replies() {
		c.session.Hear(frame)
	}
	return err
}

func (c *client) await() {
	c.t.Helper()
	for c.session.Waiting() {
		if err := c.read(); err != nil {
			c.t.Fatalf("waiting for the reply to %s: %v", c.session.Next().Command, err)
		}
	}
}

// do sends commands, and returns the last one's reply.
func (c *client) do(lines string) resp.Value {
	c.t.Helper()
	exchange := c.write(encode(lines))
	c.await()
	if exchange == nil {
		return resp.NullBulk
	}
	return exchange.Reply()
}

// hangUp ends the connection, and returns all that the client has heard.
func (c *client) hangUp() string {
	c.t.Helper()
	_ = c.conn.CloseWrite()
	rest, err := io.ReadAll(c.conn)
	if err != nil {
		c.t.Fatal(err)
	}
	return string(c.heard) + string(rest)
}

// A recorder is a proxy that is recording.
type recorder struct {
	*redis.Proxy
	t      testing.TB
	dir    string
	writer *recording.Writer
}

func startProxy(t testing.TB, options redis.Options) *recorder {
	t.Helper()
	options.Listen = "127.0.0.1:0"
	r := &recorder{t: t, dir: filepath.Join(t.TempDir(), "recording")}
	var err error
	if r.Proxy, err = redis.Listen(options); err != nil {
		t.Fatal(err)
	}
	if r.writer, err = recording.Create(r.dir, nil); err != nil {
		t.Fatal(err)
	}
	if err := r.Record(r.writer); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func (r *recorder) finish() *recording.Recording {
	r.t.Helper()
	_ = r.Close()
	return closeAndRead(r.t, r.writer, r.dir)
}

func closeAndRead(t testing.TB, writer *recording.Writer, dir string) *recording.Recording {
	t.Helper()
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	rec, err := recording.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	return rec
}
