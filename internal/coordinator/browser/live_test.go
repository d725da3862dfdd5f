package browser_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	agent "github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/blackbox/web"
	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// What a page has noted (see note.js), and whether it has finished.
const (
	notes    = `[...document.querySelectorAll('#notes > li')].map((item) => item.textContent).join('\n')`
	finished = `document.title === 'done'`
)

var (
	launched *chromium.Browser
	launch   = sync.OnceValue(func() (err error) {
		launched, err = chromium.Launch(context.Background())
		return err
	})
)

func TestMain(m *testing.M) {
	status := m.Run()
	if launched != nil {
		launched.Close()
	}
	os.Exit(status)
}

func check(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

// A driver does what a user would in a tab.
type driver func(t testing.TB, tab *chromium.Tab)

// visit opens a page, waits until it has finished, leaves it, and returns its notes.
func visit(t testing.TB, address string, drive driver) (noted string) {
	t.Helper()
	check(t, launch())
	tab, err := launched.Open(address)
	check(t, err)
	defer tab.Close()
	if drive != nil {
		drive(t, tab)
	}
	if err := tab.WaitFor(finished); err != nil {
		_ = tab.Eval(notes, &noted)
		t.Fatalf("%v\nnotes:\n%s\nexceptions: %q", err, noted, tab.Exceptions())
	}
	check(t, tab.Eval(notes, &noted), tab.Navigate("about:blank"))
	return noted
}

type countingAgent struct {
	*agent.Agent
	site *site
}

func (a countingAgent) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.RawQuery == "rare" {
		a.site.rareParts.Add(1)
	}
	a.Agent.ServeHTTP(w, r)
}

// record runs a session against a proxy in front of the site, and returns the recording.
func record(t testing.TB, s *site, session func(proxy string)) *recording.Recording {
	t.Helper()
	dir := filepath.Join(livetest.Dir(t, nil), "recording")
	s.recording = dir
	writer, err := recording.Create(dir, nil)
	check(t, err)
	pages, err := agent.New(agent.Options{})
	check(t, err)
	options := web.Options{Listen: "127.0.0.1:0", Target: s.URL, Pages: countingAgent{pages, s}}
	if s.TLS != nil {
		options.TLS = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
		options.TLS.RootCAs.AddCert(s.Certificate())
	}
	proxy, err := web.Listen(options)
	check(t, err)
	check(t, proxy.Record(writer))
	func() {
		defer func() { check(t, proxy.Close(), writer.Close()) }()
		session("http://" + proxy.Addr())
	}()
	rec, err := recording.Read(dir)
	check(t, err)
	return rec
}

func recordPage(t testing.TB, page string, drive driver) (rec *recording.Recording, noted string) {
	t.Helper()
	rec = record(t, newSite(t, false), func(proxy string) { noted = visit(t, proxy+"/"+page, drive) })
	return rec, noted
}

func execute(t testing.TB, rec *recording.Recording, options replay.Options) *replay.Run {
	t.Helper()
	options.NewHost = hosts.Plain
	run, err := replay.Execute(t.Context(), rec, options)
	check(t, err)
	t.Cleanup(run.Close)
	return run
}

func evaluate(t testing.TB, run *replay.Run, expression string) string {
	t.Helper()
	return evaluateOn(t, run, "tab-1", expression)
}

func evaluateOn(t testing.TB, run *replay.Run, name, expression string) string {
	t.Helper()
	tab, _ := run.Host(name).(js.Host)
	value, err := tab.Realm().RunScript(js.Source{URL: "test", Text: expression})
	check(t, err)
	return value.String()
}

// faithful replays a recording, exactly and as an edited run with no edit, and compares the notes.
func faithful(t testing.TB, rec *recording.Recording, want string) replay.Report {
	t.Helper()
	run := execute(t, rec, replay.Options{})
	sameLines(t, "the replay", evaluate(t, run, notes), want)
	if report := run.Report; !report.Faithful || len(report.Notes) > 0 {
		t.Fatalf("the replay is not faithful: %+v\nnotes: %q\nfailures: %+v", report.Divergences, report.Notes, report.Failures)
	}
	if report := execute(t, rec, replay.Options{Edited: true}).Report; !report.Faithful {
		t.Errorf("a run with no edit departs from the recording: %s", fmt.Sprint(report.Changes, report.Divergences))
	}
	return run.Report
}

func sameLines(t testing.TB, who, got, want string) {
	t.Helper()
	gotLines, wantLines := append(strings.Split(got, "\n"), "(the end)"), append(strings.Split(want, "\n"), "(the end)")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Errorf("note %d of %s is\n%s\nand the browser's is\n%s", i+1, who, gotLines[i], wantLines[i])
			return
		}
	}
}
