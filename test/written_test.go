package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/cli"
	"github.com/retake-debugger/retake/internal/livetest"
)

var writtenFiles = map[string]string{
	"src/sum.ts": `export interface Item {
  price: number
}

export function sum(items: Item[]): number {
  let total = 0
  for (const item of items) {
    total += item.price
  }
  return total
}`,
	"src/main.ts": `import { sum } from './sum'

const total = sum([{ price: 2 }, JSON.parse('{"price":"3"}')])
console.log(total.toFixed(1))`,
}

// bundled returns a folder with dist/app.js. The sources are gone, as on a server: only the map has them.
func bundled(t *testing.T, sourceMap api.SourceMap) (dir string) {
	dir = livetest.Dir(t, writtenFiles)
	built := api.Build(api.BuildOptions{
		AbsWorkingDir: dir, EntryPoints: []string{"src/main.ts"}, Outfile: "dist/app.js", Bundle: true, Write: true,
		MinifyWhitespace: true, MinifyIdentifiers: true, Sourcemap: sourceMap,
	})
	if len(built.Errors) > 0 {
		t.Fatal(built.Errors)
	}
	check(t, os.RemoveAll(filepath.Join(dir, "src")))
	return dir
}

func TestAPointMayBeInAFileThatWasBundled(t *testing.T) {
	t.Parallel()
	rec, _ := livetest.Record(t, bundled(t, api.SourceMapLinked), "node", "dist/app.js")
	askOfWrittenFiles(t, rec)
}

func TestAPointMayBeInAModuleThatABundleEvaluates(t *testing.T) {
	t.Parallel()
	dir := bundled(t, api.SourceMapInline)
	path := filepath.Join(dir, "dist", "app.js")
	module, err := os.ReadFile(path)
	check(t, err)
	check(t, os.WriteFile(path, fmt.Appendf(nil, "eval(%q)", string(module)+"//# sourceURL=bundler:///dist/app.js"), 0o600))
	rec, _ := livetest.Record(t, dir, "node", "dist/app.js")
	askOfWrittenFiles(t, rec)
}

func TestAPointIsOnTheHostThatRunsItsFile(t *testing.T) {
	t.Parallel()
	rec, _ := livetest.Record(t, livetest.Dir(t, map[string]string{
		"main.js":  "require('node:fs').readFileSync('child.js'); require('node:child_process').fork('child.js')",
		"child.js": "const word = 'ran'\nconsole.log(word)",
	}), "node", "main.js")
	if word := livetest.JSON[string](t, "eval", rec, "--at", "child.js:2", "word"); word != "ran" {
		t.Errorf("the word is %q", word)
	}
}

func askOfWrittenFiles(t *testing.T, rec string) {
	for _, c := range []struct {
		args        []string
		typed, want string
	}{
		{args: []string{"eval", "--at", "sum.ts:8#2", "[total, item.price]"}, want: `[2,"3"]`},
		{args: []string{"eval", "--at", "dist/app.js:1", "typeof items"}, want: `"undefined"`},
		{args: []string{"eval", "--at", "main.ts:4", "[{ total }, [1].map((total) => total), sum([])]"}, want: `[{"total":"23"},[1],0]`},
		{args: []string{"why", "--no-cache", "--at", "src/sum.ts:10", "total"}, want: "src/main.ts:3"},
		{args: []string{"try", "--at", "src/sum.ts:8#2", "--eval", "item.price = 3"}, want: "5.0"},
		{args: []string{"debug"}, typed: "goto sum.ts:8#2\nprint total + 40\n", want: "42"},
		{args: []string{"debug"}, typed: "goto sum.ts:8#2\nvars\n", want: "total=2"},
	} {
		var output strings.Builder
		status := cli.Main(append([]string{c.args[0], rec}, c.args[1:]...), strings.NewReader(c.typed), &output, &output)
		if status != 0 || !strings.Contains(strings.Join(strings.Fields(output.String()), ""), c.want) {
			t.Errorf("%q: want %q, got %d:\n%s", c.args, c.want, status, &output)
		}
	}
}
