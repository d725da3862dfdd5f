package node_test

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/livetest"
)

func portOf(address string) string { return address[strings.LastIndex(address, ":")+1:] }

func isListening(address string) bool {
	conn, err := net.Dial("tcp", address)
	return err == nil && conn.Close() == nil
}

// serve starts a server, which is ended with the test, and waits until it is ready.
func serve(t testing.TB, cmd *exec.Cmd, isReady func() bool) {
	t.Helper()
	check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt)
		_ = cmd.Wait() // It ends by the signal.
	})
	for deadline := time.Now().Add(2 * time.Minute); !isReady(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal(cmd, "did not start")
		}
	}
}

// startRedis returns the address of a new server.
func startRedis(t testing.TB) string {
	t.Helper()
	address := livetest.FreeAddress(t)
	cmd := exec.Command("redis-server", "--bind", "127.0.0.1", "--port", portOf(address), "--save", "", "--dir", t.TempDir())
	serve(t, cmd, func() bool { return isListening(address) })
	return address
}

// startPostgres returns the URL of a new server, which asks for a password.
func startPostgres(t testing.TB) string {
	t.Helper()
	dir, address := livetest.Dir(t, map[string]string{"password": "secret"}), livetest.FreeAddress(t)
	// PostgreSQL refuses to run as root.
	var account *syscall.Credential
	if os.Getuid() == 0 {
		nobody, err := user.Lookup("nobody")
		check(t, err)
		id, err := strconv.Atoi(nobody.Uid)
		check(t, err)
		check(t, os.Chown(dir, id, id))
		check(t, os.Chown(filepath.Join(dir, "password"), id, id))
		account = &syscall.Credential{Uid: uint32(id), Gid: uint32(id)}
	}
	command := func(name string, args ...string) *exec.Cmd {
		if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name); len(found) > 0 {
			name = found[0]
		}
		cmd := exec.Command(name, args...)
		cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: account}
		return cmd
	}
	if output, err := command("initdb", "-D", "data", "-U", "test", "--pwfile", "password", "-A", "scram-sha-256", "--no-sync", "--no-locale").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}
	port := portOf(address)
	serve(t, command("postgres", "-D", "data", "-F", "-k", "", "-h", "127.0.0.1", "-p", port), func() bool {
		return command("pg_isready", "-h", "127.0.0.1", "-p", port).Run() == nil
	})
	return "postgres://test:secret@" + address + "/postgres"
}
