package machine

import (
	"reflect"
	"sync"
	"unsafe"

	"github.com/dop251/goja"
)

// This file serves analyses that shadow the interpreter. They call it at every instruction, so it
// tells types apart by their method tables, not by name.

// A Type stands for the Go type behind a value or an object.
type Type uintptr

type words struct{ table, data uintptr }

// TypeOf returns the type of a value, or 0 for nil.
func TypeOf(value goja.Value) Type { return Type((*words)(unsafe.Pointer(&value)).table) }

// ObjectType returns the type of an object's implementation.
func ObjectType(o *goja.Object) Type { return Type((*words)(unsafe.Pointer(o)).table) }

// Box identifies the memory that holds a value, which stays the same wherever the value is copied.
// Equal primitives that were computed apart have different boxes, but for booleans, undefined,
// null and small integers.
func Box(value goja.Value) uintptr {
	w := (*words)(unsafe.Pointer(&value))
	return w.data ^ w.table<<24
}

var arrayType = ObjectType(goja.New().NewArray())

// Elements returns the elements of a dense array, in which a hole is nil. It returns nil for any other object.
func Elements(o *goja.Object) []goja.Value {
	if ObjectType(o) != arrayType {
		return nil
	}
	return *(*[]goja.Value)(unsafe.Add((*[2]unsafe.Pointer)(unsafe.Pointer(o))[1], elementsOffset))
}

var elementsOffset = func() uintptr {
	member, _ := reflect.TypeOf(self(goja.New().NewArray())).Elem().FieldByName("values")
	return member.Offset
}()

// Slot returns where in Values a scope keeps a variable that it knows by name.
func Slot(entry uint32) int { return int(entry &^ (7 << 29)) }

// A Reference is the target of an assignment whose value is still being computed.
type Reference struct {
	// ID tells it from the other pending references.
	ID uintptr
	// At most one of these is set, for a variable: on the heap, in the frame, or a property of a scope's object.
	Stash   *Stash
	InFrame bool
	Object  *goja.Object
	// Index is a place in Stash.Values, or counts from the frame's SB.
	Index int
}

// A referenceLayout holds the offsets of a reference's fields, or -1.
type referenceLayout struct {
	values, index, base int
	inFrame             bool
}

var referenceLayouts sync.Map

type reference interface{ opaque() }

func (vm *VM) references() []reference {
	return *(*[]reference)(unsafe.Add(unsafe.Pointer(&vm.IterStack), unsafe.Sizeof(vm.IterStack)))
}

// TopReferenceID returns the ID of the latest pending reference.
func (vm *VM) TopReferenceID() uintptr {
	pending := vm.references()
	return (*words)(unsafe.Pointer(&pending[len(pending)-1])).data
}

// TopReference describes the latest pending reference.
func (vm *VM) TopReference() Reference {
	pending := vm.references()
	inside := reflect.ValueOf(pending[len(pending)-1])
	layout, at := layoutOfReference(inside.Type()), inside.UnsafePointer()
	found := Reference{ID: uintptr(at), InFrame: layout.inFrame}
	if layout.values >= 0 {
		found.Stash = *(**Stash)(unsafe.Add(at, layout.values)) // It points to Values, the first field.
	}
	if layout.index >= 0 {
		found.Index = *(*int)(unsafe.Add(at, layout.index))
	}
	if layout.base >= 0 {
		found.Object = *(**goja.Object)(unsafe.Add(at, layout.base))
	}
	return found
}

func layoutOfReference(typ reflect.Type) *referenceLayout {
	if known, ok := referenceLayouts.Load(typ); ok {
		return known.(*referenceLayout)
	}
	// What a reference embeds comes first in it, so a promoted field's own offset is the whole one.
	offset := func(name string) int {
		if member, has := typ.Elem().FieldByName(name); has {
			return int(member.Offset)
		}
		return -1
	}
	layout := &referenceLayout{offset("v"), max(offset("idx"), offset("offset")), offset("base"), offset("vm") >= 0}
	referenceLayouts.Store(typ, layout)
	return layout
}

// Exception returns the exception that a panic of the interpreter stands for, or nil if it is none.
//
//go:linkname Exception github.com/dop251/goja.(*vm).exceptionFromValue
func Exception(vm *VM, panicked any) *goja.Exception
