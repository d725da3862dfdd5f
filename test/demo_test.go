package test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// The demo checks each of its own steps: record, replay, why, a wrong fix, the right one, and diff.
func TestTheDemoRunsFromAnInstalledBinaryWithNoRedisServer(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"bin/retake": string(must(os.ReadFile(binary(t))))})
	bin := filepath.Join(dir, "bin")
	check(t, os.Chmod(filepath.Join(bin, "retake"), 0o700))
	// PATH has everything but Redis, since Chromium's and npm's launchers are scripts.
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), "redis") {
				_ = os.Symlink(filepath.Join(folder, entry.Name()), filepath.Join(bin, entry.Name())) // The first of a name wins.
			}
		}
	}
	demo := start(t, dir, "PATH="+bin, must(exec.LookPath("env")), "retake", "demo", "-o", "kitchen").exits(0)
	for _, words := range []string{"embedded Redis", "$ retake why rec", "$ retake diff rec fixed", "They first part in tab-1:", "(differs further on)", "== Done =="} {
		demo.says(words)
	}
	rec := filepath.Join(dir, "kitchen", "rec")
	for path, want := range map[string]int{rec: 2, filepath.Join(dir, "kitchen", "fixed"): 3} {
		if got := livetest.JSON[int](t, "eval", path, "--host", "tab-2", `document.querySelectorAll(".table").length`); got != want {
			t.Errorf("in %s the kitchen shows %d orders, not %d", path, got, want)
		}
	}
}
