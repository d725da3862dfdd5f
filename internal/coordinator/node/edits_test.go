package node_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/livetest"
)

func program(t testing.TB, source string) string {
	t.Helper()
	return livetest.Dir(t, map[string]string{"main.js": source})
}

// Each program names its rules. Replayed with `edited` set, it must print what it prints when it is really run so.
func TestEditedRunsEndAsRealOnes(t *testing.T) {
	t.Parallel()
	programs, err := os.ReadDir(testdata(t, "edits"))
	check(t, err)
	for _, file := range programs {
		t.Run(file.Name(), func(t *testing.T) {
			t.Parallel()
			source, err := os.ReadFile(testdata(t, "edits", file.Name()))
			check(t, err)
			edited := strings.Replace(string(source), "const edited = false", "const edited = true", 1)
			eachNode(t, func(t *testing.T, node string) {
				l := record(t, program(t, string(source)), nil, node, "main.js")
				want := run(t, program(t, edited), nil, node, "main.js")
				if want.Status != 0 {
					t.Fatal(want.Stderr)
				}
				result := l.try(map[string]string{"main.js": edited})
				if got := result.Hosts[0].Stdout; got != want.Stdout || len(result.Divergences)+len(result.Failures) > 0 {
					t.Errorf("the edited run printed\n%s\nand the real one\n%s\n%+v %+v", got, want.Stdout, result.Divergences, result.Failures)
				}
			})
		})
	}
}

func TestRule16AnEditMayRequireANewFile(t *testing.T) {
	t.Parallel()
	eachNode(t, func(t *testing.T, node string) {
		l := record(t, program(t, "console.log(1);\n"), nil, node, "main.js")
		change := edit.New(l.rec)
		check(t, change.Patch("patch", []byte(`--- a/main.js
+++ b/main.js
@@ -1 +1 @@
-console.log(1);
+console.log(require('./lib/two'));
--- /dev/null
+++ b/lib/two.js
@@ -0,0 +1 @@
+module.exports = 2;
`)))
		report := execute(t, change.Recording, replay.Options{Edited: true})
		if got := report.Hosts[0].Stdout; got != "2\n" {
			t.Errorf("printed %q: %+v %+v", got, report.Divergences, report.Failures)
		}
	})
}

func TestAnEditMayLoadAPackageFromTheWorkingTree(t *testing.T) {
	t.Parallel()
	eachNode(t, func(t *testing.T, node string) {
		dir := livetest.Dir(t, map[string]string{
			"main.js":                       "console.log(1);\n",
			"node_modules/old/package.json": `{"main": "lib/main"}`,
			"node_modules/old/lib/main.js":  "module.exports = require('../two.json');",
			"node_modules/old/two.json":     "2",
			"node_modules/new/package.json": `{"type": "module", "exports": {"import": "./three.js"}}`,
			"node_modules/new/three.js":     "export const three = 3;",
		})
		l := record(t, dir, nil, node, "main.js")
		source := "import('new').then(({ three }) => console.log(require('old'), three));\n"
		check(t, os.WriteFile(filepath.Join(dir, "main.js"), []byte(source), 0o600))
		change := edit.New(l.rec)
		check(t, change.Source(dir))
		if result := l.tryEdit(change); result.Hosts[0].Stdout != "2 3\n" {
			t.Errorf("printed %q: %+v %+v", result.Hosts[0].Stdout, result.Divergences, result.Failures)
		}
	})
}

func TestAnEditUnderLoaderHooks(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{
		"main.js": "require('node:module').register('data:text/javascript,'); import('./app.mjs');",
		"app.mjs": "console.log(1);",
	})
	l := record(t, dir, nil, livetest.Node(t, "20"), "main.js")
	if result := l.try(map[string]string{"app.mjs": "console.log(2);"}); result.Hosts[0].Stdout != "2\n" {
		t.Errorf("printed %q: %+v", result.Hosts[0].Stdout, result.Divergences)
	}
	result := l.try(map[string]string{"app.mjs": "import { EOL } from 'node:os'; console.log(EOL.length);"})
	if result.Verdict != trial.NoFailure || result.Hosts[0].Stdout != "1\n" {
		t.Errorf("with a new import: %s, and printed %q: %+v", result.Verdict, result.Hosts[0].Stdout, result.Divergences)
	}
	result = l.try(map[string]string{"app.mjs": "import(['node', 'os'].join(':'));"})
	if result.Verdict != trial.Inconclusive || !strings.Contains(result.Divergences[0].Message, "an import that is worked out") {
		t.Errorf("with a computed import: %s, %+v", result.Verdict, result.Divergences)
	}
}

// Imports that are asked for together reach the hooks' thread by a poll, which is no event, and must not reach it again as one.
func TestLoaderHooksGetEachRequestOnceAndAnswerAnew(t *testing.T) {
	t.Parallel()
	files := map[string]string{
		"main.js": `const cells = new Int32Array(new SharedArrayBuffer(8));
Atomics.store(cells, 0, 1);
require('node:module').register('./hooks.mjs', { parentURL: 'file://' + __filename, data: cells });
const load = (name) => import(name).then((module) => module.default);
Promise.all(['./a.txt', './b.txt', './c.txt'].map(load)).then(async (all) => console.log(...all, await load('./d.txt'), Atomics.load(cells, 1)));`,
		"hooks.mjs": `import { readFileSync } from 'node:fs';
export const initialize = (cells) => void Atomics.store(cells, 1, Atomics.load(cells, 0) * 10);
export const load = (url, context, next) => !url.endsWith('.txt') ? next(url, context) :
  { format: 'module', source: 'export default "' + readFileSync(new URL(url), 'utf8').toUpperCase() + '"', shortCircuit: true };`,
		"a.txt": "a", "b.txt": "b", "c.txt": "c", "d.txt": "d",
	}
	eachNode(t, func(t *testing.T, node string) {
		l := record(t, livetest.Dir(t, files), nil, node, "main.js").succeeded()
		result := l.try(map[string]string{
			"main.js":   strings.Replace(files["main.js"], "0, 1)", "0, 2)", 1),
			"hooks.mjs": strings.Replace(files["hooks.mjs"], "toUpperCase()", "repeat(2)", 1),
			"b.txt":     "new",
		})
		if got := result.Hosts[0].Stdout; got != "aa newnew cc dd 20\n" || result.Verdict != trial.NoFailure {
			t.Errorf("%s, and printed %q: %+v", result.Verdict, got, result.Divergences)
		}
		for _, change := range result.Changes {
			if change.Kind == replay.Added && strings.Contains(change.Message, "method") {
				t.Errorf("a request came twice: %+v", change)
			}
		}
	})
}

// The edit fixes a crash of tsx's child, with a new file in place of an old one.
func TestRule16AnEditMayImportANewTypeScriptFile(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ version, kind string }{{"20", "module"}, {"22", "commonjs"}, {"24", "module"}} {
		t.Run(c.kind+c.version, func(t *testing.T) {
			t.Parallel()
			const main = "import { size } from './%s';\nimport { unit } from './unit';\nconsole.log(size(), unit, Math.random() < 1);\n"
			dir := livetest.Dir(t, map[string]string{
				"package.json": fmt.Sprintf(`{"type": %q}`, c.kind), "main.ts": fmt.Sprintf(main, "old"),
				"old.ts": "export const size = (): number => JSON.parse('');", "unit.ts": "export const unit: string = 'cm';",
			})
			l := record(t, dir, nil, livetest.Node(t, c.version), testdata(t, "node_modules", "tsx", "dist", "cli.mjs"), "main.ts")
			check(t, os.WriteFile(filepath.Join(dir, "main.ts"), fmt.Appendf(nil, main, "new"), 0o600))
			check(t, os.WriteFile(filepath.Join(dir, "new.ts"), []byte("enum Size { Big = 2 }\nexport const size = () => Size.Big;"), 0o600))
			change := edit.New(l.rec)
			check(t, change.Source(dir))
			result := l.tryEdit(change)
			if result.Verdict != trial.Fixed || result.Hosts[1].Stdout != "2 cm true\n" {
				t.Errorf("%s: %+v %+v %+v", result.Verdict, result.Hosts, result.Divergences, result.Failures)
			}
		})
	}
}

// The process ends before the worker would have sent the event in which it answered.
func TestAnEditReachesAWorkersLastAnswer(t *testing.T) {
	t.Parallel()
	source := `const { Worker, parentPort } = require('worker_threads');
if (parentPort) parentPort.on('message', (n) => parentPort.postMessage(n < 9 ? n + 1 : 'old'));
else new Worker(__filename).on('message', function (n) { n > 0 ? this.postMessage(n) : process.exit(console.log(n)); }).postMessage(0);`
	l := record(t, program(t, source), nil, livetest.Node(t, "20"), "main.js").succeeded()
	l.replay()
	if result := l.try(map[string]string{"main.js": strings.Replace(source, "old", "new", 1)}); result.Hosts[0].Stdout != "new\n" {
		t.Errorf("printed %q: %+v", result.Hosts[0].Stdout, result.Divergences)
	}
}

func TestAFailureThatHangsOnARaceIsNotCalledFixed(t *testing.T) {
	t.Parallel()
	// Each thread counts one, but both read before either writes.
	source := `const { Worker, workerData } = require('worker_threads');
const cells = workerData ?? new Int32Array(new SharedArrayBuffer(4));
function count() {
  const seen = Atomics.load(cells, 0);
  for (const until = Date.now() + 500; Date.now() < until; ) require('crypto').pbkdf2Sync('', '', 1e4, 1, 'md5');
  Atomics.store(cells, 0, seen + 1);
}
if (workerData) { require('worker_threads').parentPort.postMessage(0); count(); }
else new Worker(__filename, { workerData: cells }).on('message', count).on('exit', () => require('assert').equal(Atomics.load(cells, 0), 2));`
	l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js")
	if result := l.try(map[string]string{"main.js": source + "// no fix"}); result.Verdict == trial.Fixed {
		t.Errorf("%s: %s", result.Verdict, result.Reason)
	}
}

func TestWhatAnotherProgramWouldMakeOfAnEditIsInconclusive(t *testing.T) {
	t.Parallel()
	for want, source := range map[string]string{
		"makes of note":      "require('fs').writeFileSync('note', 'old'); console.log('' + require('child_process').execSync('cat note'));",
		"makes of main.js":   "console.log('old', '' + require('child_process').execSync('wc -c main.js'));",
		"other variables":    "console.log('' + require('child_process').execSync('echo $A', { env: { A: 'old' } }));",
		"no longer killed":   "const c = require('child_process').spawn('sleep', ['9']).on('exit', console.log); if ('old'[0] == 'o') c.kill();",
		"a watcher":          "const fs = require('fs'), w = fs.watch('.', () => w.close()); console.log(1); if ('old'[0] == 'o') fs.writeFileSync('note', '');",
		"watcher sees of":    "const fs = require('fs'); console.log(1); if ('old'[0] == 'n') fs.watchFile('note', () => {}); fs.writeFileSync('note', '');",
		"or maxBuffer":       "console.log(require('child_process').spawnSync('echo', ['text'], { maxBuffer: 'old'[0] == 'o' ? 1 : 9 }).error?.code);",
		"the answer of cat":  "const cat = require('child_process').spawn('cat'); cat.stdout.pipe(process.stdout); cat.stdin.end('old');",
		"what /bin/sh gives": "console.log(process.argv[2] ? 'old' : '' + require('child_process').execSync(process.execPath + ' main.js child | cat'));",
	} {
		l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js").succeeded()
		result := l.try(map[string]string{"main.js": strings.Replace(source, "old", "new", 1)})
		if result.Verdict != trial.Inconclusive || !strings.Contains(result.Divergences[0].Message, want) {
			t.Errorf("%s: %s, %+v", source, result.Verdict, result.Divergences)
		}
	}
}

func TestTheReportSaysThatAnotherProgramWasNotRunAgain(t *testing.T) {
	t.Parallel()
	source := "require('fs').writeFileSync('note', 'old'); console.log('' + require('child_process').execSync('cat n*'));"
	l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js").succeeded()
	notes := l.try(map[string]string{"main.js": strings.Replace(source, "old", "new", 1)}).Notes
	if len(notes) != 1 || !strings.HasPrefix(notes[0], "cat was not run again") {
		t.Errorf("notes are %q", notes)
	}
}

func TestTheReportSaysThatASenderWasNotMadeToWait(t *testing.T) {
	t.Parallel()
	source := `const net = require('net'), server = net.createServer({ pauseOnConnect: true }, (socket) => socket.resume().on('data', () => process.exit()));
server.listen(0, '127.0.0.1', () => console.log(net.connect(server.address().port, '127.0.0.1').write(Buffer.alloc(10))));`
	l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js").succeeded()
	edited := strings.NewReplacer("alloc(10)", "alloc(2e6)", "socket.resume()", "socket").Replace(source)
	if notes := l.try(map[string]string{"main.js": edited}).Notes; !strings.Contains(strings.Join(notes, "\n"), "made to wait") {
		t.Errorf("notes are %q", notes)
	}
}

func TestAChildThatAnEditStartsEarlyIsTheRecordedOne(t *testing.T) {
	t.Parallel()
	source := "setTimeout(() => require('child_process').execFile('echo', ['text'], (_, text) => console.log(text.trim())), 200);"
	l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js").succeeded()
	if result := l.try(map[string]string{"main.js": strings.Replace(source, "200", "1", 1)}); result.Hosts[0].Stdout != "text\n" {
		t.Errorf("printed %q: %+v", result.Hosts[0].Stdout, result.Divergences)
	}
}

// A worker that never returns to its event loop is ended in its first event, which must not be lost.
func TestAWorkerThatIsEndedWhileItWaits(t *testing.T) {
	t.Parallel()
	source := `const { Worker, isMainThread, parentPort } = require('worker_threads');
if (isMainThread) new Worker(__filename).on('message', function (n) { console.log(n); setTimeout(() => this.terminate(), 300); });
else for (parentPort.postMessage(1); ; ) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`
	l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js").succeeded()
	l.replay()
	if result := l.try(map[string]string{"main.js": strings.Replace(source, "(1)", "(2)", 1)}); result.Hosts[0].Stdout != "2\n" {
		t.Errorf("printed %q: %+v", result.Hosts[0].Stdout, result.Divergences)
	}
}

func TestRule13WhatLiesOutsideTheRecordingIsInconclusive(t *testing.T) {
	t.Parallel()
	l := record(t, program(t, "console.log(1);\n"), nil, livetest.Node(t, "22"), "main.js")
	for source, want := range map[string]string{
		"require('net').connect(9, '127.0.0.1')":    "127.0.0.1:9",
		"require('child_process').execSync('date')": "date",
		"fetch('https://shop.invalid/')":            "--live shop.invalid:443",
		"try { require('caught') } catch {}":        "caught",
		"require('./absent')":                       "absent",
	} {
		result := l.try(map[string]string{"main.js": source})
		if result.Verdict != trial.Inconclusive || !strings.Contains(result.Divergences[0].Message, want) {
			t.Errorf("%s: %s, %+v", source, result.Verdict, result.Divergences)
		}
	}
}
