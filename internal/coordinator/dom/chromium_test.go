package dom_test

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
)

var (
	rounds = flag.Int("rounds", 1, "multiplies the number of seeds that each seeded comparison tries")
	shown  = flag.Int("shown", 8, "how many differences to print for each script")
)

// TestSameAsChromium runs each script of testdata/same in Chromium and on our DOM, and compares what they report.
func TestSameAsChromium(t *testing.T) {
	chrome, err := chromium.Launch(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	defer chrome.Close()
	paths, err := filepath.Glob("testdata/same/*.js")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".js"), func(t *testing.T) {
			script := fmt.Sprintf("const rounds = %d;\n%s\n%s\nfinish();", *rounds, read(t, "testdata/harness.js"), read(t, path))
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set("Content-Type", "text/html; charset=utf-8")
				switch r.URL.Path {
				case "/dir/page":
					fmt.Fprint(w, page)
				case "/script":
					w.Header().Set("Content-Type", "text/javascript")
					fmt.Fprint(w, agentTwins(t), script)
				}
			}))
			defer server.Close()
			address := server.URL + "/dir/page?q#top"
			compare(t, inChromium(t, chrome, address), inOurs(t, address, script))
		})
	}
}

const page = `<!doctype html><html><head><title>Test</title></head><body><script src="/script"></script></body></html>`

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func inChromium(t *testing.T, chrome *chromium.Browser, address string) (report string) {
	tab, err := chrome.Open(address)
	if err != nil {
		t.Fatal(err)
	}
	defer tab.Close()
	const result = `document.documentElement.getAttribute("data-report")`
	if err := tab.WaitFor(result); err != nil {
		t.Fatal(err, tab.Exceptions())
	}
	if err := tab.Eval(result, &report); err != nil {
		t.Fatal(err)
	}
	return report
}

func inOurs(t *testing.T, address, script string) string {
	var w *dom.Window
	var realm *js.Realm
	w, realm = open(t, dom.Options{URL: address, Hooks: dom.Hooks{
		Uncaught: func(err error) {
			w.Dispatch(w.Global, w.NewEvent("ErrorEvent", "error", map[string]any{"error": err.(*goja.Exception).Value()})) //nolint:errorlint // the hook is given nothing else
		},
		Script: func(script *tree.Node) { run(t, realm, script.Text()) },
	}})
	w.Parse(page).NextScript()
	if err := realm.VM.Set("agent", map[string]any{
		"takeChanges": w.TakeChanges,
		"watch":       func(goja.Value) {},
		"nameOf":      func(node goja.Value) string { return tree.NameOf(w.NodeOf(node)) },
	}); err != nil {
		t.Fatal(err)
	}
	run(t, realm, script)
	if err := realm.RunMicrotasks(); err != nil {
		t.Fatal(err)
	}
	return w.Document.Last.Attr("data-report")
}

// compare reads reports that have a line for each result. Lines of one check follow from one
// another, so only its first difference is shown.
func compare(t *testing.T, want, got string) {
	wanted, actual := byCheck(want), byCheck(got)
	if len(wanted) != len(actual) {
		t.Fatalf("Chromium made %d checks, and we made %d", len(wanted), len(actual))
	}
	failures := 0
	for i, lines := range wanted {
		for at := range max(len(lines), len(actual[i])) {
			if line(lines, at) == line(actual[i], at) {
				continue
			}
			if failures++; failures <= *shown {
				t.Errorf("%s\n   after: %s\nChromium: %s\n    ours: %s", lines[0], line(lines, at-1), line(lines, at), line(actual[i], at))
			}
			break
		}
	}
	t.Logf("%d of %d checks differ, over %d results", failures, len(wanted), strings.Count(want, "\n"))
}

func byCheck(report string) (checks [][]string) {
	for check := range strings.SplitSeq(report, "\n\n") {
		checks = append(checks, strings.Split(check, "\n"))
	}
	return checks
}

func line(lines []string, at int) string {
	if at < 1 || at >= len(lines) {
		return "(nothing)"
	}
	return lines[at]
}

// agentTwins gives a page the agent's side of what inOurs calls `agent`.
func agentTwins(t *testing.T) string {
	sources := []bundle.Sources{{Dir: "dom", Files: os.DirFS("../../agent/browser/dom")}}
	var script string
	for _, name := range []string{"changes", "names"} {
		built, err := bundle.Build(bundle.Options{Entry: "dom/" + name + ".ts", Sources: sources, Export: name})
		if err != nil {
			t.Error(err)
		}
		script += built
	}
	return `const agent = (() => {` + script + `
		let records = [];
		const observer = new MutationObserver((more) => { records = records.concat(more); });
		observer.observe(document, changes.observed);
		return {
			nameOf: (node) => names.nameOf(node) ?? '',
			watch: (root) => observer.observe(root, changes.observed),
			takeChanges: () => changes.describeChanges(records.splice(0).concat(observer.takeRecords())),
		};
	})();`
}
