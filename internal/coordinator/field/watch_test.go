package field

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const shop = `'use strict';
function makeCart() {
  return { lines: [], total: null };
}
class Shop {
  open() { this.carts = new Map([['a', makeCart()]]); return this; }
  find(name) {
    if (!this.carts.has(name)) return null;
    return this.carts.get(name);
  }
  empty(cart) {
    cart.lines = {};
  }
}
`

var crashes = []struct {
	name, main string
	files      map[string]string
	start      string
}{
	{"wrong kind of object", "main.js", map[string]string{"shop.js": shop + "module.exports = Shop;", "main.js": `const shop = new (require('./shop'))().open();
const cart = shop.find('a');
shop.empty(cart);
console.log(String(shop.empty), new Error('here').stack);
function add(line) {
  if (line) cart.lines.push(line);
}
add('tea');`}, "shop.js:12"},
	{"null from a module", "main.mjs", map[string]string{"shop.mjs": shop + "export const shop = new Shop().open();\nexport default Shop", "main.mjs": `import { shop } from './shop.mjs';
export const lookUp = async (name) => shop.find(name);
const cart = await lookUp('b');
console.log(cart.total);`}, "shop.mjs:8"},
	{"made long ago by hot code", "main.js", map[string]string{"main.js": `const rows = [];
for (let id = 0; id < 50000; id++) {
  rows.push({ id, label: id === 500 ? null : 'row' });
}
const show = (row) => row.label.trim();
rows.forEach((row) => show(row));`}, "main.js:3"},
	{"in nameless functions", "main.js", map[string]string{"main.js": `const twice = (action) => {
  return function (box) { return action(box); };
};
function opener() {
  return function (box) { return box.lid.open(); };
}
const tools = { open: twice(opener()) };
tools.open({});`}, "main.js:8"},
	{"made far from the stack", "main.js", map[string]string{"config.js": "exports.all = [];\n[1].forEach(function () {\n  exports.all.push({ retries: -1 });\n});", "main.js": `const { all } = require('./config');
function connect(options) {
  if (options.retries < 0) {
    throw new RangeError('bad retries');
  }
}
setTimeout(() => connect(all[0]), 1);`}, "config.js:3"},
}

func readCrashes(t *testing.T, state string) []*Crash {
	t.Helper()
	return livetest.JSON[struct{ Crashes []*Crash }](t, "crashes", state, "--json").Crashes
}

func placeOf(step crashpath.Step) string { return fmt.Sprintf("%s:%d", step.File, step.Line) }

func TestCrashesAreExplainedAndTheAppCannotTell(t *testing.T) {
	for _, c := range crashes {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir, state := livetest.Dir(t, c.files), livetest.Dir(t, nil)
			want := unwatched(dir, "node", c.main)
			for range 3 {
				if got := livetest.Run(t, dir, "watch", "-q", "--state", state, "--", "node", c.main); got != want {
					t.Fatalf("watched, it gave\n%+v\nand unwatched\n%+v", got, want)
				}
			}
			seen := readCrashes(t, state)
			if len(seen) != 1 || seen[0].State != Explained || seen[0].Count != 3 || placeOf(seen[0].Steps[0]) != c.start {
				t.Fatalf("want one crash that starts at %s, and got\n%s", c.start, livetest.Run(t, dir, "crashes", state).Stdout)
			}
			rec, _ := livetest.Record(t, dir, "node", c.main)
			exact, steps := livetest.JSON[crashpath.Path](t, "path", rec, "--json").Steps, seen[0].Steps
			if placeOf(exact[0]) != c.start || placeOf(exact[len(exact)-1]) != placeOf(steps[len(steps)-1]) {
				t.Errorf("a recording gives the path %+v", exact)
			}
		})
	}
}

func TestAPathIsInTheFilesAsWritten(t *testing.T) {
	t.Parallel()
	dir, state := livetest.Dir(t, map[string]string{
		"src/cart.ts": "export interface Cart {\n  lines?: string[];\n}\n\nexport const empty = (): Cart => ({});",
		"src/main.ts": "import { type Cart, empty } from './cart';\n\nconst cart: Cart = empty();\ncart.lines!.push('tea');",
	}), livetest.Dir(t, nil)
	built := api.Build(api.BuildOptions{
		AbsWorkingDir: dir, EntryPoints: []string{"src/main.ts"}, Outdir: "dist", Bundle: true, MinifyWhitespace: true, MinifyIdentifiers: true,
		Sourcemap: api.SourceMapLinked, SourcesContent: api.SourcesContentExclude, Write: true,
	})
	if len(built.Errors) > 0 {
		t.Fatal(built.Errors)
	}
	for range 2 {
		livetest.Run(t, dir, "watch", "-q", "--state", state, "--", "node", "dist/main.js")
	}
	crash := readCrashes(t, state)[0]
	first, last := crash.Steps[0], crash.Steps[len(crash.Steps)-1]
	if text, _ := Text(state, crash.Written[first.File]); placeOf(first) != "src/cart.ts:5" || placeOf(last) != "src/main.ts:4" || !strings.HasSuffix(text, first.Code) {
		t.Errorf("got\n%s", livetest.Run(t, dir, "crashes", state).Stdout)
	}
}

// Programs that meet real bugs in the versions that livetest pins.
var realBugs = map[string]string{
	"lokijs": `const notes = new (require('lokijs'))('desk').addCollection('notes');
notes.insert({ text: 'old' });
notes.clear();
notes.insert({ text: 'new' });
console.log(notes.get(1).text);`,
	"esprima":   `require('esprima').parse('for (seen["a" in b] in all) ;');`,
	"immutable": `require('immutable/contrib/cursor').from(require('immutable').fromJS({ days: ['mon', 'tue'] })).cursor('days').indexOf('tue');`,
	"ioredis": `const client = new (require('ioredis'))({ port: +process.argv[2], host: '127.0.0.1', stringNumbers: true });
client.subscribe('news').then(() => client.unsubscribe('news')).then(() => client.get('headline'));`,
}

func TestRealBugsAreExplainedAsARecordingExplainsThem(t *testing.T) {
	port := livetest.Port(livetest.Redis(t))
	for name, main := range realBugs {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, state := livetest.App(t, map[string]string{"main.js": main}), livetest.Dir(t, nil)
			watch := func() livetest.Result {
				return livetest.Run(t, dir, "watch", "-q", "--state", state, "--", "node", "main.js", port)
			}
			untraced := watch()
			for n := 1; n < 3 && readCrashes(t, state)[0].State == Tracing; n++ {
				if traced := watch(); traced != untraced {
					t.Errorf("traced, it gave\n%+v\nand untraced\n%+v", traced, untraced)
				}
			}
			rec, _ := livetest.Record(t, dir, "node", "main.js", port)
			ends := func(path crashpath.Path) string {
				return fmt.Sprint(path.Complete, " ", filepath.Base(placeOf(path.Steps[0])), " ", filepath.Base(placeOf(path.Steps[len(path.Steps)-1])))
			}
			if got, want := ends(readCrashes(t, state)[0].Path), ends(livetest.JSON[crashpath.Path](t, "path", rec, "--json")); got != want {
				t.Errorf("the path is %s, and a recording gives %s", got, want)
			}
		})
	}
}

func TestNewCodeResetsThePolicyAndBadFilesRunAsTheyAre(t *testing.T) {
	t.Parallel()
	const main = "require('./odd.js');\nconst box = {};\nbox.open();\n"
	dir, state := livetest.Dir(t, map[string]string{"main.js": main, "odd.js": "//" + strings.Repeat(" ", largestFile)}), livetest.Dir(t, nil)
	watch := func() string { return livetest.Run(t, dir, "watch", "--state", state, "--", "node", "main.js").Stderr }
	if said := watch() + watch(); !strings.Contains(said, "odd.js runs as it is") || !strings.Contains(said, "is explained") {
		t.Fatal(said)
	}
	if err := os.WriteFile(filepath.Join(dir, "main.js"), []byte("\n"+main), 0o600); err != nil {
		t.Fatal(err)
	}
	if said := watch(); !strings.Contains(said, "seen 3 times, is now being traced") {
		t.Fatal(said)
	}
	if watch(); placeOf(readCrashes(t, state)[0].Steps[0]) != "main.js:3" {
		t.Errorf("got %+v", readCrashes(t, state)[0])
	}
}

// The truth here is an exact replay of the same program: its hit counts, and why it crashed.
func TestLightAnalysisAgainstExactReplays(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			program, _ := generate(1000 + seed)
			dir, state := livetest.Dir(t, map[string]string{"main.js": program}), livetest.Dir(t, nil)
			livetest.Run(t, dir, "watch", "--state", state, "--trace", "main.js=calls,frames,paths", "--", "node", "main.js")
			path, _ := livetest.Record(t, dir, "node", "main.js")
			rec, err := recording.Read(path)
			if err != nil {
				t.Fatal(err)
			}
			session, err := debug.Open(t.Context(), rec, nil)
			if err != nil {
				t.Fatal(err)
			}
			defer session.Close()
			file := readCrashes(t, state)[0].Light.Files[0]
			for line, count := range session.Counts("node", "main.js") {
				if count > 0 && slices.Contains(file.Excluded, line) {
					t.Errorf("line %d ran, and is excluded", line)
				}
			}
			causes := livetest.JSON[struct{ Nodes []provenance.Node }](t, "why", path, "--json").Nodes
			for _, node := range causes {
				if node.File == "main.js" && !slices.Contains(file.Slice, node.Line) {
					t.Errorf("line %d mattered, and is not in the slice", node.Line)
				}
			}
			if len(causes) < 3 || file.Sliced.Traced > file.Sliced.Static {
				t.Errorf("got %d causes and %+v", len(causes), file)
			}
		})
	}
}

func TestPagesReportToACoordinatorThatComesAndGoes(t *testing.T) {
	t.Parallel()
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/app.js" {
			w.Header().Set("Content-Type", "text/javascript")
			fmt.Fprint(w, shop+"const shop = new Shop().open();\ndocument.querySelector('button').addEventListener('click', () => {\n  const cart = shop.find('a');\n"+
				"  shop.empty(cart);\n  hold(() => relays[0](() => cart.lines.push(1)))();\n});\naddEventListener('resize', () => {});\n"+
				"addEventListener('error', (e) => { document.body.title = e.error.stack; });\n"+
				// V8 guesses a name for the inner arrow, and for the first relay.
				"const hold = (action) => () => action(), relays = [];\nrelays.push((action) => action(), () => {});\nif (relays) shop.guessed = 1;")
			return
		}
		w.Header().Set("Content-Security-Policy", "default-src 'none'; script-src 'self'")
		fmt.Fprint(w, `<!doctype html><button>go</button><script src="app.js"></script>`)
	}))
	defer site.Close()
	env, central, local := []string{"RETAKE_TOKEN=0123456789abcdef"}, livetest.Dir(t, nil), livetest.Dir(t, nil)
	coordinator, proxy := livetest.FreeAddress(t), livetest.FreeAddress(t)
	watcher := livetest.Start(t, "", env, "watch", "--state", local, "--coordinator", "http://"+coordinator, "--web", proxy+"="+site.Listener.Addr().(*net.TCPAddr).String())
	watcher.UntilListening(proxy)
	browser, err := chromium.Launch(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer browser.Close()
	crash := func() (stack string) {
		tab, err := browser.Open("http://" + proxy + "/")
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(tab.Click("button"), tab.WaitFor("document.body.title"), tab.Eval("document.body.title + document.scripts.length", &stack)); err != nil {
			t.Fatal(err)
		}
		return stack
	}
	exists := func(pattern string) func() bool {
		return func() bool { found, _ := filepath.Glob(filepath.Join(local, pattern)); return len(found) > 0 }
	}
	unwoven := crash()
	watcher.Until("the report was kept", exists("outbox/*.json"))
	livetest.Start(t, livetest.Dir(t, nil), env, "serve", "--listen", coordinator, "--crashes", central).UntilListening(coordinator)
	watcher.Until("a policy came", exists("plans.json"))
	if woven := crash(); woven != unwoven {
		t.Errorf("traced, the stack is\n%s\nand it was\n%s", woven, unwoven)
	}
	var seen []*Crash
	watcher.Until("the second crash was learnt", func() bool { seen, _ = Crashes(central); return len(seen) > 0 && seen[0].Count == 2 })
	if path := seen[0].Path; !path.Complete || placeOf(path.Steps[0]) != "app.js:12" || len(path.Listeners) != 3 {
		t.Errorf("got %+v", path)
	}
}

func TestPlansAreDealtOverAShare(t *testing.T) {
	plans := &Plans{Open: []Plan{{Policy: "a"}, {Policy: "b"}}}
	dealt := map[string]int{}
	for i := range 100 {
		dealt[plans.Choose((float64(i)+0.5)/100, 0.2, "").Policy]++
	}
	if dealt["a"] != 10 || dealt["b"] != 10 || dealt[""] != 80 {
		t.Errorf("got %v", dealt)
	}
}
