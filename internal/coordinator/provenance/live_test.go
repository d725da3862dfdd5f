package provenance_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

func check(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func copyOf(t testing.TB, app string) string {
	t.Helper()
	dir := livetest.Dir(t, nil)
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", app))))
	return dir
}

func open(t testing.TB, path string) *provenance.Session {
	t.Helper()
	rec, err := recording.Read(path)
	check(t, err)
	session := provenance.Open(rec)
	t.Cleanup(session.Close)
	return session
}

func find(t testing.TB, session *provenance.Session, q provenance.Question) *provenance.Subject {
	t.Helper()
	subject, err := session.Find(t.Context(), q)
	check(t, err)
	if len(subject.Divergences) > 0 {
		t.Fatalf("the traced replay diverged: %+v", subject.Divergences)
	}
	return subject
}

// expect checks an answer's nodes against places (FILE:LINE), hosts and names. One that starts with - must be absent.
func expect(t testing.TB, answer *provenance.Answer, err error, wants ...string) {
	t.Helper()
	check(t, err)
	for _, want := range wants {
		name, absent := strings.CutPrefix(want, "-")
		has := slices.ContainsFunc(answer.Nodes, func(n provenance.Node) bool {
			return name == n.Host || name == n.Name || strings.HasSuffix(fmt.Sprintf("/%s:%d", n.File, n.Line), "/"+name)
		})
		if has == absent {
			var list strings.Builder
			provenance.Printer{Out: &list}.List(answer)
			t.Errorf("want %s in:\n%.3000s", want, list.String())
		}
	}
}

func TestThroughNodesLibrary(t *testing.T) {
	dir := copyOf(t, "library")
	path, _ := livetest.Record(t, dir, "node", "main.mjs")
	session := open(t, path)
	text, err := os.ReadFile("testdata/library/main.mjs")
	check(t, err)
	places := map[string]string{}
	for i, line := range strings.Split(string(text), "\n") {
		if _, name, marked := strings.Cut(line, "; // "); marked {
			places[name] = fmt.Sprint("main.mjs:", i+1)
		}
	}
	for name, place := range places {
		if name != "never" {
			answer, err := find(t, session, provenance.Question{Expression: "results." + name}).Why(provenance.Options{DataOnly: true})
			expect(t, answer, err, place, "-"+places["never"])
		}
	}
}

// recordShop records one tab that buys, and another that looks and then fails.
func recordShop(t testing.TB) string {
	t.Helper()
	dir, store, front, proxy, server := copyOf(t, "shop"), livetest.Redis(t), livetest.FreeAddress(t), livetest.FreeAddress(t), livetest.FreeAddress(t)
	recorder := livetest.Start(t, dir, []string{"PORT=" + livetest.Port(server), "REDIS_PORT=" + livetest.Port(proxy)},
		"record", "-o", "rec", "--redis", proxy+"="+store, "--web", front+"="+server, "--", "node", "server.js")
	recorder.UntilListening(server)
	browser, err := chromium.Launch(context.Background())
	check(t, err)
	defer browser.Close()
	buyer, err := browser.Open("http://" + front)
	check(t, err)
	check(t, buyer.Type("#count", "2"), buyer.Type("#note", "ripe"), buyer.Click("#buy"), buyer.WaitFor("document.getElementById('status').textContent"))
	looker, err := browser.Open("http://" + front)
	check(t, err)
	check(t, looker.Click("#look"), looker.WaitFor("document.title === 'done'"), looker.Navigate("about:blank"), buyer.Navigate("about:blank"))
	recorder.Stop()
	return filepath.Join(dir, "rec")
}

func TestAcrossHosts(t *testing.T) {
	path := recordShop(t)
	session, data := open(t, path), provenance.Options{DataOnly: true}
	element := func(host, selector string) *provenance.Subject {
		return find(t, session, provenance.Question{Host: host, Selector: selector})
	}
	total := element("tab-2", "#total")

	t.Run("a field goes through HTTP and a Redis hash alone", func(t *testing.T) {
		answer, err := total.Why(data)
		expect(t, answer, err, "page.js:3", "tab-1", "node", "redis", "shop basket", "input#count value", "-page.js:4", "-server.js:32", "-shop motto")
		if typed := answer.Story[0]; typed.Says != `the user makes input#count value "2"` {
			t.Errorf("the story starts with %s", typed.Says)
		}
		var told []string
		for _, step := range answer.Story {
			told = append(told, step.Host)
		}
		if got := strings.Join(slices.Compact(told), " "); got != "tab-1 node redis node tab-2" || len(told) > 12 || answer.Question != `p#total shows "21"` {
			t.Errorf("the story of %s goes through %s in %d steps", answer.Question, got, len(told))
		}
	})
	t.Run("a part of innerHTML goes through pub/sub alone", func(t *testing.T) {
		answer, err := element("tab-2", "#news i").Why(data)
		expect(t, answer, err, "page.js:4", "redis", "-page.js:3", "-page.js:13")
	})
	t.Run("storage", func(t *testing.T) {
		answer, err := element("tab-1", "#status").Why(data)
		expect(t, answer, err, "page.js:4", "page.js:5", "-node")
	})
	t.Run("a failed lookup leads to the write that changed the id", func(t *testing.T) {
		answer, err := find(t, session, provenance.Question{}).Why(data)
		expect(t, answer, err, "page.js:15", "page.js:20")
		answer, err = element("tab-2", "#status").Why(data)
		expect(t, answer, err, "page.js:15")
	})
	t.Run("a listener depends on its registration", func(t *testing.T) {
		answer, err := find(t, session, provenance.Question{Host: "tab-1", At: "page.js:4"}).Why(provenance.Options{})
		expect(t, answer, err, "page.js:2", "-page.js:9")
	})
	t.Run("pruning", func(t *testing.T) { testPruning(t, total) })
	t.Run("forward", func(t *testing.T) {
		count := find(t, session, provenance.Question{Host: "tab-1", At: "page.js:4", Expression: "count", ToTheEnd: true})
		answer, err := count.Affects(data)
		expect(t, answer, err, "redis", "page.js:12", "-page.js:14")
		for cause, want := range map[string]bool{"count": true, "page.js:3": true, "note": false, "server.js:32": false} {
			if answer, err := total.Influence(data, cause); err != nil || *answer.Influenced != want {
				t.Errorf("whether %s had a part: %v, %+v", cause, err, answer)
			}
		}
	})
	t.Run("events", func(t *testing.T) { testEvents(t, session, total) })
	t.Run("the command line", func(t *testing.T) { testCommands(t, path) })
}

func testPruning(t *testing.T, total *provenance.Subject) {
	whole, err := total.Why(provenance.Options{DataOnly: true})
	check(t, err)
	inRedis := whole.Nodes[slices.IndexFunc(whole.Nodes, func(n provenance.Node) bool { return n.Kind == "cell-read" })].Event
	for _, c := range []struct {
		options provenance.Options
		wants   string
	}{
		{provenance.Options{Hosts: []string{"tab-1"}}, "page.js:3 -node -redis"},
		{provenance.Options{Scripts: []string{"server.js"}}, "node -tab-1 -redis"},
		{provenance.Options{Scripts: []string{"127.0.0.1"}}, "tab-1 -node"},
		{provenance.Options{Variables: []string{"count"}}, "page.js:3 server.js:31 -total"},
		{provenance.Options{Only: "dom"}, "tab-1 -node -count"},
		{provenance.Options{Only: "heap"}, "count -redis"},
		{provenance.Options{Since: inRedis}, "redis -tab-1"},
		{provenance.Options{Until: inRedis}, "tab-1 -page.js:11"},
	} {
		c.options.DataOnly = true
		answer, err := total.Why(c.options)
		expect(t, answer, err, strings.Fields(c.wants)...)
		if len(answer.Edges) < len(answer.Nodes)-1 {
			t.Errorf("with %+v, %d nodes have only %d edges", c.options, len(answer.Nodes), len(answer.Edges))
		}
	}
}

func testEvents(t *testing.T, session *provenance.Session, total *provenance.Subject) {
	trace, err := session.Trace(t.Context())
	check(t, err)
	kinds := map[string]bool{}
	for _, dependences := range trace.Dependences() {
		for _, dependence := range dependences {
			kinds[dependence.Kind] = true
		}
	}
	for _, kind := range []string{"heap", "dom", "storage", "redis", "listener", "message"} {
		if !kinds[kind] {
			t.Errorf("no event depends on another by way of %s", kind)
		}
	}
	answer, err := total.Why(provenance.Options{})
	check(t, err)
	if events := total.Events(); !slices.Contains(events, answer.Story[0].Event) || len(events) >= trace.Run.Report.Events/2 {
		t.Errorf("of %d events, these had a part: %v", trace.Run.Report.Events, events)
	}
}
