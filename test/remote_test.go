package test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// A site is a folder with the ticker and a certificate, and the address of its coordinator.
type site struct {
	t            *testing.T
	dir, address string
}

func newSite(t *testing.T) site {
	s := site{t, livetest.Dir(t, map[string]string{"tick.js": ticker}), livetest.FreeAddress(t)}
	certify(t, s.dir, "127.0.0.1")
	return s
}

func (s site) serve(flags ...string) *process {
	words := []string{"retake", "serve", "--listen", s.address, "--collect", "sessions", "--tls-cert", "cert.pem", "--tls-key", "key.pem"}
	return start(s.t, s.dir, append(words, flags...)...).says("Collecting")
}

func (s site) record(words ...string) *process {
	return start(s.t, s.dir, slices.Concat([]string{"retake", "record", "--coordinator", "https://" + s.address, "--ca", "cert.pem", "--session", "night"}, words)...)
}

func (s site) session() string { return filepath.Join(s.dir, "sessions", "night") }

func (s site) untilStored(ticks int) {
	s.t.Helper()
	until(s.t, "ticks to reach the coordinator", func() bool { return printed(s.session(), "node") >= ticks })
}

func (s site) spools() []string {
	return must(filepath.Glob(filepath.Join(s.dir, "cache", "retake", "spool", "*")))
}

func TestNothingIsLostOrRepeatedWhenTheCoordinatorIsLateAndThenKilled(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	app := s.record("-o", "copy", "--", "node", "tick.js").says("in the spool for now").says("tick 5 ")
	for range 2 {
		coordinator := s.serve()
		s.untilStored(strings.Count(app.stdout(), "\n") + 5)
		coordinator.kill()
	}
	s.serve()
	touch(t, s.dir, "stop")
	live := app.exits(0).stdout()
	for _, rec := range []string{s.session(), filepath.Join(s.dir, "copy")} {
		replaysItsStart(t, rec, live, strings.Count(live, "\n"))
		start(t, s.dir, "retake", "verify", rec).exits(0)
	}
	if left := s.spools(); len(left) > 0 {
		t.Errorf("%q is left", left)
	}
}

func TestTheNextRecorderSendsTheSpoolOfOneThatWasKilled(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	app := s.record("-o", "copy", "--name", "first", "--", "node", "tick.js")
	until(t, "ten ticks to be stored", func() bool { return printed(filepath.Join(s.dir, "copy"), "first") >= 10 })
	app.kill()
	touch(t, s.dir, "stop")
	s.serve()
	s.record("--", "node", "tick.js").exits(0)
	if got := printed(s.session(), "first"); got < 10 || printed(s.session(), "node") != 1 || len(s.spools()) > 0 {
		t.Errorf("%d ticks of the first arrived, and %q is left", got, s.spools())
	}
	livetest.Faithful(t, s.session())
}

func TestAFullSpoolEndsTheRecordingAndNotTheApp(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	app := s.record("--spool-size", "2MiB", "--wait", "10ms", "--", "node", "tick.js", "30000").says("the spool is full")
	ticks := strings.Count(app.stdout(), "\n")
	until(t, "the app to go on", func() bool { return strings.Count(app.stdout(), "\n") > ticks+5 })
	touch(t, s.dir, "stop")
	app.exits(2).says("retake send")

	start(t, s.dir, "retake", "send").exits(1).says("cannot reach")
	s.serve()
	start(t, s.dir, "retake", "send").exits(0)
	if notes := replaysItsStart(t, s.session(), app.stdout(), 1); !strings.Contains(notes, "incomplete from here: ") || !strings.Contains(notes, "spool is full") {
		t.Errorf("the notes are %q", notes)
	}
	start(t, s.dir, "retake", "verify", s.session()).exits(1)
}

func TestAFullSessionEndsTheRecordingAndNotTheApp(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("--session-size", "3MiB")
	app := s.record("--", "node", "tick.js", "30000").says("limit of 3 MiB")
	touch(t, s.dir, "stop")
	replaysItsStart(t, s.session(), app.exits(2).stdout(), 1)
}

func TestSessionsExpire(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	touch(t, s.dir, "stop")
	first := s.serve()
	s.record("--", "node", "tick.js").exits(0)
	first.kill()
	start(t, s.dir, "retake", "merge", s.session(), "-o", "sessions/mine").exits(0)
	s.serve("--keep-for", "1ms")
	until(t, "the session to expire", func() bool {
		_, err := os.Stat(s.session())
		return err != nil
	})
	start(t, s.dir, "retake", "verify", "sessions/mine").exits(0)
}
