package browser

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// firstMadeUpID is above the ids that a browser gives out in any real session.
const firstMadeUpID = 1_000_000

// bridge returns what the glue can ask of Go. glue/native.ts describes it.
func (p *page) bridge(carried string) goja.Value {
	native := p.realm.VM.NewObject()
	for _, part := range []map[string]any{p.logFunctions(), p.taskFunctions(), p.documentFunctions(), p.textFunctions()} {
		for name, member := range part {
			_ = native.Set(name, member) // A plain object takes any member.
		}
	}
	_ = native.Set("page", string(p.event.Data))
	_ = native.Set("carried", carried)
	return native
}

func (p *page) buffer(data []byte) goja.Value {
	return p.realm.VM.ToValue(p.realm.VM.NewArrayBuffer(bytes.Clone(data)))
}

func (p *page) logFunctions() map[string]any {
	text := func(value json.RawMessage, _ bool) string { return string(value) }
	return map[string]any{
		"edited": p.world.Edited(),
		"logged": func(name string) string {
			if taskValue.MatchString(name) {
				p.done.tasks++
			}
			return text(p.world.Logged(name))
		},
		"recall":        func(name string) string { return text(p.world.Recall(name)) },
		"latest":        func(name string) string { return string(p.log.latest(name, p.world.Position())) },
		"detach":        func(buffer goja.ArrayBuffer) { buffer.Detach() },
		"nameLike":      p.log.nameLike,
		"names":         func() []string { return slices.Sorted(maps.Keys(p.event.Values)) },
		"makeUp":        func(name, value string) { p.world.MakeUp(name, json.RawMessage(value)) },
		"replace":       func(name, value string) { p.world.Replace(name, json.RawMessage(value)) },
		"clock":         p.world.Clock,
		"entropy":       func(size int) goja.Value { return p.buffer(p.world.Entropy(size)) },
		"own":           p.files.own,
		"hasAudience":   p.hasAudience,
		"soleDatabases": p.files.soleDatabases,
		"effect":        p.effect,
		"send": func(channel, kind string, data []byte) {
			p.done.sent++
			p.world.Send(recording.Message{Channel: channel, Type: recording.MessageType(kind), Data: bytes.Clone(data)})
		},
		"unsupported": p.unsupported,
		"doubt":       p.doubt,
		"probe": func(writes bool, area, key, value string) {
			cell := host.Cell{Space: "storage", Object: area, Field: key}
			if probe := p.world.Probe(); probe != nil && writes {
				probe.Write(cell, value)
			} else if probe != nil {
				probe.Read(cell, value)
			}
		},
	}
}

func (p *page) taskFunctions() map[string]any {
	return map[string]any{
		"time": func() float64 { return p.event.Time },
		"turn": func() int { return p.turn },
		"comes": func(cause string) int {
			if next := p.log.next(cause, p.world.Position()); next != nil {
				return next.Seq - p.world.Position()
			}
			return 0
		},
		// A saved run has made-up ids in its log, and is longer than the log that it came from.
		"newID": func() int {
			p.made++
			return firstMadeUpID + 100*len(p.log.events) + p.made
		},
		"task": func(kind, cause string, delay float64, logged bool, run goja.Value) {
			p.addTask(&task{kind: kind, cause: cause, logged: logged, run: func(data string) {
				steps, err := p.realm.Call(run, goja.Undefined(), p.realm.VM.ToValue(data))
				p.report(err)
				_ = p.drive(steps) // A task's steps skip nothing.
			}}, delay)
		},
		"cancel": func(cause string) { delete(p.tasks, cause) },
		"unmarked": func(run goja.Value) {
			p.unmarked = append(p.unmarked, unmarkedTask{p.event.Time, func() {
				_, err := p.realm.Call(run, goja.Undefined())
				p.report(err)
			}})
		},
		"microtask": func(run goja.Value) {
			p.realm.EnqueueMicrotask(func() {
				_, err := p.realm.Call(run, goja.Undefined())
				p.report(err)
			})
		},
		"report": func(thrown goja.Value) { p.uncaught(thrown, nil) },
		"evaluate": func(text string) {
			_, err := p.realm.RunScript(p.insertedSource(text))
			p.report(err)
		},
	}
}

func (p *page) documentFunctions() map[string]any {
	w := p.window
	return map[string]any{
		"find": func(name string) goja.Value {
			if node := p.find(name); node != nil {
				return w.Wrap(node)
			}
			return goja.Undefined()
		},
		"fire":          p.fire,
		"listens":       w.Listens,
		"write":         p.write,
		"followLink":    p.followLink,
		"isNear":        p.isNear,
		"leave":         p.leave,
		"setCancelled":  func(cancelled bool) { p.cancelled = cancelled },
		"hadOutputs":    func() bool { return len(p.event.Outputs) > 0 },
		"url":           w.URL,
		"setURL":        w.SetURL,
		"setReadyState": func(state string) { w.ReadyState = state },
		"setHovered":    func(node goja.Value) { w.SetHovered(w.NodeOf(node)) },
		"setFocused":    p.setFocused,
		"select":        p.selectLogged,
		"setView":       p.setView,
		"edit":          p.edit,
		"setControl": func(node goja.Value, state string) {
			var control dom.Control
			if json.Unmarshal([]byte(state), &control) == nil {
				w.SetControl(w.NodeOf(node), control)
			}
		},
		"controlValue": func(call goja.FunctionCall, vm *goja.Runtime) goja.Value {
			return vm.ToValue(w.NodeOf(call.This).ReadValue())
		},
		"formEntries": func(form, submitter goja.Value) (entries [][]any) {
			for _, entry := range w.FormEntries(w.NodeOf(form), w.NodeOf(submitter)) {
				var value any = entry.Value
				if entry.Object != nil {
					value = entry.Object
				}
				entries = append(entries, []any{entry.Name, value, w.Wrap(entry.Control)})
			}
			return entries
		},
	}
}
