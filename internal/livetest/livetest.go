// Package livetest runs the real retake command for tests that record a live run, replay it and compare.
package livetest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// patience bounds every wait, so that a hang fails with the command's output.
const patience = 4 * time.Minute

// testDir is the folder of the package under test, taken before any test can leave it.
var testDir, _ = os.Getwd()

// Root returns the folder of the checkout.
func Root() string {
	for dir := testDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return testDir
}

// build links the command once for all test packages: go build leaves an up-to-date file alone.
var build = sync.OnceValues(func() (string, error) {
	dir := filepath.Join(Root(), "bin", "test")
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	lock, err := os.Create(filepath.Join(dir, "lock"))
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	binary := filepath.Join(dir, "retake")
	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", binary, "./cmd/retake")
	cmd.Dir = Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building retake: %w\n%s", err, output)
	}
	return binary, nil
})

// Binary returns the path of the retake command, built from the checkout.
func Binary(t testing.TB) string {
	t.Helper()
	binary, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return binary
}

// A Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// A Process is a retake command that is still running.
type Process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr syncBuffer
	done           chan struct{}
}

type syncBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *syncBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(data)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// Start runs retake in dir, with env added to the environment. It is ended with the test.
func Start(t testing.TB, dir string, env []string, args ...string) *Process {
	t.Helper()
	binary := Binary(t)
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	p := &Process{t: t, cmd: exec.CommandContext(ctx, binary, args...), done: make(chan struct{})}
	p.cmd.Dir, p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = dir, append(os.Environ(), env...), &p.stdout, &p.stderr
	p.cmd.Cancel, p.cmd.WaitDelay = func() error { return p.cmd.Process.Signal(syscall.SIGTERM) }, 10*time.Second
	if err := p.cmd.Start(); err != nil {
		cancel()
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // The status is in ProcessState.
		close(p.done)
	}()
	t.Cleanup(func() {
		cancel()
		<-p.done
	})
	return p
}

// Stdout returns what the command has printed so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Until waits for a condition, and fails the test if the command ends first.
func (p *Process) Until(what string, holds func() bool) {
	p.t.Helper()
	for !holds() {
		select {
		case <-p.done:
			if !holds() {
				p.t.Fatalf("retake ended before %s:\n%s%s", what, p.stdout.String(), p.stderr.String())
			}
			return
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// UntilListening waits until address takes connections.
func (p *Process) UntilListening(address string) {
	p.t.Helper()
	p.Until("anything listened on "+address, func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// Wait waits for the command to end.
func (p *Process) Wait() Result {
	<-p.done
	return Result{p.stdout.String(), p.stderr.String(), p.cmd.ProcessState.ExitCode()}
}

// Stop ends the command as Ctrl-C does.
func (p *Process) Stop() Result {
	p.t.Helper()
	if err := p.cmd.Process.Signal(os.Interrupt); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Fatal(err)
	}
	return p.Wait()
}

// Run runs retake in dir to its end.
func Run(t testing.TB, dir string, args ...string) Result {
	t.Helper()
	return Start(t, dir, nil, args...).Wait()
}

// JSON runs retake and decodes what it prints. A status other than 0 or 1 fails the test.
func JSON[T any](t testing.TB, args ...string) (document T) {
	t.Helper()
	result := Run(t, "", args...)
	if err := json.Unmarshal([]byte(result.Stdout), &document); err != nil || (result.Status != 0 && result.Status != 1) {
		t.Fatalf("retake %q: status %d, %v\n%s%s", args, result.Status, err, result.Stdout, result.Stderr)
	}
	return document
}

// Faithful replays a recording, and fails the test if any host diverges.
func Faithful(t testing.TB, rec string) replay.Report {
	t.Helper()
	report := JSON[replay.Report](t, "replay", rec, "--json")
	if !report.Faithful {
		t.Fatalf("the replay diverged: %+v\nrun it again with: %s replay %s", report.Divergences, Binary(t), rec)
	}
	return report
}
