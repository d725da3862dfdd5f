package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/cluster"
	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	expireEvery = time.Minute
	mirrorEvery = time.Second
	// archiveAfter is how long a session in NATS must be idle to be packed.
	archiveAfter = 10 * time.Minute
)

// collectFlags are the flags of `serve` that make it take recordings from other machines.
type collectFlags struct {
	dir, mirror, cert, key string
	nats                   natsFlag
	pages                  []string
	sample                 float64
	keep                   collect.Retention
	sessionSize            recording.Size
}

func (f *collectFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.sessionSize = collect.DefaultSessionSize
	flags.StringVar(&f.dir, "collect", "", "take recordings from other machines and keep them in `DIR`; their token is in "+collect.TokenVariable)
	f.nats.add(cmd, "like --collect, but keep them in")
	flags.StringVar(&f.mirror, "mirror", "", "with --nats, keep a copy of every session in `DIR` for the panel")
	flags.StringArrayVar(&f.pages, "pages", nil, "record a deployed site into a session, `SESSION=ORIGIN[,SCRIPT-ORIGIN...]`, and print its script tag (may be repeated)")
	flags.Float64Var(&f.sample, "sample", 1, "record this `share` of the browsers of --pages, from 0 to 1")
	flags.DurationVar(&f.keep.Age, "keep-for", 0, "remove a session this long after it last grew, as in 168h (default: never)")
	flags.Var(&f.keep.Size, "keep-size", "remove the oldest sessions while all together take more than this (default: no limit)")
	flags.Var(&f.sessionSize, "session-size", "refuse more for a session that takes this much")
	flags.StringVar(&f.cert, "tls-cert", "", "serve https with the certificate chain in this PEM `FILE`")
	flags.StringVar(&f.key, "tls-key", "", "the PEM `FILE` with the key of --tls-cert")
}

func (f *collectFlags) check(cmd *cobra.Command) error {
	switch {
	case f.dir != "" && f.nats != "":
		return errors.New("sessions are kept either in a folder or in NATS; with --nats, use --mirror for a copy on disk")
	case f.mirror != "" && f.nats == "":
		return errors.New("--mirror copies sessions out of NATS; give --nats too, or use --collect")
	case (f.cert == "") != (f.key == ""):
		return errors.New("--tls-cert and --tls-key go together; give both")
	case !(f.sample >= 0 && f.sample <= 1):
		return errors.New("--sample is a share from 0 to 1; write 0.05 for one browser in twenty")
	case f.keep.Age < 0:
		return errors.New("--keep-for cannot be negative")
	}
	for _, name := range []string{"pages", "sample", "keep-for", "keep-size", "session-size"} {
		if cmd.Flags().Changed(name) && f.dir == "" && f.nats == "" {
			return fmt.Errorf("--%s is a setting of the collector; turn that on with --collect DIR or --nats URL", name)
		}
	}
	return nil
}

// A collector is the part of `serve` that collectFlags turn on. With none of them it does nothing.
type collector struct {
	options collect.Options
	server  *collect.Server
	tls     *tls.Config
	folders []string

	stop    context.CancelFunc
	chores  sync.WaitGroup
	closers []func()
}

func (f *collectFlags) start(ctx context.Context, cmd *cobra.Command) (*collector, error) {
	c := &collector{options: collect.Options{Token: takeToken(), Sample: f.sample, Logger: logger(cmd)}}
	ctx, c.stop = context.WithCancel(ctx)
	err := f.check(cmd)
	if err == nil && f.cert != "" {
		c.tls, err = loadCertificate(f.cert, f.key)
	}
	if err == nil && (f.dir != "" || f.nats != "") {
		err = c.collect(ctx, cmd, f)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func loadCertificate(cert, key string) (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(cert, key)
	if err != nil {
		return nil, fmt.Errorf("cannot load the certificate: %w; give --tls-cert and --tls-key a matching pair of PEM files", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}}, nil
}

func (c *collector) collect(ctx context.Context, cmd *cobra.Command, f *collectFlags) (err error) {
	if c.options.Sites, err = collect.ParseSites(f.pages); err != nil {
		return fmt.Errorf("--pages: %w", err)
	}
	if err := collect.CheckToken(c.options.Token); err != nil {
		return err
	}
	if f.nats != "" {
		c.options.Backend, err = c.openCluster(ctx, cmd, f)
	} else {
		c.options.Backend, err = c.keepOpen(collect.OpenDisk(f.dir, f.sessionSize))
	}
	if err != nil {
		return err
	}
	if folder := cmp.Or(f.dir, f.mirror); folder != "" {
		c.folders = []string{folder}
	}
	if f.keep != (collect.Retention{}) {
		c.repeat(ctx, "expiring sessions", min(expireEvery, max(time.Second, cmp.Or(f.keep.Age, expireEvery))), func() error {
			removed, err := f.keep.Expire(ctx, c.options.Backend, time.Now())
			for _, session := range removed {
				c.options.Logger.Info("a session has expired", "session", session)
			}
			return err
		})
	}
	c.server, err = collect.NewServer(ctx, c.options)
	return err
}

func (c *collector) keepOpen(disk *collect.Disk, err error) (*collect.Disk, error) {
	if err == nil {
		c.closers = append(c.closers, func() { _ = disk.Close() })
	}
	return disk, err
}

func (c *collector) openCluster(ctx context.Context, cmd *cobra.Command, f *collectFlags) (collect.Backend, error) {
	connection, err := f.nats.connect(cmd)
	if err != nil {
		return nil, err
	}
	c.closers = append(c.closers, connection.Close)
	sessions, err := connection.Sessions(ctx, f.sessionSize)
	if err != nil {
		return nil, err
	}
	c.repeat(ctx, "archiving sessions", expireEvery, func() error { return sessions.Archive(ctx, time.Now().Add(-archiveAfter)) })
	if f.mirror != "" {
		disk, err := c.keepOpen(collect.OpenMirror(f.mirror))
		if err != nil {
			return nil, err
		}
		mirror := cluster.NewMirror(sessions, disk)
		c.repeat(ctx, "mirroring sessions", mirrorEvery, func() error { return mirror.Update(ctx) })
	}
	return sessions, nil
}

func (c *collector) repeat(ctx context.Context, what string, every time.Duration, chore func() error) {
	c.chores.Go(func() {
		for ctx.Err() == nil {
			if err := chore(); err != nil && ctx.Err() == nil {
				c.options.Logger.Warn(what, "error", err)
			}
			select {
			case <-time.After(every):
			case <-ctx.Done():
			}
		}
	})
}

// Folders returns the folders in which sessions appear as recordings.
func (c *collector) Folders() []string { return c.folders }

// Secure adds TLS if there is a certificate, and returns the scheme of the server's URLs.
func (c *collector) Secure(listener net.Listener) (net.Listener, string) {
	if c.tls == nil {
		return listener, "http"
	}
	return tls.NewListener(listener, c.tls), "https"
}

// Before takes the collector's requests, and leaves the rest to next.
func (c *collector) Before(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.server != nil && strings.HasPrefix(r.URL.Path, collect.Prefix) {
			c.server.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// Announce says how to reach the collector at base, which is SCHEME://HOST:PORT.
func (c *collector) Announce(out io.Writer, base string) {
	if c.server == nil {
		return
	}
	fmt.Fprintf(out, "Collecting. With this machine's public name in the URL, record with:\n  retake record --coordinator %s --session NAME -- COMMAND\n", base)
	for _, site := range c.options.Sites {
		fmt.Fprintf(out, "Put this first in the <head> of the pages of %s:\n  <script src=\"%s\"></script>\n", site.Origins[0], html.EscapeString(base+site.ScriptPath(c.options.Token)))
	}
}

// Close waits for the chores. Stop the HTTP server first.
func (c *collector) Close() {
	c.stop()
	c.chores.Wait()
	for _, each := range c.closers {
		each()
	}
}
