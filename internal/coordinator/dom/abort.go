package dom

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
)

type signal struct {
	idl.Bound
	// reason is nil until the signal is aborted.
	reason     goja.Value
	cleanups   []func()
	dependents []*signal
}

type controller struct {
	idl.Bound
	signal *signal
}

func init() { definitions = append(definitions, (*Window).defineAbort) }

func (w *Window) newSignal() *signal {
	s := &signal{}
	w.IDL.New("AbortSignal", s)
	return s
}

func (w *Window) defineAbort() {
	c := idl.For[*controller](w.IDL, "AbortController")
	c.Constructor(func(idl.Args) *controller { return &controller{signal: w.newSignal()} })
	c.Get("signal", func(c *controller) any { return c.signal })
	c.Action("abort", func(c *controller, a idl.Args) { w.abort(c.signal, a.At(0)) })

	d := idl.For[*signal](w.IDL, "AbortSignal")
	d.Get("aborted", func(s *signal) any { return s.reason != nil })
	d.Get("reason", func(s *signal) any {
		if s.reason == nil {
			return goja.Undefined()
		}
		return s.reason
	})
	d.Action("throwIfAborted", func(s *signal, _ idl.Args) {
		if s.reason != nil {
			panic(s.reason)
		}
	})
	d.Static("abort", func(a idl.Args) any {
		s := w.newSignal()
		w.abort(s, a.At(0))
		return s
	})
	d.Static("any", func(a idl.Args) any {
		s := w.newSignal()
		w.vm.ForOf(a.At(0), func(item goja.Value) bool {
			source := argument[*signal](w, idl.Args{Values: []goja.Value{item}}, 0, "AbortSignal")
			s.reason, source.dependents = source.reason, append(source.dependents, s)
			return s.reason == nil
		})
		return s
	})
	d.Static("timeout", func(idl.Args) any {
		w.IDL.Unsupported("AbortSignal.timeout")
		return nil
	})
}

// abort marks a signal and all that depend on it before it tells any listener.
func (w *Window) abort(first *signal, reason goja.Value) {
	if goja.IsUndefined(reason) {
		reason = w.IDL.Exception("AbortError", "signal is aborted without reason")
	}
	var aborted []*signal
	for queue := []*signal{first}; len(queue) > 0; queue = queue[1:] {
		if s := queue[0]; s.reason == nil {
			s.reason, aborted, queue = reason, append(aborted, s), append(queue, s.dependents...)
		}
	}
	for _, s := range aborted {
		for _, cleanup := range s.cleanups {
			cleanup()
		}
		w.Dispatch(s.Object, w.NewEvent("Event", "abort", nil))
	}
}
