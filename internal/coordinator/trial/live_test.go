package trial

import (
	"encoding/xml"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// A change replaces the first of a text in a file of the library.
type change struct{ file, from, to string }

var guard = change{"server.js", "  book.copies -= 1;", "  if (!book) return response.status(404).json({ title });\n  book.copies -= 1;"}

func library(t *testing.T, changes ...change) string {
	t.Helper()
	files := map[string]string{}
	for _, name := range []string{"server.js", "client.js"} {
		text, err := os.ReadFile(filepath.Join("testdata", "library", name))
		must(t, err)
		files[name] = string(text)
	}
	for _, each := range changes {
		if !strings.Contains(files[each.file], each.from) {
			t.Fatalf("%s has no %q", each.file, each.from)
		}
		files[each.file] = strings.Replace(files[each.file], each.from, each.to, 1)
	}
	return livetest.App(t, files)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func recordLibrary(t *testing.T) (path string, baseline *Baseline) {
	t.Helper()
	path, proxy := filepath.Join(livetest.Dir(t, nil), "crash"), livetest.FreeAddress(t)
	livetest.Start(t, library(t), []string{"REDIS_PORT=" + livetest.Port(proxy)},
		"record", "-o", path, "--redis", proxy+"="+livetest.Redis(t), "--", "node", "client.js").Wait()
	rec, err := recording.Read(path)
	must(t, err)
	baseline, err = NewBaseline(t.Context(), rec, nil, nil)
	must(t, err)
	if !baseline.Report.Faithful || len(baseline.Report.Failures) == 0 {
		t.Fatalf("got %+v", baseline.Report)
	}
	return path, baseline
}

func printed(report replay.Report) string {
	return report.Hosts[slices.IndexFunc(report.Hosts, func(h replay.HostReport) bool { return h.Name == "node" })].Stdout
}

// The subtests share one recording: a client, an Express server and Redis.
func TestLibrary(t *testing.T) {
	path, baseline := recordLibrary(t)
	t.Run("EditedRunsEndAsRealOnes", func(t *testing.T) { testAgainstRealRuns(t, baseline) })
	t.Run("Rule16EditsAtAPlace", func(t *testing.T) { testEditsAtAPlace(t, path, baseline) })
	t.Run("AFolderIsASuite", func(t *testing.T) { testSuite(t, path) })
}

func testAgainstRealRuns(t *testing.T, baseline *Baseline) {
	const lastLoan = "    await post(port, '/loans', { title: 'Ulysses', days: 2 });\n"
	for name, c := range map[string]struct {
		verdict Verdict
		changes []change
	}{
		"a guard":              {Fixed, []change{guard}},
		"a changed response":   {StillFailing, []change{{"server.js", "days * 2", "days * 250"}}},
		"a changed request":    {Fixed, []change{{"client.js", "'Ulysses'", "'Emma'"}}},
		"a new request":        {Fixed, []change{{"client.js", lastLoan, "await post(port, '/books', { title: 'Ulysses', copies: 1 });\n" + lastLoan}}},
		"a request less":       {Fixed, []change{guard, {"client.js", "await post(port, '/loans', { title: 'Emma', days: 7 });", ""}}},
		"other Redis commands": {Fixed, []change{guard, {"server.js", "store.incr('loans')", "store.rpush('log', title, days)"}}},
		"a new timer":          {Fixed, []change{guard, {"server.js", "  const { title, days }", "  await new Promise((go) => setTimeout(go, 30));\n  const { title, days }"}}},
		"a wait past the end":  {Fixed, []change{{"server.js", "  book.copies -= 1;", "  if (!book) return response.json(await store.blpop('returns', 1));\n  book.copies -= 1;"}}},
		"no keep-alive":        {Fixed, []change{guard, {"client.js", "keepAlive: true", "keepAlive: false"}}},
		"another crash":        {NewFailure, []change{{"server.js", "fee(days),", "fee(days).toFixed(200),"}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := library(t, c.changes...)
			live := exec.Command("node", "client.js")
			live.Dir, live.Env = dir, append(os.Environ(), "REDIS_PORT="+livetest.Port(livetest.Redis(t)))
			want, err := live.Output()
			must(t, err)
			changes := edit.New(baseline.Recording)
			must(t, changes.Source(dir))
			result, err := baseline.Run(t.Context(), Plan{Code: changes.Recording}, replay.Options{})
			must(t, err)
			if got := printed(result.Report); got != string(want) || result.Verdict != c.verdict {
				t.Errorf("got %s (%s) %+v\n%s\nand the real run printed\n%s", result.Verdict, result.Reason, result.Divergences, got, want)
			}
		})
	}
}

// received returns the event in which a host got a text.
func received(t *testing.T, rec *recording.Recording, hostName, text string) (ref string, data []byte) {
	t.Helper()
	log, err := rec.Log(hostName)
	must(t, err)
	for _, event := range log.Events {
		if event.Input != nil && strings.Contains(string(event.Input.Data), text) {
			return recording.Ref{Host: hostName, Seq: event.Seq}.String(), event.Input.Data
		}
	}
	t.Fatalf("%s never received %q", hostName, text)
	return "", nil
}

func testEditsAtAPlace(t *testing.T, path string, baseline *Baseline) {
	secondLoan, _ := received(t, baseline.Recording, "node-2", `"days":1}`)
	lastLoan, request := received(t, baseline.Recording, "node-2", "Ulysses")
	lookUp, _ := received(t, baseline.Recording, "redis", "Ulysses")
	dearer := library(t, guard, change{"server.js", "days * 2", "days * 100"})
	for name, c := range map[string]struct {
		flags []string
		want  string
	}{
		"from an event on": {[]string{"--source", dearer, "--from", secondLoan}, `(?s)"fee":14,.*"fee":100,.* 404 `},
		"at a line":        {[]string{"--at", "server.js:23", "--if", "title === 'Ulysses'", "--eval", "store.hset('shelf', title, '{\"copies\":9}')"}, `"left":8,`},
		"in Redis":         {[]string{"--at", lookUp, "--eval", `HSET shelf Ulysses '{"copies":6}'`}, `"left":5,`},
		"of a message":     {[]string{"--message", lastLoan + "=" + strings.Replace(string(request), `"Ulysses"`, `"Emma"   `, 1)}, `"left":0,`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			saved := filepath.Join(livetest.Dir(t, nil), "saved")
			result := livetest.JSON[Result](t, append([]string{"try", path, "--json", "-o", saved}, c.flags...)...)
			if result.Verdict != Fixed || !regexp.MustCompile(c.want).MatchString(printed(result.Report)) {
				t.Fatalf("got %s (%s) %+v\n%s", result.Verdict, result.Reason, result.Divergences, printed(result.Report))
			}
			if again := livetest.Faithful(t, saved); printed(again) != printed(result.Report) {
				t.Errorf("the saved run printed\n%s", printed(again))
			}
		})
	}
}

func testSuite(t *testing.T, path string) {
	incidents := livetest.Dir(t, map[string]string{"b<&>.assert": "node-2: false\n", "broken/hosts/node.log": "?"})
	livetest.Run(t, incidents, "pack", path, "-o", "a.retake")
	livetest.Run(t, incidents, "pack", path, "-o", "b<&>.retake")
	result := livetest.Run(t, incidents, "try", ".", "--source", library(t, guard), "--junit", "report.xml")
	var report struct {
		Cases []struct {
			Name    string    `xml:"name,attr"`
			Failure *struct{} `xml:"failure"`
			Error   *struct{} `xml:"error"`
		} `xml:"testcase"`
	}
	text, err := os.ReadFile(filepath.Join(incidents, "report.xml"))
	must(t, err)
	must(t, xml.Unmarshal(text, &report))
	if c := report.Cases; result.Status != 2 || len(c) != 3 || c[0].Failure != nil || c[0].Error != nil || c[1].Name != "b<&>.retake" || c[1].Failure == nil || c[2].Error == nil {
		t.Errorf("got %+v\n%s", result, text)
	}
}
