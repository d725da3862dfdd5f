package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// installRepairs mends single built-ins in which goja departs from the language.
func (r *Realm) installRepairs() {
	// A proxy of a function can stand on the right of instanceof.
	hasInstance := r.pristine["Function.prototype"].GetSymbol(goja.SymHasInstance).(*goja.Object)
	around(hasInstance, func(call goja.FunctionCall, original machine.Function) goja.Value {
		if !machine.IsProxy(call.This) || !isCallable(call.This) {
			return original(call)
		}
		return r.Invoke(r.pristine["Object.prototype.isPrototypeOf"], call.This.(*goja.Object).Get("prototype"), call.Argument(0))
	})
	r.installCaller()
}

// installCaller has a sloppy function tell which one called it.
func (r *Realm) installCaller() {
	prototype := r.pristine["Function.prototype"]
	_ = r.VM.Try(func() { prototype.Get("caller") }) // goja makes the property on first use.
	thrower, _ := machine.Own(prototype, "caller")
	getter := r.NewFunction("", 0, func(call goja.FunctionCall) goja.Value {
		r.Invoke(thrower.GetterFunc, call.This)
		found := false
		for f := range r.frames {
			if !found || f.program == nil {
				found = found || f.function == call.This
			} else if f.function != nil && r.isShown(f) && !*machine.Field[bool](f.function, "strict") {
				return f.function
			} else {
				break
			}
		}
		return goja.Null()
	})
	must(prototype.DefineAccessorProperty("caller", getter, thrower.SetterFunc, goja.FLAG_TRUE, goja.FLAG_FALSE))
}
