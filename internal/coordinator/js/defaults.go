package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// patchDefaults mends a function in which a parameter's default refers to itself or to a later one.
// goja then leaves the arguments on the stack, and jumps over the setting of each that was passed.
func patchDefaults(code []machine.Instruction) {
	if len(code) == 0 || machine.Name(code[0]) != "enterFunc1" {
		return
	}
	for pc := 1; pc < len(code); pc++ {
		if machine.Name(code[pc]) == "jdefP" && machine.Name(code[pc-1]) == "loadStackLex" {
			code[pc] = &takeArgument{machine.Wrapper{Inner: code[pc]}, machine.Count(code[pc]) - 1}
		}
	}
}

// takeArgument takes an argument that was passed to the last instruction of its default, which sets the parameter.
type takeArgument struct {
	machine.Wrapper
	distance int
}

func (t *takeArgument) Exec(vm *machine.VM) {
	if goja.IsUndefined(vm.Stack[vm.SP-1]) {
		t.Inner.Exec(vm)
	} else {
		vm.PC += t.distance
	}
}
