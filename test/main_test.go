// Package test checks the retake command as a whole, from outside, on real processes.
package test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

// TestMain lets the test binary stand in for nats-server, so that a node is a process to kill.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) != "nats-server" {
		os.Exit(m.Run())
	}
	options, err := server.ConfigureOptions(flag.NewFlagSet("nats-server", flag.ExitOnError), os.Args[1:], nil, nil, nil)
	var node *server.Server
	if err == nil {
		node, err = server.NewServer(options)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
}
