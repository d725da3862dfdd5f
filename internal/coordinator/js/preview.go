package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// PreviewEntries returns what a Map's or a Set's iterator has yet to give, and does not move it.
// Pairs are flattened. A weak collection has no entries to show.
func (r *Realm) PreviewEntries(value goja.Value) (entries []any, pairs bool) {
	object, ok := value.(*goja.Object)
	if !ok || machine.Kind(object) != "mapIterObject" && machine.Kind(object) != "setIterObject" {
		return nil, ok && machine.Kind(object) == "weakMapObject"
	}
	const keys, both = 0, 2
	gives, rest := *machine.Field[int](object, "kind"), machine.Remaining(object)
	for _, entry := range rest {
		if machine.Kind(object) == "setIterObject" {
			entry[1] = entry[0]
		}
		if gives == keys || gives == both {
			entries = append(entries, entry[0])
		}
		if gives != keys {
			entries = append(entries, entry[1])
		}
	}
	return entries, gives == both
}
