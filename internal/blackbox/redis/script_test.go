package redis_test

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A script has a step to a line, as in "a: SET k 1".
//
//	a: SET k 1 => SET k 2    an edit changes the command; " ; " joins several, and nothing drops it
//	a: BLPOP q 0 &           the client waits in the background, if the command blocks
//	a: wait                  it waits for that reply
//	outside: SET k 1         this client bypasses the proxy
//	before: SET k 1          so does this one, before the recording begins
type step struct {
	client, recorded, edited string
	background               bool
}

func parseScript(script string) (steps []step) {
	for line := range strings.Lines(strings.TrimSpace(script)) {
		var s step
		line, s.background = strings.CutSuffix(strings.TrimSpace(line), " &")
		s.client, line, _ = strings.Cut(line, ": ")
		recorded, edited, changed := strings.Cut(line, " =>")
		if s.recorded, s.edited = recorded, strings.TrimSpace(edited); !changed {
			s.edited = recorded
		}
		steps = append(steps, s)
	}
	return steps
}

// A performance is a script, run for real.
type performance struct {
	heard map[string]string // by client
	// names gives the client that each channel leads to.
	names map[string]string
}

func prepare(t *testing.T, server string, steps []step) {
	admin := dial(t, server)
	admin.do("FLUSHALL ; SCRIPT FLUSH")
	for _, s := range steps {
		if s.client == "before" {
			admin.do(s.recorded)
		}
	}
}

func perform(t *testing.T, server, address string, steps []step, edited bool) performance {
	t.Helper()
	p := performance{heard: map[string]string{}, names: map[string]string{}}
	outside, clients := dial(t, server), map[string]*client{}
	for _, s := range steps {
		line := s.recorded
		if edited {
			line = s.edited
		}
		c := clients[s.client]
		switch {
		case s.client == "before":
			continue
		case s.client == "outside":
			outside.do(line)
			continue
		case c == nil:
			c = dial(t, address)
			clients[s.client] = c
			p.names["tcp:"+address+">"+c.conn.LocalAddr().String()] = s.client
		}
		switch {
		case line == "wait":
			c.await()
		case s.background && line != "":
			outside.do("CONFIG RESETSTAT")
			c.write(encode(line))
			name := strings.ToLower(strings.Fields(line)[0])
			until(t, "Redis has "+line, func() bool { return strings.Contains(outside.do("INFO commandstats").Text, "cmdstat_"+name+":") })
		default:
			c.do(line)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(clients)) {
		p.heard[name] = clients[name].hangUp()
	}
	return p
}

// A take is a recorded performance.
type take struct {
	performance
	rec *recording.Recording
	// edits makes a run follow the script's edits.
	edits replay.Options
}

func record(t *testing.T, server, script string, options redis.Options) take {
	t.Helper()
	steps := parseScript(script)
	prepare(t, server, steps)
	options.Target = server
	proxy := startProxy(t, options)
	result := take{performance: perform(t, server, proxy.Addr(), steps, false), rec: proxy.finish()}

	commands := map[string][]recording.Ref{}
	for _, event := range result.rec.Logs[0].Events {
		if event.Input != nil && event.Input.Type == recording.Bytes {
			name := result.names[recording.ReverseChannel(event.Input.Channel)]
			commands[name] = append(commands[name], recording.Ref{Host: "redis", Seq: event.Seq})
		}
	}
	inputs, dropped := map[recording.Ref][]byte{}, map[recording.Ref]bool{}
	for _, s := range steps {
		if len(commands[s.client]) == 0 || s.recorded == "wait" {
			continue
		}
		event := commands[s.client][0]
		commands[s.client] = commands[s.client][1+strings.Count(s.recorded, " ; "):]
		if dropped[event] = s.edited == ""; s.edited != s.recorded {
			inputs[event] = encode(s.edited)
		}
	}
	result.edits = replay.Options{Edited: true, Inputs: inputs, Drop: func(event recording.Ref) bool { return dropped[event] }}
	return result
}

// A listener keeps what a run sends to each client.
type listener struct {
	names map[string]string
	heard map[string]string
	host  *redis.Host
	probe host.Probe
	// after is called when a step has ended.
	after func(step *replay.Step)
}

func (l *listener) Probe(string) host.Probe             { return l.probe }
func (l *listener) Begin(*replay.Step)                  {}
func (l *listener) Failed(*replay.Step, replay.Failure) {}

func (l *listener) Sent(_ *replay.Step, message recording.Message) {
	l.heard[l.names[message.Channel]] += string(message.Data)
}

func (l *listener) End(step *replay.Step) bool {
	if l.after != nil {
		l.after(step)
	}
	return true
}

func (l *listener) run(t *testing.T, rec *recording.Recording, options replay.Options) replay.Report {
	t.Helper()
	l.heard, options.Observer = map[string]string{}, l
	for _, name := range l.names {
		l.heard[name] = ""
	}
	options.NewHost = func(world host.World) (made host.Host, err error) {
		l.host, err = redis.NewHost(world)
		return l.host, err
	}
	run, err := replay.Execute(context.Background(), rec, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(run.Close)
	return run.Report
}

// save runs a recording, and returns the run as a recording.
func (l *listener) save(t *testing.T, rec *recording.Recording, options replay.Options) (*recording.Recording, replay.Report) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "saved")
	var err error
	if options.Save, err = recording.Create(dir, nil); err != nil {
		t.Fatal(err)
	}
	report := l.run(t, rec, options)
	return closeAndRead(t, options.Save, dir), report
}

func compareHeard(t *testing.T, run string, got, want map[string]string) {
	t.Helper()
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("in %s, %s heard\n%.2000q, and from the real Redis\n%.2000q", run, name, got[name], want[name])
		}
	}
}
