package trial

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/inspect"
	"github.com/retake-debugger/retake/internal/coordinator/midrun"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Plan is every kind of edit that one run can have.
type Plan struct {
	// Code is the recording with changed files in place, as edit.Edit makes it. Nil changes no file.
	Code *recording.Recording
	// From, if set, is the event from which the changed files apply.
	From       *recording.Ref
	Statements []Statement
	// Messages holds data that events get in place of what they would.
	Messages map[recording.Ref][]byte
}

// A Statement is code to run once the run has got somewhere.
type Statement struct {
	// At is a point, where Code runs in the line's scope, or an event, before which it runs in the
	// host's global scope. On Redis, Code is a command.
	At string
	// Host may be empty where only one loaded the point's file.
	Host string
	// Condition must hold at the point. With one, a point that has no #N means every execution.
	Condition string
	Code      string
}

// Run tries a plan. options says where the run's output goes, and sets its limits.
func (b *Baseline) Run(ctx context.Context, plan Plan, options replay.Options) (*Result, error) {
	p, err := b.prepare(ctx, plan, options)
	if err != nil {
		return nil, err
	}
	return p.run(ctx)
}

// Save is Run, and keeps the run as a recording in dir. A plan that is refused leaves nothing there.
func (b *Baseline) Save(ctx context.Context, plan Plan, options replay.Options, dir string) (*Result, error) {
	p, err := b.prepare(ctx, plan, options)
	if err != nil {
		return nil, err
	}
	if p.options.Save, err = recording.Create(dir, b.Recording.Manifest.Command); err != nil {
		return nil, err
	}
	result, err := p.run(ctx)
	return result, errors.Join(err, p.options.Save.Close())
}

func (b *Baseline) prepare(ctx context.Context, plan Plan, options replay.Options) (*preparation, error) {
	p := &preparation{Baseline: b, view: b.Recording.View(), options: options}
	if plan.Code != nil {
		p.view = plan.Code.View()
	}
	p.options.Inputs, p.options.Edits = plan.Messages, map[recording.Ref][]replay.Edit{}
	for ref := range plan.Messages {
		if event, err := b.Recording.Event(ref); err != nil {
			return nil, err
		} else if event.Input == nil || event.Input.Type == recording.Open || event.Input.Type == recording.End {
			return nil, fmt.Errorf("%s (%s) received no data, so there is no message to change; `retake log` shows the events that did", ref, replay.Describe(event))
		}
	}
	if plan.From != nil {
		if err := p.switchAt(*plan.From); err != nil {
			return nil, err
		}
	}
	for _, statement := range plan.Statements {
		if err := p.addStatement(ctx, statement); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *preparation) run(ctx context.Context) (*Result, error) {
	result, err := p.Try(ctx, p.view, p.options)
	if err == nil {
		result.Notes = append(result.Notes, p.notes...)
	}
	return result, err
}

// A preparation turns a plan into a view and options.
type preparation struct {
	*Baseline
	view    *recording.Recording
	options replay.Options
	notes   []string
}

func (p *preparation) addEvent(before recording.Ref, hostName, cause string, action midrun.Action) error {
	data, err := json.Marshal(action)
	p.options.Edits[before] = append(p.options.Edits[before], replay.Edit{Host: hostName, Cause: cause, Data: data})
	return err
}

func (p *preparation) switchAt(from recording.Ref) error {
	if _, err := p.Recording.Event(from); err != nil {
		return err
	}
	started := map[string]bool{}
	for _, entry := range order.Merge(p.Recording.Logs).Entries {
		if entry.Ref() == from {
			break
		}
		started[entry.Log.Name] = true
	}
	for i, log := range p.view.Logs {
		// A host that starts later simply starts with the new files.
		if !started[log.Name] || log.Kind != recording.Node && log.Kind != recording.Browser {
			continue
		}
		plan, err := midrun.ReadPlan(p.view, log)
		if err != nil {
			return err
		}
		names, err := p.keepEarlier(plan, p.Recording.Logs[i].Files, log.Files)
		if err == nil && len(names) > 0 {
			err = errors.Join(plan.Store(p.view, log), p.addEvent(from, log.Name, "new code", midrun.Action{Switch: names}))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keepEarlier puts the recorded text of each changed file in the plan, and returns their names.
func (p *preparation) keepEarlier(plan *midrun.Plan, recorded, edited []recording.File) (names []string, err error) {
	for i, file := range recorded {
		if file.Blob == edited[i].Blob || slices.Contains(names, file.Name) {
			continue
		}
		if slices.Contains([]string{".json", ".html", ".htm", ".css", ".ts", ".tsx", ".jsx"}, path.Ext(file.Name)) {
			return nil, fmt.Errorf("only JavaScript files can be changed from an event on, and %s is not one; leave out --from", file.Name)
		}
		was, err := p.Recording.Blob(file.Blob)
		if err != nil {
			return nil, err
		}
		is, err := p.view.Blob(edited[i].Blob)
		if err != nil {
			return nil, err
		}
		if _, switchedBefore := plan.Earlier[file.Name]; switchedBefore {
			p.note(file.Name + " was already changed at an event of this run, and the new text applies from the earlier of the two")
		} else {
			plan.Earlier[file.Name] = string(was)
		}
		merged, err := midrun.Merge(file.Name, plan.Earlier[file.Name], string(is))
		if err != nil {
			return nil, err
		}
		if merged.TopLevel {
			p.note("the edit changes top-level statements of " + file.Name + ", which stay as they were if it had been loaded by then")
		}
		names = append(names, file.Name)
	}
	return names, nil
}

func (p *preparation) note(text string) {
	if !slices.Contains(p.notes, text) {
		p.notes = append(p.notes, text)
	}
}

func (p *preparation) addStatement(ctx context.Context, statement Statement) error {
	ref, err := recording.ParseRef(statement.At)
	log, unknown := p.Recording.Log(ref.Host)
	if err != nil || unknown != nil {
		return p.addProbe(ctx, statement)
	}
	if _, err := p.Recording.Event(ref); err != nil {
		return err
	}
	switch {
	case statement.Condition != "":
		return fmt.Errorf("a condition goes with a point, and %s is an event; write the `if` in the code itself", ref)
	case log.Kind == recording.HTTP:
		return fmt.Errorf("%s is a proxy, and runs no code; change what it sends with --message", ref.Host)
	case log.Kind != recording.Redis:
		if err := checkCode(statement.Code); err != nil {
			return err
		}
	}
	return p.addEvent(ref, ref.Host, statement.Code, midrun.Action{Run: statement.Code})
}

func checkCode(code string) error {
	// In a method, since the place may allow `super` and `new.target`.
	if _, err := syntax.Parse("({m(){" + code + "\n}})"); err != nil {
		return fmt.Errorf("%q does not parse as JavaScript: %w; correct it", code, err)
	}
	return nil
}

func (p *preparation) addProbe(ctx context.Context, statement Statement) error {
	at, err := point.Parse(statement.At)
	if err != nil {
		return err
	}
	at, hostName, err := inspect.Resolve(ctx, p.view, at, statement.Host)
	if err != nil {
		return err
	}
	if err := errors.Join(checkCode(statement.Code), checkCode(statement.Condition)); err != nil {
		return err
	}
	last, err := p.reach(ctx, hostName, at)
	if err != nil {
		return err
	}
	if at.Hit == 0 && statement.Condition == "" {
		at = last
	}
	log, _ := p.view.Log(hostName)
	plan, err := midrun.ReadPlan(p.view, log)
	if err != nil {
		return err
	}
	plan.Probes = append(plan.Probes, midrun.Probe{
		File: at.File, Line: at.Line, Column: at.Column, Hit: at.Hit, Condition: statement.Condition, Code: statement.Code,
	})
	return plan.Store(p.view, log)
}

// reach runs the edits so far, to see that the run comes to a point, and returns its last execution.
func (p *preparation) reach(ctx context.Context, hostName string, at point.Point) (point.Point, error) {
	counter := point.NewTool(at, func(point.Scope) {})
	options := p.options
	options.Stdout, options.Stderr, options.Observer, options.Live = nil, nil, nil, nil
	options.NewHost = func(world host.World) (host.Host, error) {
		if world.Log().Name == hostName {
			return hosts.New(world, counter)
		}
		return hosts.Plain(world)
	}
	if _, err := p.Try(ctx, p.view, options); err != nil {
		return at, err
	}
	return counter.Last(), counter.Missed()
}
