package demo

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/retake-debugger/retake/internal/shellword"
)

// A stage narrates, and runs commands in the app's folder.
type stage struct {
	Options
	ctx context.Context
	dir string
	// retakeName is how the user would call the binary from dir.
	retakeName string
	answers    *bufio.Reader
	chapters   int

	mu sync.Mutex // guards Out
}

func newStage(ctx context.Context, options Options, dir string) *stage {
	s := &stage{Options: options, ctx: ctx, dir: dir, retakeName: shellword.Join(options.Retake)}
	if options.Pause != nil {
		s.answers = bufio.NewReader(options.Pause)
	}
	if path, err := exec.LookPath("retake"); err == nil && sameFile(path, options.Retake) {
		s.retakeName = "retake"
	}
	return s
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

func (s *stage) print(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fmt.Fprint(s.Out, text)
}

func (s *stage) say(format string, args ...any) { s.print(fmt.Sprintf(format, args...) + "\n") }

func (s *stage) styled(style, text string) string {
	if !s.Colour {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

func (s *stage) heading(title string) { s.say("\n%s", s.styled("1;36", "== "+title+" ==")) }

func (s *stage) show(line string) { s.say("\n%s", s.styled("1", "$ "+line)) }

// ask waits for a line. There is none at the end of input, or after Ctrl-C.
func (s *stage) ask(question string) (answer string, given bool) {
	s.print("\n" + s.styled("2", question))
	answered, answers := make(chan string, 1), s.answers
	go func() {
		line, _ := answers.ReadString('\n')
		answered <- line
	}()
	select {
	case line := <-answered:
		return strings.TrimSpace(line), line != ""
	case <-s.ctx.Done():
		s.answers = nil
		return "", false
	}
}

func (s *stage) chapter(title, text string) {
	if s.answers != nil && s.chapters > 0 {
		s.ask("Press Enter to go on.")
	}
	if s.ctx.Err() != nil {
		return
	}
	s.chapters++
	s.heading(fmt.Sprintf("%d. %s", s.chapters, title))
	s.say("%s", text)
}

type command struct{ env, args []string }

// A process is a command that has started. It shows its output, and keeps it to be checked.
type process struct {
	stage *stage
	cmd   *exec.Cmd
	ended chan struct{}

	mu     sync.Mutex
	output strings.Builder
}

func (p *process) Write(data []byte) (int, error) {
	p.stage.print(string(data))
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

func (p *process) printed() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// start prints a command and starts it.
func (s *stage) start(c command) (*process, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	s.show(strings.Join(append(slices.Clone(c.env), shellword.Join(c.args...)), " "))
	program := c.args[0]
	if program == "retake" {
		program = s.Retake
	}
	p := &process{stage: s, cmd: exec.CommandContext(s.ctx, program, c.args[1:]...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = s.dir, append(os.Environ(), c.env...), p, p
	p.cmd.Cancel = func() error { return p.cmd.Process.Signal(syscall.SIGTERM) }
	p.cmd.WaitDelay = 15 * time.Second
	if err := p.cmd.Start(); err != nil {
		return nil, fmt.Errorf("starting %s: %w", program, err)
	}
	go func() {
		_ = p.cmd.Wait() // the status is in ProcessState
		close(p.ended)
	}()
	return p, nil
}

// run prints a command and runs it to its end.
func (s *stage) run(c command) (output string, status int, err error) {
	p, err := s.start(c)
	if err != nil {
		return "", 0, err
	}
	<-p.ended
	return p.printed(), p.cmd.ProcessState.ExitCode(), s.ctx.Err()
}

// patience is how long anything in the demo may take to happen.
const patience = time.Minute

// await waits for a condition, and gives up if gone is closed first.
func (s *stage) await(what string, gone <-chan struct{}, holds func() bool) error {
	for limit := time.After(patience); !holds(); {
		select {
		case <-time.After(10 * time.Millisecond):
		case <-s.ctx.Done():
			return s.ctx.Err()
		case <-gone:
			return failed("the demo was waiting for %s, but the process ended", what)
		case <-limit:
			return failed("the demo waited %v for %s", patience, what)
		}
	}
	return nil
}
