package livetest

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"
)

// Node returns the executable of a major version of Node: 20, 22 or 24. The folder is the Makefile's TOOLS.
func Node(t testing.TB, version string) string {
	t.Helper()
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	tools := cmp.Or(os.Getenv("RETAKE_TOOLS"), filepath.Join(cache, "retake", "tools"))
	path := filepath.Join(tools, "node-"+version, "bin", "node")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; run `make test-parts`, which installs it", err)
	}
	return path
}
