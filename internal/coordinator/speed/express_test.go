package speed

import (
	"bufio"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/dop251/goja"
	"golang.org/x/sync/errgroup"

	"github.com/retake-debugger/retake/internal/livetest"
)

//go:embed testdata/server.js
var server string

const (
	connections = 8
	// usual is how many requests the usual recording has.
	usual = 3000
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

func newApp(b *testing.B) string { return livetest.App(b, map[string]string{"server.js": server}) }

// compiler is the floor of start-up: goja only compiles the code that the server loads, on every core, and runs none of it.
func compiler(b *testing.B, dir string) livetest.Contender {
	command := exec.CommandContext(b.Context(), "node", "server.js", "sources")
	command.Dir = dir
	output, err := command.Output()
	check(b, err)
	var sources []string
	check(b, json.Unmarshal(output, &sources))
	return livetest.Contender{Name: "compiling", Measure: func() float64 {
		var cores errgroup.Group
		cores.SetLimit(runtime.GOMAXPROCS(0))
		started := time.Now()
		for _, source := range sources {
			cores.Go(func() error {
				_, _ = goja.Compile("", "(function () {"+source+"\n})", false) // What it cannot parse only lowers the floor.
				return nil
			})
		}
		check(b, cores.Wait())
		return time.Since(started).Seconds() * 1000
	}}
}

// Both commands load Express, listen and end.
func BenchmarkExpressStartUp(b *testing.B) {
	dir := newApp(b)
	rec, _ := livetest.Record(b, dir, "node", "server.js")
	milliseconds := func(words ...string) func() float64 {
		return func() float64 {
			seconds, _ := measure(b, dir, words...)
			return seconds * 1000
		}
	}
	livetest.Interleave(b, 7, "ms",
		livetest.Contender{Name: "live", Measure: milliseconds("node", "server.js")},
		livetest.Contender{Name: "replay", Measure: milliseconds(livetest.Binary(b), "replay", rec)},
		compiler(b, dir))
}

// replayer measures a recording of some requests. Their rate leaves out start-up, as a live server's does.
func replayer(b *testing.B, name, dir, idle, rec string, requests int) livetest.Contender {
	return livetest.Contender{Name: name, Measure: func() float64 {
		startUp, _ := measure(b, dir, livetest.Binary(b), "replay", idle)
		whole, megabytes := measure(b, dir, livetest.Binary(b), "replay", rec)
		b.ReportMetric(megabytes, name+"-MB")
		return float64(requests) / (whole - startUp)
	}}
}

// "engine" is the ceiling: the same requests from memory, with no socket, event or scheduler, so that only the interpreter works.
func BenchmarkExpressReplay(b *testing.B) {
	dir := newApp(b)
	idle := record(b, dir, 0)
	inMemory, _ := livetest.Record(b, dir, "node", "server.js", "memory", fmt.Sprint(usual))
	livetest.Interleave(b, 3, "req/s",
		livetest.Contender{Name: "live", Measure: func() float64 { return usual / serve(b, dir, usual) }},
		replayer(b, "replay", dir, idle, record(b, dir, usual), usual),
		replayer(b, "engine", dir, idle, inMemory, usual))
}

// If time is linear and memory flat, the two have the same figures.
func BenchmarkExpressReplayTenfold(b *testing.B) {
	dir := newApp(b)
	idle := record(b, dir, 0)
	livetest.Interleave(b, 1, "req/s",
		replayer(b, "usual", dir, idle, record(b, dir, usual), usual),
		replayer(b, "tenfold", dir, idle, record(b, dir, 10*usual), 10*usual))
}
