package speed

import (
	"bufio"
	_ "embed"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/retake-debugger/retake/internal/livetest"
)

//go:embed testdata/server.js
var server string

const (
	connections = 8
	// usual is how many requests the usual recording has.
	usual = 4000
)

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// ask sends requests one after another on one connection.
func ask(address, path string, count int) error {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	reader := bufio.NewReader(conn)
	for range count {
		fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\nAccept: */*\r\n\r\n", path, address)
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			return err
		}
		if _, err = io.Copy(io.Discard, response.Body); err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
			return fmt.Errorf("%s: %s, %v", path, response.Status, err)
		}
	}
	return nil
}

// serve runs the server, after prefix if there is one, and returns the seconds that it took over some requests.
func serve(b *testing.B, dir string, requests int, prefix ...string) float64 {
	address := livetest.FreeAddress(b)
	_, port, _ := net.SplitHostPort(address)
	words := append(prefix, "node", "server.js", port)
	command := exec.CommandContext(b.Context(), words[0], words[1:]...)
	command.Dir = dir
	check(b, command.Start())
	for deadline := time.Now().Add(time.Minute); ask(address, "/users/0", 1) != nil; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatal("the server did not start")
		}
	}
	var clients errgroup.Group
	started := time.Now()
	for i := range connections {
		clients.Go(func() error { return ask(address, fmt.Sprint("/users/", i), requests/connections) })
	}
	check(b, clients.Wait())
	took := time.Since(started)
	check(b, ask(address, "/stop", 1))
	check(b, command.Wait())
	return took.Seconds()
}

func record(b *testing.B, dir string, requests int) string {
	rec := filepath.Join(livetest.Dir(b, nil), "recording")
	serve(b, dir, requests, livetest.Binary(b), "record", "-o", rec, "--")
	return rec
}

// measure runs a command, which must succeed, and returns its time and its peak memory.
// A replay succeeds only if it is faithful.
func measure(b *testing.B, dir string, words ...string) (seconds, megabytes float64) {
	command := exec.CommandContext(b.Context(), words[0], words[1:]...)
	command.Dir = dir
	started := time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%q: %v\n%s", words, err, output)
	}
	megabytes = float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		megabytes /= 1024
	}
	return time.Since(started).Seconds(), megabytes
}

// figures holds samples by their unit.
type figures map[string][]float64

func (f figures) add(unit string, sample float64) { f[unit] = append(f[unit], sample) }

func (f figures) report(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	for unit, samples := range f {
		slices.Sort(samples)
		b.ReportMetric(samples[len(samples)/2], unit)
		b.Logf("%s: from %.3g to %.3g", unit, samples[0], samples[len(samples)-1])
	}
}

func newApp(b *testing.B) string { return livetest.App(b, map[string]string{"server.js": server}) }

// Both commands load Express, listen and end.
func BenchmarkExpressStartUp(b *testing.B) {
	dir, found := newApp(b), figures{}
	rec, _ := livetest.Record(b, dir, "node", "server.js")
	for range 9 {
		live, _ := measure(b, dir, "node", "server.js")
		replay, _ := measure(b, dir, livetest.Binary(b), "replay", rec)
		found.add("live-ms", live*1000)
		found.add("replay-ms", replay*1000)
		found.add("replay/live", replay/live)
	}
	found.report(b)
}

// The replay's rate leaves out its start-up, as the live server's does. The long recording has ten times the requests.
func BenchmarkExpressReplay(b *testing.B) {
	dir, found := newApp(b), figures{}
	idle, short, long := record(b, dir, 0), record(b, dir, usual), record(b, dir, 10*usual)
	for range 3 {
		live := serve(b, dir, usual)
		startUp, _ := measure(b, dir, livetest.Binary(b), "replay", idle)
		replay, memory := measure(b, dir, livetest.Binary(b), "replay", short)
		found.add("live-req/s", usual/live)
		found.add("replay-req/s", usual/(replay-startUp))
		found.add("replay/live", live/(replay-startUp))
		found.add("replay-MB", memory)
	}
	replay, memory := measure(b, dir, livetest.Binary(b), "replay", long)
	found.add("long-live-req/s", 10*usual/serve(b, dir, 10*usual))
	found.add("long-replay-req/s", 10*usual/replay)
	found.add("long-replay-MB", memory)
	found.report(b)
}
