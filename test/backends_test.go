package test

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/cluster"
	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const sessionLimit = 4 << 20

// natsProgram returns a path at which this binary acts as nats-server.
func natsProgram(t testing.TB) string {
	path := filepath.Join(t.TempDir(), "nats-server")
	check(t, os.Symlink(must(os.Executable()), path))
	return path
}

// startNATS starts one node, and returns its URL.
func startNATS(t testing.TB) string {
	address, dir := livetest.FreeAddress(t), t.TempDir()
	host, port, _ := strings.Cut(address, ":")
	start(t, dir, natsProgram(t), "-js", "-sd", dir, "-a", host, "-p", port).says("Server is ready")
	return "nats://" + address
}

func openSessions(t *testing.T, url string) *cluster.Sessions {
	connection := must(cluster.Connect(t.Context(), url, hclog.NewNullLogger()))
	t.Cleanup(connection.Close)
	return must(connection.Sessions(t.Context(), sessionLimit))
}

// frame makes a frame of one event whose time is its number, with a file of that many random bytes.
func frame(key string, number, fileSize int) []recording.Piece {
	segment := recording.NewSegment(key, number, recording.Host{Name: "tab-1", Kind: recording.Browser})
	segment.Append(&recording.Event{Time: float64(number), Kind: key})
	if fileSize > 0 {
		content := make([]byte, fileSize)
		_, _ = rand.Read(content)
		segment.AddFile(recording.File{Path: "noise"}, content)
	}
	return must(segment.Pieces())
}

// times returns, by the key of each log, the times of its events.
func times(t *testing.T, dir string) map[string][]float64 {
	rec := must(recording.Read(dir))
	check(t, rec.CheckBlobs())
	all := map[string][]float64{}
	for _, log := range rec.Logs {
		for _, event := range log.Events {
			all[event.Kind] = append(all[event.Kind], event.Time)
		}
	}
	return all
}

func holds(t *testing.T, backend collect.Backend, session string, want map[string][]float64) {
	t.Helper()
	dir := t.TempDir()
	check(t, backend.Fetch(t.Context(), session, dir))
	if got := times(t, dir); !reflect.DeepEqual(got, want) {
		t.Errorf("%s holds %v, want %v", session, got, want)
	}
}

var backendSuite = map[string]func(*testing.T, collect.Backend){
	"pieces from many at once, repeated and out of turn": func(t *testing.T, backend collect.Backend) {
		want := map[string][]float64{}
		var senders sync.WaitGroup
		for _, key := range strings.Fields("a b c d e f") {
			want[key] = []float64{0, 1, 2, 3}
			senders.Go(func() {
				for _, number := range []int{1, 0, 0, 3, 2, 1} {
					if err := backend.Add(t.Context(), "s", frame(key, number, 10)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		senders.Wait()
		check(t, backend.Add(t.Context(), "other", frame("a", 0, 0)))
		holds(t, backend, "s", want)
		holds(t, backend, "other", map[string][]float64{"a": {0}})
	},
	"a full session refuses, and keeps what it has": func(t *testing.T, backend collect.Backend) {
		for session, size := range map[string]int{"small-files": 500_000, "large-files": 1_500_000} {
			var want []float64
			var err error
			for number := 0; err == nil && number < 20; number++ {
				if err = backend.Add(t.Context(), session, frame("a", number, size)); err == nil {
					want = append(want, float64(number))
				}
			}
			if _, refused := errors.AsType[recording.Refusal](err); !refused || len(want) != sessionLimit/size {
				t.Errorf("%s: after %d files got %v", session, len(want), err)
			}
			holds(t, backend, session, map[string][]float64{"a": want})
		}
	},
	"expiry": func(t *testing.T, backend collect.Backend) {
		for _, session := range []string{"old", "middle", "new"} {
			check(t, backend.Add(t.Context(), session, frame("a", 0, 900_000)))
			time.Sleep(20 * time.Millisecond) // longer than a tick of the file system's clock
		}
		for _, step := range []struct {
			keep  collect.Retention
			later time.Duration
			gone  []string
		}{
			{collect.Retention{}, time.Hour, nil},
			{collect.Retention{Size: 1}, 0, nil}, // All are still in use.
			{collect.Retention{Age: 2 * time.Hour, Size: 2_000_000}, time.Hour, []string{"old"}},
			{collect.Retention{Age: 2 * time.Hour}, 3 * time.Hour, []string{"middle", "new"}},
		} {
			if gone := must(step.keep.Expire(t.Context(), backend, time.Now().Add(step.later))); !slices.Equal(gone, step.gone) {
				t.Errorf("%+v removed %q", step, gone)
			}
		}
		if err := backend.Fetch(t.Context(), "old", t.TempDir()); err == nil || !strings.Contains(err.Error(), "no session named old") {
			t.Errorf("got %v", err)
		}
		check(t, backend.Add(t.Context(), "old", frame("b", 0, 0)))
		holds(t, backend, "old", map[string][]float64{"b": {0}})
	},
}

func TestBothBackends(t *testing.T) {
	t.Parallel()
	for name, test := range backendSuite {
		t.Run("disk/"+name, func(t *testing.T) {
			disk := must(collect.OpenDisk(t.TempDir(), sessionLimit))
			defer disk.Close()
			test(t, disk)
		})
		t.Run("nats/"+name, func(t *testing.T) { test(t, openSessions(t, startNATS(t))) })
	}
}

func TestAnArchivedSessionCanGrowAndIsMirrored(t *testing.T) {
	t.Parallel()
	sessions, ctx := openSessions(t, startNATS(t)), t.Context()
	disk := must(collect.OpenMirror(t.TempDir()))
	defer disk.Close()
	mirror := cluster.NewMirror(sessions, disk)
	var want []float64
	for number, size := range []int{10, 900_000, 10, 10} {
		want = append(want, float64(number))
		for range 2 {
			check(t, sessions.Add(ctx, "s", frame("a", number, size/2)))
		}
		if number%2 == 1 {
			check(t, sessions.Add(ctx, "s", frame("a", number, size)))
			check(t, sessions.Archive(ctx, time.Now()))
		}
		holds(t, sessions, "s", map[string][]float64{"a": want})
		check(t, mirror.Update(ctx))
		if got := times(t, disk.Path("s"))["a"]; !slices.Equal(got, want) {
			t.Errorf("the mirror holds %v, want %v", got, want)
		}
	}
	if size := must(sessions.Sessions(ctx))[0].Size; size > 2_000_000 {
		t.Errorf("the session takes %s, so what was archived is still there", size)
	}
	check(t, errors.Join(sessions.Remove(ctx, "s"), mirror.Update(ctx)))
	if left := disk.Names(); len(left) > 0 {
		t.Errorf("the mirror still has %q", left)
	}
}
