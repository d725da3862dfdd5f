package machine

import (
	"sync/atomic"
	"unsafe"
)

// V8's stack holds some 125,000 words, on which a call takes its arguments, its variables and a few
// words more. The same sum over goja's stacks runs out a little later than V8's, so that what
// fitted there fits here.
const (
	stackWords = 126000
	frameWords = 4
	// MaxDepth is more frames than a stack can have.
	MaxDepth = stackWords / frameWords
)

// Overflows reports whether more words would not fit on V8's stack.
// Generators that delegate to each other grow only the stack of `try`, and Go's own.
func (vm *VM) Overflows(more int) bool {
	return vm.SP+more+frameWords*len(vm.CallStack) > stackWords || len(vm.TryStack) > MaxDepth
}

// An Entry is a function's first instruction. It starts the fast loop.
type Entry struct {
	Wrapper
	arrow, constructs bool
	// frame is nil if the function has a scope of its own.
	frame    *plainFrame
	overflow func(*VM)
	ops      atomic.Pointer[[]op]
}

// A plainFrame is goja's instruction for a function that keeps all of its variables on the stack.
type plainFrame struct{ StackSize, Args uint32 }

// NewEntry wraps an instruction. overflow must throw: goja's own limit on the stack cannot be caught.
func NewEntry(first Instruction, arrow, constructs bool, overflow func(*VM)) *Entry {
	e := &Entry{Wrapper: Wrapper{first}, arrow: arrow, constructs: constructs, overflow: overflow}
	if name, _ := Describe(first); name == "enterFuncStashless" {
		e.frame = (*plainFrame)((*implementation)(unsafe.Pointer(&first)).inside)
	}
	return e
}

// Exec goes on to run the function, unless a tool has wrapped this instruction and waits for it to end.
func (e *Entry) Exec(vm *VM) {
	wrapped := vm.Prg.Code[0] != Instruction(e)
	if e.start(vm); !wrapped {
		vm.loop()
	}
}

func (e *Entry) start(vm *VM) {
	// goja's calls leave the caller's new.target in place.
	if vm.NewTarget != nil && !e.arrow && (!e.constructs || vm.CallStack[len(vm.CallStack)-1].PC != Boundary) {
		vm.NewTarget = nil
	}
	if frame := e.frame; frame == nil || !vm.enterPlain(int(frame.Args), int(frame.StackSize)) {
		e.Inner.Exec(vm)
	}
	if vm.Overflows(0) {
		e.overflow(vm)
	}
}

// enterPlain does a plainFrame's work, unless the stack has to grow.
func (vm *VM) enterPlain(args, variables int) bool {
	stack, sp := vm.Stack, vm.SP
	if sp+args+variables >= len(stack) {
		return false
	}
	vm.SB = sp - vm.Args - 1
	for ; vm.Args < args; vm.Args++ {
		stack[sp] = undefined
		sp++
	}
	for end := sp + variables; sp < end; sp++ {
		stack[sp] = nil
	}
	vm.SP = sp
	vm.PC++
	return true
}

// An opsCache finds the code of functions that ran lately. Going through a Program takes four loads
// that each miss the processor's cache, at every call and return.
type opsCache [2048]struct {
	program *Program
	ops     []op
}

func (c *opsCache) of(program *Program) []op {
	entry := &c[uintptr(unsafe.Pointer(program))/unsafe.Sizeof(*program)%uintptr(len(c))]
	if entry.program != program {
		// A tool may yet give a program its Entry back.
		ops := opsOf(program)
		if ops == nil {
			return nil
		}
		entry.program, entry.ops = program, ops
	}
	return entry.ops
}

// opsOf returns a function's code for the fast loop, or nil if goja's own loop must run it.
func opsOf(program *Program) []op {
	if program == nil || len(program.Code) == 0 {
		return nil
	}
	e, ok := program.Code[0].(*Entry)
	if !ok {
		return nil
	}
	ops := e.ops.Load()
	if ops == nil {
		ops = new(decode(program.Code))
		e.ops.Store(ops)
	}
	return *ops
}

// A Call leaves the receiver in an arrow function's frame. The function never reads it, but V8 names it in stacks.
type Call struct {
	Wrapper
	Args int
}

// Exec implements Instruction.
func (c *Call) Exec(vm *VM) {
	at := vm.SP - c.Args - 1
	receiver := vm.Stack[at-1]
	c.Inner.Exec(vm)
	if vm.PC == 0 && at < len(vm.Stack) && vm.Stack[at] == nil {
		vm.Stack[at] = receiver
	}
}

// callPlain does a Call's work if the callee is an ordinary function, method or arrow.
func (vm *VM) callPlain(args int) bool {
	at := vm.SP - args - 1
	callee, depth := vm.Stack[at], len(vm.CallStack)
	if TypeOf(callee) != objectType || depth == cap(vm.CallStack) {
		return false
	}
	object := (*implementation)(payload(callee))
	if object.table != functionTable && object.table != methodTable && object.table != arrowTable {
		return false
	}
	vm.CallStack = vm.CallStack[:depth+1]
	saved, function := &vm.CallStack[depth], (*closure)(object.inside)
	saved.Prg, saved.Stash, saved.PrivEnv, saved.NewTarget, saved.Result = vm.Prg, vm.Stash, vm.PrivEnv, vm.NewTarget, vm.Result
	saved.PC, saved.SB, saved.Args = vm.PC, vm.SB, vm.Args
	vm.Prg, vm.Stash, vm.PrivEnv, vm.PC, vm.Args = function.Prg, function.Stash, function.PrivEnv, 0, args
	vm.Stack[at], vm.Stack[at-1] = vm.Stack[at-1], callee
	if object.table == arrowTable {
		vm.NewTarget = (*arrow)(object.inside).NewTarget
	}
	return true
}

func (vm *VM) returnPlain() {
	vm.Stack[vm.SB-1] = vm.Stack[vm.SP-1]
	depth := len(vm.CallStack) - 1
	saved := &vm.CallStack[depth]
	vm.Prg, vm.Stash, vm.PrivEnv, vm.NewTarget, vm.Result = saved.Prg, saved.Stash, saved.PrivEnv, saved.NewTarget, saved.Result
	vm.SP, vm.PC, vm.SB, vm.Args = vm.SB, saved.PC+1, saved.SB, saved.Args
	vm.CallStack = vm.CallStack[:depth]
}
