package node

import (
	"errors"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
)

// engineNatives stand for the parts of V8's API that compile code and run jobs.
func (h *Host) engineNatives() natives {
	return natives{
		"compileBuiltin": h.compileBuiltin,
		"builtinSource":  func(c call) any { source, _ := h.builtinSource(c.text(0)); return source },
		"attempt":        h.attempt,
		"runMicrotasks":  func(call) any { must(h.realm.RunMicrotasks()); return nil },
		"enqueueMicrotask": func(c call) any {
			job := c.Argument(0)
			h.realm.EnqueueMicrotask(func() { h.realm.Invoke(job, nil) })
			return nil
		},
		"setBooting":  func(c call) any { h.realm.Booting = c.Argument(0).ToBoolean(); return nil },
		"setTimeZone": func(c call) any { h.realm.SetTimeZone(c.text(0), h.strings(c.Argument(1))); return nil },
		"getFrame":    func(call) any { return h.realm.ContinuationData() },
		"setFrame":    func(c call) any { h.realm.SetContinuationData(c.Argument(0)); return nil },
		"setPromiseHooks": func(c call) any {
			h.realm.SetPromiseHooks(js.PromiseHooks{Init: c.Argument(0), Before: c.Argument(1), After: c.Argument(2), Settled: c.Argument(3)})
			return nil
		},
		"trackRejections": func(c call) any {
			track := c.Argument(0)
			h.realm.TrackRejections(func(promise *goja.Object, reason goja.Value, handled bool) {
				h.realm.Invoke(track, nil, promise, reason, h.vm.ToValue(handled))
			})
			return nil
		},
		"prepareStacks": func(c call) any {
			prepare := c.Argument(0)
			h.realm.PrepareStackTrace = func(thrown, sites *goja.Object) goja.Value { return h.realm.Invoke(prepare, nil, thrown, sites) }
			return nil
		},
		"syntaxErrorPlace": func(c call) any {
			if frame, ok := h.realm.SyntaxErrorPlace(c.Argument(0)); ok {
				return h.vm.NewArray(frame.Line, frame.Column)
			}
			return nil
		},
	}
}

func (h *Host) strings(list goja.Value) (texts []string) {
	must(h.vm.ExportTo(list, &texts))
	return texts
}

func (h *Host) compileBuiltin(c call) any {
	id := c.text(0)
	text, ok := h.builtinSource(id)
	if !ok {
		h.world.Unsupported("Node's module "+id+", which the recorded run did not load", h.realm.UserPlace())
		return h.halt(id + " is not in the recording")
	}
	function, err := h.realm.CompileFunction(js.Source{URL: "node:" + id, Text: text}, h.strings(c.Argument(1)))
	must(err)
	return function
}

// attempt is a try and catch that remembers where the throw came from, which a thrown string cannot say.
func (h *Host) attempt(c call) any {
	_, err := h.realm.Call(c.Argument(0), nil)
	exception, threw := errors.AsType[*goja.Exception](err)
	if !threw {
		must(err)
		return true
	}
	h.thrown = exception
	h.realm.Invoke(c.Argument(1), nil, exception.Value())
	return false
}
