package inspect

import (
	"encoding/json"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// Encode writes a value as JSON.stringify does, but also shows maps, sets, errors and settled
// promises, and cuts cycles. The notes name what it could not show as it is.
func Encode(realm *js.Realm, value goja.Value) (text json.RawMessage, notes []string, err error) {
	e := encoder{realm: realm}
	err = realm.Try(func() {
		stringify := realm.VM.Get("JSON").ToObject(realm.VM).Get("stringify")
		written := realm.Invoke(stringify, nil, value, realm.VM.ToValue(e.replace))
		if text = json.RawMessage(written.String()); goja.IsUndefined(written) {
			text = json.RawMessage("null")
			e.note("undefined is shown as null")
		}
	})
	return text, e.notes, err
}

type encoder struct {
	realm *js.Realm
	notes []string
	// open holds the objects that are being written, outermost first.
	open []opened
}

type opened struct{ original, shown goja.Value }

func (e *encoder) note(text string) {
	if !slices.Contains(e.notes, text) {
		e.notes = append(e.notes, text)
	}
}

func (e *encoder) replace(call goja.FunctionCall) goja.Value {
	vm, value := e.realm.VM, call.Argument(1)
	for len(e.open) > 0 && e.open[len(e.open)-1].shown != call.This {
		e.open = e.open[:len(e.open)-1]
	}
	object, isObject := value.(*goja.Object)
	_, isFunction := goja.AssertFunction(value)
	switch {
	case goja.IsNaN(value) || goja.IsInfinity(value):
		e.note(value.String() + " is shown as null")
	case goja.IsBigInt(value):
		e.note("a BigInt is shown as a string")
		return vm.ToValue(value.String())
	case isFunction && len(e.open) == 0:
		e.note("a function is shown as its source")
		return vm.ToValue(value.String())
	case isObject && slices.ContainsFunc(e.open, func(outer opened) bool { return outer.original == value }):
		e.note(`an object that holds itself is shown as "[circular]"`)
		return vm.ToValue("[circular]")
	case isObject:
		shown := e.contents(object)
		e.open = append(e.open, opened{value, shown})
		return shown
	}
	return value
}

// contents returns what to write for an object whose properties do not show what it holds.
func (e *encoder) contents(object *goja.Object) goja.Value {
	vm := e.realm.VM
	switch machine.Kind(object) {
	case "mapObject", "setObject":
		var items []any
		vm.ForOf(object, func(item goja.Value) bool {
			items = append(items, item)
			return true
		})
		return vm.NewArray(items...)
	case "errorObject", "regexpObject":
		return vm.ToValue(object.String())
	case "Promise":
		promise := object.Export().(*goja.Promise)
		switch promise.State() {
		case goja.PromiseStateFulfilled:
			e.note("a promise is shown as its value")
			return promise.Result()
		case goja.PromiseStateRejected:
			e.note("a promise was rejected with " + promise.Result().String())
		default:
			e.note("a promise is still pending")
		}
	}
	return object
}
