package prompt

import (
	"context"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/debug"
)

type command struct {
	names, takes, does string
	do                 func(p *Prompt, ctx context.Context, argument string) error
	repeats            bool
}

func move(names, does string, how debug.Move, backwards bool) command {
	return command{names: names, does: does, repeats: true, do: func(p *Prompt, ctx context.Context, _ string) error {
		return p.move(ctx, how, backwards)
	}}
}

func commands() []command {
	return []command{
		move("step s", "go to the next statement, into calls", debug.Into, false),
		move("next n", "go to the next statement of this function", debug.Over, false),
		move("out o", "go on until this function has returned", debug.Out, false),
		move("continue c", "go on to a breakpoint or failure, on any host", debug.Continue, false),
		move("rstep rs", "step backwards", debug.Into, true),
		move("rnext rn back", "go to the previous statement of this function", debug.Over, true),
		move("rout ro", "go back to the call of this function", debug.Out, true),
		move("rcontinue rc", "go back to a breakpoint or failure", debug.Continue, true),
		{names: "goto g", takes: "PLACE", does: "go to FILE:LINE[#N], HOST:N, start, end or failure [N]", do: (*Prompt).goTo},
		{names: "break b", takes: "[FILE:LINE[#N] [if CONDITION]]", does: "set a breakpoint, or list them", do: (*Prompt).setBreakpoint},
		{names: "delete d", takes: "N", does: "remove a breakpoint", do: (*Prompt).deleteBreakpoint},
		{names: "list l", does: "show the source here", do: (*Prompt).list},
		{names: "stack bt", does: "show the calls in progress", do: (*Prompt).stack},
		{names: "frame f", takes: "N", does: "look from the Nth frame of the stack", do: (*Prompt).selectFrame},
		{names: "vars v", does: "show the variables in reach", do: (*Prompt).variables},
		{names: "print p", takes: "EXPRESSION", does: "evaluate here; on Redis, run a command that reads", do: (*Prompt).print},
		{names: "log", takes: "FILE:LINE EXPRESSION", does: "show a value at every execution of a line", do: (*Prompt).log},
		{names: "events", does: "show the events around this one", do: (*Prompt).events},
		{names: "do", takes: "CODE", does: "branch: run a statement here, and go on with its effects", do: (*Prompt).runStatement},
		{names: "edit", takes: "FILE:LINE TEXT", does: "branch: replace a line, from this event on", do: (*Prompt).editLine},
		{names: "patch", takes: "FILE", does: "branch: apply a unified diff, from this event on", do: (*Prompt).patch},
		{names: "source", takes: "FOLDER", does: "branch: take the changed files of a folder, from this event on", do: (*Prompt).source},
		{names: "message", takes: "TEXT", does: "branch: give this event other data than it received", do: (*Prompt).message},
		{names: "undo", does: "go back to the run that this branch was made from", do: (*Prompt).undo},
		{names: "branch", takes: "[N]", does: "go to a branch (0 is the recording), or list them", do: (*Prompt).selectBranch},
		{names: "save", takes: "FOLDER", does: "keep this branch as a recording", do: (*Prompt).save},
		{names: "help h ?", does: "show this; an empty line repeats the last move", do: (*Prompt).help},
		{names: "quit q exit", does: "leave", do: func(*Prompt, context.Context, string) error { return ErrQuit }},
	}
}

func (p *Prompt) help(context.Context, string) error {
	for _, each := range commands() {
		p.say("  %-40s %s", strings.ReplaceAll(each.names, " ", ", ")+" "+each.takes, each.does)
	}
	return nil
}
