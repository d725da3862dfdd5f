package machine

import (
	"reflect"
	"sync"
	"unsafe"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"
)

// Base is what nearly every object begins with.
type Base struct {
	Class      string
	Val        *goja.Object
	Prototype  *goja.Object
	Extensible bool
	Values     map[unistring.String]goja.Value
	PropNames  []unistring.String
	_, _       int
	SymValues  *orderedMap
	_          unsafe.Pointer
}

type orderedMap struct {
	_         unsafe.Pointer
	HashTable map[uint64]*mapEntry
}

type mapEntry struct{ Key, Value goja.Value }

// A Property is a property with its attributes.
type Property struct {
	Value                                        goja.Value
	Writable, Configurable, Enumerable, Accessor bool
	GetterFunc, SetterFunc                       *goja.Object
}

// Error is an error object. goja adds `stack` in its own format unless StackPropAdded is set.
type Error struct {
	Base
	Stack          []goja.StackFrame
	StackPropAdded bool
}

// object is the start of goja.Object.
type object struct {
	Self interface{ opaque() }
}

func self(o *goja.Object) any { return (*object)(unsafe.Pointer(o)).Self }

// Kind returns goja's name for the implementation of an object, such as "mapObject".
func Kind(o *goja.Object) string { return reflect.TypeOf(self(o)).Elem().Name() }

// Field returns the address of a field of an object's implementation, or nil if it has none.
func Field[T any](o *goja.Object, name string) *T {
	inside := reflect.ValueOf(self(o))
	key := fieldKey{inside.Type(), name}
	offset, known := offsets.Load(key)
	if !known {
		offset = -1
		if member := inside.Elem().FieldByName(name); member.IsValid() {
			offset = int(member.UnsafeAddr() - inside.Pointer())
		}
		offsets.Store(key, offset)
	}
	if offset.(int) < 0 {
		return nil
	}
	return (*T)(unsafe.Add(inside.UnsafePointer(), offset.(int)))
}

type fieldKey struct {
	owner reflect.Type
	name  string
}

var offsets sync.Map

// BaseOf returns an object's ordinary properties, or nil for an object that Go code defines.
func BaseOf(o *goja.Object) *Base { return (*Base)(unsafe.Pointer(Field[string](o, "class"))) }

// ErrorOf returns the inside of an error object, or nil for any other.
func ErrorOf(o *goja.Object) *Error {
	if Field[bool](o, "stackPropAdded") == nil {
		return nil
	}
	return (*Error)(unsafe.Pointer(BaseOf(o)))
}

// Own reads an own property without running any code. It sees nothing through a proxy.
func Own(o *goja.Object, name string) (Property, bool) {
	base := BaseOf(o)
	if base == nil {
		return Property{}, false
	}
	return Expand(base.Values[unistring.NewFromString(name)])
}

// Expand reads an entry of Base.Values.
func Expand(value goja.Value) (Property, bool) {
	if value == nil {
		return Property{}, false
	}
	if property := PropertyOf(value); property != nil {
		return *property, true
	}
	return Property{Value: value, Writable: true, Configurable: true, Enumerable: true}, true
}

// Parent returns an object's prototype without running any code. A proxy has none.
func Parent(o *goja.Object) *goja.Object {
	if IsProxy(o) {
		return nil
	}
	return o.Prototype()
}

// Peek reads a data property, own or inherited, without running any code. It may return nil.
func Peek(o *goja.Object, name string) goja.Value {
	for ; o != nil; o = Parent(o) {
		if property, ok := Own(o, name); ok {
			return property.Value
		}
	}
	return nil
}

// Function is how a native function is called.
type Function = func(goja.FunctionCall) goja.Value

// Constructor is how a native function constructs. newTarget may be nil for the function itself.
type Constructor = func(args []goja.Value, newTarget *goja.Object) *goja.Object

// CallOf returns where a native function keeps its behaviour. A change there keeps the function's
// identity, on which goja's fast paths depend.
func CallOf(function *goja.Object) *Function { return Field[Function](function, "f") }

// ConstructOf is CallOf for `new`.
func ConstructOf(function *goja.Object) *Constructor {
	return Field[Constructor](function, "construct")
}

// OwnSymbol reads an own data property without running any code. It may return nil.
func OwnSymbol(o *goja.Object, key *goja.Symbol) goja.Value {
	base := BaseOf(o)
	if base == nil {
		return nil
	}
	if table := Field[unsafe.Pointer](o, "tmpl"); table != nil {
		// A built-in makes its symbol properties on first use.
		o.Symbols()
	}
	property, _ := Expand(ownSymbol(base, key))
	return property.Value
}

// Remove deletes a property, even one that is not configurable.
func Remove(o *goja.Object, name string) {
	if o.Delete(name) == nil {
		return
	}
	if property := PropertyOf(BaseOf(o).Values[unistring.NewFromString(name)]); property != nil {
		property.Configurable = true
	}
	_ = o.Delete(name)
}
