package idl

import (
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/dop251/goja"
)

// dictionary makes a plain object, with its keys in the order that Web IDL gives them.
func (r *Registry) dictionary(fields map[string]any) *goja.Object {
	object := r.VM.NewObject()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		Must(object.DefineDataProperty(name, r.Value(fields[name]), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
	}
	return object
}

func (r *Registry) pointerValue(value any) goja.Value {
	if pointer := reflect.ValueOf(value); pointer.Kind() == reflect.Pointer {
		if pointer.IsNil() {
			return goja.Null()
		}
		if object := r.ObjectOf(value); object != nil {
			return object
		}
	}
	return r.VM.ToValue(value)
}

// Args are the arguments of a call.
type Args struct {
	Values []goja.Value
	// This is the receiver; in a constructor, new.target.
	This *goja.Object
}

// At returns an argument, which is undefined if it is absent.
func (a Args) At(i int) goja.Value {
	if i < len(a.Values) {
		return a.Values[i]
	}
	return goja.Undefined()
}

// Has reports whether an argument is given and is not undefined.
func (a Args) Has(i int) bool { return !goja.IsUndefined(a.At(i)) }

// String converts an argument to a DOMString.
func (a Args) String(i int) string { return String(a.At(i)) }

// Int converts an argument to a long.
func (a Args) Int(i int) int { return Long(a.At(i)) }

// Unsigned converts an argument to an unsigned long.
func (a Args) Unsigned(i int) int { return int(uint32(Long(a.At(i)))) }

// Float converts an argument to a double.
func (a Args) Float(i int) float64 { return a.At(i).ToFloat() }

// Bool converts an argument to a boolean.
func (a Args) Bool(i int) bool { return a.At(i).ToBoolean() }

// Field returns a member of a dictionary argument, or nil if it is absent or undefined.
func (a Args) Field(i int, name string) goja.Value {
	if object, ok := a.At(i).(*goja.Object); ok {
		if value := object.Get(name); value != nil && !goja.IsUndefined(value) {
			return value
		}
	}
	return nil
}

// Flag reports whether a member of a dictionary argument is true.
func (a Args) Flag(i int, name string) bool {
	value := a.Field(i, name)
	return value != nil && value.ToBoolean()
}

// String converts a value to a DOMString. Unlike Value.String it throws for a symbol.
func String(value goja.Value) string {
	if symbol, ok := value.(*goja.Symbol); ok {
		symbol.ToNumber()
	}
	return value.String()
}

// StringOrEmpty is String for a member that takes null as "".
func StringOrEmpty(value goja.Value) string {
	if goja.IsNull(value) {
		return ""
	}
	return String(value)
}

// Nullable is String for a member that takes both null and undefined as "".
func Nullable(value goja.Value) string {
	if IsNullish(value) {
		return ""
	}
	return String(value)
}

// Long converts a value to a 32-bit integer, wrapping round.
func Long(value goja.Value) int {
	number := value.ToFloat()
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return 0
	}
	return int(int32(int64(math.Mod(number, 1<<32))))
}

// IsNullish reports whether a value is absent, undefined or null.
func IsNullish(value goja.Value) bool {
	return value == nil || goja.IsUndefined(value) || goja.IsNull(value)
}
