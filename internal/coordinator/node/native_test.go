package node_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
)

// Each program in testdata/native gives its native code other input once `edited` is true. The
// edited run must then print what the edited program really prints.
func TestNativeCodeIsComputedUnderAnEdit(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob(testdata(t, "native", "*js"))
	check(t, err)
	files := map[string]string{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		check(t, err)
		files[filepath.Base(path)] = string(content)
	}
	for name, content := range files {
		changed := strings.Replace(content, "const edited = false", "const edited = true", 1)
		if changed == content {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			eachNode(t, func(t *testing.T, node string) {
				dir := livetest.Dir(t, files)
				l := record(t, dir, nil, node, name).succeeded()
				l.replay()
				if report := execute(t, l.rec, replay.Options{Edited: true}); !report.Faithful {
					t.Errorf("with no edit, the run changed: %+v %+v", report.Changes[:min(len(report.Changes), 5)], report.Divergences)
				}
				check(t, os.WriteFile(filepath.Join(dir, name), []byte(changed), 0o600))
				want, result := run(t, dir, nil, node, name).Stdout, l.try(map[string]string{name: changed})
				if got := result.Hosts[0].Stdout; got != want || want == l.Stdout {
					t.Errorf("the edited run printed\n%s\nand the edited program\n%s\n%+v %+v", got, want, result.Divergences, result.Failures)
				}
			})
		})
	}
}
