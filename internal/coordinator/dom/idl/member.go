package idl

import (
	"fmt"

	"github.com/dop251/goja"
)

type member struct {
	Signature
	owner     *Interface
	get       Getter
	set       Setter
	call      func(self any, args Args) any
	installed bool
	// use is what is being done with the member, as errors put it.
	use string
}

func (i *Interface) member(name string) *member {
	m := i.members[name]
	if m == nil {
		if i.members == nil {
			i.members = map[string]*member{}
		}
		m = &member{Signature: Signature{Name: name}, owner: i}
		i.members[name] = m
	}
	return m
}

func (m *member) install() {
	if m.installed {
		return
	}
	m.installed = true
	r, holder := m.owner.registry, m.owner.prototype
	if m.owner.global != nil {
		holder = m.owner.global
	}
	switch m.Kind {
	case Constant:
		for _, object := range []*goja.Object{m.owner.prototype, m.owner.constructor} {
			Must(object.DefineDataProperty(m.Name, r.VM.ToValue(m.Number), goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_TRUE))
		}
	case Operation:
		Must(holder.DefineDataProperty(m.Name, r.Realm.NewFunction(m.Name, m.Number, m.invoke), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
	default:
		setter := goja.Undefined()
		if m.Kind == Writable {
			setter = r.Realm.NewFunction("set "+m.Name, 1, m.write)
		} else if m.owner.global != nil {
			setter = r.Realm.NewFunction("set "+m.Name, 1, m.shadow)
		}
		Must(holder.DefineAccessorProperty(m.Name, r.Realm.NewFunction("get "+m.Name, 0, m.read), setter, goja.FLAG_TRUE, goja.FLAG_TRUE))
	}
}

// enter checks the receiver, and makes m the member that errors name.
func (m *member) enter(this goja.Value, use string, defined bool) (object *goja.Object, self any, outer *member) {
	r := m.owner.registry
	if IsNullish(this) {
		this = r.VM.GlobalObject()
	}
	entry := r.bindingOf(this)
	if entry == nil || !entry.owner.Is(m.owner) {
		panic(r.Realm.NewError("TypeError", "Illegal invocation"))
	}
	if !defined {
		r.Unsupported(m.owner.Name + "." + m.Name)
	}
	outer, r.running, m.use = r.running, m, use
	return this.(*goja.Object), entry.self, outer
}

func (m *member) read(call goja.FunctionCall) goja.Value {
	_, self, outer := m.enter(call.This, "Failed to read the '%s' property from '%s': ", m.get != nil)
	result := m.get(self)
	m.owner.registry.running = outer
	return m.owner.registry.Value(result)
}

func (m *member) write(call goja.FunctionCall) goja.Value {
	_, self, outer := m.enter(call.This, "Failed to set the '%s' property on '%s': ", m.set != nil)
	m.set(self, call.Argument(0))
	m.owner.registry.leave(outer)
	return goja.Undefined()
}

// shadow lets a page take a read-only global's name for a variable of its own.
func (m *member) shadow(call goja.FunctionCall) goja.Value {
	if !unforgeable[m.Name] {
		Must(m.owner.global.DefineDataProperty(m.Name, call.Argument(0), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
	}
	return goja.Undefined()
}

// unforgeable lists the read-only globals that ignore an assignment.
var unforgeable = map[string]bool{
	"window": true, "document": true, "top": true, "history": true, "navigator": true, "closed": true, "crypto": true,
	"localStorage": true, "sessionStorage": true, "indexedDB": true, "customElements": true, "frameElement": true,
}

func (m *member) invoke(call goja.FunctionCall) goja.Value {
	r := m.owner.registry
	this, self, outer := m.enter(call.This, "Failed to execute '%s' on '%s': ", m.call != nil)
	args := Args{Values: call.Arguments, This: this}
	r.Require(args, m.Number)
	result := m.call(self, args)
	r.leave(outer)
	return r.Value(result)
}

func (r *Registry) leave(outer *member) {
	if r.running = outer; r.AfterChange != nil {
		r.AfterChange()
	}
}

// Require throws unless a call has that many arguments.
func (r *Registry) Require(args Args, count int) {
	if len(args.Values) >= count {
		return
	}
	noun := "arguments"
	if count == 1 {
		noun = "argument"
	}
	r.TypeError(fmt.Sprintf("%d %s required, but only %d present.", count, noun, len(args.Values)))
}
