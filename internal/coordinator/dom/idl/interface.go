package idl

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A Getter reads an attribute of the Go value behind an object.
type Getter func(self any) any

// A Setter writes one.
type Setter func(self any, value goja.Value)

// An Interface is a constructor and its prototype.
type Interface struct {
	Name   string
	Parent *Interface

	registry    *Registry
	signatures  []Signature
	members     map[string]*member
	construct   func(Args) *goja.Object
	onBuild     []func()
	constructor *goja.Object
	prototype   *goja.Object
	// global is set for the one interface whose members are its object's own.
	global *goja.Object
}

// Declare adds a global interface, unless there is one of that name. parent may be empty.
func (r *Registry) Declare(name, parent string) {
	if r.interfaces[name] != nil {
		return
	}
	declared := &Interface{Name: name, Parent: r.interfaces[parent], registry: r}
	r.interfaces[name] = declared
	r.Lazy(name, func() goja.Value { return declared.Constructor() })
}

// Lazy adds a global that is not enumerable, and is made when it is first read.
func (r *Registry) Lazy(name string, create func() goja.Value) {
	global := r.VM.GlobalObject()
	var made goja.Value
	access := r.VM.ToValue(func(call goja.FunctionCall) goja.Value {
		if len(call.Arguments) > 0 {
			made = call.Arguments[0]
		} else if made == nil {
			made = create()
		}
		// This fails, harmlessly, if the page has frozen its global object.
		_ = global.DefineDataProperty(name, made, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE)
		return made
	})
	Must(global.DefineAccessorProperty(name, access, access, goja.FLAG_TRUE, goja.FLAG_FALSE))
}

// BindGlobal makes the global object one of an interface, whose members become its own properties.
func (r *Registry) BindGlobal(name string, self any) {
	owner := r.mustInterface(name)
	owner.global = r.VM.GlobalObject()
	r.Bind(owner.global, name, self)
	Must(owner.global.SetPrototype(owner.Prototype()))
}

// Is reports whether the interface is other, or inherits from it.
func (i *Interface) Is(other *Interface) bool {
	for ; i != nil; i = i.Parent {
		if i == other {
			return true
		}
	}
	return false
}

// HasOwn reports whether Chromium gives the interface itself a member.
func (i *Interface) HasOwn(name string) bool {
	return slices.ContainsFunc(i.signatures, func(signature Signature) bool { return signature.Name == name })
}

// Has is HasOwn with inherited members too.
func (i *Interface) Has(name string) bool { return i != nil && (i.HasOwn(name) || i.Parent.Has(name)) }

// Descendants returns an interface and all that inherit from it.
func (r *Registry) Descendants(name string) (found []*Interface) {
	for _, each := range r.interfaces {
		if each.Is(r.interfaces[name]) {
			found = append(found, each)
		}
	}
	return found
}

// Signatures returns the members that Chromium gives the interface itself.
func (i *Interface) Signatures() []Signature { return i.signatures }

// Constructor returns the interface's function.
func (i *Interface) Constructor() *goja.Object {
	i.build()
	return i.constructor
}

// Prototype returns the interface's prototype.
func (i *Interface) Prototype() *goja.Object {
	i.build()
	return i.prototype
}

// Undefined lists the members that would fail by name.
func (i *Interface) Undefined() (names []string) {
	i.build()
	for name, m := range i.members {
		if m.Kind != Constant && m.get == nil && m.call == nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (i *Interface) whenBuilt(action func()) {
	if i.constructor != nil {
		action()
	} else {
		i.onBuild = append(i.onBuild, action)
	}
}

func (i *Interface) build() {
	if i.constructor != nil {
		return
	}
	r := i.registry
	i.constructor = r.NewConstructor(i.Name, func(args Args) *goja.Object {
		if i.construct == nil {
			r.TypeError("Illegal constructor")
		}
		return i.construct(args)
	})
	i.prototype = i.constructor.Get("prototype").(*goja.Object)
	if i.Parent != nil {
		Must(i.constructor.SetPrototype(i.Parent.Constructor()))
		Must(i.prototype.SetPrototype(i.Parent.Prototype()))
	}
	Must(i.prototype.DefineDataPropertySymbol(goja.SymToStringTag, r.VM.ToValue(i.Name), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	for _, signature := range i.signatures {
		m := i.member(signature.Name)
		m.Signature = signature
		if signature.Kind <= Writable && m.get == nil && r.Derive != nil {
			m.get, m.set = r.Derive(i, signature)
		}
		m.install()
	}
	for _, action := range i.onBuild {
		action()
	}
}

// NewConstructor makes a function that only `new` may call.
func (r *Registry) NewConstructor(name string, construct func(Args) *goja.Object) *goja.Object {
	function := r.VM.ToValue(func(goja.ConstructorCall) *goja.Object { return nil }).(*goja.Object)
	Must(function.DefineDataProperty("name", r.VM.ToValue(name), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	context := &member{Signature: Signature{Name: name}, use: "Failed to construct '%[1]s': "}
	*machine.CallOf(function) = func(goja.FunctionCall) goja.Value {
		r.running = context
		r.TypeError("Please use the 'new' operator, this DOM object constructor cannot be called as a function.")
		return nil
	}
	*machine.ConstructOf(function) = func(values []goja.Value, newTarget *goja.Object) *goja.Object {
		if newTarget == nil {
			newTarget = function
		}
		outer := r.running
		r.running = context
		object := construct(Args{Values: values, This: newTarget})
		r.running = outer
		if newTarget != function {
			if prototype, ok := newTarget.Get("prototype").(*goja.Object); ok {
				Must(object.SetPrototype(prototype))
			}
		}
		return object
	}
	return function
}
