package redis

import (
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/recording"
)

// timeoutTick is how often blocked clients' timeouts are looked at.
const timeoutTick = 20 * time.Millisecond

// Embedded serves the engine of edited runs over TCP, for a machine that has no redis-server.
type Embedded struct {
	listener net.Listener
	stop     chan struct{}
	running  sync.WaitGroup

	mu     sync.Mutex
	engine *engine.Engine
}

// StartEmbedded starts an empty Redis on a free loopback port.
func StartEmbedded() (*Embedded, error) {
	server, err := engine.New()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		server.Close()
		return nil, fmt.Errorf("cannot start the embedded Redis: %w", err)
	}
	e := &Embedded{listener: listener, stop: make(chan struct{}), engine: server}
	e.running.Go(e.acceptClients)
	e.running.Go(e.timeOutClients)
	return e, nil
}

// Addr returns the server's HOST:PORT.
func (e *Embedded) Addr() string { return e.listener.Addr().String() }

// Close stops the server and drops its data.
func (e *Embedded) Close() {
	_ = e.listener.Close()
	close(e.stop)
	e.running.Wait()
	e.engine.Close()
}

// step lets act use the engine, and sends what comes of it.
func (e *Embedded) step(act func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.engine.SetTime(now())
	act()
	for _, output := range e.engine.TakeOutputs() {
		message := recording.Message{Type: recording.Bytes, Data: output.Data}
		if output.End {
			message.Type = recording.End
		}
		if outbox, ok := output.Client.Tag.(*outbox); ok {
			outbox.put(message)
		}
	}
}

func (e *Embedded) acceptClients() {
	for {
		conn, err := e.listener.Accept()
		if err != nil {
			return
		}
		e.running.Go(func() { e.serve(conn) })
	}
}

func (e *Embedded) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	var client *engine.Client
	outbox := newOutbox(conn)
	e.step(func() {
		client = e.engine.Connect()
		client.Tag = outbox
	})
	for incoming := readCommands(conn, e.stop); ; {
		select {
		case <-e.stop:
			outbox.put(recording.Message{Type: recording.End})
			return
		case <-outbox.drained:
			return
		case commands, open := <-incoming:
			e.step(func() {
				for _, command := range commands {
					client.Submit(&engine.Request{Command: command})
				}
			})
			if !open {
				incoming = nil
				e.step(client.Close)
				outbox.put(recording.Message{Type: recording.End})
			}
		}
	}
}

func (e *Embedded) timeOutClients() {
	ticker := time.NewTicker(timeoutTick)
	defer ticker.Stop()
	for {
		select {
		case <-e.stop:
			return
		case <-ticker.C:
			e.step(func() {
				for _, client := range e.engine.Blocked() {
					if _, deadline := client.Waiting(); deadline > 0 && deadline <= now() {
						client.TimeOut()
					}
				}
			})
		}
	}
}
