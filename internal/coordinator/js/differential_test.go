package js_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/agent/engine"
	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/livetest"
)

var probeFile = flag.String("probes", "testdata/probes.txt", "the one-line probes that TestSameAsV8 compares")

const zone = "America/New_York"

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A v8 runs a script that has `print`, and returns what it printed.
type v8 func(t *testing.T, script string) string

func nodeOf(t *testing.T, version string) v8 {
	node := livetest.Node(t, version)
	return func(t *testing.T, script string) string {
		command := exec.Command(node, "testdata/run.js")
		command.Stdin, command.Stderr, command.Env = strings.NewReader(script), os.Stderr, []string{"TZ=" + zone}
		printed, err := command.Output()
		check(t, err)
		return string(printed)
	}
}

// page runs /test.js from a task of its own, so that no frame of the page's is in its stacks.
const page = `<!doctype html><meta charset="utf-8"><body><script>
{
  let printed = '';
  globalThis.print = (line) => void (printed += line + '\n');
  onerror = print;
  const script = Object.assign(document.createElement('script'), { src: '/test.js' });
  script.onload = () => setTimeout(() => (document.body.dataset.printed = JSON.stringify(printed)));
  document.head.append(script);
}
</script>`

func chromiumOf(t *testing.T) v8 {
	t.Setenv("TZ", zone)
	browser, err := chromium.Launch(t.Context())
	check(t, err)
	t.Cleanup(browser.Close)
	return func(t *testing.T, script string) string {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/test.js" {
				fmt.Fprint(w, script)
			} else {
				fmt.Fprint(w, page)
			}
		}))
		defer server.Close()
		tab, err := browser.Open(server.URL)
		check(t, err)
		defer tab.Close()
		check(t, tab.WaitFor("document.body.dataset.printed"))
		var printed string
		check(t, tab.Eval("JSON.parse(document.body.dataset.printed)", &printed))
		return strings.ReplaceAll(printed, server.URL+"/", "")
	}
}

// describe asks an engine what an agent would.
func describe(t *testing.T, run v8) (description map[string][]string) {
	script, err := bundle.Build(bundle.Options{Entry: "agent/engine/describe.ts", Sources: []bundle.Sources{engine.Sources}, Export: "found"})
	check(t, err)
	check(t, json.Unmarshal([]byte(run(t, script+"print(JSON.stringify(found.describeEngine()))")), &description))
	return description
}

func runInRealm(t *testing.T, options js.Options, script string) string {
	realm, err := js.New(options)
	check(t, err)
	var printed strings.Builder
	check(t, realm.VM.Set("print", func(call goja.FunctionCall) goja.Value {
		printed.WriteString(call.Argument(0).String() + "\n")
		return goja.Undefined()
	}))
	if _, err = realm.RunScript(js.Source{URL: "test.js", Name: "test.js", Text: script}); err == nil {
		err = realm.RunMicrotasks()
	}
	if err != nil {
		t.Error(err)
	}
	return printed.String()
}

func compareLines(t *testing.T, want, got string) {
	t.Helper()
	wantLines, gotLines := strings.Split(want, "\n"), strings.Split(got, "\n")
	if len(wantLines) < 2 {
		t.Fatal("V8 printed nothing")
	}
	if len(wantLines) != len(gotLines) {
		t.Errorf("V8 printed %d lines and the realm %d", len(wantLines), len(gotLines))
	}
	for i := range min(len(wantLines), len(gotLines)) {
		if wantLines[i] != gotLines[i] {
			t.Errorf("line %d\n   V8: %s\nrealm: %s", i+1, wantLines[i], gotLines[i])
		}
	}
}

func probeScript(t *testing.T) string {
	runner, err := os.ReadFile("testdata/probe.js")
	check(t, err)
	probes, err := os.ReadFile(*probeFile)
	check(t, err)
	quoted, err := json.Marshal(string(probes))
	check(t, err)
	return fmt.Sprintf("%s\nprobe(%s);", runner, quoted)
}

// compareMath lets a share of each function's results be off in the last bits.
func compareMath(t *testing.T, run v8, options js.Options, tolerance float64) {
	script, err := os.ReadFile("testdata/math.js")
	check(t, err)
	got := strings.Split(runInRealm(t, options, string(script)), "\n")
	for i, line := range strings.Split(strings.TrimSpace(run(t, string(script))), "\n") {
		want, ours, off := strings.Fields(line), strings.Fields(got[i]), 0
		for j := 1; j < len(want); j++ {
			if want[j] == ours[j] {
				continue
			}
			a, _ := strconv.ParseFloat(want[j], 64)
			b, _ := strconv.ParseFloat(ours[j], 64)
			if off++; !(math.Abs(a-b) < math.Abs(a)*1e-15) || float64(off) > tolerance*float64(len(want)) {
				t.Errorf("%s, result %d: V8 has %s and the realm %s, and %d differ so far", want[0], j, want[j], ours[j], off)
				break
			}
		}
	}
}

// Each script in testdata/same must print in a realm what it prints in the engine that the realm stands for.
func TestSameAsV8(t *testing.T) {
	paths, err := filepath.Glob("testdata/same/*.js")
	check(t, err)
	probes := probeScript(t)
	compare := func(t *testing.T, run v8, tolerance float64) {
		options := js.Options{Builtins: describe(t, run), TimeZone: zone}
		t.Run("math", func(t *testing.T) { compareMath(t, run, options, tolerance) })
		t.Run("probes", func(t *testing.T) { compareLines(t, run(t, probes), runInRealm(t, options, probes)) })
		for _, path := range paths {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".js"), func(t *testing.T) {
				script, err := os.ReadFile(path)
				check(t, err)
				compareLines(t, run(t, string(script)), runInRealm(t, options, string(script)))
			})
		}
	}
	for _, version := range []string{"20", "22", "24"} {
		t.Run("node"+version, func(t *testing.T) { compare(t, nodeOf(t, version), 0) })
	}
	// Chromium leaves most of Math to the system's library.
	t.Run("chromium", func(t *testing.T) { compare(t, chromiumOf(t), 0.005) })
}
