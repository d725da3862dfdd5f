package idl

import (
	"strconv"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// Exotic gives an object indexed or named properties. Any function may be nil.
type Exotic struct {
	Length  func() int
	Item    func(index int) any
	SetItem func(index int, value goja.Value)
	// Named returns nil if there is no such property.
	Named func(name string) any
	Names func() []string
	// HasNamed is for when Named would do more than look.
	HasNamed func(name string) bool
	// SetNamed reports whether it took the assignment; if not, it is an ordinary one.
	SetNamed    func(name string, value goja.Value) bool
	DeleteNamed func(name string)
	// Override lets named properties hide the interface's members.
	Override bool
	// Enumerable shows named properties to for-in.
	Enumerable bool
}

// NewExotic is New for an object with indexed or named properties. It binds as Attach does,
// unless self embeds Bound.
func (r *Registry) NewExotic(name string, self any, exotic Exotic) *goja.Object {
	t := &traps{Exotic: exotic, registry: r}
	target := r.VM.CreateObject(r.mustInterface(name).Prototype())
	object := r.VM.ToValue(r.VM.NewProxy(target, &goja.ProxyTrapConfig{
		Get: t.get, GetIdx: t.getIndex, Set: t.set, SetIdx: t.setIndex, Has: t.has, HasIdx: t.hasIndex,
		GetOwnPropertyDescriptor: t.describe, GetOwnPropertyDescriptorIdx: t.describeIndex,
		DeleteProperty: t.delete, OwnKeys: t.ownKeys,
	})).(*goja.Object)
	r.Attach(object, name, self)
	if holder, ok := self.(isBound); ok {
		holder.bound().Object = object
	}
	return object
}

type traps struct {
	Exotic
	registry *Registry
}

// reflect does what an ordinary object would.
func (t *traps) reflect(call machine.Function, target *goja.Object, name string, rest ...goja.Value) goja.Value {
	args := append(append(make([]goja.Value, 0, 4), target, t.registry.VM.ToValue(name)), rest...)
	return call(goja.FunctionCall{This: goja.Undefined(), Arguments: args})
}

func (t *traps) inRange(index int) bool { return t.Length != nil && index >= 0 && index < t.Length() }

// named returns a named property that nothing hides, or nil.
func (t *traps) named(target *goja.Object, name string) any {
	if t.Named == nil || !t.Override && t.reflect(t.registry.pristine.has, target, name).ToBoolean() {
		return nil
	}
	return t.Named(name)
}

func (t *traps) get(target *goja.Object, name string, receiver goja.Value) goja.Value {
	if value := t.named(target, name); value != nil {
		return t.registry.Value(value)
	}
	return t.reflect(t.registry.pristine.get, target, name, receiver)
}

func (t *traps) getIndex(target *goja.Object, index int, receiver goja.Value) goja.Value {
	switch {
	case t.inRange(index):
		return t.registry.Value(t.Item(index))
	case t.Length != nil:
		return goja.Undefined()
	}
	return t.get(target, strconv.Itoa(index), receiver)
}

func (t *traps) set(target *goja.Object, name string, value, receiver goja.Value) bool {
	if t.SetNamed != nil && t.SetNamed(name, value) {
		return true
	}
	return t.reflect(t.registry.pristine.set, target, name, value, receiver).ToBoolean()
}

func (t *traps) setIndex(target *goja.Object, index int, value, receiver goja.Value) bool {
	if t.Length == nil || index < 0 {
		return t.set(target, strconv.Itoa(index), value, receiver)
	}
	if t.SetItem != nil {
		t.SetItem(index, value)
	}
	return t.SetItem != nil
}

func (t *traps) has(target *goja.Object, name string) bool {
	if t.HasNamed != nil {
		return t.HasNamed(name) || t.reflect(t.registry.pristine.has, target, name).ToBoolean()
	}
	return t.reflect(t.registry.pristine.has, target, name).ToBoolean() || t.Named != nil && t.Named(name) != nil
}

func (t *traps) hasIndex(target *goja.Object, index int) bool {
	return t.inRange(index) || t.Length == nil && t.has(target, strconv.Itoa(index))
}

func flag(set bool) goja.Flag {
	if set {
		return goja.FLAG_TRUE
	}
	return goja.FLAG_FALSE
}

func (t *traps) describe(target *goja.Object, name string) goja.PropertyDescriptor {
	if value := t.named(target, name); value != nil {
		return goja.PropertyDescriptor{
			Value: t.registry.Value(value), Writable: flag(t.SetNamed != nil), Enumerable: flag(t.Enumerable), Configurable: goja.FLAG_TRUE,
		}
	}
	own, found := machine.Own(target, name)
	if !found {
		return goja.PropertyDescriptor{}
	}
	described := goja.PropertyDescriptor{Enumerable: flag(own.Enumerable), Configurable: flag(own.Configurable)}
	if !own.Accessor {
		described.Value, described.Writable = own.Value, flag(own.Writable)
		return described
	}
	accessors := t.reflect(t.registry.pristine.describe, target, name).(*goja.Object)
	described.Getter, described.Setter = accessors.Get("get"), accessors.Get("set")
	return described
}

func (t *traps) describeIndex(target *goja.Object, index int) goja.PropertyDescriptor {
	if !t.inRange(index) {
		return t.describe(target, strconv.Itoa(index))
	}
	return goja.PropertyDescriptor{
		Value: t.registry.Value(t.Item(index)), Writable: flag(t.SetItem != nil), Enumerable: goja.FLAG_TRUE, Configurable: goja.FLAG_TRUE,
	}
}

func (t *traps) delete(target *goja.Object, name string) bool {
	if t.named(target, name) == nil {
		return target.Delete(name) == nil
	}
	if t.DeleteNamed != nil {
		t.DeleteNamed(name)
	}
	return t.DeleteNamed != nil
}

func (t *traps) ownKeys(target *goja.Object) *goja.Object {
	var keys []any
	for index := 0; t.inRange(index); index++ {
		keys = append(keys, strconv.Itoa(index))
	}
	if t.Names != nil {
		seen := map[string]bool{}
		for _, name := range t.Names() {
			index, err := strconv.Atoi(name)
			if _, own := machine.Own(target, name); !own && !seen[name] && (err != nil || !t.inRange(index)) {
				keys, seen[name] = append(keys, name), true
			}
		}
	}
	own := t.registry.pristine.ownKeys(goja.FunctionCall{This: goja.Undefined(), Arguments: []goja.Value{target}}).(*goja.Object)
	for index := range own.Get("length").ToInteger() {
		keys = append(keys, own.GetIdx(index))
	}
	return t.registry.VM.NewArray(keys...)
}

// Inherited reads the property that an object would have if it had none of its own by that name.
func (r *Registry) Inherited(object *goja.Object, name string) goja.Value {
	return r.pristine.get(goja.FunctionCall{This: goja.Undefined(), Arguments: []goja.Value{object.Prototype(), r.VM.ToValue(name), object}})
}
