package machine

import (
	"iter"
	"reflect"

	"github.com/dop251/goja"
)

// Entries yields the keys and values of a Map, or the members of a Set with nil, and runs no code.
func Entries(collection *goja.Object) iter.Seq2[goja.Value, goja.Value] {
	return func(yield func(key, value goja.Value) bool) {
		entry := fieldValue(fieldValue(self(collection), "m"), "iterFirst")
		for !reflect.ValueOf(entry).IsNil() && yield(*field[goja.Value](entry, "key"), *field[goja.Value](entry, "value")) {
			entry = fieldValue(entry, "iterNext")
		}
	}
}
