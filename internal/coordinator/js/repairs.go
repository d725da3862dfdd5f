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
}
