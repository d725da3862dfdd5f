package livetest

import (
	"net"
	"os"
	"path/filepath"
	"testing"
)

// Dir makes a folder that holds files, by relative name. It is removed unless the test fails.
func Dir(t testing.TB, files map[string]string) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "retake-test-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("kept", dir)
		} else if err := os.RemoveAll(dir); err != nil {
			t.Error(err)
		}
	})
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// FreeAddress returns a loopback HOST:PORT on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// Record records a command in dir to its end, and returns the recording's path.
func Record(t testing.TB, dir string, command ...string) (string, Result) {
	t.Helper()
	rec := filepath.Join(Dir(t, nil), "recording")
	return rec, Run(t, dir, append([]string{"record", "-o", rec, "--"}, command...)...)
}

// Packages returns the folder that holds what testdata/package.json names.
func Packages(t testing.TB) string {
	t.Helper()
	dir := filepath.Join(Root(), "internal", "livetest", "testdata", "node_modules")
	if _, err := os.Stat(dir); err != nil {
		t.Fatalf("%v; `make test-parts` installs it", err)
	}
	return dir
}

// App is Dir with Packages to require.
func App(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := Dir(t, files)
	if err := os.Symlink(Packages(t), filepath.Join(dir, "node_modules")); err != nil {
		t.Fatal(err)
	}
	return dir
}
