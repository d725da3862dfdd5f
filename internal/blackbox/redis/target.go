package redis

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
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
	} else if address, err := url.Parse(text); err == nil {
		query := address.Query()
		authority := query.Get("ca")
		query.Del("ca")
		address.RawQuery = query.Encode()
		if options, err := goredis.ParseURL(address.String()); err == nil {
			t := target{options.Network, options.Addr, options.TLSConfig, options.Username, options.Password}
			return t, t.trust(authority)
		}
	}
	shown := text[strings.LastIndex(text, "@")+1:] // what comes before may be a password
	return target{}, fmt.Errorf("%q is not the address of a Redis server; use HOST:PORT, or a redis:// or rediss:// URL", shown)
}

// trust makes the certificates in a PEM file the only authorities, if there is a file.
func (t target) trust(file string) error {
	if file == "" {
		return nil
	}
	if t.tls == nil {
		return errors.New("ca= is for a Redis that speaks TLS; use a rediss:// URL")
	}
	pem, err := os.ReadFile(file)
	if t.tls.RootCAs = x509.NewCertPool(); err != nil || !t.tls.RootCAs.AppendCertsFromPEM(pem) {
		return fmt.Errorf("cannot read a certificate from %s; give ca= the path of a PEM file", file)
	}
	return nil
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
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return fmt.Errorf("cannot trust Redis at %s: %w; if it has an authority of its own, add ?ca=FILE to the URL", t.addr, err)
	}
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
	reply, _ := resp.Ask(conn, dialTimeout, greeting...) // A failure gives a null.
	switch {
	case reply.Type != '+' && !reply.IsError():
		return fmt.Errorf("the server at %s does not answer as Redis does; correct the address, or use a rediss:// URL if it needs TLS", t.addr)
	case reply.IsError() && greeting[0] == "AUTH":
		return fmt.Errorf("cannot log in to Redis at %s: %s; correct the user and password in the URL", t.addr, reply.Text)
	}
	return nil
}
