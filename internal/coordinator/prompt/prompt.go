// Package prompt is the interactive debugger of `retake debug`: lines of text over a debug.Session.
package prompt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
	"github.com/retake-debugger/retake/internal/terminal"
)

// ErrQuit is what Do returns when the user has asked to leave.
var ErrQuit = errors.New("quit")

// A Prompt is a user's place in a recording, and the branches that they have made of it.
type Prompt struct {
	// Progress, if set, hears how far the indexing of a run has got.
	Progress func(done, total int)

	out         io.Writer
	check       *assertion.Assertion
	runs        []*run
	current     *run
	frame       int
	breakpoints []debug.Breakpoint
	repeatable  string
}

// A run is the recording, or a branch of another run.
type run struct {
	*debug.Session
	at       debug.Position
	baseline *trial.Baseline
	// The rest is for a branch.
	parent *run
	branch *debug.Branch
	edit   string
}

// New makes a prompt that writes to out. check, which may be nil, counts in the verdicts of edits.
func New(out io.Writer, check *assertion.Assertion) *Prompt { return &Prompt{out: out, check: check} }

// Open starts at a recording's first failure, or else at its first statement.
func (p *Prompt) Open(ctx context.Context, rec *recording.Recording) error {
	session, err := debug.Open(ctx, rec, p.Progress)
	if err != nil {
		return err
	}
	p.current = &run{Session: session, at: session.First()}
	p.runs = []*run{p.current}
	for _, divergence := range session.Report.Divergences {
		p.say("%s diverges at %s: %s", divergence.Host, divergence.Event, divergence.Message)
	}
	if len(session.Report.Failures) > 0 {
		return p.goTo(ctx, "failure")
	}
	return p.arrive(p.current.at)
}

// Close frees the runs, and deletes the branches that were not saved.
func (p *Prompt) Close() (err error) {
	for _, each := range p.runs {
		each.Close()
		if each.branch != nil {
			err = errors.Join(err, each.branch.Remove())
		}
	}
	return err
}

// Label is the text to show before each line of input.
func (p *Prompt) Label() string {
	if n := slices.Index(p.runs, p.current); n > 0 {
		return fmt.Sprintf("(retake, branch %d) ", n)
	}
	return "(retake) "
}

// Do carries out one line. An empty one repeats the last move.
func (p *Prompt) Do(ctx context.Context, line string) error {
	if line = strings.TrimSpace(line); line == "" {
		line = p.repeatable
	}
	name, argument, _ := strings.Cut(line, " ")
	argument, p.repeatable = strings.TrimSpace(argument), ""
	if name == "" {
		return nil
	}
	for _, each := range commands() {
		if !slices.Contains(strings.Fields(each.names), name) {
			continue
		}
		if argument == "" && each.takes != "" && each.takes[0] != '[' {
			return fmt.Errorf("write it as: %s %s", name, each.takes)
		}
		if each.repeats {
			p.repeatable = line
		}
		return each.do(p, ctx, argument)
	}
	return fmt.Errorf("%q is not a command; `help` lists them, and `print %s` evaluates it", name, line)
}

// say prints a line, in which the app's text cannot act on the terminal.
func (p *Prompt) say(format string, args ...any) {
	const longest = 2000
	fmt.Fprintln(p.out, terminal.Plain(fmt.Sprintf(format, args...), longest))
}
