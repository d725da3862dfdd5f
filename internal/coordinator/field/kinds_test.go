package field

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/livetest"
)

func unwatched(dir string, command ...string) livetest.Result {
	var stdout, stderr strings.Builder
	plain := exec.Command(command[0], command[1:]...)
	plain.Dir, plain.Stdout, plain.Stderr = dir, &stdout, &stderr
	_ = plain.Run()
	return livetest.Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: plain.ProcessState.ExitCode()}
}

// differences sets the lines that differ side by side.
func differences(got, want string) (text string) {
	left, right := strings.Split(got, "\n"), strings.Split(want, "\n")
	for i := range min(len(left), len(right)) {
		if left[i] != right[i] {
			text += fmt.Sprintf("+ %s\n- %s\n", left[i], right[i])
		}
	}
	return text + fmt.Sprintf("in %d and %d lines", len(left), len(right))
}

// outline gives the lines of a path's start, writes and crash.
func outline(path crashpath.Path) (places string) {
	for _, step := range path.Steps {
		if slices.Contains([]crashpath.Label{crashpath.Start, crashpath.Write, crashpath.Crash}, step.Label) {
			places += " " + placeOf(step)
		}
	}
	return strings.ReplaceAll(strings.TrimSpace(places), "main.js:", "")
}

// explain watches a command until its crash is no longer traced. Each run must look like an unwatched one.
func explain(t *testing.T, dir string, command ...string) *Crash {
	t.Helper()
	state, want := livetest.Dir(t, nil), unwatched(dir, command...)
	for range 3 {
		if got := livetest.Run(t, dir, append([]string{"watch", "-q", "--state", state, "--"}, command...)...); got != want {
			t.Fatalf("watched and unwatched, it differs:\n%s", differences(fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want)))
		}
		if seen, err := Crashes(state); len(seen) != 1 {
			t.Fatal(seen, err)
		} else if seen[0].State != Tracing {
			return seen[0]
		}
	}
	t.Fatal("it is still being traced")
	return nil
}

func TestKindsOfCrash(t *testing.T) {
	for _, c := range []struct {
		name, main, outline string
		needed              int
	}{
		{"a computed key", "const rows = [[1], [2]];\nconst at = 1;\nrows[at + 1][0];", "1 3", 2},
		{"a lookup in a Map", "const all = new Map();\nall.set(1, {});\nall.delete(1);\nfunction who(id) { const one = all.get(id); return one.id; }\nwho(1);", "1 2 3 4", 2},
		{"a parameter taken apart", "const list = [{ id: 1 }];\nconst find = (id) => list.find((one) => one.id === id);\nfunction show({ id }) {}\nshow(find(2));", "1 3", 2},
		{"a variable taken out", "const options = { hook: null };\nconst { hook } = options;\nhook.call();", "1 3", 2},
		{"what a call returned", "const kept = {};\nconst get = () => kept;\nget().push(1);", "1 3", 2},
		{"part of parsed JSON", "const all = JSON.parse('{\"a\":[{\"b\":null}]}');\nfor (const one of all.a)\n  one.b.c;", "1 3", 2},
		{"a write under a computed key", "var odd = /a/g // which goja ends late\nconst point = { x: 1 };\nfor (const key of ['y', 'x'])\n  point[key] = null;\npoint.x.z;", "2 4 5", 2},
		{"a write by a helper that no name leads to", "const tools = [function (to, key) {\n  let a = 1\n  to[key] = null\n}];\nconst points = [{ x: 1 }];\ntools[0](points[0], 'x');\npoints[0].x.z;", "5 3 7", 2},
		{"a private field", "class Q {\n  #items = [];\n  static { Q.made = 0; }\n  reset() { this.#items = null; }\n  add(x) { this.#items.push(x); }\n}\nconst q = new Q();\nq.reset();\nq.add(2);", "7 4 5", 2},
		{"a generator's value", "function* rows() {\n  yield { v: 2 };\n}\n(async () => { for await (const row of rows()) console.log([...row.v]); })();", "2 4", 2},
		{"one of several tasks", "const bad = { tags: null };\nconst good = { tags: [] };\nconst show = async (one) => { await 1; one.tags.join(); };\n[bad, good].forEach(show);", "1 3", 2},
		{"an error thrown by a helper", "const make = (text) => new Error(text);\nfunction fail(text) {\n  throw make(text);\n}\nconst account = { sum: 5 };\naccount.sum = 0;\nif (account.sum < 1) fail('poor');", "5 6 3", 2},
		{"a thrown string", "function check(o) {\n  if (o.bad) throw 'bad';\n}\ncheck({ bad: true });", "4 2", 3},
		{"an error that Node threw again", "const options = { port: 0 };\nif (!options.port) new (require('events'))().emit('error', new Error('no port'));", "1 2", 2},
		{"an assertion", "const box = { n: 1 };\nfunction check() {\n  const assert = require('assert');\n  assert(box.n > 1);\n}\ncheck();", "1 4", 2},
		{"a rejection that the app hears of", "process.on('unhandledRejection', (e) => { console.error(e.stack); process.exit(7); });\nconst o = { f: 1 };\nPromise.resolve().then(() => o.f());", "2 3", 2},
		{"odd line ends", "#!/usr/bin/env node\r\n// \u2028\r\nconst s = '😀', o = { a: null };\r\no.a.b;", "3 4", 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			crash := explain(t, livetest.Dir(t, map[string]string{"main.js": c.main}), "node", "main.js")
			if got := outline(crash.Path); !crash.Complete || got != c.outline || crash.Needed != c.needed {
				t.Errorf("after %d crashes the path is %s, and want %s after %d", crash.Needed, got, c.outline, c.needed)
			}
		})
	}
}

// The object is made where no name leads, so that the last run has everything traced.
func TestErrorsLookTheSameWithEverythingTraced(t *testing.T) {
	files := map[string]string{"far.cjs": "module.exports = (key) => { globalThis[key] = { list: null }; };\nmodule.exports.read = (o) => o.n.x;", "main.mjs": `import far from './far.cjs';
import fs from 'node:fs';
const show = (e) => console.log(e.stack);
const o = { g: () => ({}), n: null };
function attempt(action) { try { action(); } catch (e) { show(e); } }
attempt(() => { const x = o.g({ a: 1 }).h(); });
attempt(() => { const [a] = o.g([1]); });
attempt(() => { const { a } = o.n; });
attempt(() => { for (const x of o.g(new Map())); });
attempt(() => { const y = o.g([]).z.w; });
attempt(function () { return o.n.x; });
attempt(() => { o.n.x = 1; });
attempt(() => new o.n({}));
attempt(() => { o.inner = function () { throw new Error('z'); }; const m = o.inner; m(); });
attempt(() => far.read(o));
attempt(() => new Function('o', 'o.n.x')(o));
attempt(() => fs.readFileSync('nothing'));
attempt(() => JSON.parse('{'));
await fs.promises.readFile('nothing').catch(show);
[far][0]('b' + 'ox');
box.list.length;`}
	for _, version := range []string{"20", "24"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			if crash := explain(t, livetest.Dir(t, files), livetest.Node(t, version), "main.mjs"); crash.Needed != 3 || outline(crash.Path) != "far.cjs:1 main.mjs:21" {
				t.Errorf("after %d crashes the path is %s", crash.Needed, outline(crash.Path))
			}
		})
	}
}

func TestWhatRanBetweenMakingAnErrorAndThrowingItIsNotExcluded(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"main.js": `function make() {
  const error = new Error('bad');
  return error;
}
function check(o) {
  const error = make();
  error.code = 1;
  if (o.bad) throw error;
  console.log('never');
}
check({ bad: true });
console.log('never');`})
	var excluded []int
	for _, call := range explain(t, dir, "node", "main.js").Light.Calls[:2] {
		excluded = append(excluded, call.Excluded...)
	}
	if !slices.Equal(excluded, []int{9}) {
		t.Errorf("lines %v are said not to have run", excluded)
	}
}

func TestTypeScript(t *testing.T) {
	const main = "interface Cart {\n  lines?: string[];\n}\nconst empty = (): Cart => ({});\nconst cart: Cart = empty();\ncart.lines!.push('tea');"
	compiled := api.Transform(main, api.TransformOptions{Loader: api.LoaderTS, Sourcefile: "main.ts", Sourcemap: api.SourceMapInline})
	for name, command := range map[string][]string{
		"types stripped by Node": {livetest.Node(t, "24"), "main.ts"},
		"stacks mapped by Node":  {"node", "--enable-source-maps", "built.js"},
		"compiled by a hook":     {"node", "--enable-source-maps", "-r", "./hook.js", "main.ts"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := livetest.Dir(t, map[string]string{
				"main.ts": main, "built.js": string(compiled.Code),
				"hook.js": "require.extensions['.ts'] = (module, path) => module._compile(require('fs').readFileSync('built.js', 'utf8'), path);",
			})
			if crash := explain(t, dir, command...); outline(crash.Path) != "main.ts:4 main.ts:6" {
				t.Errorf("the path is %s", outline(crash.Path))
			}
		})
	}
}

func TestCrashesThatTakeTurnsAreBothExplained(t *testing.T) {
	t.Parallel()
	dir, state := livetest.Dir(t, map[string]string{"main.js": "const o = {};\nif (process.argv[2] === 'a') o.a();\nelse o.b.c;"}), livetest.Dir(t, nil)
	for _, which := range "ababb" {
		livetest.Run(t, dir, "watch", "--state", state, "--", "node", "main.js", string(which))
	}
	if seen := readCrashes(t, state); len(seen) != 2 || !seen[0].Complete || !seen[1].Complete {
		t.Errorf("got\n%s", livetest.Run(t, dir, "crashes", state).Stdout)
	}
}

func TestASilentCoordinatorHoldsUpNoExit(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	dir := livetest.Dir(t, map[string]string{"main.js": "null.x;"})
	got := livetest.Start(t, dir, []string{"RETAKE_TOKEN=0123456789abcdef"}, "watch", "--state", "state", "--coordinator", "http://"+silent.Addr().String(), "--", "node", "main.js").Wait()
	if got.Status != 1 || !strings.Contains(got.Stderr, "for the next watcher") {
		t.Errorf("got %+v", got)
	}
}

func TestInlineScriptsOfAPageThatIsNeverTheSame(t *testing.T) {
	t.Parallel()
	loads := make(chan int, 10)
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/favicon.ico" {
			return
		}
		loads <- 0
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		fmt.Fprintf(w, `<!doctype html><button>é</button><script>'use strict'; var cart = { lines: null };</script><script>var visitor = %d;</script>
<script type="application/json">{"a":1}</script><script type="module">
addEventListener('error', (e) => { document.body.title = e.error.stack.replaceAll(location.host, '') + window.made; });</script><script>window.made = new Error().stack.slice(-8);
document.querySelector('button').onclick = () => { cart.lines.push(1); };</script>`, len(loads))
	}))
	defer site.Close()
	state, proxy := livetest.Dir(t, nil), livetest.FreeAddress(t)
	watcher := livetest.Start(t, "", nil, "watch", "--state", state, "--web", proxy+"="+site.Listener.Addr().String())
	watcher.UntilListening(proxy)
	browser, err := chromium.Launch(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer browser.Close()
	crash := func(address string) (stack string) {
		tab, err := browser.Open(address + "/shop?from=mail")
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(tab.Click("button"), tab.WaitFor("document.body.title"), tab.Eval("document.body.title", &stack)); err != nil {
			t.Fatal(err)
		}
		return stack
	}
	want := crash(site.URL)
	for count := 1; count <= 2; count++ {
		if got := crash("http://" + proxy); got != want {
			t.Errorf("watched, the stack is\n%s\nand unwatched\n%s", got, want)
		}
		watcher.Until("the crash was learnt", func() bool {
			seen, _ := Crashes(state)
			waiting, _ := filepath.Glob(filepath.Join(state, "outbox", "*.json"))
			return len(seen) == 1 && seen[0].Count == count && waiting == nil
		})
	}
	if path := readCrashes(t, state)[0].Path; outline(path) != "shop:1 shop:4" {
		t.Errorf("got %+v", path)
	}
}
