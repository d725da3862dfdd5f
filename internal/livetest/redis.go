package livetest

import (
	"bufio"
	"io"
	"net"
	"os/exec"
	"strings"
	"testing"
)

// Port returns the port of a HOST:PORT.
func Port(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}

// Redis starts an empty redis-server that ends with the test, and returns its address.
func Redis(t testing.TB) string {
	t.Helper()
	address := FreeAddress(t)
	server := exec.Command("redis-server", "--bind", "127.0.0.1", "--port", Port(address), "--save", "", "--dir", t.TempDir())
	log, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = server.Process.Kill(), server.Wait() })
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.Contains(lines.Text(), "Ready to accept") {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return address
		}
	}
	t.Fatal("redis-server ended before it was ready")
	return ""
}
