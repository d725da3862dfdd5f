package test

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	patience = 3 * time.Minute
	token    = "a-token-for-the-tests"
)

// A process is any program, in a process group of its own. Its output goes to files, which its
// children can go on writing to when it has been killed.
type process struct {
	t     testing.TB
	cmd   *exec.Cmd
	files string
	ended chan struct{}
}

var ownGroup = syscall.SysProcAttr{Setpgid: true}

// start runs a program, which may be "retake", after any NAME=VALUE words. It is killed with the test.
func start(t testing.TB, dir string, words ...string) *process {
	t.Helper()
	p := &process{t: t, files: t.TempDir(), ended: make(chan struct{})}
	env := append(os.Environ(), "RETAKE_TOKEN="+token, "XDG_CACHE_HOME="+filepath.Join(dir, "cache"))
	for ; strings.Contains(words[0], "="); words = words[1:] {
		env = append(env, words[0])
	}
	if words[0] == "retake" {
		words = append([]string{binary(t)}, words[1:]...)
	}
	p.cmd = exec.Command(words[0], words[1:]...)
	p.cmd.Dir, p.cmd.Env, p.cmd.SysProcAttr = dir, env, new(ownGroup)
	stdout, stderr := must(os.Create(filepath.Join(p.files, "out"))), must(os.Create(filepath.Join(p.files, "err")))
	defer stdout.Close()
	defer stderr.Close()
	p.cmd.Stdout, p.cmd.Stderr = stdout, stderr
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // The status is in ProcessState.
		close(p.ended)
	}()
	t.Cleanup(func() {
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL)
		if <-p.ended; t.Failed() && p.stderr() != "" {
			t.Logf("%.200q said:\n%.3000s", words, p.stderr())
		}
	})
	return p
}

// binary is passed on to tests that run again in namespaces, where nothing should be built.
func binary(t testing.TB) string {
	if path := os.Getenv("RETAKE_TEST_BINARY"); path != "" {
		return path
	}
	return livetest.Binary(t)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (p *process) stdout() string { return string(must(os.ReadFile(filepath.Join(p.files, "out")))) }
func (p *process) stderr() string { return string(must(os.ReadFile(filepath.Join(p.files, "err")))) }

// until waits for a condition.
func until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for started := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(started) > patience {
			t.Fatal("waited in vain for", what)
		}
	}
}

// says waits until the process has printed words on either stream.
func (p *process) says(words string) *process {
	p.t.Helper()
	until(p.t, words, func() bool {
		over := p.over()
		said := strings.Contains(p.stdout()+p.stderr(), words)
		if over && !said {
			p.t.Fatalf("%s ended without saying %q; it printed:\n%.3000s", p.cmd.Args[0], words, p.stdout())
		}
		return said
	})
	return p
}

func (p *process) over() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// exits waits for the end, which must be with that status.
func (p *process) exits(status int) *process {
	p.t.Helper()
	until(p.t, "the end of "+strings.Join(p.cmd.Args, " "), p.over)
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("%q exited with %d, not %d; it printed:\n%.3000s", p.cmd.Args, got, status, p.stdout())
	}
	return p
}

func (p *process) signal(signal syscall.Signal) *process {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(signal))
	return p
}

func (p *process) kill() { p.signal(syscall.SIGKILL).exits(-1) }

func listening(address string) func() bool {
	return func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	}
}

// printed returns how many events of a recording's host printed something. It may still be growing.
func printed(path, host string) (count int) {
	rec, err := recording.Read(path)
	if err != nil {
		return 0
	}
	log, err := rec.Log(host)
	if err != nil {
		return 0
	}
	for _, event := range log.Events {
		for _, output := range event.Outputs {
			if output.Channel == recording.Stdout {
				count++
			}
		}
	}
	return count
}

// ticker prints a numbered, random line in each event, until there is a file named stop.
const ticker = `
const fs = require('fs');
let ticks = 0;
const timer = setInterval(() => {
  console.log('tick', ++ticks, Math.random(), require('crypto').randomBytes(Number(process.argv[2] ?? 0)).length, process.pid);
  if (fs.existsSync('stop')) clearInterval(timer);
}, 20);`

func touch(t testing.TB, dir, name string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
}

// certify makes cert.pem and key.pem in dir, for one IP address.
func certify(t testing.TB, dir, ip string) {
	start(t, dir, "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2",
		"-subj", "/CN=retake", "-addext", "subjectAltName=IP:"+ip, "-keyout", "key.pem", "-out", "cert.pem").exits(0)
}

func port(address string) string { return address[strings.LastIndex(address, ":")+1:] }
