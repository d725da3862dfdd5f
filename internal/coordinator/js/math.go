package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/ieee"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func number(value goja.Value) float64 { return value.ToNumber().ToFloat() }

func (r *Realm) installMath() {
	library := ieee.New(r.engine.rounding)
	r.pow = library.Pow
	for name, function := range library.Unary {
		r.replace("Math."+name, func(call goja.FunctionCall) goja.Value { return machine.Float(function(number(call.Argument(0)))) })
	}
	for name, function := range map[string]func(a, b float64) float64{"atan2": library.Atan2, "pow": library.Pow} {
		r.replace("Math."+name, func(call goja.FunctionCall) goja.Value {
			return machine.Float(function(number(call.Argument(0)), number(call.Argument(1))))
		})
	}
	r.replace("Math.hypot", func(call goja.FunctionCall) goja.Value {
		values := make([]float64, len(call.Arguments))
		for i := range values {
			values[i] = number(call.Argument(i))
		}
		return machine.Float(ieee.Hypot(values))
	})
}

// exponentiate is the operator `**`.
type exponentiate struct{ machine.Wrapper }

func (e *exponentiate) Exec(vm *machine.VM) {
	base, exponent := machine.ToNumeric(vm.Top(1)), machine.ToNumeric(vm.Top(0))
	vm.Stack[vm.SP-2], vm.Stack[vm.SP-1] = base, exponent
	if !goja.IsNumber(base) || !goja.IsNumber(exponent) {
		e.Inner.Exec(vm)
		return
	}
	vm.SP--
	vm.Stack[vm.SP-1] = machine.Float(machine.Owner[Realm](vm).pow(base.ToFloat(), exponent.ToFloat()))
	vm.PC++
}
