package machine

import (
	"reflect"
	"unsafe"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"
)

// These read values and objects with no call through an interface, for the fast loop.

// sampler makes the values that show how goja lays things out. It is used only while the package starts.
var sampler = goja.New()

func evaluate(script string) goja.Value {
	value, err := sampler.RunString(script)
	if err != nil {
		panic(err)
	}
	return value
}

var (
	undefined, null, yes, no = goja.Undefined(), goja.Null(), evaluate("true"), evaluate("false")

	undefinedType, nullType, boolType = TypeOf(undefined), TypeOf(null), TypeOf(yes)
	intType, asciiType, objectType    = TypeOf(Int(0)), TypeOf(evaluate("'a'")), TypeOf(evaluate("({})"))

	symbolType = TypeOf(goja.SymIterator)

	functionTable, methodTable, arrowTable = tableOf("(function () {})"), tableOf("({ m() {} }).m"), tableOf("() => {}")
	builtinTable, builtinFunctionTable     = tableOf("Object.prototype"), tableOf("Function.prototype")
)

func payload(value goja.Value) unsafe.Pointer {
	return (*implementation)(unsafe.Pointer(&value)).inside
}

func intOf(value goja.Value) int64 { return *(*int64)(payload(value)) }

func boolValue(is bool) goja.Value {
	if is {
		return yes
	}
	return no
}

func truthy(value goja.Value) bool {
	switch TypeOf(value) {
	case boolType:
		return *(*bool)(payload(value))
	case objectType:
		return true
	case undefinedType, nullType:
		return false
	}
	return value.ToBoolean()
}

var undefinedName, objectName, functionName, stringName, numberName = evaluate("'undefined'"), evaluate("'object'"), evaluate("'function'"), evaluate("'string'"), evaluate("'number'")

// typeName is `typeof` for the commonest values, and nil for the rest.
func typeName(value goja.Value) goja.Value {
	switch TypeOf(value) {
	case undefinedType:
		return undefinedName
	case asciiType:
		return stringName
	case intType:
		return numberName
	case objectType:
		switch (*implementation)(payload(value)).table {
		case plainTable, arrayTable:
			return objectName
		case functionTable, methodTable, arrowTable:
			return functionName
		}
	}
	return nil
}

func identical(a, b goja.Value) bool {
	switch kind := TypeOf(a); {
	case kind == undefinedType || kind == nullType:
		return kind == TypeOf(b)
	case kind == intType && TypeOf(b) == intType:
		return intOf(a) == intOf(b)
	case kind == asciiType && TypeOf(b) == asciiType:
		return *(*string)(payload(a)) == *(*string)(payload(b))
	}
	return a.StrictEquals(b)
}

// smallInts spares an allocation for most lengths, counters and character codes.
var smallInts = func() (values [4096]goja.Value) {
	for i := range values {
		values[i] = Int(int64(i))
	}
	return values
}()

func intValue(value int64) goja.Value {
	if uint64(value) < uint64(len(smallInts)) {
		return smallInts[value]
	}
	return Int(value)
}

// A closure is a function that was written in JavaScript.
type closure struct {
	_ struct {
		_ Base
		_ Property
	}
	Stash   *Stash
	PrivEnv unsafe.Pointer
	Prg     *Program
	_       string
	_       bool
}

type arrow struct {
	closure
	_         *goja.Object
	NewTarget goja.Value
}

// methodOf returns a method that goja does not export, of an object's implementation. A function
// value is the address of a pointer to code, and so is an entry of a method table.
func methodOf[F any](o *implementation, index uintptr) F {
	const header = 2*unsafe.Sizeof(index) + 8
	entry := unsafe.Add(o.table, header+index*unsafe.Sizeof(index))
	return *(*F)(unsafe.Pointer(&entry))
}

var getStrIndex = func() uintptr {
	method, _ := reflect.TypeFor[goja.Object]().Field(0).Type.MethodByName("getStr")
	return uintptr(method.Index)
}()

// lookUp follows ordinary objects up a prototype chain. It returns a data property's value, or
// else the object that has to be asked, or nil if that was the end.
func lookUp(o *goja.Object, name unistring.String) (goja.Value, *goja.Object) {
	for o != nil {
		// A function makes its prototype, and a built-in its properties, when it is first asked.
		table := implementationOf(o).table
		complete := table == plainTable || table == methodTable || table == arrowTable || table == functionTable && name != "prototype"
		if !complete && table != builtinTable && table != builtinFunctionTable {
			break
		}
		base := (*Base)(implementationOf(o).inside)
		if entry := base.Values[name]; entry != nil {
			property := PropertyOf(entry)
			if property == nil {
				return entry, nil
			} else if property.Accessor || property.Value == nil {
				return nil, o
			}
			return property.Value, nil
		} else if !complete {
			break
		}
		o = base.Prototype
	}
	return nil, o
}

// ask reads a property, and may run any code.
func ask(o *goja.Object, name unistring.String, receiver goja.Value) goja.Value {
	get := methodOf[func(unsafe.Pointer, unistring.String, goja.Value) goja.Value](implementationOf(o), getStrIndex)
	return get(implementationOf(o).inside, name, receiver)
}

// element returns where an object keeps a plain value of its own, or nil: a dense array at an index, or an ordinary object under a symbol.
func element(owner, key goja.Value) *goja.Value {
	var place *goja.Value
	switch TypeOf(key) {
	case intType:
		if array := ArrayOf(owner); array != nil && uint64(intOf(key)) < uint64(len(array.Values)) {
			place = &array.Values[intOf(key)]
		}
	case symbolType:
		if base := PlainOf(owner); base != nil && base.SymValues != nil {
			// A symbol's hash is its address.
			if entry := base.SymValues.HashTable[uint64(uintptr(payload(key)))]; entry != nil && payload(entry.Key) == payload(key) {
				place = &entry.Value
			}
		}
	}
	if place == nil || *place == nil || PropertyOf(*place) != nil {
		return nil
	}
	return place
}

//go:linkname typedElement github.com/dop251/goja.(*typedArrayObject)._getIdx
func typedElement(array *Base, index int) goja.Value

//go:linkname setTypedElement github.com/dop251/goja.(*typedArrayObject)._putIdx
func setTypedElement(array *Base, index int, value goja.Value)

// seesGlobals reports whether a name that the compiler could not place can only be a global's.
func (s *Stash) seesGlobals() bool {
	for ; s != nil && s.Outer != nil; s = s.Outer {
		if s.Names != nil || s.Obj != nil {
			return false
		}
	}
	return true
}
