package prompt

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

var errNoStatement = errors.New("no statement is running here; `step` goes to the next")

func (p *Prompt) arrive(at debug.Position) error {
	frames, err := p.current.Stack(at)
	if err != nil {
		return err
	}
	p.current.at, p.frame = at, 0
	if len(frames) == 0 {
		event, _ := p.current.Recording.Event(at.Event)
		p.say("after %s, %s", at.Event, replay.Describe(event))
		return nil
	}
	named, _ := p.current.Point(at)
	p.say("%s  %s  in %s", at.Event, named, frames[0].Function)
	return p.showSource(frames[0], 0)
}

func (p *Prompt) selected() (debug.Frame, error) {
	frames, err := p.current.Stack(p.current.at)
	if err != nil || p.frame >= len(frames) {
		return debug.Frame{}, errNoStatement
	}
	return frames[p.frame], nil
}

func (p *Prompt) showSource(frame debug.Frame, around int) error {
	const width = 140
	text, err := p.current.Source(p.current.at.Event.Host, frame.File)
	if err != nil {
		return err
	}
	lines := strings.Split(text, "\n")
	for n := max(frame.Line-around, 1); n <= min(frame.Line+around, len(lines)); n++ {
		mark, line := " ", []rune(strings.TrimRight(lines[n-1], "\r"))
		if n == frame.Line {
			mark = ">"
			if len(line) > width && frame.Column > width/2 {
				line = append([]rune("…"), line[min(frame.Column-1, len(line)):]...)
			}
		}
		p.say("%s %4d  %s", mark, n, strings.ReplaceAll(string(line[:min(len(line), width)]), "\t", "    "))
	}
	return nil
}

func (p *Prompt) list(context.Context, string) error {
	frame, err := p.selected()
	if err != nil {
		return err
	}
	return p.showSource(frame, 6)
}

func (p *Prompt) stack(context.Context, string) error {
	frames, _ := p.current.Stack(p.current.at)
	if len(frames) == 0 {
		return errNoStatement
	}
	for i, frame := range frames {
		p.say("%s %2d  %s  %s:%d", marked(i == p.frame), i, frame.Function, frame.File, frame.Line)
	}
	return nil
}

func marked(is bool) string {
	if is {
		return ">"
	}
	return " "
}

func (p *Prompt) selectFrame(_ context.Context, number string) error {
	frames, _ := p.current.Stack(p.current.at)
	n, err := strconv.Atoi(number)
	if err != nil || n < 0 || n >= len(frames) {
		return fmt.Errorf("there is no frame %s; `stack` lists them", number)
	}
	p.frame = n
	return p.showSource(frames[n], 0)
}

func (p *Prompt) variables(ctx context.Context, _ string) error {
	scopes, err := p.current.Scopes(ctx, p.current.at, p.frame)
	for _, scope := range scopes {
		p.say("%s", scope.Name)
		p.showVariables(scope.Variables)
	}
	return err
}

func (p *Prompt) showVariables(variables []debug.Variable) {
	for _, variable := range variables {
		if variable.Name != "[[Prototype]]" {
			p.say("  %s = %.200s", variable.Name, variable.Preview)
		}
	}
}

func (p *Prompt) print(ctx context.Context, expression string) error {
	const most = 100
	value, err := p.current.Evaluate(ctx, p.current.at, p.frame, expression)
	if err != nil {
		return err
	}
	p.say("%s", value.Preview)
	if value.Type != "object" && value.Type != "array" || !value.Expandable {
		return nil
	}
	properties, err := p.current.Properties(ctx, p.current.at, p.frame, value.Handle)
	hidesMore := func(v debug.Variable) bool { return v.Expandable && v.Name != "[[Prototype]]" }
	if strings.Contains(value.Preview, "…") || slices.ContainsFunc(properties, hidesMore) {
		p.showVariables(properties[:min(len(properties), most)])
	}
	return err
}

func (p *Prompt) log(ctx context.Context, argument string) error {
	const most = 1000
	place, expression, _ := strings.Cut(argument, " ")
	if strings.TrimSpace(expression) == "" {
		return errors.New("write it as: log FILE:LINE EXPRESSION")
	}
	named, hostName, err := p.resolve(place)
	if err != nil {
		return err
	}
	samples, err := p.current.Log(ctx, hostName, named, expression, most)
	for i, sample := range samples {
		p.say("#%-4d %s  %s", i+1, sample.Position.Event, sample.Preview)
	}
	if count := len(p.current.Hits(hostName, named)); err == nil && (count > most || count == 0) {
		p.say("%s ran %d times on %s", named.Place(), count, hostName)
	}
	return err
}

func (p *Prompt) events(context.Context, string) error {
	const around = 7
	entries := p.current.Order.Entries
	at := slices.IndexFunc(entries, func(entry *order.Entry) bool { return entry.Ref() == p.current.at.Event })
	for _, entry := range entries[max(at-around, 0):min(at+around+1, len(entries))] {
		p.say("%s %-12s %.120s", marked(entry.Index == at), entry.Ref(), replay.Describe(entry.Event))
	}
	return nil
}
