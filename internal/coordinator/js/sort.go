package js

import (
	"slices"
	"strconv"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func (r *Realm) installSort() {
	r.replace("Array.prototype.sort", r.sort)
	typed := r.lookup("Uint8Array.prototype").Prototype()
	values := *machine.CallOf(typed.Get("values").(*goja.Object))
	around(typed.Get("sort").(*goja.Object), func(call goja.FunctionCall, original machine.Function) goja.Value {
		if !isCallable(call.Argument(0)) {
			return original(call)
		}
		values(call) // It checks the receiver.
		items := r.listOf(call.This)
		r.mergeSort(slices.Clone(items), items, call.Argument(0))
		for i, item := range items {
			must(call.This.(*goja.Object).Set(strconv.Itoa(i), item))
		}
		return call.This
	})
	around(r.lookup("Array.prototype.toSorted"), func(call goja.FunctionCall, original machine.Function) goja.Value {
		if !isCallable(call.Argument(0)) {
			return original(call)
		}
		return machine.NewArray(r.VM, r.sorted(r.listOf(call.This), call.Argument(0)))
	})
}

func (r *Realm) sort(call goja.FunctionCall) goja.Value {
	compare := call.Argument(0)
	if !goja.IsUndefined(compare) && !isCallable(compare) {
		message := "The comparison function must be either a function or undefined"
		if r.engine.version >= 120 {
			message += ": " + r.brief(compare)
		}
		panic(r.NewError("TypeError", message))
	}
	object := call.This.ToObject(r.VM)
	length := int(orUndefined(object.Get("length")).ToInteger())
	if length < 2 {
		return object
	}
	var items []goja.Value
	if array := machine.ArrayOf(object); array != nil && array.IsPacked() {
		items = slices.Clone(array.Values)
	} else {
		for i := range length {
			if item := object.Get(strconv.Itoa(i)); item != nil {
				items = append(items, item)
			}
		}
	}
	items = r.sorted(items, compare)
	if array := machine.ArrayOf(object); array != nil && array.IsPacked() && len(array.Values) == len(items) {
		copy(array.Values, items)
		return object
	}
	for i := range length {
		if i < len(items) {
			must(object.Set(strconv.Itoa(i), items[i]))
		} else {
			must(object.Delete(strconv.Itoa(i)))
		}
	}
	return object
}

// sorted puts undefined last, unseen by the comparator.
func (r *Realm) sorted(items []goja.Value, compare goja.Value) []goja.Value {
	defined := slices.DeleteFunc(items, goja.IsUndefined)
	for i := len(defined); i < len(items); i++ {
		items[i] = goja.Undefined()
	}
	less := func(a, b goja.Value) bool { return r.toString(a).CompareTo(r.toString(b)) < 0 }
	if call, ok := machine.Callable(compare); ok {
		less = func(a, b goja.Value) bool {
			return number(call(goja.FunctionCall{This: goja.Undefined(), Arguments: []goja.Value{a, b}})) < 0
		}
	}
	if sorter := newSorter(defined, less); r.engine.powerSort {
		sorter.powerSort()
	} else {
		sorter.timSort()
	}
	return items
}

// mergeSort is how V8 sorts a typed array. It fills target, which starts as a copy of source.
func (r *Realm) mergeSort(source, target []goja.Value, compare goja.Value) {
	if len(source) < 2 {
		return
	}
	middle := len(source) / 2
	left, right := source[:middle], source[middle:]
	r.mergeSort(target[:middle], left, compare)
	r.mergeSort(target[middle:], right, compare)
	for i := range target {
		if len(right) == 0 || len(left) > 0 && !(number(r.Invoke(compare, nil, left[0], right[0])) > 0) {
			target[i], left = left[0], left[1:]
		} else {
			target[i], right = right[0], right[1:]
		}
	}
}
