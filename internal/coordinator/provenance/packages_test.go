package provenance_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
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
	session := open(t, recordTips(t))
	crash := find(t, session, provenance.Question{Host: "node-2"})
	answer, err := crash.Why(provenance.Options{DataOnly: true})
	expect(t, answer, err, "client.js:8", "server.js:14", "redis", "server.js:16", "-client.js:7")

	for _, question := range []string{"tips", "LRANGE tips -1 -1"} {
		answer, err = find(t, session, provenance.Question{Host: "redis", Expression: question}).Why(provenance.Options{DataOnly: true})
		expect(t, answer, err, "client.js:8", "server.js:14", "redis", "-server.js:16")
	}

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

// BenchmarkQuestion times whole commands on real packages: a plain replay, a question that replays
// with tracing, and the same question again.
func BenchmarkQuestion(b *testing.B) {
	rec, cache := recordTips(b), b.TempDir()
	command := func(name string, args ...string) livetest.Contender {
		return livetest.Contender{Name: name, Measure: func() float64 {
			started := time.Now()
			if result := livetest.Start(b, cache, []string{"XDG_CACHE_HOME=" + cache, "HOME=" + cache}, args...).Wait(); result.Status != 0 {
				b.Fatal(result.Stderr)
			}
			return time.Since(started).Seconds() * 1000
		}}
	}
	cached := command("cached", "why", rec, "--host", "node-2")
	cached.Measure()
	livetest.Interleave(b, 5, "ms", command("plain", "replay", rec), command("traced", "why", rec, "--host", "node-2", "--no-cache"), cached)
}
