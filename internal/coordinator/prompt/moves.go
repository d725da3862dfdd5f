package prompt

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/point"
)

func (p *Prompt) move(ctx context.Context, how debug.Move, backwards bool) error {
	stop, err := p.current.Step(ctx, p.current.at, how, backwards, p.breakpoints)
	if err != nil {
		return err
	}
	switch stop.Reason {
	case "breakpoint":
		p.say("breakpoint")
	case "start", "end":
		p.say("the %s of the run", stop.Reason)
	case "failure":
		for n, failure := range p.current.Report.Failures {
			if at, _ := p.current.Failure(n); at == stop.Position {
				p.say("failure: %s", failure.Message)
			}
		}
	}
	return p.arrive(stop.Position)
}

func (p *Prompt) goTo(_ context.Context, place string) error {
	at, err := p.locate(place)
	if err != nil {
		return err
	}
	return p.arrive(at)
}

func (p *Prompt) locate(place string) (debug.Position, error) {
	switch word, number, _ := strings.Cut(place, " "); word {
	case "start":
		return p.current.First(), nil
	case "end":
		return p.current.Last(), nil
	case "failure":
		n, _ := strconv.Atoi(number)
		at, err := p.current.Failure(max(n, 1) - 1)
		if err == nil {
			p.say("failure: %s", p.current.Report.Failures[max(n, 1)-1].Message)
		}
		return at, err
	}
	if at, err := debug.ParsePosition(place); err == nil {
		if _, unknown := p.current.Recording.Log(at.Event.Host); unknown == nil {
			return at, nil
		}
	}
	named, hostName, err := p.resolve(place)
	if err != nil {
		return debug.Position{}, err
	}
	return p.current.Find(hostName, named)
}

// resolve reads a point. Its host is the current one if that has the file, and a bare line is in the current file.
func (p *Prompt) resolve(text string) (point.Point, string, error) {
	if frame, err := p.selected(); err == nil && text[0] >= '0' && text[0] <= '9' && !strings.Contains(text, ":") {
		text = frame.File + ":" + text
	}
	named, err := point.Parse(text)
	if err != nil {
		return named, "", err
	}
	names := []string{p.current.at.Event.Host}
	for _, log := range p.current.Recording.Logs {
		names = append(names, log.Name)
	}
	for _, isExact := range []bool{true, false} {
		for _, name := range names {
			if resolved, hostName, err := named.Resolve(p.current.Recording, name); err == nil && (!isExact || resolved.File == named.File) {
				return resolved, hostName, nil
			}
		}
	}
	return named.Resolve(p.current.Recording, "")
}

func (p *Prompt) setBreakpoint(_ context.Context, argument string) error {
	if argument != "" {
		place, condition, _ := strings.Cut(argument, " if ")
		named, _, err := p.resolve(strings.TrimSpace(place))
		if err != nil {
			return err
		}
		p.breakpoints = append(p.breakpoints, debug.Breakpoint{Point: named, Condition: strings.TrimSpace(condition)})
	}
	for i, each := range p.breakpoints {
		if argument == "" || i == len(p.breakpoints)-1 {
			condition := ""
			if each.Condition != "" {
				condition = " if " + each.Condition
			}
			p.say("breakpoint %d: %s%s (executions of the line: %d)", i+1, each.Point, condition, len(p.current.Hits("", each.Point)))
		}
	}
	return nil
}

func (p *Prompt) deleteBreakpoint(_ context.Context, number string) error {
	n, err := strconv.Atoi(number)
	if err != nil || n < 1 || n > len(p.breakpoints) {
		return fmt.Errorf("there is no breakpoint %s; `break` lists them", number)
	}
	p.breakpoints = slices.Delete(p.breakpoints, n-1, n)
	return nil
}
