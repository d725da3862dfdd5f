// Package idl binds Go values to JavaScript as a browser binds its interfaces: constructors,
// prototype chains, accessors that check their receiver, and Chromium's error texts.
//
// It starts from a table of every member that Chromium has. One that nobody has defined is
// still there, as feature tests expect, and fails by name when it is used.
package idl

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A Registry holds one realm's interfaces. Prototypes are built when they are first needed.
type Registry struct {
	Realm *js.Realm
	VM    *goja.Runtime
	// OnUnsupported hears the name of a member that was used and is not defined.
	OnUnsupported func(what string)
	// AfterChange, if set, is called when a setter or a method returns.
	AfterChange func()
	// Convert gives the value of a Go type that the registry does not know, or nil.
	Convert func(value any) goja.Value
	// Derive defines a member from its signature alone, if it can.
	Derive func(owner *Interface, signature Signature) (get Getter, set Setter)

	interfaces map[string]*Interface
	objects    map[any]*goja.Object
	running    *member
	pristine   pristine
}

// pristine holds the built-ins that bindings use, which the page may replace.
type pristine struct {
	weakMap, construct               *goja.Object
	weakGet, weakSet                 machine.Function
	get, set, has, describe, ownKeys machine.Function
	arrayPrototype, errorPrototype   *goja.Object
	key                              [1]goja.Value
}

// A binding is the Go side of an object. It is a goja.Value so that a WeakMap can hold it,
// out of the page's sight and for no longer than the object lives.
type binding struct {
	goja.Value
	self  any
	owner *Interface
}

// Bound is embedded by Go types whose values should be collected with their objects.
type Bound struct{ Object *goja.Object }

func (b *Bound) bound() *Bound { return b }

type isBound interface{ bound() *Bound }

// NewRegistry declares every interface of the table in a realm.
func NewRegistry(realm *js.Realm) *Registry {
	r := &Registry{Realm: realm, VM: realm.VM, interfaces: map[string]*Interface{}, objects: map[any]*goja.Object{}}
	r.keepPristine()
	for _, entry := range surface().outlines {
		r.Declare(entry.name, entry.parent)
		r.interfaces[entry.name].signatures = entry.members
	}
	r.defineException()
	return r
}

func (r *Registry) keepPristine() {
	global := func(name string) *goja.Object { return r.VM.Get(name).(*goja.Object) }
	method := func(owner *goja.Object, name string) machine.Function {
		call, _ := machine.Callable(owner.Get(name))
		return call
	}
	p, reflect := &r.pristine, global("Reflect")
	p.weakMap = (*machine.ConstructOf(global("WeakMap")))(nil, global("WeakMap"))
	p.weakGet, p.weakSet = method(p.weakMap, "get"), method(p.weakMap, "set")
	p.get, p.set, p.has = method(reflect, "get"), method(reflect, "set"), method(reflect, "has")
	p.describe, p.ownKeys = method(reflect, "getOwnPropertyDescriptor"), method(reflect, "ownKeys")
	p.construct = reflect.Get("construct").(*goja.Object)
	p.arrayPrototype = global("Array").Get("prototype").(*goja.Object)
	p.errorPrototype = global("Error").Get("prototype").(*goja.Object)
}

// Interface returns a declared interface, or nil.
func (r *Registry) Interface(name string) *Interface { return r.interfaces[name] }

func (r *Registry) mustInterface(name string) *Interface {
	found := r.interfaces[name]
	if found == nil {
		panic("idl: the interface " + name + " is not declared")
	}
	return found
}

// New makes an object of an interface for a Go value, which must be comparable.
func (r *Registry) New(name string, self any) *goja.Object {
	object := r.VM.CreateObject(r.mustInterface(name).Prototype())
	r.Bind(object, name, self)
	return object
}

// Bind makes an existing object one of an interface. It leaves the object's prototype alone.
func (r *Registry) Bind(object *goja.Object, name string, self any) {
	r.Attach(object, name, self)
	if holder, ok := self.(isBound); ok {
		holder.bound().Object = object
	} else {
		r.objects[self] = object
	}
}

// Attach is Bind for a value whose object the caller keeps track of: ObjectOf will not find it.
func (r *Registry) Attach(object *goja.Object, name string, self any) {
	entry := &binding{goja.Undefined(), self, r.mustInterface(name)}
	r.pristine.weakSet(goja.FunctionCall{This: r.pristine.weakMap, Arguments: []goja.Value{object, entry}})
}

// ObjectOf returns the object that is bound to a Go value, or nil.
func (r *Registry) ObjectOf(self any) *goja.Object {
	if holder, ok := self.(isBound); ok {
		return holder.bound().Object
	}
	return r.objects[self]
}

func (r *Registry) bindingOf(value goja.Value) *binding {
	if _, ok := value.(*goja.Object); !ok {
		return nil
	}
	p := &r.pristine
	p.key[0] = value
	entry, _ := p.weakGet(goja.FunctionCall{This: p.weakMap, Arguments: p.key[:]}).(*binding)
	return entry
}

// Self returns the Go value behind an object, if it is a T.
func Self[T any](r *Registry, value goja.Value) (self T, ok bool) {
	if entry := r.bindingOf(value); entry != nil {
		self, ok = entry.self.(T)
	}
	return self, ok
}

// InterfaceOf returns the interface of an object, or nil if it is not bound.
func (r *Registry) InterfaceOf(value goja.Value) *Interface {
	if entry := r.bindingOf(value); entry != nil {
		return entry.owner
	}
	return nil
}

// Value converts what a member returns. nil is null.
func (r *Registry) Value(value any) goja.Value {
	switch value := value.(type) {
	case nil:
		return goja.Null()
	case *goja.Object:
		if value == nil {
			return goja.Null()
		}
		return value
	case goja.Value:
		return value
	case string, bool, int, float64, int64:
		return r.VM.ToValue(value)
	case []string:
		return Array(r, value)
	case []any:
		return Array(r, value)
	case map[string]any:
		return r.dictionary(value)
	}
	if converted := r.Convert(value); converted != nil {
		return converted
	}
	return r.pointerValue(value)
}

// Array makes a real array, where goja would wrap the slice.
func Array[T any](r *Registry, items []T) *goja.Object {
	values := make([]any, len(items))
	for i, item := range items {
		values[i] = r.Value(item)
	}
	return r.VM.NewArray(values...)
}

// Must throws an error that goja returned.
func Must(err error) {
	if err != nil {
		panic(err)
	}
}
