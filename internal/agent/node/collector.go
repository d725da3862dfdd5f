// Package node records Node processes. The agent (the TypeScript here) is preloaded into each of
// them through NODE_OPTIONS, and sends its records over a Unix socket to a Collector.
// docs/node.md says what is recorded and how.
package node

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/agent/engine"
	"github.com/retake-debugger/retake/internal/agent/wire"
	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/recording"
)

//go:embed *.ts shared/*.ts
var files embed.FS

// Sources is the agent's TypeScript. The replay host shares shared/ and channels.ts.
var Sources = bundle.Sources{Dir: "agent/node", Files: files}

// DefaultLaunchers are Node programs that only start others, and so are not recorded themselves.
var DefaultLaunchers = []string{"npm", "npm-cli", "npx", "npx-cli", "yarn", "yarnpkg", "pnpm", "pnpx", "corepack"}

const (
	// flushLimit is how long an agent that is busy with one event is waited for.
	flushLimit = 2 * time.Second
	// backlogWait lets the accept loop take the connections of processes that have already ended.
	backlogWait = 20 * time.Millisecond
)

// Options set up a Collector.
type Options struct {
	// Name is the first process's host name; empty means "node". Later ones are numbered.
	Name   string
	Logger hclog.Logger
	// Launchers, if not nil, replaces DefaultLaunchers. Each is a script's name without its extension.
	Launchers []string
}

// A Collector receives what the Node processes of one command record.
type Collector struct {
	options  Options
	dir      string
	listener *net.UnixListener
	accepted chan struct{} // closed when the accept loop has ended; nil before Record

	mu     sync.Mutex
	agents []*agent
}

// Listen writes the agent to a private folder and binds the socket that it will connect to.
func Listen(options Options) (*Collector, error) {
	if options.Name != "" {
		if err := recording.CheckHostName(options.Name); err != nil {
			return nil, err
		}
	}
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	if options.Launchers == nil {
		options.Launchers = DefaultLaunchers
	}
	dir, err := os.MkdirTemp("", "retake-")
	c := &Collector{options: options, dir: dir}
	if err == nil {
		err = c.prepare()
	}
	if err != nil {
		_ = os.RemoveAll(dir)
		return nil, fmt.Errorf("cannot set up the Node agent: %w; set TMPDIR to a writable folder with a short path", err)
	}
	return c, nil
}

func (c *Collector) script() string { return filepath.Join(c.dir, "retake-agent.cjs") }

// preload is the agent's part of NODE_OPTIONS.
func (c *Collector) preload() string {
	return `--require "` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(c.script()) + `"`
}

func (c *Collector) prepare() error {
	script, err := bundle.Build(bundle.Options{Entry: "agent/node/main.ts", Sources: []bundle.Sources{Sources, wire.Sources, engine.Sources}})
	if err != nil {
		return err
	}
	socket := filepath.Join(c.dir, "socket")
	settings, err := json.Marshal(map[string]any{"socket": socket, "preload": c.preload(), "launchers": c.options.Launchers})
	if err != nil {
		return err
	}
	// Reports of test coverage leave out a script whose URL is not a file's.
	text := fmt.Appendf(nil, "'use strict';const SETTINGS = %s;\n%s\n//# sourceURL=retake:agent\n", settings, script)
	if err := os.WriteFile(c.script(), text, 0o600); err != nil {
		return err
	}
	c.listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: socket, Net: "unix"})
	return err
}

// Env returns base with the agent put first in NODE_OPTIONS.
func (c *Collector) Env(base []string) []string {
	const prefix = "NODE_OPTIONS="
	options := c.preload()
	env := make([]string, 0, len(base)+1)
	for _, pair := range base {
		if theirs, found := strings.CutPrefix(pair, prefix); found {
			options = c.preload() + " " + theirs
		} else {
			env = append(env, pair)
		}
	}
	return append(env, prefix+options)
}

// Record gives each process that connects from now on a log in writer.
func (c *Collector) Record(writer *recording.Writer) error {
	if c.accepted != nil {
		return errors.New("the Node collector is already recording")
	}
	c.accepted = make(chan struct{})
	go func() {
		defer close(c.accepted)
		for {
			conn, err := c.listener.AcceptUnix()
			if err != nil {
				return
			}
			a := newAgent(conn, c.options.Logger)
			c.mu.Lock()
			c.agents = append(slices.DeleteFunc(c.agents, (*agent).gone), a)
			c.mu.Unlock()
			go a.receive(writer, c.options.Name)
		}
	}()
	return nil
}

func (c *Collector) eachAgent(do func(*agent)) {
	c.mu.Lock()
	agents := slices.Clone(c.agents)
	c.mu.Unlock()
	var group sync.WaitGroup
	for _, a := range agents {
		group.Go(func() { do(a) })
	}
	group.Wait()
}

// Flush returns when every process has sent what it holds. Call it before passing on a signal.
func (c *Collector) Flush() { c.eachAgent((*agent).flush) }

// Close ends the logs. A process that is still running goes on unrecorded.
func (c *Collector) Close() error {
	if c.accepted != nil {
		_ = c.listener.SetDeadline(time.Now().Add(backlogWait))
		<-c.accepted
	}
	err := c.listener.Close()
	c.eachAgent((*agent).close)
	return errors.Join(err, os.RemoveAll(c.dir))
}
