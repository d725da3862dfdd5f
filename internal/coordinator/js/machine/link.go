package machine

import (
	"unsafe"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
)

// Callable returns a function's entry point. Unlike goja.AssertFunction it lets exceptions pass as
// panics, and does not reallocate the stack after each call.
//
//go:linkname Callable github.com/dop251/goja.assertCallable
func Callable(value goja.Value) (func(goja.FunctionCall) goja.Value, bool)

// SourceText returns a string as UTF-8, with lone surrogates escaped.
//
//go:linkname SourceText github.com/dop251/goja.escapeInvalidUtf16
func SourceText(text goja.String) string

//go:linkname compileAST github.com/dop251/goja.compileAST
func compileAST(tree *ast.Program, strict, inGlobal bool, vm *VM) (*goja.Program, error)

//go:linkname push github.com/dop251/goja.(*vm).push
func push(vm *VM, value goja.Value)

//go:linkname pushContext github.com/dop251/goja.(*vm).pushCtx
func pushContext(vm *VM)

//go:linkname popContext github.com/dop251/goja.(*vm).popCtx
func popContext(vm *VM)

//go:linkname runTry github.com/dop251/goja.(*vm).runTry
func runTry(vm *VM) *goja.Exception

// Eval runs code as eval does: in the caller's scope if global is nil, or else in that scope.
// compile is handed the compiler to use, which can see the private names in reach.
func (vm *VM) Eval(global *Stash, strict bool, compile func(Compiler) *goja.Program) goja.Value {
	callee, inGlobal := goja.Undefined(), true
	if global == nil {
		for scope := vm.Stash; scope != nil; scope = scope.Outer {
			inGlobal = inGlobal && scope.FuncType == 0
		}
		if vm.SB > 0 {
			callee = vm.Stack[vm.SB-1]
		}
	}
	scope, private := vm.Stash, vm.PrivEnv
	if global != nil {
		scope, private = global, nil
	}
	program := compile(func(tree *ast.Program) (*goja.Program, error) {
		pushContext(vm)
		defer popContext(vm)
		vm.Stash, vm.PrivEnv = scope, private
		return compileAST(tree, strict, inGlobal, vm)
	})
	pushContext(vm)
	vm.Stash, vm.PrivEnv = scope, private
	vm.Prg, vm.PC, vm.Args, vm.Result = Open(program), 0, 0, goja.Undefined()
	vm.Push(callee)
	vm.SB = vm.SP
	vm.Push(nil)
	exception := runTry(vm)
	result := vm.Result
	popContext(vm)
	if exception != nil {
		panic(exception)
	}
	vm.SP -= 2
	return result
}

// A Compiler turns a syntax tree into code.
type Compiler func(tree *ast.Program) (*goja.Program, error)

//go:linkname ownSymbol github.com/dop251/goja.(*baseObject).getOwnPropSym
func ownSymbol(base *Base, key *goja.Symbol) goja.Value

//go:linkname notANumber github.com/dop251/goja._NaN
var notANumber goja.Value

// Go's NaN has a bit set that V8's has not, which shows when one is written to a buffer.
func init() {
	(*implementation)(unsafe.Pointer(&notANumber)).inside = unsafe.Pointer(new(uint64(0x7ff8 << 48)))
}

// VariadicMarker lies on the stack under the operands of a call that spreads its arguments.
//
//go:linkname VariadicMarker github.com/dop251/goja.variadicMarker
var VariadicMarker goja.Value
