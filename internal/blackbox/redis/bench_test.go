package redis_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

func startTwemproxy(b *testing.B, server string) string {
	address, config := livetest.FreeAddress(b), filepath.Join(b.TempDir(), "nutcracker.yml")
	text := fmt.Sprintf("pool:\n  listen: %s\n  redis: true\n  servers:\n    - %s:1\n", address, server)
	if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
		b.Fatal(err)
	}
	serve(b, address, "nutcracker", "-c", config, "-a", "127.0.0.1", "-s", port(livetest.FreeAddress(b)))
	return address
}

func startRecorder(b *testing.B, server string) string {
	address := livetest.FreeAddress(b)
	livetest.Start(b, b.TempDir(), nil, "record", "-o", "rec", "--redis", address+"="+server).UntilListening(address)
	return address
}

// rate returns the commands a second that redis-benchmark's 50 clients get, as the mean of SET and GET.
func rate(b *testing.B, address string, pipeline, requests int) float64 {
	output, err := exec.Command("redis-benchmark", "-h", "127.0.0.1", "-p", port(address), "-t", "set,get", "-r", "10000", "--csv",
		"-P", strconv.Itoa(pipeline), "-n", strconv.Itoa(requests)).Output()
	rows := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || len(rows) < 2 {
		b.Fatalf("redis-benchmark: %v\n%s", err, output)
	}
	var sum float64
	for _, row := range rows[len(rows)-2:] {
		each, err := strconv.ParseFloat(strings.Trim(strings.Split(row, ",")[1], `"`), 64)
		if err != nil {
			b.Fatal(err)
		}
		sum += each
	}
	return sum / 2
}

// BenchmarkProxy runs redis-benchmark directly, through twemproxy and through the recording proxy,
// by turns, and reports medians.
func BenchmarkProxy(b *testing.B) {
	const rounds = 9
	for _, load := range []struct{ pipeline, requests int }{{1, 15_000}, {16, 120_000}} {
		b.Run(fmt.Sprintf("pipeline=%d", load.pipeline), func(b *testing.B) {
			server := startRedis(b)
			through := func(name, address string) livetest.Contender {
				return livetest.Contender{Name: name, Measure: func() float64 { return rate(b, address, load.pipeline, load.requests) }}
			}
			livetest.Interleave(b, rounds, "commands/s",
				through("twemproxy", startTwemproxy(b, server)), through("retake", startRecorder(b, server)), through("direct", server))
		})
	}
}
