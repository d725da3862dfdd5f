package livetest

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Node returns the executable of a major version of Node: 20, 22 or 24.
func Node(t testing.TB, version string) string {
	t.Helper()
	platform := runtime.GOOS + "-" + strings.Replace(runtime.GOARCH, "amd64", "x64", 1)
	path := filepath.Join(Root(), "internal", "coordinator", "node", "testdata", "node_modules", "node"+version+"-"+platform, "bin", "node")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; run `make test-parts`, which installs it", err)
	}
	return path
}
