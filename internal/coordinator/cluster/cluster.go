// Package cluster keeps sessions and jobs in NATS JetStream, so that coordinators and workers hold
// nothing of their own. Replication, leader election and redelivery are all JetStream's.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// attemptTime bounds one request, so that one sent to a node that has died is sent again.
	attemptTime = 4 * time.Second
	// outageLimit is how long a request is tried for. An election takes some seconds.
	outageLimit = time.Minute
)

// A Cluster is a connection to JetStream. It is safe for concurrent use.
type Cluster struct {
	conn     *nats.Conn
	js       jetstream.JetStream
	replicas int
	logger   hclog.Logger
}

var credentials = regexp.MustCompile(`[^/,@]*@`)

// Connect takes one URL, or several with commas between. NATS_CREDS and NATS_CA may name a
// credentials file and a certificate authority, as for NATS's own tools.
func Connect(ctx context.Context, urls string, logger hclog.Logger) (*Cluster, error) {
	options := []nats.Option{
		nats.Name("retake"), nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.PingInterval(5 * time.Second), nats.Timeout(10 * time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { logger.Debug("NATS", "error", err) }),
	}
	if file := os.Getenv("NATS_CREDS"); file != "" {
		options = append(options, nats.UserCredentials(file))
	}
	if file := os.Getenv("NATS_CA"); file != "" {
		options = append(options, nats.RootCAs(file))
	}
	shown := credentials.ReplaceAllString(urls, "")
	conn, err := nats.Connect(urls, options...)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to NATS at %s: %s; check the URL given to --nats and its credentials", shown, credentials.ReplaceAllString(err.Error(), ""))
	}
	c := &Cluster{conn: conn, replicas: 1, logger: logger}
	if conn.ConnectedClusterName() != "" {
		c.replicas = 3
	}
	if c.js, err = jetstream.New(conn); err == nil && c.replicas == 1 {
		_, err = c.js.AccountInfo(ctx) // A cluster may only be between leaders, and is waited for.
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("cannot use JetStream at %s: %w; start nats-server with -js", shown, err)
	}
	return c, nil
}

// Close drops the connection.
func (c *Cluster) Close() { c.conn.Close() }

// A final error is one that trying again will not mend.
type final struct{ error }

// persist tries a request until it succeeds. size is the bytes that it moves.
func persist[T any](ctx context.Context, size int64, request func(context.Context) (T, error)) (T, error) {
	const slowestRate = 1 << 20 // bytes a second
	limit := attemptTime + time.Duration(size/slowestRate)*time.Second
	for started := time.Now(); ; limit += attemptTime / 2 {
		attempt, cancel := context.WithTimeout(ctx, limit)
		value, err := request(attempt)
		cancel()
		if last, isFinal := errors.AsType[final](err); isFinal {
			return value, last.error
		}
		if _, refused := errors.AsType[recording.Refusal](err); refused || err == nil {
			return value, err
		}
		if time.Since(started) > outageLimit {
			return value, fmt.Errorf("NATS has failed for %s: %w; check that most of its nodes are up and have room", outageLimit, err)
		}
		if !pause(ctx, 250*time.Millisecond) {
			return value, ctx.Err()
		}
	}
}

// insist is persist for a request with no answer.
func insist(ctx context.Context, request func(context.Context) error) error {
	_, err := persist(ctx, 0, func(ctx context.Context) (struct{}, error) { return struct{}{}, request(ctx) })
	return err
}

// pause reports whether ctx has outlasted it.
func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

// stream opens a stream, and makes it only if it is not there: an operator may have tuned it.
func (c *Cluster) stream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	config.Replicas = c.replicas
	return persist(ctx, 0, func(ctx context.Context) (jetstream.Stream, error) {
		stream, err := c.js.Stream(ctx, config.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return c.js.CreateStream(ctx, config)
		}
		return stream, err
	})
}

// inParallel returns the first error of the steps. Each new stream holds an election, so it pays.
func inParallel(steps ...func() error) error {
	errs := make([]error, len(steps))
	var group sync.WaitGroup
	for i, step := range steps {
		group.Go(func() { errs[i] = step() })
	}
	group.Wait()
	return cmp.Or(errs...)
}
