package record

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/retake-debugger/retake/internal/coordinator/config"
)

// checkCommand finds the usual reasons why a command will not start, before anything is made.
func checkCommand(command config.Command) error {
	if command.Dir != "" {
		if info, err := os.Stat(command.Dir); err != nil || !info.IsDir() {
			return fmt.Errorf("cannot run %s in %s: there is no such folder; correct its dir", command.Args[0], command.Dir)
		}
	}
	program := command.Args[0]
	if strings.Contains(program, "/") && !filepath.IsAbs(program) && command.Dir != "" {
		program, _ = filepath.Abs(filepath.Join(command.Dir, program))
	}
	if _, err := exec.LookPath(program); err != nil {
		return cannotRun(command.Args[0], err)
	}
	return nil
}

func cannotRun(program string, err error) error {
	switch extension := filepath.Ext(program); {
	case extension == ".js" || extension == ".cjs" || extension == ".mjs":
		return fmt.Errorf("cannot run %s as a program; write `-- node %[1]s`", program)
	case errors.Is(err, exec.ErrNotFound) && strings.Contains(program, " "):
		return fmt.Errorf("there is no program %q; give the command's words after -- without quotes round them", program)
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot run %s: there is no such program; check its name and PATH", program)
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return fmt.Errorf("cannot run %s: %w; check that it is an executable program", program, err)
}

// A job is a command that has started.
type job struct {
	cmd  *exec.Cmd
	main bool
	done bool
	// family is the processes that it had started when it was last signalled.
	family []int
	// owed is a signal that its family gets if it outlives the command.
	owed syscall.Signal
}

func start(options Options, index int, env []string) (*job, error) {
	command := options.Commands[index]
	cmd := exec.Command(command.Args[0], command.Args[1:]...)
	cmd.Dir, cmd.Env = command.Dir, env
	cmd.Stdout, cmd.Stderr = options.Stdout, options.Stderr
	if index == leader(options.Commands) {
		cmd.Stdin = options.Stdin
	}
	if err := cmd.Start(); err != nil {
		return nil, cannotRun(command.Args[0], err)
	}
	return &job{cmd: cmd, main: command.Main}, nil
}

// status returns the exit status of a job that is done, as a shell would give it.
func (j *job) status() int {
	if wait, ok := j.cmd.ProcessState.Sys().(syscall.WaitStatus); ok && wait.Signaled() {
		return 128 + int(wait.Signal())
	}
	return j.cmd.ProcessState.ExitCode()
}

// signal passes a signal on. SIGINT goes to the whole family, as Ctrl-C does: the shell under
// `npm start` would otherwise swallow it. Others go to the command, which may want to stop its
// children in its own way, and to those children only if it leaves them behind.
func (j *job) signal(signal syscall.Signal) {
	j.noteFamily()
	_ = j.cmd.Process.Signal(signal) // it may have just ended
	if signal == syscall.SIGINT {
		signalAll(j.family, signal)
	} else {
		j.owed = signal
	}
}

func (j *job) noteFamily() {
	j.family = descendants(listProcesses(), append(j.family, j.cmd.Process.Pid)...)
	j.family = without(j.family, j.cmd.Process.Pid)
}
