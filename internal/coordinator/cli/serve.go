package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/api"
)

func init() { registered = append(registered, serveCommand) }

const (
	defaultServeAddress = "127.0.0.1:7383"
	tokenVariable       = "RETAKE_PANEL_TOKEN"
	shortestToken       = 16
)

type serveFlags struct {
	listen  string
	options api.Options
	collect collectFlags
	crashes crashFlags
}

func serveCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve [REC...]",
		Short: "Debug recordings in the panel, in a browser or in Chrome DevTools",
		Long: `Serve the panel and its websocket API. The first line of standard output is the panel's URL.

A REC may also be a folder of recordings, in which new ones appear as they are made. With no REC,
that is the current folder. The URL holds a new token each time, unless ` + tokenVariable + ` is set.`,
		Example: "  retake serve rec\n  retake serve --listen 127.0.0.1:9000 recordings/",
		Args:    takes(0, math.MaxInt),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			// A second Ctrl-C ends the program at once.
			context.AfterFunc(ctx, stop)
			return f.serve(ctx, cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.listen, "listen", "", "listen on this `HOST:PORT` (default "+defaultServeAddress+", or a free port if that is taken)")
	flags.StringSliceVar(&f.options.Names, "allow-host", nil, "also answer to this host `name`, besides localhost and IP addresses")
	f.collect.add(cmd)
	f.crashes.add(cmd)
	return cmd
}

func (f *serveFlags) serve(ctx context.Context, cmd *cobra.Command, paths []string) error {
	collector, err := f.collect.start(ctx, cmd)
	if err != nil {
		return err
	}
	defer collector.Close()
	options := f.options
	options.Paths, options.Crashes, options.Logger = append(paths, collector.Folders()...), f.crashes.dir, logger(cmd)
	if len(options.Paths) == 0 {
		options.Paths = []string{"."}
	}
	if options.Token = cmp.Or(os.Getenv(tokenVariable), rand.Text()); len(options.Token) < shortestToken {
		return fmt.Errorf("%s is too easy to guess; give it at least %d characters, or unset it", tokenVariable, shortestToken)
	}
	panel, err := api.New(options)
	if err != nil {
		return err
	}
	defer panel.Close()
	handler, err := f.crashes.before(collector.options.Token, collector.Before(panel))
	if err != nil {
		return err
	}
	listener, err := listenForPanel(f.listen)
	if err != nil {
		return err
	}
	address := *listener.Addr().(*net.TCPAddr)
	listener, scheme := collector.Secure(listener)
	if !address.IP.IsLoopback() && scheme == "http" {
		options.Logger.Warn("other machines can reach this server, and recordings hold secrets; give --tls-cert and --tls-key, or use an SSH tunnel")
	}
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	base := scheme + "://" + address.String()
	fmt.Fprintf(cmd.OutOrStdout(), "%s/?token=%s\n", base, url.QueryEscape(options.Token))
	fmt.Fprintln(cmd.ErrOrStderr(), "Open that URL in a browser. Ctrl-C stops the server.")
	collector.Announce(cmd.ErrOrStderr(), base)
	f.crashes.announce(cmd.ErrOrStderr(), collector.options.Token, base)

	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func listenForPanel(address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", cmp.Or(address, defaultServeAddress))
	if err != nil && address == "" {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot listen: %w; give --listen a free HOST:PORT, such as %s", err, defaultServeAddress)
	}
	return listener, nil
}
