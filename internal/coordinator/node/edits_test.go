package node_test

import (
	"os"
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

func TestRule13WhatLiesOutsideTheRecordingIsInconclusive(t *testing.T) {
	t.Parallel()
	l := record(t, program(t, "console.log(1);\n"), nil, nodeOf(t, "22"), "main.js")
	for source, want := range map[string]string{
		"require('net').connect(9, '127.0.0.1')":    "127.0.0.1:9",
		"require('child_process').execSync('date')": "date",
		"fetch('https://shop.invalid/')":            "--live shop.invalid:443",
		"require('./absent')":                       "absent",
	} {
		result := l.try(map[string]string{"main.js": source})
		if result.Verdict != trial.Inconclusive || !strings.Contains(result.Divergences[0].Message, want) {
			t.Errorf("%s: %s, %+v", source, result.Verdict, result.Divergences)
		}
	}
}
