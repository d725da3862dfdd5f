package instrument

import (
	"cmp"
	"math"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A slot is the tag of a stored value. It counts only while the same box is there, so a change that
// the tracer did not see can lose a cause, but cannot give a false one.
type slot struct {
	box uintptr
	tag tag
	key graph.Key
}

func slotOf(held operand) slot { return slot{box: machine.Box(held.value), tag: held.tag} }

// An object is the shadow of a JavaScript object.
type object struct {
	self *goja.Object
	id   graph.ObjectID
	// whole stands for the contents that have no slots, as when a built-in made them.
	whole tag
	// shape is what last added or removed something, and removal what last removed many things.
	shape, removal tag
	// thrown is where it was last thrown, and registered where it was last handed over as a callback.
	thrown, registered tag

	properties []slot
	// places indexes properties once there are many.
	places   map[graph.Key]int
	elements []slot
	parent   *object
	rare     *rarities
}

// rarities is what few objects need.
type rarities struct {
	// summary is set for a standard built-in function.
	summary *summary
	bound   *invocation
	entries map[any]entry
	// source is what an iterator goes through, and pool holds the tags there.
	source *object
	pool   *pool
	// models are the objects whose properties were copied to this one.
	models []model
	// locked is what froze or sealed it, and driven is the app's latest call of a method of the runtime's on it.
	locked, driven tag
	// received says that a buffer of the runtime's has been taken to hold a message.
	received bool
	promise
}

func (o *object) more() *rarities {
	if o.rare == nil {
		o.rare = &rarities{}
	}
	return o.rare
}

// shadow returns an object's shadow, which it makes if there is none.
func (t *tracer) shadow(self *goja.Object) *object {
	found := t.objects[self]
	if found == nil {
		found = t.newShadow(self)
	}
	return found
}

func (t *tracer) newShadow(self *goja.Object) *object {
	made := &object{self: self, id: graph.ObjectID(len(t.graph.Objects))}
	t.objects[self], t.graph.Objects = made, append(t.graph.Objects, graph.Object{Thing: made})
	return made
}

// shadowOf is shadow, but quicker if the object's tag leads to it.
func (t *tracer) shadowOf(self *goja.Object, hint tag) *object {
	if known, _ := t.graph.Objects[t.graph.At(hint).Value.Object()].Thing.(*object); known != nil && known.self == self {
		return known
	}
	return t.shadow(self)
}

// known returns the shadow of a value that is an object and has one, or else nil.
func (t *tracer) known(value goja.Value) *object {
	if self, is := value.(*goja.Object); is {
		return t.objects[self]
	}
	return nil
}

// holder returns the shadow of a value that is an object, or else nil.
func (t *tracer) holder(held operand) *object {
	if self, is := held.value.(*goja.Object); is {
		return t.shadowOf(self, held.tag)
	}
	return nil
}

func (t *tracer) made(o *object) tag { return t.graph.Objects[o.id].Made }

// changed notes that a node has changed an object.
func (t *tracer) changed(o *object, id tag) { t.graph.Objects[o.id].Changed = max(id, t.graph.Last()) }

// reshape notes that a node has added something to an object, or removed something.
func (t *tracer) reshape(o *object, id tag) {
	if node := t.graph.At(id); id > o.shape && node.Owner == o.id && (node.Kind == graph.Store || node.Kind == graph.Delete) {
		node.Prior = o.shape
	}
	o.shape = cmp.Or(id, o.shape)
}

func (o *object) is(typ machine.Type) bool { return machine.ObjectType(o.self) == typ }

// boxOf is machine.Box, except that a typed array boxes its numbers anew at each read.
func (o *object) boxOf(value goja.Value) uintptr {
	if typ := machine.TypeOf(value); o.is(types.typedArray) && (typ == types.integer || typ == types.float) {
		return uintptr(math.Float64bits(value.ToFloat()) + 1)
	}
	return machine.Box(value)
}

// slot returns an own slot, or nil.
func (o *object) slot(key graph.Key) *slot {
	if index, isIndex := key.Index(); isIndex && index < len(o.elements) && o.elements[index].box != 0 {
		return &o.elements[index]
	}
	if o.places != nil {
		if at, has := o.places[key]; has {
			return &o.properties[at]
		}
		return nil
	}
	for i := range o.properties {
		if o.properties[i].key == key {
			return &o.properties[i]
		}
	}
	return nil
}

// put tags a property, and reports whether the property is new.
func (o *object) put(key graph.Key, held operand) (added bool) {
	const longestGap, mostUnindexed = 256, 16
	filled := slot{o.boxOf(held.value), held.tag, key}
	if existing := o.slot(key); existing != nil {
		*existing = filled
		return false
	}
	if index, isIndex := key.Index(); isIndex && index < len(o.elements)+longestGap {
		for len(o.elements) <= index {
			o.elements = append(o.elements, slot{})
		}
		o.elements[index] = filled
		return true
	}
	if o.properties == nil {
		o.properties = make([]slot, 0, 4)
	}
	o.properties = append(o.properties, filled)
	if o.places == nil && len(o.properties) > mostUnindexed {
		o.places = map[graph.Key]int{}
	}
	for at := len(o.places); o.places != nil && at < len(o.properties); at++ {
		o.places[o.properties[at].key] = at
	}
	return true
}

// own returns the tag of an own property that has a value.
func (o *object) own(key graph.Key, value goja.Value) (tag, bool) {
	if found := o.slot(key); found != nil && found.box == o.boxOf(value) {
		return found.tag, true
	}
	return 0, false
}

// lookup is own for inherited properties too.
func (t *tracer) lookup(o *object, key graph.Key, value goja.Value) (tag, bool) {
	for ; o != nil; o = t.parentOf(o) {
		if id, has := o.own(key, value); has {
			return id, true
		}
	}
	return 0, false
}

func (t *tracer) parentOf(o *object) *object {
	if o.is(types.proxy) {
		return o.parent
	}
	prototype := o.self.Prototype()
	if prototype == nil {
		return nil
	}
	if o.parent == nil || o.parent.self != prototype {
		o.parent = t.shadow(prototype)
		t.graph.Objects[o.id].Parent = o.parent.id
	}
	return o.parent
}

// bare returns the value of an array's element. That of a frozen array is wrapped with its attributes.
func bare(element goja.Value) goja.Value {
	if property := machine.PropertyOf(element); property != nil {
		return property.Value
	}
	return element
}

// eachProperty visits an object's own data properties and elements, and runs no code.
func (t *tracer) eachProperty(self *goja.Object, visit func(graph.Key, goja.Value)) {
	for index, element := range machine.Elements(self) {
		if element = bare(element); element != nil {
			visit(graph.IndexKey(index), element)
		}
	}
	if typ := machine.ObjectType(self); typ == types.array || typ == types.proxy {
		return
	}
	if base := machine.BaseOf(self); base != nil {
		for _, name := range base.PropNames {
			if property, _ := machine.Expand(base.Values[name]); property.Value != nil && property.Enumerable {
				visit(t.namedKey(name.String()), property.Value)
			}
		}
	}
}
