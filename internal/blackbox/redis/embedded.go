package redis

import (
	"fmt"
	"time"

	"github.com/alicebob/miniredis/v2"
)

// Embedded is a Redis inside this process, for a machine that has no redis-server.
type Embedded struct {
	server *miniredis.Miniredis
	addr   string
	stop   chan struct{}
}

// StartEmbedded starts an empty Redis on a free loopback port.
func StartEmbedded() (*Embedded, error) {
	server := miniredis.NewMiniRedis()
	if err := server.StartAddr("127.0.0.1:0"); err != nil {
		return nil, fmt.Errorf("cannot start the embedded Redis: %w", err)
	}
	e := &Embedded{server: server, addr: server.Addr(), stop: make(chan struct{})}
	go e.expireKeys()
	return e, nil
}

// expireKeys moves miniredis's clock, which stands still by itself.
func (e *Embedded) expireKeys() {
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-e.stop:
			return
		case now := <-ticker.C:
			e.server.FastForward(now.Sub(last))
			last = now
		}
	}
}

// Addr returns the server's HOST:PORT.
func (e *Embedded) Addr() string { return e.addr }

// Close stops the server and drops its data.
func (e *Embedded) Close() {
	close(e.stop)
	e.server.Close()
}
