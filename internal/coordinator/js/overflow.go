package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func checkStack(vm *machine.VM, more int) {
	if vm.Overflows(more) {
		throwOverflow(vm)
	}
}

func throwOverflow(vm *machine.VM) { panic(machine.Owner[Realm](vm).overflow()) }

func (r *Realm) overflow() *goja.Object {
	return r.NewError("RangeError", "Maximum call stack size exceeded")
}

// spreadCall is a call with spread arguments, of which there may be too many.
type spreadCall struct{ machine.Wrapper }

func (s *spreadCall) Exec(vm *machine.VM) {
	checkStack(vm, 0)
	s.Inner.Exec(vm)
}

// maxString is the length of V8's longest string.
const maxString = 1<<29 - 24

// installLimits throws V8's errors where goja would take all of the machine's memory.
func (r *Realm) installLimits() {
	around(r.lookup("Function.prototype.apply"), func(call goja.FunctionCall, original machine.Function) goja.Value {
		if list, ok := call.Argument(1).(*goja.Object); ok {
			checkStack(r.vm, machine.Length(list))
		}
		return original(call)
	})
	limitString := func(path string, length func(goja.FunctionCall) float64) {
		around(r.lookup(path), func(call goja.FunctionCall, original machine.Function) goja.Value {
			if size := length(call); size > maxString && size < maxSafe {
				panic(r.NewError("RangeError", "Invalid string length"))
			}
			return original(call)
		})
	}
	count := func(call goja.FunctionCall) float64 {
		if !goja.IsNumber(call.Argument(0)) {
			return 0
		}
		return call.Argument(0).ToFloat()
	}
	limitString("String.prototype.padStart", count)
	limitString("String.prototype.padEnd", count)
	limitString("String.prototype.repeat", func(call goja.FunctionCall) float64 {
		if text, ok := call.This.(goja.String); ok {
			return float64(text.Length()) * count(call)
		}
		return 0
	})
}
