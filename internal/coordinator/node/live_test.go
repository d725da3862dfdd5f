package node_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	agent "github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// These helpers record a real Node and replay it in this process, so that its library is compiled once.

var versions = []string{"20", "22", "24"}

func testdata(t testing.TB, names ...string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join(append([]string{"testdata"}, names...)...))
	check(t, err)
	return path
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eachNode runs a parallel subtest for each version.
func eachNode(t *testing.T, test func(t *testing.T, node string)) {
	t.Helper()
	for _, version := range versions {
		t.Run("node"+version, func(t *testing.T) {
			t.Parallel()
			test(t, livetest.Node(t, version))
		})
	}
}

// A live is a command that has been run, with its recording if it was recorded.
type live struct {
	livetest.Result
	t   testing.TB
	rec *recording.Recording
}

// run runs a command in dir to its end. A nil env is ours.
func run(t testing.TB, dir string, env []string, command ...string) livetest.Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, env, &stdout, &stderr, time.Second
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		check(t, err)
	}
	return livetest.Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: cmd.ProcessState.ExitCode()}
}

// recordDuring records whatever action starts with the environment that it is given.
func recordDuring(t testing.TB, action func(env []string)) *recording.Recording {
	t.Helper()
	return write(t, func(writer *recording.Writer) {
		collector, err := agent.Listen(agent.Options{})
		check(t, err)
		check(t, collector.Record(writer))
		defer func() { check(t, collector.Close()) }()
		action(collector.Env(os.Environ()))
	})
}

func write(t testing.TB, fill func(*recording.Writer)) *recording.Recording {
	t.Helper()
	path := filepath.Join(livetest.Dir(t, nil), "recording")
	writer, err := recording.Create(path, nil)
	check(t, err)
	fill(writer)
	check(t, writer.Close())
	rec, err := recording.Read(path)
	check(t, err)
	return rec
}

// record records a command in dir. env is added to the environment.
func record(t testing.TB, dir string, env []string, command ...string) *live {
	t.Helper()
	l := &live{t: t}
	l.rec = recordDuring(t, func(base []string) { l.Result = run(t, dir, append(base, env...), command...) })
	if len(l.rec.Logs) == 0 {
		t.Fatalf("nothing was recorded:\n%s", l.Stderr)
	}
	return l
}

// succeeded fails the test unless the live run printed something and exited with 0.
func (l *live) succeeded() *live {
	l.t.Helper()
	if l.Status != 0 || l.Stdout == "" {
		l.t.Fatalf("the live run ended with status %d:\n%s%s", l.Status, l.Stdout, l.Stderr)
	}
	return l
}

func execute(t testing.TB, rec *recording.Recording, options replay.Options) replay.Report {
	t.Helper()
	options.NewHost = hosts.Plain
	result, err := replay.Execute(t.Context(), rec, options)
	check(t, err)
	result.Close()
	return result.Report
}

func faithful(t testing.TB, rec *recording.Recording) replay.Report {
	t.Helper()
	report := execute(t, rec, replay.Options{})
	if !report.Faithful {
		t.Fatalf("diverged: %+v\nfailures: %+v\nrun it again with: retake replay %s", report.Divergences, report.Failures, rec.Path)
	}
	return report
}

// replay fails the test unless the replay is faithful and its first host prints what the live run printed.
func (l *live) replay() replay.Report {
	l.t.Helper()
	report := faithful(l.t, l.rec)
	if got := report.Hosts[0].Stdout; got != l.Stdout {
		l.t.Fatalf("the replay printed\n%s\nand the live run\n%s", got, l.Stdout)
	}
	return report
}

// try replays with new content for some files. It also checks that the run, once saved, replays exactly.
func (l *live) try(files map[string]string, allowed ...string) *trial.Result {
	t := l.t
	t.Helper()
	change := edit.New(l.rec)
	for name, content := range files {
		check(t, change.Replace(name, []byte(content)))
	}
	return l.tryEdit(change, allowed...)
}

func (l *live) tryEdit(change *edit.Edit, allowed ...string) *trial.Result {
	t := l.t
	t.Helper()
	baseline, err := trial.NewBaseline(t.Context(), l.rec, nil, nil)
	check(t, err)
	var result *trial.Result
	saved := write(t, func(writer *recording.Writer) {
		result, err = baseline.Try(t.Context(), change.Recording, replay.Options{Save: writer, EventLimit: time.Minute, Live: allowed})
		check(t, err)
	})
	if len(result.Divergences) > 0 {
		return result
	}
	if got, want := faithful(t, saved).Hosts[0].Stdout, result.Hosts[0].Stdout; got != want {
		t.Fatalf("the saved run printed\n%s\nand the edited run\n%s", got, want)
	}
	return result
}
