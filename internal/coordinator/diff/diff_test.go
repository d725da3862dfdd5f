package diff_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/diff"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const till = `const started = Date.now() + Math.random()
function price(count) {
  return count * 4
}
const sale = { count: Number(process.argv[2]) }
setTimeout(() => {
  const total = price(sale.count)
  if (total > 10) sale.voucher = { code: 'TEN' }
  console.log('total', total)
  setImmediate(() => console.log(sale.voucher.code))
})
`

func record(t *testing.T, program, count string) string {
	t.Helper()
	path, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"main.js": program}), "node", "main.js", count)
	return path
}

func compare(t *testing.T, paths ...string) (*diff.Report, string) {
	t.Helper()
	var runs []*recording.Recording
	for _, path := range paths {
		rec, err := recording.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		runs = append(runs, rec)
	}
	report, err := diff.Runs(t.Context(), runs[0], runs[1])
	if err != nil || len(report.Divergences) > 0 {
		t.Fatalf("%v, %+v", err, report)
	}
	var text strings.Builder
	diff.Printer{Out: &text, A: "a", B: "b"}.Print(report)
	return report, text.String()
}

// wantCured checks that run B parts from A on a line, takes the branch for that reason, and does not fail.
func wantCured(t *testing.T, report *diff.Report, text string, firstLine, branchLine int) {
	t.Helper()
	if report.Same || report.First == nil || report.First.B == nil || report.First.B.Line != firstLine {
		t.Fatalf("the runs do not first part on line %d:\n%s", firstLine, text)
	}
	if !slices.ContainsFunc(report.Differences, func(d diff.Difference) bool {
		return d.Kind == "control" && d.Follows && d.A != nil && d.A.Line == 8 && d.B != nil && d.B.Line == branchLine
	}) {
		t.Errorf("the branch does not follow from it:\n%s", text)
	}
	if strings.Contains(text, "Other differences") {
		t.Errorf("not all follows from it:\n%s", text)
	}
	for _, want := range []string{"node fails at main.js:10\n    - TypeError", "- total 8\n    + total 12", "+ TEN"} {
		if !strings.Contains(text, want) {
			t.Errorf("want %q in:\n%s", want, text)
		}
	}
}

func TestLiveRuns(t *testing.T) {
	failing := record(t, till, "2")
	edited := "// Prices have gone up.\n\n" + strings.Replace(till, "count * 4", "count * 6", 1)

	t.Run("a run and itself", func(t *testing.T) {
		t.Parallel()
		if result := livetest.Run(t, t.TempDir(), "diff", failing, failing); result.Status != 0 || !strings.Contains(result.Stdout, "are the same run") {
			t.Errorf("%+v", result)
		}
	})
	t.Run("an edited replay whose lines have moved", func(t *testing.T) {
		t.Parallel()
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "main.js"), []byte(edited), 0o600); err != nil {
			t.Fatal(err)
		}
		if result := livetest.Run(t, dir, "try", failing, "--source", ".", "-o", "fixed"); result.Status != 0 {
			t.Fatalf("%+v", result)
		}
		report, text := compare(t, failing, filepath.Join(dir, "fixed"))
		wantCured(t, report, text, 5, 10)
		if !slices.Contains(report.Edits, diff.Edit{File: "main.js", LineA: 3, LineB: 5, A: "return count * 4", B: "return count * 6"}) {
			t.Errorf("the edits are %+v", report.Edits)
		}
	})
	t.Run("two recordings of edited code, with other clocks", func(t *testing.T) {
		t.Parallel()
		report, text := compare(t, failing, record(t, edited, "2"))
		wantCured(t, report, text, 5, 10)
		if !strings.Contains(text, "only by clocks") {
			t.Errorf("the clock is not set aside:\n%s", text)
		}
	})
	t.Run("an edit of several lines that makes another sort of object", func(t *testing.T) {
		t.Parallel()
		const before = "const shelf = {}\nshelf.ids = {}\nconst unit = 1\nconsole.log(shelf.ids.length, unit)"
		report, text := compare(t, record(t, before, "2"), record(t, strings.NewReplacer("ids = {}", "ids = []", "= 1", "= 2").Replace(before), "2"))
		if report.First == nil || report.First.Either().Line != 2 || strings.Contains(text, "Other differences") {
			t.Errorf("all should follow from line 2:\n%s", text)
		}
	})
	t.Run("two recordings with other input", func(t *testing.T) {
		t.Parallel()
		report, text := compare(t, failing, record(t, till, "3"))
		wantCured(t, report, text, 5, 8)
	})
}
