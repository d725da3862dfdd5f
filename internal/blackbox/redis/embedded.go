package redis

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

// timeoutTick is how often blocked clients' timeouts are looked at.
const timeoutTick = 20 * time.Millisecond

// Embedded serves the engine of edited runs over TCP, for a machine that has no redis-server.
type Embedded struct {
	listener net.Listener
	alive    context.Context
	stop     context.CancelFunc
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
	e := &Embedded{listener: listener, engine: server}
	e.alive, e.stop = context.WithCancel(context.Background())
	e.running.Go(e.acceptClients)
	e.running.Go(e.timeOutClients)
	return e, nil
}

// Addr returns the server's HOST:PORT.
func (e *Embedded) Addr() string { return e.listener.Addr().String() }

// Close stops the server and drops its data.
func (e *Embedded) Close() {
	_ = e.listener.Close()
	e.stop()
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
			outbox.flush()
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
	defer context.AfterFunc(e.alive, func() { _ = conn.Close() })()
	var splitter resp.Splitter
	readAll(conn, func(data []byte) {
		splitter.Add(data)
		e.step(func() {
			for _, command := range splitter.Commands() {
				client.Submit(&engine.Request{Command: command})
			}
		})
	})
	e.step(client.Close)
	outbox.put(recording.Message{Type: recording.End})
	outbox.flush()
	<-outbox.drained
}

func (e *Embedded) timeOutClients() {
	ticker := time.NewTicker(timeoutTick)
	defer ticker.Stop()
	for {
		select {
		case <-e.alive.Done():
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
