package prompt

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

func (p *Prompt) runStatement(ctx context.Context, code string) error {
	statement, err := p.current.Statement(p.current.at, code)
	if err != nil {
		return err
	}
	return p.fork(ctx, "at "+statement.At+": "+code, trial.Plan{Statements: []trial.Statement{statement}}, p.current.at)
}

func (p *Prompt) message(ctx context.Context, text string) error {
	if unquoted, err := strconv.Unquote(text); err == nil {
		text = unquoted
	}
	event := p.current.at.Event
	plan := trial.Plan{Messages: map[recording.Ref][]byte{event: []byte(text)}}
	return p.fork(ctx, fmt.Sprintf("%s receives %q", event, text), plan, debug.Position{Event: event})
}

func (p *Prompt) editLine(ctx context.Context, argument string) error {
	place, text, _ := strings.Cut(argument, " ")
	named, hostName, err := p.resolve(place)
	if err != nil {
		return err
	}
	source, err := p.current.Source(hostName, named.File)
	if err != nil {
		return err
	}
	lines := strings.Split(source, "\n")
	if named.Line > len(lines) {
		return fmt.Errorf("%s has only %d lines", named.File, len(lines))
	}
	old := lines[named.Line-1]
	lines[named.Line-1] = old[:len(old)-len(strings.TrimLeft(old, " \t"))] + text
	return p.changeCode(ctx, named.Place()+" "+text, func(e *edit.Edit) error {
		return e.ReplaceOn(hostName, named.File, []byte(strings.Join(lines, "\n")))
	})
}

func (p *Prompt) patch(ctx context.Context, name string) error {
	diff, err := os.ReadFile(name)
	if err != nil {
		return fmt.Errorf("cannot read the patch: %w", err)
	}
	return p.changeCode(ctx, "patch "+name, func(e *edit.Edit) error { return e.Patch(name, diff) })
}

func (p *Prompt) source(ctx context.Context, dir string) error {
	return p.changeCode(ctx, "source "+dir, func(e *edit.Edit) error { return e.Source(dir) })
}

func (p *Prompt) changeCode(ctx context.Context, label string, change func(*edit.Edit) error) error {
	changes := edit.New(p.current.Recording)
	if err := change(changes); err != nil {
		return err
	}
	if len(changes.Files) == 0 {
		return errors.New("that changes no file of this run")
	}
	from := p.current.at.Event
	return p.fork(ctx, fmt.Sprintf("from %s: %s", from, label), trial.Plan{Code: changes.Recording, From: &from}, debug.Position{Event: from})
}

// fork makes a branch, and goes to what a position has become in it.
func (p *Prompt) fork(ctx context.Context, label string, plan trial.Plan, at debug.Position) (err error) {
	parent := p.current
	if parent.baseline == nil {
		if parent.baseline, err = trial.NewBaseline(ctx, parent.Recording, nil, p.check); err != nil {
			return err
		}
	}
	branch, err := debug.NewBranch(ctx, parent.baseline, plan)
	if err != nil {
		return err
	}
	session, err := debug.Open(ctx, branch.Recording, p.Progress)
	if err != nil {
		return errors.Join(err, branch.Remove())
	}
	p.current = &run{Session: session, at: session.First(), parent: parent, branch: branch, edit: label}
	p.runs = append(p.runs, p.current)
	for _, note := range branch.Result.Notes {
		p.say("note: %s", note)
	}
	for _, failure := range branch.Result.Failures {
		p.say("fails at %s: %s", failure.Event, failure.Message)
	}
	for _, divergence := range branch.Result.Divergences {
		p.say("stops at %s: %s", divergence.Event, divergence.Message)
	}
	p.say("branch %d is %s: %s", len(p.runs)-1, branch.Result.Verdict, branch.Result.Reason)
	return p.arrive(branch.Follow(at))
}

func (p *Prompt) undo(context.Context, string) error {
	if p.current.parent == nil {
		return errors.New("this is the recording itself, which has no edit to undo")
	}
	p.current = p.current.parent
	return p.arrive(p.current.at)
}

func (p *Prompt) selectBranch(_ context.Context, number string) error {
	if number == "" {
		p.say("%s 0  the recording", marked(p.current == p.runs[0]))
		for i, each := range p.runs[1:] {
			p.say("%s %d  %s, on %d, %s", marked(p.current == each), i+1, each.branch.Result.Verdict, slices.Index(p.runs, each.parent), each.edit)
		}
		return nil
	}
	n, err := strconv.Atoi(number)
	if err != nil || n < 0 || n >= len(p.runs) {
		return fmt.Errorf("there is no branch %s; `branch` lists them", number)
	}
	p.current = p.runs[n]
	return p.arrive(p.current.at)
}

func (p *Prompt) save(_ context.Context, dir string) error {
	if p.current.branch == nil {
		return errors.New("this is the recording itself; make a branch first, with do, edit, patch, source or message")
	}
	if err := p.current.branch.Recording.CopyTo(dir); err != nil {
		return err
	}
	p.say("saved in %s", dir)
	return nil
}
