package livetest

import (
	"fmt"
	"math/rand/v2"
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

// FreeAddress returns a loopback HOST:PORT on which nothing listens, and which no other test gets
// while this one runs. The port is below those that the system hands out, and its UDP twin is the lock.
func FreeAddress(t testing.TB) string {
	t.Helper()
	const first, count, tries = 12000, 20000, 100
	for range tries {
		address := fmt.Sprint("127.0.0.1:", first+rand.IntN(count)) //nolint:gosec // It only spreads the ports.
		lock, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = lock.Close() })
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatal("found no free port on loopback")
	return ""
}

// RecordSite starts to record dir's server.js, which listens on PORT, into dir/rec. It returns the proxy's URL once the server is up.
func RecordSite(t testing.TB, dir string) (recorder *Process, site string) {
	t.Helper()
	proxy, server := FreeAddress(t), FreeAddress(t)
	recorder = Start(t, dir, []string{"PORT=" + Port(server)}, "record", "-o", "rec", "--web", proxy+"="+server, "--", "node", "server.js")
	recorder.UntilListening(server)
	return recorder, "http://" + proxy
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
