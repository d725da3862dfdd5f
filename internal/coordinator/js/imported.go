package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// ImportedVariable returns where the variable lives that an instruction of the running module
// imports. The scope is nil if the instruction loads no import, or one that no module declares.
func ImportedVariable(vm *machine.VM, instruction machine.Instruction) (scope *machine.Stash, index int) {
	load, is := instruction.(*loadImport)
	if !is {
		return nil, 0
	}
	imported := moduleOf(vm).imports[load.index]
	if imported == nil || imported.cell == nil || imported.closure == nil {
		return nil, 0
	}
	for scope = *machine.Field[*machine.Stash](imported.closure.(*goja.Object), "stash"); scope != nil; scope = scope.Outer {
		for index := range scope.Values {
			if &scope.Values[index] == imported.cell {
				return scope, index
			}
		}
	}
	return nil, 0
}
