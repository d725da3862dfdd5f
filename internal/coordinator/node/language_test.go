package node_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
)

func TestModulesAndContexts(t *testing.T) {
	t.Parallel()
	eachNode(t, func(t *testing.T, node string) {
		record(t, testdata(t, "modules"), nil, node, "main.mjs").succeeded().replay()
	})
}

// Node looks at the stack for who uses what is deprecated, and must not find the agent there.
func TestNodeSeesTheStackAsItIsWithNoAgent(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{
		"main.js":             "require('old'); setTimeout(() => console.log(require('util').getCallSites?.().map((site) => site.scriptName)));",
		"node_modules/old.js": "require('punycode'); require('url').parse('/'); new Buffer(1);",
	})
	eachNode(t, func(t *testing.T, node string) {
		l, want := record(t, dir, nil, node, "main.js").succeeded(), run(t, dir, nil, node, "main.js")
		// Some releases warn of it all the same, with their process id.
		if l.replay(); l.Stdout != want.Stdout || strings.Count(l.Stderr, "\n") != strings.Count(want.Stderr, "\n") {
			t.Errorf("recorded, it gave %+v\nand plain %+v", l.Result, want)
		}
	})
}

func TestWebAssembly(t *testing.T) {
	t.Parallel()
	record(t, testdata(t, "language"), nil, "node", "assembly.js").succeeded().replay()
}

// An edited run keeps every object, so only an exact one follows the collector.
func TestWhatTheCollectorTook(t *testing.T) {
	t.Parallel()
	record(t, testdata(t, "language"), nil, livetest.Node(t, "22"), "--expose-gc", "collected.js").succeeded().replay()
}

// However TypeScript is run, a failure is placed in the file as it was written.
func TestTypeScript(t *testing.T) {
	t.Parallel()
	tsx := testdata(t, "node_modules", "tsx", "dist")
	transpile := `for (const name of ['cart', 'typed']) require(process.argv[1]).buildSync(
		{ entryPoints: [name + '.ts'], bundle: true, platform: 'node', outdir: 'out', sourcemap: true })`
	for name, command := range map[string][]string{
		"stripped":     {livetest.Node(t, "24"), "typed.ts"},
		"tsx":          {livetest.Node(t, "22"), filepath.Join(tsx, "cli.mjs"), "typed.ts"},
		"tsx imported": {livetest.Node(t, "20"), "--import", filepath.Join(tsx, "loader.mjs"), "typed.ts"},
		"compiled":     {livetest.Node(t, "20"), "--enable-source-maps", "out/typed.js"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := livetest.Dir(t, nil)
			check(t, os.CopyFS(dir, os.DirFS(testdata(t, "language"))))
			if name == "compiled" {
				run(t, dir, nil, "node", "-e", transpile, testdata(t, "node_modules", "esbuild"))
			}
			l := record(t, dir, nil, command...)
			report := faithful(t, l.rec)
			if !strings.Contains(l.Stdout, "sum") || len(report.Failures) == 0 {
				t.Fatalf("failures: %+v\nlive:\n%s%s", report.Failures, l.Stdout, l.Stderr)
			}
			if failure := report.Failures[0]; failure.File != "cart.ts" || failure.Line != 6 {
				t.Errorf("the failure is placed at %s:%d", failure.File, failure.Line)
			}
			cart, err := os.ReadFile(filepath.Join(dir, "cart.ts"))
			check(t, err)
			if name == "compiled" {
				return // A bundle is the user's to build again.
			}
			printsEdit := func(host replay.HostReport) bool { return strings.HasPrefix(host.Stdout, "edited\n") }
			result := l.try(map[string]string{"cart.ts": "console.log('edited' as string);\n" + string(cart)})
			if !slices.ContainsFunc(result.Hosts, printsEdit) || len(result.Failures) == 0 || result.Failures[0].Line != 7 {
				t.Errorf("the edited run printed %q: %+v %+v", result.Hosts[0].Stdout, result.Failures, result.Divergences)
			}
		})
	}
}
