package idl

import (
	"strings"

	"github.com/dop251/goja"
)

// A Definer adds members to interfaces whose objects are bound to a T.
// A later definition replaces an earlier one.
type Definer[T any] struct {
	registry *Registry
	owners   []*Interface
}

// For returns the definer of one interface, or of several that share members.
func For[T any](r *Registry, names ...string) Definer[T] {
	definer := Definer[T]{registry: r}
	for _, name := range names {
		definer.owners = append(definer.owners, r.mustInterface(name))
	}
	return definer
}

// define waits until the prototype is built, so that an unused interface costs next to nothing.
func (d Definer[T]) define(name string, kind Kind, fill func(*member)) {
	for _, owner := range d.owners {
		owner.whenBuilt(func() {
			m := owner.member(name)
			if !m.installed || m.Kind < kind {
				m.Kind, m.installed = kind, false
			}
			fill(m)
			m.install()
		})
	}
}

// Get defines how an attribute is read.
func (d Definer[T]) Get(name string, get func(T) any) {
	d.define(name, ReadOnly, func(m *member) { m.get = func(self any) any { return get(self.(T)) } })
}

// Set defines how an attribute is written.
func (d Definer[T]) Set(name string, set func(T, goja.Value)) {
	d.define(name, Writable, func(m *member) { m.set = func(self any, value goja.Value) { set(self.(T), value) } })
}

// Property defines a writable attribute.
func (d Definer[T]) Property(name string, get func(T) any, set func(T, goja.Value)) {
	d.Set(name, set)
	d.Get(name, get)
}

// Method defines an operation.
func (d Definer[T]) Method(name string, call func(T, Args) any) {
	d.define(name, Operation, func(m *member) { m.call = func(self any, args Args) any { return call(self.(T), args) } })
}

// Action defines an operation that returns undefined.
func (d Definer[T]) Action(name string, call func(T, Args)) {
	d.Method(name, func(self T, args Args) any {
		call(self, args)
		return goja.Undefined()
	})
}

// Constant defines a number on the prototype and the constructor.
func (d Definer[T]) Constant(name string, value int) {
	d.define(name, Constant, func(m *member) { m.Number = value })
}

// Missing adds members that fail by name: "send()" is a method, "timeout=" a writable attribute.
func (d Definer[T]) Missing(names ...string) {
	for _, name := range names {
		signature := parseSignature(strings.TrimSpace(name))
		d.define(signature.Name, signature.Kind, func(*member) {})
	}
}

// Static defines a function on the constructor.
func (d Definer[T]) Static(name string, call func(Args) any) {
	r := d.registry
	for _, owner := range d.owners {
		context := &member{Signature: Signature{Name: name}, owner: owner, use: "Failed to execute '%s' on '%s': "}
		owner.whenBuilt(func() {
			function := r.Realm.NewFunction(name, 0, func(c goja.FunctionCall) goja.Value {
				r.running = context
				return r.Value(call(Args{Values: c.Arguments, This: owner.constructor}))
			})
			Must(owner.constructor.DefineDataProperty(name, function, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
		})
	}
}

// Constructor lets `new` make the interface's objects.
func (d Definer[T]) Constructor(construct func(Args) T) {
	for _, owner := range d.owners {
		owner.construct = func(args Args) *goja.Object {
			self := construct(args)
			if object := d.registry.ObjectOf(self); object != nil {
				return object
			}
			return d.registry.New(owner.Name, self)
		}
	}
}

// Factory is Constructor for objects that the caller makes itself.
func (d Definer[T]) Factory(construct func(Args) *goja.Object) {
	for _, owner := range d.owners {
		owner.construct = construct
	}
}

// Iterable makes objects with a length and indices iterable. With methods, they also get
// forEach, keys, values and entries.
func (d Definer[T]) Iterable(methods bool) {
	array := d.registry.pristine.arrayPrototype
	borrowed := map[string]goja.Value{"values": array.Get("values")}
	if methods {
		for _, name := range []string{"forEach", "keys", "entries"} {
			borrowed[name] = array.Get(name)
		}
	}
	for _, owner := range d.owners {
		owner.whenBuilt(func() {
			Must(owner.prototype.DefineDataPropertySymbol(goja.SymIterator, borrowed["values"], goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
			if !methods {
				return
			}
			for _, name := range []string{"entries", "keys", "values", "forEach"} {
				delete(owner.members, name)
				Must(owner.prototype.Set(name, borrowed[name]))
			}
		})
	}
}

// Unscopable hides members from `with`.
func (d Definer[T]) Unscopable(names ...string) {
	for _, owner := range d.owners {
		owner.whenBuilt(func() {
			hidden := d.registry.VM.CreateObject(nil)
			for _, name := range names {
				Must(hidden.Set(name, true))
			}
			Must(owner.prototype.DefineDataPropertySymbol(goja.SymUnscopables, hidden, goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
		})
	}
}
