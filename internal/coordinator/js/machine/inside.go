package machine

import (
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"
)

// The objects that hot code works on are told apart by their method tables, with no reflection.

type implementation struct{ table, inside unsafe.Pointer }

func implementationOf(o *goja.Object) *implementation { return (*implementation)(unsafe.Pointer(o)) }

var plainTable, arrayTable, regExpTable, dateTable = tableOf("({})"), tableOf("[]"), tableOf("/./"), tableOf("new Date(0)")

var proxyTable, typedTable = tableOf("new Proxy({}, {})"), tableOf("new Uint8Array")

// IsProxy reports whether a value is one.
func IsProxy(value goja.Value) bool { return inside[Base](value, proxyTable) != nil }

func tableOf(script string) unsafe.Pointer {
	return implementationOf(evaluate(script).(*goja.Object)).table
}

func inside[T any](value goja.Value, table unsafe.Pointer) *T {
	if o, ok := value.(*goja.Object); ok && implementationOf(o).table == table {
		return (*T)(implementationOf(o).inside)
	}
	return nil
}

// PlainOf returns the inside of an ordinary object, or nil for any other value.
func PlainOf(value goja.Value) *Base { return inside[Base](value, plainTable) }

var propertyTable = func() unsafe.Pointer {
	value, _ := goja.New().RunString("Object.freeze({ key: 0 })")
	property := PlainOf(value).Values["key"]
	return (*implementation)(unsafe.Pointer(&property)).table
}()

// PropertyOf takes an entry of Base.Values, and returns nil unless it has attributes of its own.
func PropertyOf(entry goja.Value) *Property {
	if words := (*implementation)(unsafe.Pointer(&entry)); words.table == propertyTable {
		return (*Property)(words.inside)
	}
	return nil
}

// Array is a dense array. A hole is nil.
type Array struct {
	Base
	Values                   []goja.Value
	Length                   uint32
	ObjCount, PropValueCount int
	LengthProp               Property
}

// ArrayOf returns the inside of a dense array, or nil.
func ArrayOf(value goja.Value) *Array { return inside[Array](value, arrayTable) }

// Length returns that of a dense array or a typed array, and 0 for any other object. It runs no code.
func Length(o *goja.Object) int {
	if array := ArrayOf(o); array != nil {
		return int(array.Length)
	} else if implementationOf(o).table == typedTable {
		return *Field[int](o, "length")
	}
	return 0
}

// IsPacked reports whether every element is there, and is a plain, writable value.
func (a *Array) IsPacked() bool {
	return a.PropValueCount == 0 && int(a.Length) == len(a.Values) && a.ObjCount == len(a.Values)
}

// RegExp is a regular expression object.
type RegExp struct {
	Base
	Pattern unsafe.Pointer
	Source  goja.String
}

// RegExpOf returns the inside of a regular expression, or nil.
func RegExpOf(value goja.Value) *RegExp { return inside[RegExp](value, regExpTable) }

// Date is a date object. Msec is math.MinInt64 for an invalid one.
type Date struct {
	Base
	Msec int64
}

// DateOf returns the inside of a date, or nil.
func DateOf(value goja.Value) *Date { return inside[Date](value, dateTable) }

// Put adds or replaces a plain property, asking nothing.
//
//go:linkname Put github.com/dop251/goja.(*baseObject)._put
func Put(base *Base, name unistring.String, value goja.Value)

// NewArray makes an array that keeps values.
//
//go:linkname NewArray github.com/dop251/goja.(*Runtime).newArrayValues
func NewArray(r *goja.Runtime, values []goja.Value) *goja.Object

// NewRegExp makes a regular expression object. pattern is the Pattern of another.
//
//go:linkname NewRegExp github.com/dop251/goja.(*Runtime).newRegExpp
func NewRegExp(r *goja.Runtime, pattern unsafe.Pointer, source goja.String, prototype *goja.Object) *RegExp

// Int is Runtime.ToValue for an integer.
//
//go:linkname Int github.com/dop251/goja.intToValue
func Int(value int64) goja.Value

// Float is Runtime.ToValue for a number.
//
//go:linkname Float github.com/dop251/goja.floatToValue
func Float(value float64) goja.Value

// Key returns a string as a property's name.
func Key(text goja.String) unistring.String {
	ascii, wide := devirtualize(text)
	if wide == nil {
		return unistring.String(ascii)
	}
	return unistring.FromUtf16(wide)
}

//go:linkname devirtualize github.com/dop251/goja.devirtualizeString
func devirtualize(text goja.String) (string, []uint16)

// Units returns a string's own memory: ascii, or else wide if that is not nil.
func Units(text goja.String) (ascii string, wide []uint16) {
	if ascii, wide = devirtualize(text); wide != nil {
		wide = wide[1:]
	}
	return ascii, wide
}

// ToPrimitive is the specification's, with no hint.
//
//go:linkname ToPrimitive github.com/dop251/goja.toPrimitive
func ToPrimitive(value goja.Value) goja.Value

// ToNumeric is the specification's.
//
//go:linkname ToNumeric github.com/dop251/goja.toNumeric
func ToNumeric(value goja.Value) goja.Value

// ToUint32 is the specification's.
//
//go:linkname ToUint32 github.com/dop251/goja.toUint32
func ToUint32(value goja.Value) uint32

// Interrupted returns the function that tells whether a runtime has been interrupted.
func Interrupted(runtime *goja.Runtime) func() bool {
	flag := &Of(runtime).Interrupted
	return func() bool { return atomic.LoadUint32(flag) != 0 }
}

// RegExpLiteral returns the pattern of an instruction that makes a regular expression.
func RegExpLiteral(instruction Instruction) string {
	return (*(*goja.String)(reflect.ValueOf(instruction).Elem().FieldByName("src").Addr().UnsafePointer())).String()
}

// A cursor is the place of an iterator in a Map or a Set.
type cursor [2]unsafe.Pointer

//go:linkname advance github.com/dop251/goja.(*orderedMapIter).next
func advance(at *cursor) *[2]goja.Value

// Remaining returns the keys and values that a Map's or a Set's iterator has not yet come to.
func Remaining(iterator *goja.Object) (entries [][2]goja.Value) {
	at := *Field[*cursor](iterator, "iter")
	if at == nil {
		return nil
	}
	copied := new(*at)
	for entry := advance(copied); entry != nil; entry = advance(copied) {
		entries = append(entries, *entry)
	}
	return entries
}
