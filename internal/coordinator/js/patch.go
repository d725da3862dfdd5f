package js

import (
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A patcher closes the gaps between goja's compiler and V8's. It changes the syntax tree before
// compiling and single instructions after, so no position in the source moves.
type patcher struct {
	unit *unit
	// asyncGenerators holds the offsets at which they start.
	asyncGenerators map[int]bool
}

func (p *patcher) prepare(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.FunctionLiteral:
		p.restoreText(&n.Source, n)
		if n.Async && n.Generator {
			p.asyncGenerators[syntax.Offset(n.Idx0())] = true
			prepareAsyncGenerator(n)
		}
	case *ast.ArrowFunctionLiteral:
		p.restoreText(&n.Source, n)
	case *ast.ClassLiteral:
		p.restoreText(&n.Source, n)
	}
	return true
}

// restoreText sets what Function.prototype.toString gives to the text as it was written.
func (p *patcher) restoreText(text *string, node ast.Node) {
	u := p.unit
	switch {
	case u.source.Hidden:
		*text = nativeSource
	case u.rewrite != nil:
		end := syntax.Offset(node.Idx1())
		from, to := u.origin(end-len(*text)), u.origin(end)
		*text = u.text[min(from, to):to]
	}
}

func (p *patcher) program(program *machine.Program, asyncGenerator bool) {
	for pc, instruction := range program.Code {
		name, nested := machine.Describe(instruction)
		wrapper := machine.Wrapper{Inner: instruction}
		switch {
		case name == "call":
			program.Code[pc] = &keepReceiver{wrapper, machine.Count(instruction)}
		case name == "asyncIterNext":
			program.Code[pc] = &nextAsync{wrapper}
		case name == "asyncIterClose":
			program.Code[pc] = &closeAsync{wrapper}
		case strings.HasPrefix(name, "callEval"):
			program.Code[pc] = newDirectEval(wrapper, name)
		case strings.HasPrefix(name, "newGenerator") && p.asyncGenerators[nested[0].Start()]:
			program.Code[pc] = &newAsyncGenerator{wrapper}
			p.function(nested[0], true)
			continue
		}
		for _, inner := range nested {
			p.function(inner, false)
		}
	}
	if asyncGenerator {
		patchAsyncGenerator(program)
	}
}

func (p *patcher) function(program *machine.Program, asyncGenerator bool) {
	p.program(program, asyncGenerator)
	if len(program.Code) > 0 {
		program.Code[0] = &enter{machine.Wrapper{Inner: program.Code[0]}}
	}
}

// maxDepth bounds goja's call stack. V8 holds some 12,000 small frames, and goja needs up to three
// entries for one.
const maxDepth = 40000

// enter starts a function. goja's own stack limit cannot be caught.
type enter struct{ machine.Wrapper }

func (e *enter) Exec(vm *machine.VM) {
	e.Inner.Exec(vm)
	if len(vm.CallStack) > maxDepth {
		r := machine.Owner[Realm](vm)
		panic(r.NewError("RangeError", "Maximum call stack size exceeded"))
	}
}

// keepReceiver is a call that leaves the receiver in an arrow function's frame. The function never
// reads it, but V8 names it in stacks.
type keepReceiver struct {
	machine.Wrapper
	args int
}

func (k *keepReceiver) Exec(vm *machine.VM) {
	at := vm.SP - k.args - 1
	receiver := vm.Stack[at-1]
	k.Inner.Exec(vm)
	if vm.PC == 0 && at < len(vm.Stack) && vm.Stack[at] == nil {
		vm.Stack[at] = receiver
	}
}

// nextAsync and closeAsync are the steps of `for await`. goja's own write past the end of the stack
// if the iterator's method has called into Go and back.
type (
	nextAsync  struct{ machine.Wrapper }
	closeAsync struct{ machine.Wrapper }
)

func (n *nextAsync) Exec(vm *machine.VM) {
	iterator := vm.IterStack[len(vm.IterStack)-1].Aiter
	if iterator.Next == nil {
		n.Inner.Exec(vm)
		return
	}
	vm.Push(orUndefined(iterator.Next(goja.FunctionCall{This: iterator.Iterator})))
	awaitMarker.Exec(vm)
}

func (c *closeAsync) Exec(vm *machine.VM) {
	iterator := vm.IterStack[len(vm.IterStack)-1].Aiter.Iterator
	method := iterator.Get("return")
	if isNullish(method) {
		vm.PC += machine.Count(c.Inner)
		return
	}
	vm.Push(machine.Owner[Realm](vm).Invoke(method, iterator))
	awaitMarker.Exec(vm)
}
