package provenance_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// recordTips records a client and a server on Express, socket.io and ioredis. The client crashes.
func recordTips(t testing.TB) string {
	t.Helper()
	dir, proxy := copyOf(t, "packages"), livetest.FreeAddress(t)
	packages := filepath.Join(livetest.Root(), "internal", "coordinator", "node", "testdata", "node_modules")
	if _, err := os.Stat(packages); err != nil {
		t.Fatalf("%v; `make test-parts` installs it", err)
	}
	check(t, os.Symlink(packages, filepath.Join(dir, "node_modules")))
	livetest.Start(t, dir, []string{"REDIS_PORT=" + livetest.Port(proxy)},
		"record", "-o", "rec", "--redis", proxy+"="+livetest.Redis(t), "--", "node", "server.js").Wait()
	return filepath.Join(dir, "rec")
}

func TestThroughRealPackages(t *testing.T) {
	t.Parallel()
	crash := find(t, open(t, recordTips(t)), provenance.Question{Host: "node-2"})
	answer, err := crash.Why(provenance.Options{DataOnly: true})
	expect(t, answer, err, "client.js:8", "server.js:14", "redis", "server.js:16", "-client.js:7")

	answer, err = crash.Why(provenance.Options{})
	check(t, err)
	var visited []string
	for _, step := range answer.Story {
		visited = append(visited, step.Host)
	}
	isFolded := !slices.ContainsFunc(answer.Story, func(step provenance.Step) bool { return step.Library })
	if got := strings.Join(slices.Compact(visited), " "); got != "node-2 node redis node node-2" || answer.Story[0].Line != 8 || !isFolded {
		var text strings.Builder
		provenance.Printer{Out: &text}.Story(answer)
		t.Errorf("the story is:\n%s", text.String())
	}
}

func milliseconds(name string, work func()) livetest.Contender {
	return livetest.Contender{Name: name, Measure: func() float64 {
		started := time.Now()
		work()
		return time.Since(started).Seconds() * 1000
	}}
}

// BenchmarkTracedReplay replays real packages, plain and traced, one host at a time.
func BenchmarkTracedReplay(b *testing.B) {
	rec, err := recording.Read(recordTips(b))
	check(b, err)
	nodes := 0
	livetest.Interleave(b, 3, "ms", milliseconds("plain", func() {
		run, err := replay.Execute(b.Context(), rec, replay.Options{NewHost: hosts.Plain})
		check(b, err)
		run.Close()
	}), milliseconds("traced", func() {
		session := provenance.Open(rec)
		defer session.Close()
		trace, err := session.Trace(b.Context())
		check(b, err)
		nodes = int(trace.Graph.Last())
	}))
	b.ReportMetric(float64(nodes), "nodes")
}

// BenchmarkRepeatedQuestion times the whole command, with and without its cache.
func BenchmarkRepeatedQuestion(b *testing.B) {
	rec, cache := recordTips(b), b.TempDir()
	why := func(flags ...string) func() {
		return func() {
			args := append([]string{"why", rec, "--host", "node-2"}, flags...)
			if result := livetest.Start(b, cache, []string{"XDG_CACHE_HOME=" + cache, "HOME=" + cache}, args...).Wait(); result.Status != 0 {
				b.Fatal(result.Stderr)
			}
		}
	}
	why()()
	livetest.Interleave(b, 3, "ms", milliseconds("replayed", why("--no-cache")), milliseconds("cached", why()))
}
