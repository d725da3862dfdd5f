package node_test

import (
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
	result := l.try(map[string]string{"app.mjs": "import 'node:os';"})
	if result.Verdict != trial.Inconclusive || !strings.Contains(result.Divergences[0].Message, "a changed import") {
		t.Errorf("a new import: %s, %+v", result.Verdict, result.Divergences)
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
