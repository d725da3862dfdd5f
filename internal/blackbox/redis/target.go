package redis

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

const dialTimeout = 5 * time.Second

// A target is the real Redis. Its password, if it has one, is for the snapshot alone.
type target struct {
	network, addr  string
	tls            *tls.Config
	user, password string
}

func parseTarget(text string) (target, error) {
	if !strings.Contains(text, "://") {
		if _, _, err := net.SplitHostPort(text); err == nil && !strings.Contains(text, "@") {
			return target{network: "tcp", addr: text}, nil
		}
	} else if options, err := goredis.ParseURL(text); err == nil {
		return target{options.Network, options.Addr, options.TLSConfig, options.Username, options.Password}, nil
	}
	shown := text[strings.LastIndex(text, "@")+1:] // what comes before may be a password
	return target{}, fmt.Errorf("%q is not the address of a Redis server; use HOST:PORT, or a redis:// or rediss:// URL", shown)
}

func (t target) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: dialTimeout}
	if t.tls != nil {
		return (&tls.Dialer{NetDialer: dialer, Config: t.tls}).DialContext(ctx, t.network, t.addr)
	}
	return dialer.DialContext(ctx, t.network, t.addr)
}

// check returns an error unless the target speaks RESP and takes the password, if there is one.
func (t target) check(proxy net.Addr) error {
	conn, err := t.dial(context.Background())
	if err != nil {
		if failure, ok := errors.AsType[*net.OpError](err); ok {
			err = failure.Err
		}
		return fmt.Errorf("cannot reach Redis at %s: %w; start it, or correct the address", t.addr, err)
	}
	defer func() { _ = conn.Close() }()
	if conn.RemoteAddr().String() == proxy.String() {
		return fmt.Errorf("the Redis proxy would forward %s to itself; give it one address to listen on, and the real Redis as its target", t.addr)
	}
	greeting := []string{"PING"}
	if t.user != "" {
		greeting = []string{"AUTH", t.user, t.password}
	} else if t.password != "" {
		greeting = []string{"AUTH", t.password}
	}
	reply := ask(conn, greeting)
	switch {
	case reply.Type != '+' && !reply.IsError():
		return fmt.Errorf("the server at %s does not answer as Redis does; correct the address, or use a rediss:// URL if it needs TLS", t.addr)
	case reply.IsError() && greeting[0] == "AUTH":
		return fmt.Errorf("cannot log in to Redis at %s: %s; correct the user and password in the URL", t.addr, reply.Text)
	}
	return nil
}

// ask returns the reply to one command, or a null if none comes.
func ask(conn net.Conn, words []string) resp.Value {
	_ = conn.SetDeadline(time.Now().Add(dialTimeout))
	_, err := conn.Write(resp.Strings(words...).Encode(nil, false))
	var splitter resp.Splitter
	for buffer := make([]byte, 1024); err == nil; {
		var size int
		size, err = conn.Read(buffer)
		splitter.Add(buffer[:size])
		if frames := splitter.Replies(); frames != nil {
			return frames[0].Value
		}
	}
	return resp.NullBulk
}
