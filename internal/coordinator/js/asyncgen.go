package js

import (
	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// goja has no async generators. One is compiled as a plain generator that also yields at each
// `await`, and says in asyncGenerators.pause why it stopped. asyncdriver.go does the rest.

// A pause is why a generator stopped.
type pause int

const (
	pauseYield pause = iota
	pauseAwait
	pauseDelegate
)

// asyncGenerators is what a realm needs for them.
type asyncGenerators struct {
	pause pause
	// next and throw are those of plain generators.
	next, throw *goja.Object

	constructor, functionPrototype, prototype *goja.Object
	drivers                                   slot[asyncDriver]
	// returning is thrown into a generator to make it return. No `catch` takes it. goja's own way
	// to return would not wait for the iterator of a `for await` to close.
	returning *goja.Object
}

func prepareAsyncGenerator(function *ast.FunctionLiteral) {
	function.Async = false
	syntax.Walk(function.Body, func(node ast.Node) bool {
		if statement, ok := node.(*ast.ReturnStatement); ok && statement.Argument != nil {
			statement.Argument = &ast.AwaitExpression{Await: statement.Return, Argument: statement.Argument}
		}
		return !syntax.IsFunction(node)
	})
}

// The instructions that suspend a function are values too, which they leave on the stack.
var (
	awaitMarker     = machine.Sample("async function f() { await 0 }", "yieldMarker")[0]
	yieldMarkers    = machine.Sample("function* f() { yield 0; f(yield 0); yield* 0; f(yield* 0) }", "yieldMarker")
	throwOperation  = machine.Sample("throw 0", "throw")[0]
	yieldStatement  = yieldMarkers[1]
	yieldExpression = yieldMarkers[2]
)

func patchAsyncGenerator(program *machine.Program) {
	code := program.Code
	catches := map[int]bool{}
	for pc, instruction := range code {
		wrapper := machine.Wrapper{Inner: instruction}
		switch name := machine.Name(instruction); {
		case instruction == awaitMarker || name == "asyncIterNext" || name == "asyncIterClose":
			code[pc] = &awaitByYield{wrapper}
		case instruction == yieldMarkers[3]:
			code[pc] = &delegateByYield{machine.Wrapper{Inner: yieldStatement}}
		case instruction == yieldMarkers[4]:
			code[pc] = &delegateByYield{machine.Wrapper{Inner: yieldExpression}}
		case name == "try":
			if offset := int(machine.Operand(instruction, "catchOffset").Int()); offset > 0 {
				catches[pc+offset] = machine.Name(code[pc+1]) == "asyncIterClose"
			}
		}
	}
	for pc, closesIterator := range catches {
		wrapper := machine.Wrapper{Inner: code[pc]}
		switch {
		case closesIterator:
			code[pc] = &failedClose{wrapper}
		case machine.Name(code[pc]) == "try" && machine.Name(program.At(pc+1)) == "asyncIterClose":
			// This is how `for await` closes its iterator, which a return must do too.
		default:
			code[pc] = &catchUnlessReturning{wrapper}
		}
	}
}

type awaitByYield struct{ machine.Wrapper }

func (a *awaitByYield) Exec(vm *machine.VM) {
	if a.Inner.Exec(vm); vm.PC < 0 {
		vm.Stack[vm.SP-1] = yieldExpression.(goja.Value)
		machine.Owner[Realm](vm).generator.pause = pauseAwait
	}
}

type delegateByYield struct{ machine.Wrapper }

func (d *delegateByYield) Exec(vm *machine.VM) {
	d.Inner.Exec(vm)
	machine.Owner[Realm](vm).generator.pause = pauseDelegate
}

type catchUnlessReturning struct{ machine.Wrapper }

func (c *catchUnlessReturning) Exec(vm *machine.VM) {
	if vm.Top(0) == machine.Owner[Realm](vm).generator.returning {
		throwOperation.Exec(vm)
	} else {
		c.Inner.Exec(vm)
	}
}

// failedClose drops the error of closing an iterator in favour of an earlier one, which a return is not.
type failedClose struct{ machine.Wrapper }

func (f *failedClose) Exec(vm *machine.VM) {
	if vm.Top(1) == machine.Owner[Realm](vm).generator.returning {
		vm.Stack[vm.SP-2] = vm.Top(0)
	}
	f.Inner.Exec(vm)
}

// newAsyncGenerator gives a new generator function the prototypes of an async one.
type newAsyncGenerator struct{ machine.Wrapper }

func (n *newAsyncGenerator) Exec(vm *machine.VM) {
	n.Inner.Exec(vm)
	r, function := machine.Owner[Realm](vm), vm.Top(0).(*goja.Object)
	must(function.SetPrototype(r.generator.functionPrototype))
	must(function.Get("prototype").(*goja.Object).SetPrototype(r.generator.prototype))
}

func (r *Realm) installAsyncGenerators() {
	plain, err := r.VM.RunString("(function* () {}).prototype")
	must(err)
	iterator := r.VM.NewObject()
	must(iterator.DefineDataPropertySymbol(goja.SymAsyncIterator,
		r.NewFunction("[Symbol.asyncIterator]", 0, func(call goja.FunctionCall) goja.Value { return call.This }),
		goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	g := &r.generator
	*g = asyncGenerators{
		next: plain.(*goja.Object).Get("next").(*goja.Object), throw: plain.(*goja.Object).Get("throw").(*goja.Object),
		constructor:       r.NewFunction("AsyncGeneratorFunction", 1, func(goja.FunctionCall) goja.Value { return nil }),
		functionPrototype: r.VM.CreateObject(r.pristine["Function.prototype"]),
		prototype:         r.VM.CreateObject(iterator),
		drivers:           newSlot[asyncDriver](r), returning: r.VM.NewObject(),
	}
	must(g.constructor.SetPrototype(r.pristine["Function"]))
	must(g.constructor.DefineDataProperty("prototype", g.functionPrototype, goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE))
	fix(g.functionPrototype, "prototype", g.prototype)
	fix(g.functionPrototype, "constructor", g.constructor)
	fix(g.prototype, "constructor", g.functionPrototype)
	r.tag(g.functionPrototype, "AsyncGeneratorFunction")
	r.tag(g.prototype, "AsyncGenerator")
	for _, how := range []resumption{resumeNext, resumeReturn, resumeThrow} {
		r.method(g.prototype, string(how), 1, func(call goja.FunctionCall) goja.Value {
			return r.request(call.This, how, call.Argument(0))
		})
	}
}

// IsAsyncGeneratorFunction reports whether value is one. To goja it is a plain generator function.
func (r *Realm) IsAsyncGeneratorFunction(value goja.Value) bool {
	function, ok := value.(*goja.Object)
	return ok && isCallable(function) && machine.Parent(function) == r.generator.functionPrototype
}
