package shrink

import (
	"context"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

func named(name string) incident {
	return incidents[slices.IndexFunc(incidents, func(c incident) bool { return c.name == name })]
}

func shrunk(ctx context.Context, t testing.TB, rec *recording.Recording, options Options) (result *Result, dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "small")
	result, err := Shrink(ctx, rec, dir, options)
	must(t, err)
	return result, dir
}

func TestEachStrategyKeepsTheFailure(t *testing.T) {
	t.Parallel()
	c := named("esprima")
	_, rec := c.record(t, 12)
	for _, strategy := range []Strategy{Combined, Slice, Context, DeltaDebugging} {
		result, _ := shrunk(t.Context(), t, rec, Options{Strategy: strategy})
		if steps := len(result.Steps); steps >= result.Inputs || result.Minimal && steps != c.minimum || !strings.HasSuffix(result.Failure.File, "esprima.js") {
			t.Errorf("%s gave %+v", strategy, result)
		}
	}

	// As Ctrl-C does.
	ctx, cancel := context.WithCancel(t.Context())
	result, dir := shrunk(ctx, t, rec, Options{Strategy: DeltaDebugging, Progress: func(p Progress) {
		if p.Left < p.Inputs {
			cancel()
		}
	}})
	if cancel(); !result.Stopped || result.Minimal || result.After >= result.Before || len(livetest.Faithful(t, dir).Failures) == 0 {
		t.Errorf("cut short, it gave %+v", result)
	}
}

func TestRequestsGoWithTheirRedisCommands(t *testing.T) {
	t.Parallel()
	_, rec := named("redis").record(t, 60)
	result, _ := shrunk(t.Context(), t, rec, Options{})
	var steps []string
	for _, step := range result.Steps[1:] {
		steps = append(steps, step.Text)
	}
	if want := []string{"POST /choose?of=tea", "POST /withdraw?of=tea", "POST /total?of="}; !slices.Equal(steps, want) {
		t.Errorf("got %q", steps)
	}
}

func TestARequestThroughTheProxyIsOneStep(t *testing.T) {
	t.Parallel()
	main := `require('node:http').createServer((request, response) => request.on('data', JSON.parse).on('end', () => response.end()))
		.listen(process.env.PORT, '127.0.0.1');`
	dir := livetest.Dir(t, map[string]string{"server.js": main})
	recorder, site := livetest.RecordSite(t, dir)
	for _, body := range []string{"1", "2", "{oops"} {
		if response, err := http.Post(site+"/notes", "text/plain", strings.NewReader(body)); err == nil {
			must(t, response.Body.Close())
		}
	}
	recorder.Wait()
	rec, err := recording.Read(filepath.Join(dir, "rec"))
	must(t, err)
	if result, _ := shrunk(t.Context(), t, rec, Options{}); len(result.Steps) != 1 || result.Steps[0].Text != "POST /notes {oops" {
		t.Errorf("got %+v", result.Steps)
	}
}

func TestAnAssertionIsAFailureAndNoneIsRefused(t *testing.T) {
	t.Parallel()
	main := "globalThis.rung = [];\nfor (const n of [1, 2, 3]) setTimeout(() => rung.push(n), 40 * n * n);"
	path, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"main.js": main}), "node", "main.js")
	if got := livetest.Run(t, t.TempDir(), "shrink", path, "-o", "small"); got.Status != 2 || !strings.Contains(got.Stderr, "--assert") {
		t.Errorf("got %+v", got)
	}
	rec, err := recording.Read(path)
	must(t, err)
	check, err := assertion.New(rec, "", "!rung.includes(1)")
	must(t, err)
	if result, _ := shrunk(t.Context(), t, rec, Options{Assertion: check}); len(result.Steps) != 1 {
		t.Errorf("got %+v", result)
	}
}

func TestATimerFiringThatIsLeftOutDoesNotComeLate(t *testing.T) {
	t.Parallel()
	// The first timer is overdue when the loop starts, so it fires before the second is set.
	main := `globalThis.rung = [];
		setTimeout(() => rung.push('first'), 1);
		setImmediate(() => setTimeout(() => rung.push('second'), 1));
		require('node:child_process').execSync('sleep 0.01');`
	path, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"main.js": main}), "node", "main.js")
	rec, err := recording.Read(path)
	must(t, err)
	check, err := assertion.New(rec, "", "!rung.includes('second')")
	must(t, err)
	_, dir := shrunk(t.Context(), t, rec, Options{Assertion: check})
	if rung := livetest.JSON[[]string](t, "eval", dir, "rung"); !slices.Equal(rung, []string{"second"}) {
		t.Errorf("got %q", rung)
	}
}

func TestTabsShrinkToAPlaywrightTestThatFails(t *testing.T) {
	t.Parallel()
	c := named("tabs")
	path, _ := c.record(t, 30)
	dir := app(t)
	result := livetest.JSON[Result](t, "shrink", path, "-o", filepath.Join(dir, "small"), "--playwright", filepath.Join(dir, "bug.spec.mjs"), "--json")
	if len(result.Steps) != c.minimum || slices.ContainsFunc(result.Steps, func(step Step) bool { return step.Host == "tab-2" }) {
		t.Fatalf("got %+v", result.Steps)
	}
	browser, err := chromium.Find()
	must(t, err)
	server := livetest.FreeAddress(t)
	config := "export default " + literal(map[string]any{
		"use":       map[string]any{"launchOptions": map[string]any{"executablePath": browser}},
		"webServer": map[string]any{"command": "node server.js tabs", "url": "http://" + server + "/board.html", "env": map[string]string{"PORT": livetest.Port(server)}},
		"timeout":   120_000,
	})
	must(t, os.WriteFile(filepath.Join(dir, "playwright.config.mjs"), []byte(config), 0o600))
	playwright := exec.CommandContext(t.Context(), "node", "node_modules/@playwright/test/cli.js", "test", "--reporter=line")
	playwright.Dir, playwright.Env = dir, append(os.Environ(), "BASE_URL=http://"+server, "NO_COLOR=1")
	if output, err := playwright.CombinedOutput(); err == nil || !strings.Contains(string(output), `"Cannot read properties of undefined (reading 'rank')"`) {
		t.Errorf("the test did not meet the bug: %v\n%s", err, output)
	}
}
