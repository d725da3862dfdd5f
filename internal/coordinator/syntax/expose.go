package syntax

import (
	"fmt"

	"github.com/dop251/goja"
)

// Expose gives spliced text a function to call. It is a lexical global, so no object that the app
// can list has it.
func Expose(vm *goja.Runtime, name string, hook func(goja.FunctionCall) goja.Value) {
	_, err := vm.RunString("let " + name)
	if err == nil {
		err = vm.Set(name, hook)
	}
	if err != nil {
		panic(fmt.Errorf("declaring %s in a new realm: %w", name, err))
	}
}
