package browser

import (
	"cmp"
	"regexp"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// run runs one event: what the browser did before it, the event itself, its microtasks and its digest.
func (p *page) run(event *recording.Event) (err error) {
	p.event, p.done, p.turn = event, tally{}, p.turn+1
	var skip *host.Skip
	err = p.realm.Try(func() {
		if event.Kind != "script" {
			p.catchUpParser()
			p.noteSiblings()
			p.noteFocus()
		}
		if skip = p.perform(event); skip == nil {
			p.finish()
		}
		if p.world.Edited() {
			p.noteDeparture(skip != nil)
			p.checkReach()
		}
	})
	if err == nil && skip != nil {
		return skip
	}
	return err
}

// changesFrame matches the names of the values that a page logs by what may change another frame.
var changesFrame = regexp.MustCompile(`^frame (set|apply|construct|de\w+Property) `)

// checkReach stops an edited run that has left out such a change, since the other frame's log still has it.
func (p *page) checkReach() {
	for name := range p.event.Values {
		if !changesFrame.MatchString(name) {
			continue
		}
		if _, left := p.world.Logged(name); left {
			p.unsupported("leaving out a write or a call to another frame")
			return
		}
	}
}

func (p *page) perform(event *recording.Event) *host.Skip {
	switch event.Kind {
	case "script":
		return p.scriptEvent(event.Cause)
	case "module":
		return p.moduleEvent(event.Cause)
	case "timer", "frame", "idle", "post", "task":
		return p.taskEvent(event)
	case "unknown":
		return nil
	}
	input := goja.Undefined()
	if in := event.Input; in != nil {
		input = p.realm.VM.ToValue(map[string]any{"channel": in.Channel, "type": string(in.Type), "buffer": p.buffer(in.Data)})
	}
	return p.drive(p.call("run", event.Kind, event.Cause, string(event.Data), input))
}

// drive runs a generator of the glue's to its end. It yields the events that are to be fired, so that
// no JavaScript is on the stack while their listeners run, and returns a Skip if it has one.
func (p *page) drive(steps goja.Value) *host.Skip {
	generator, ok := steps.(*goja.Object)
	if !ok {
		return nil
	}
	next := generator.Get("next")
	for answer := goja.Undefined(); ; {
		result, err := p.realm.Call(next, generator, answer)
		if err != nil {
			p.report(err)
			return nil
		}
		step := result.ToObject(p.realm.VM)
		value, isObject := step.Get("value").(*goja.Object)
		switch {
		case !step.Get("done").ToBoolean():
			p.runMicrotasks()
			answer = p.realm.VM.ToValue(!isObject || p.fire(value))
		case isObject:
			return &host.Skip{Rule: int(value.Get("rule").ToInteger()), Reason: value.Get("reason").String()}
		default:
			return nil
		}
	}
}

// fire dispatches a Firing of glue/native.ts, and reports whether no listener cancelled it.
func (p *page) fire(firing *goja.Object) bool {
	vm := p.realm.VM
	given := firing.Get("fields").ToObject(vm)
	fields := map[string]any{}
	for _, name := range given.Keys() {
		fields[name] = given.Get(name)
	}
	event := p.window.NewEvent(firing.Get("kind").String(), firing.Get("type").String(), fields)
	if prepare := firing.Get("prepare"); prepare != nil && prepare.ToBoolean() {
		p.realm.Invoke(prepare, goja.Undefined(), event.Object)
	}
	target := firing.Get("target").ToObject(vm)
	if outside := firing.Get("outside"); outside != nil && outside.ToBoolean() {
		uncancelled := p.window.DispatchOutside(target, event)
		if form := p.window.NodeOf(target); uncancelled && form != nil && firing.Get("type").String() == "submit" {
			p.sendForm(form, p.window.NodeOf(cmp.Or(given.Get("submitter"), goja.Null())))
		}
		return uncancelled
	}
	return p.window.Dispatch(target, event)
}

func (p *page) runMicrotasks() {
	for !p.realm.Running() {
		err := p.realm.RunMicrotasks()
		if err == nil {
			return
		}
		p.report(err)
	}
}

func (p *page) finish() {
	p.left = p.event.Kind == "pagehide" || (p.left && p.event.Kind != "pageshow")
	if !p.flag("held") {
		p.runMicrotasks()
	}
	// The agent counts unmarked work to the event before it.
	for {
		if !p.runUnmarkedModule() {
			if len(p.unmarked) == 0 || p.comesLater(p.unmarked[0].asked+taskPatience) {
				break
			}
			work := p.unmarked[0]
			p.unmarked = p.unmarked[1:]
			work.run()
		}
		p.runMicrotasks()
	}
	p.parseAhead()
	if p.flag("digest later") {
		return
	}
	if changes := p.window.TakeChanges(); !p.loading && !p.flag("no digest") {
		p.effect("dom", changes)
	}
}
