package js

import (
	"strconv"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// pristinePaths lists the built-ins that the realm itself uses, which the app may replace.
var pristinePaths = strings.Fields(`
	Error EvalError RangeError ReferenceError SyntaxError TypeError URIError AggregateError
	Function Function.prototype Function.prototype.call Function.prototype.apply eval
	Promise Promise.resolve Promise.prototype.then Reflect.apply Reflect.construct
	Error.prototype.toString Array.isArray BigInt.asUintN Object.prototype.toString Object.prototype.isPrototypeOf
	WeakMap WeakMap.prototype.get WeakMap.prototype.set`)

func (r *Realm) keepPristine() {
	for _, path := range pristinePaths {
		r.pristine[path] = r.lookup(path)
	}
}

// lookup follows a dotted path from the global object. It returns nil if there is no such object.
func (r *Realm) lookup(path string) *goja.Object {
	object := r.VM.GlobalObject()
	for name := range strings.SplitSeq(path, ".") {
		if object, _ = object.Get(name).(*goja.Object); object == nil {
			return nil
		}
	}
	return object
}

// NewFunction makes a native function with a name and a length.
func (r *Realm) NewFunction(name string, length int, call func(goja.FunctionCall) goja.Value) *goja.Object {
	function := r.VM.ToValue(call).(*goja.Object)
	must(function.DefineDataProperty("length", r.VM.ToValue(length), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	must(function.DefineDataProperty("name", r.VM.ToValue(name), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	return function
}

// method adds a built-in method.
func (r *Realm) method(owner *goja.Object, name string, length int, call machine.Function) {
	hide(owner, name, r.NewFunction(name, length, call))
}

// getter adds a built-in accessor that has no setter.
func (r *Realm) getter(owner *goja.Object, name string, get machine.Function) {
	must(owner.DefineAccessorProperty(name, r.NewFunction("get "+name, 0, get), goja.Undefined(), goja.FLAG_TRUE, goja.FLAG_FALSE))
}

// replace changes what the built-in function at a path does, and keeps its identity.
func (r *Realm) replace(path string, call machine.Function) { *machine.CallOf(r.lookup(path)) = call }

// prototypeFor returns the prototype of what `new` is making. newTarget may be nil.
func (r *Realm) prototypeFor(newTarget, standard *goja.Object) *goja.Object {
	if newTarget != nil {
		if prototype, ok := newTarget.Get("prototype").(*goja.Object); ok {
			return prototype
		}
	}
	return standard
}

// hide adds a property that is not enumerable.
func hide(owner *goja.Object, name string, value goja.Value) {
	must(owner.DefineDataProperty(name, value, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
}

// fix adds a property that is neither enumerable nor writable.
func fix(owner *goja.Object, name string, value goja.Value) {
	must(owner.DefineDataProperty(name, value, goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
}

func (r *Realm) tag(owner *goja.Object, name string) {
	must(owner.DefineDataPropertySymbol(goja.SymToStringTag, r.VM.ToValue(name), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
}

// around changes what a built-in function does, and keeps its identity.
func around(function *goja.Object, call func(goja.FunctionCall, machine.Function) goja.Value) {
	slot := machine.CallOf(function)
	original := *slot
	*slot = func(args goja.FunctionCall) goja.Value { return call(args, original) }
}

// must turns an exception that goja returned back into a throw.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func orUndefined(value goja.Value) goja.Value {
	if value == nil {
		return goja.Undefined()
	}
	return value
}

func isNullish(value goja.Value) bool {
	return value == nil || goja.IsUndefined(value) || goja.IsNull(value)
}

func isCallable(value goja.Value) bool {
	_, ok := machine.Callable(value)
	return ok
}

func isConstructor(value goja.Value) bool {
	_, ok := goja.AssertConstructor(value)
	return ok
}

// A slot attaches Go data to objects, out of the app's sight, for as long as they live.
type slot[T any] struct {
	realm *Realm
	table *goja.Object
}

// boxed has no fields or methods that goja could expose.
type boxed[T any] struct{ value *T }

func newSlot[T any](r *Realm) slot[T] {
	return slot[T]{r, (*machine.ConstructOf(r.pristine["WeakMap"]))(nil, r.pristine["WeakMap"])}
}

func (s slot[T]) get(key goja.Value) *T {
	box, _ := s.realm.Invoke(s.realm.pristine["WeakMap.prototype.get"], s.table, key).Export().(*boxed[T])
	if box == nil {
		return nil
	}
	return box.value
}

func (s slot[T]) set(key *goja.Object, value *T) {
	s.realm.Invoke(s.realm.pristine["WeakMap.prototype.set"], s.table, key, s.realm.VM.ToValue(&boxed[T]{value}))
}

// listOf reads the elements of an array, or of an object that is like one.
func (r *Realm) listOf(value goja.Value) []goja.Value {
	object := value.ToObject(r.VM)
	list := make([]goja.Value, max(orUndefined(object.Get("length")).ToInteger(), 0))
	for i := range list {
		list[i] = orUndefined(object.Get(strconv.Itoa(i)))
	}
	return list
}
