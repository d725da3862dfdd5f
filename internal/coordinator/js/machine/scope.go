package machine

import (
	"reflect"
	"runtime"
	"strings"
	"unsafe"

	"github.com/dop251/goja"
)

type ownedScope[T any] struct {
	Stash
	owner *T
}

// NewScope makes a scope that knows its owner.
func NewScope[T any](owner *T, scope Stash) *Stash { return &(&ownedScope[T]{scope, owner}).Stash }

// OwnerOf takes a scope that NewScope made for a T.
func OwnerOf[T any](scope *Stash) *T { return (*ownedScope[T])(unsafe.Pointer(scope)).owner }

// CapturedBy returns where the variable is kept that a closure of the form `() => name` reads, or nil
// if its code does not say.
func CapturedBy(closure *goja.Object) *goja.Value {
	code := (*Field[*Program](closure, "prg")).Code
	if len(code) != 3 || Name(code[0]) != "enterFuncStashless" || Name(code[1]) != "loadStash" && Name(code[1]) != "loadStashLex" {
		return nil
	}
	scope, address := *Field[*Stash](closure, "stash"), Count(code[1])
	for range address >> 24 {
		scope = scope.Outer
	}
	return &scope.Values[address&(1<<24-1)]
}

var globalOffset = func() uintptr {
	member, _ := reflect.TypeFor[goja.Runtime]().FieldByName("globalObject")
	return member.Offset
}()

// GlobalObject returns where a runtime keeps its global object.
func GlobalObject(r *goja.Runtime) **goja.Object {
	return (**goja.Object)(unsafe.Add(unsafe.Pointer(r), globalOffset))
}

// CallsThenable reports whether a promise job is one that calls the `then` of a resolution.
func CallsThenable(job func()) bool {
	return strings.Contains(runtime.FuncForPC(reflect.ValueOf(job).Pointer()).Name(), "newPromiseResolveThenableJob")
}

// Rename changes the name that an instruction gives to the function or class that it makes.
func Rename(instruction Instruction, from, to string) {
	if name := Operand(instruction, "name"); name.IsValid() && name.String() == from {
		*(*string)(name.Addr().UnsafePointer()) = to
	}
}
