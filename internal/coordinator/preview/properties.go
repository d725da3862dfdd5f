package preview

import (
	"iter"
	"strconv"
	"time"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// mostProperties bounds what is listed of one object.
const mostProperties = 2000

// A Property is a property, an element, or an entry of a Map or Set.
type Property struct {
	Name  string
	Value goja.Value
	// Accessor says that only a getter knows the value.
	Accessor bool
}

// Properties lists what a value holds, and last its prototype.
func Properties(value goja.Value) (all []Property) {
	object, isObject := value.(*goja.Object)
	if !isObject {
		return nil
	}
	for property := range properties(object) {
		if all = append(all, property); len(all) == mostProperties {
			break
		}
	}
	if parent := machine.Parent(object); parent != nil {
		all = append(all, Property{Name: "[[Prototype]]", Value: parent})
	}
	return all
}

func properties(object *goja.Object) iter.Seq[Property] {
	return func(yield func(Property) bool) {
		for _, property := range internals(object) {
			if !yield(property) {
				return
			}
		}
		if isList(object) {
			for i := range listLength(object) {
				if name := strconv.Itoa(i); !yield(Property{Name: name, Value: orUndefined(object.Get(name))}) {
					return
				}
			}
			return
		}
		if isProxy(object) {
			return
		}
		for _, name := range object.GetOwnPropertyNames() {
			if own, found := machine.Own(object, name); found && !yield(Property{name, own.Value, own.Accessor}) {
				return
			}
		}
	}
}

// internals returns what an object holds outside its properties.
func internals(object *goja.Object) []Property {
	switch machine.Kind(object) {
	case "proxyObject":
		if target := *machine.Field[*goja.Object](object, "target"); target != nil && platformTarget(object) == nil {
			return []Property{{Name: "[[Target]]", Value: target}}
		}
	case "Promise":
		if promise, _ := object.Export().(*goja.Promise); promise != nil && promise.State() != goja.PromiseStatePending {
			name := map[bool]string{true: "[[Rejected]]", false: "[[Fulfilled]]"}[promise.State() == goja.PromiseStateRejected]
			return []Property{{Name: name, Value: promise.Result()}}
		}
	case "mapObject", "setObject":
		var entries []Property
		for key, value := range machine.Entries(object) {
			entry := Property{Name: strconv.Itoa(len(entries)), Value: key}
			if _, isObject := key.(*goja.Object); value != nil && isObject {
				entries = append(entries, Property{Name: "[[Key]]", Value: key})
				entry = Property{Name: "[[Value]]", Value: value}
			} else if value != nil {
				entry = Property{Name: primitive(key, longestNested).Preview, Value: value}
			}
			if entries = append(entries, entry); len(entries) >= mostProperties {
				break
			}
		}
		return entries
	}
	return attributes(object)
}

func orUndefined(value goja.Value) goja.Value {
	if value == nil {
		return goja.Undefined()
	}
	return value
}

func dateText(date *goja.Object) string {
	if moment, valid := date.Export().(time.Time); valid {
		return moment.UTC().Format("2006-01-02T15:04:05.000Z")
	}
	return "Invalid Date"
}
