// Package machine reaches the parts of goja that it does not export: the interpreter's registers,
// compiled code, the job queue and the insides of a few objects. It is the only package that
// depends on goja's private layout. Each struct here mirrors one of goja's, field for field, and
// layout_test.go fails when a new goja no longer agrees.
package machine

import (
	"reflect"
	"sort"
	"unsafe"

	"github.com/dop251/goja"
	"github.com/dop251/goja/file"
	"github.com/dop251/goja/unistring"
)

// VM is the first part of goja's interpreter state. A frame has its callee at Stack[SB-1] and its
// receiver at Stack[SB]; a native frame has no Prg, and its receiver at Stack[SB-2].
type VM struct {
	R            *goja.Runtime
	Prg          *Program
	PC           int
	Stack        []goja.Value
	SP, SB, Args int

	Stash       *Stash
	PrivEnv     unsafe.Pointer
	CallStack   []Context
	IterStack   []Loop
	_           []struct{}
	TryStack    []struct{}
	NewTarget   goja.Value
	Result      goja.Value
	_, _        int
	Interrupted uint32
}

// A Context is a suspended frame. One whose PC is Boundary marks a call from Go.
type Context struct {
	Prg       *Program
	Stash     *Stash
	PrivEnv   unsafe.Pointer
	NewTarget goja.Value
	Result    goja.Value
	PC, SB    int
	Args      int
}

// A Loop is a for-in, for-of or for-await in progress.
type Loop struct {
	_     goja.Value
	_     func()
	_     unsafe.Pointer
	Aiter *Iterator
}

// An Iterator is the start of an iterator record.
type Iterator struct {
	Iterator *goja.Object
	Next     Function
}

// Boundary is the PC at which the interpreter returns to Go.
const Boundary = -2

// A Stash is a scope whose variables live on the heap, or are the properties of Obj.
type Stash struct {
	Values    []goja.Value
	ExtraArgs []goja.Value
	Names     map[unistring.String]uint32
	Obj       *goja.Object
	Outer     *Stash
	// FuncType is not zero for a function's outermost scope.
	FuncType uint8
}

// A Program is the code of one function or script.
type Program struct {
	Code     []Instruction
	FuncName unistring.String
	Src      *file.File
	SrcMap   []SourceMark
}

// A SourceMark gives the byte offset of the code from PC up to the next mark.
type SourceMark struct{ PC, SrcPos int }

// A StackFrame is goja.StackFrame.
type StackFrame struct {
	Prg      *Program
	FuncName unistring.String
	PC       int
}

// An Instruction is one of goja's or one of ours. Both interfaces have a single method of the same
// shape, so either side can run the other's values.
type Instruction interface{ Exec(vm *VM) }

// Of returns a runtime's interpreter.
func Of(runtime *goja.Runtime) *VM { return *field[*VM](runtime, "vm") }

// Jobs returns a runtime's queue of promise jobs.
func Jobs(runtime *goja.Runtime) *[]func() { return field[[]func()](runtime, "jobQueue") }

// Open returns the inside of a program.
func Open(program *goja.Program) *Program { return (*Program)(unsafe.Pointer(program)) }

// Frames returns the insides of stack frames.
func Frames(stack []goja.StackFrame) []StackFrame {
	return unsafe.Slice((*StackFrame)(unsafe.Pointer(unsafe.SliceData(stack))), len(stack))
}

// Adopt gives the interpreter a bottom frame that holds owner. goja runs promise jobs, and forgets
// an interrupt, whenever its call stack empties; with this frame it never does.
func Adopt[T any](vm *VM, owner *T) {
	vm.CallStack = append(vm.CallStack, Context{PrivEnv: unsafe.Pointer(&adoption{owner: unsafe.Pointer(owner)}), SB: -1})
}

// An adoption is what the bottom frame holds.
type adoption struct {
	owner unsafe.Pointer
	known opsCache
}

func (vm *VM) adoption() *adoption { return (*adoption)(vm.CallStack[0].PrivEnv) }

// Owner returns what Adopt was given.
func Owner[T any](vm *VM) *T { return (*T)(vm.adoption().owner) }

// Current returns the running frame.
func (vm *VM) Current() Context {
	return Context{vm.Prg, vm.Stash, vm.PrivEnv, vm.NewTarget, vm.Result, vm.PC, vm.SB, vm.Args}
}

// Push puts a value on the stack.
func (vm *VM) Push(value goja.Value) { push(vm, value) }

// Top returns the value that lies depth places under the top of the stack.
func (vm *VM) Top(depth int) goja.Value {
	if at := vm.SP - 1 - depth; at >= 0 && at < len(vm.Stack) {
		return vm.Stack[at]
	}
	return nil
}

// Offset returns the byte offset in the source of the instruction at pc.
func (p *Program) Offset(pc int) int {
	i := sort.Search(len(p.SrcMap), func(i int) bool { return p.SrcMap[i].PC > pc }) - 1
	if i < 0 {
		return 0
	}
	return p.SrcMap[i].SrcPos
}

// Start returns the byte offset at which the program's function begins.
func (p *Program) Start() int {
	if len(p.SrcMap) == 0 {
		return 0
	}
	return p.SrcMap[0].SrcPos
}

// At returns the instruction at pc, or nil.
func (p *Program) At(pc int) Instruction {
	if p == nil || pc < 0 || pc >= len(p.Code) {
		return nil
	}
	return p.Code[pc]
}

// field returns the address of a field of the struct that owner points to.
func field[T any](owner any, name string) *T {
	return (*T)(reflect.ValueOf(owner).Elem().FieldByName(name).Addr().UnsafePointer())
}

// fieldValue returns a pointer field of the struct that owner points to, with its own type.
func fieldValue(owner any, name string) any {
	member := reflect.ValueOf(owner).Elem().FieldByName(name)
	return reflect.NewAt(member.Type().Elem(), member.UnsafePointer()).Interface()
}
