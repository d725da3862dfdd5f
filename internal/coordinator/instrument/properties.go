package instrument

import (
	"cmp"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A property is one as an instruction or a built-in names it.
type property struct {
	base   operand
	key    graph.Key
	keyTag tag
}

// An accessShape says how deep in the stack an instruction finds its object and its key. A negative
// depth means that the key is part of the instruction.
type accessShape struct{ operands, base, key int }

const (
	getNamed = iota
	getComputed
	getSuper
	getSuperComputed
	callSuperComputed
	setNamed
	setComputed
	setSuper
	setSuperComputed
)

var accessShapes = [...]accessShape{
	getNamed: {1, 0, -1}, getComputed: {2, 1, 0}, getSuper: {2, 0, -1}, getSuperComputed: {3, 0, 1}, callSuperComputed: {3, 1, 0},
	setNamed: {2, 1, -1}, setComputed: {3, 2, 1}, setSuper: {3, 2, -1}, setSuperComputed: {4, 3, 2},
}

func (o *op) propertyAt(shape *accessShape) property {
	if shape.key < 0 {
		return property{base: o.at(shape.base), key: o.key}
	}
	key := o.at(shape.key)
	return property{o.at(shape.base), o.keyOf(key.value), key.tag}
}

func (o *op) get(vm *machine.VM) {
	shape := &accessShapes[o.n]
	target := o.propertyAt(shape)
	if f := o.attempt(vm, shape.operands); f != nil {
		o.setTop(o.read(f, target, vm.Stack[vm.SP-1]))
	}
}

// getMethod is get for a callee. One that is there needs no node: the Call will tell as much.
func (o *op) getMethod(vm *machine.VM) {
	shape := &accessShapes[o.n]
	target := o.propertyAt(shape)
	f := o.attempt(vm, shape.operands)
	if f == nil {
		return
	}
	method := vm.Stack[vm.SP-1]
	if !isObject(method) || f.used || target.keyTag != 0 {
		o.setTop(o.read(f, target, method))
		return
	}
	id, _ := o.lookup(o.holderHere(target.base), target.key, method)
	o.setTop(id)
}

// holderHere is holder, but in the runtime's library it makes no new shadow.
func (o *op) holderHere(held operand) *object {
	if o.site == 0 {
		return o.known(held.value)
	}
	return o.holder(held)
}

// read returns the tag of a value that has been read from a property.
func (o *op) read(f *frame, from property, value goja.Value) tag {
	holder := o.holderHere(from.base)
	source, known := f.lastReturned(value)
	if f.touched && o.graph.At(source).Site == 0 {
		source, known = o.graph.Merge(f.cells, source), true
	}
	if !known {
		source, known = o.lookup(holder, from.key, value)
	}
	if !known {
		source = o.guess(holder, from, value)
	}
	if o.site != 0 && (from.key == o.statusKeys[0] || from.key == o.statusKeys[1]) && o.graph.At(source).Site == 0 {
		source = cmp.Or(o.status(value), source)
	}
	return o.readNode(from, holder, operand{value, source}, known)
}

func (o *op) readNode(from property, holder *object, got operand, known bool) tag {
	if o.site == 0 {
		return cmp.Or(got.tag, from.keyTag)
	}
	id, node := o.add(graph.Read, got.value, got.tag)
	node.A, node.B, node.Base, node.Key = got.tag, from.keyTag, from.base.tag, from.key
	if holder != nil {
		node.Owner = holder.id
	}
	if node.Value == 0 && (!known || o.graph.At(got.tag).Kind == graph.Delete) {
		node.Kind = graph.Absent
	}
	return id
}

// guess finds the cause of a value that no traced write has put there.
func (o *op) guess(holder *object, from property, value goja.Value) tag {
	if !isObject(from.base.value) {
		return from.base.tag
	}
	if holder == o.regExp && isString(value) {
		return o.matched
	}
	if holder != nil && o.isMissing(value) {
		cause := cmp.Or(holder.removal, holder.whole, o.made(holder))
		if o.site == 0 {
			return cause
		}
		return o.graph.Merge(cause, o.lackedBy(holder, from.key))
	}
	if holder != nil && holder.shape != 0 && (from.key == o.lengthKey || from.key == o.sizeKey) {
		return holder.shape
	}
	if holder != nil && holder.whole != 0 {
		if o.site != 0 && o.host.fresh > 0 && holder.is(types.typedArray) && o.graph.At(holder.whole).Site == 0 && !holder.more().received {
			holder.whole, holder.rare.received = o.graph.Merge(o.host.bytes(), holder.whole), true
		}
		return holder.whole
	}
	if id := o.arrived(value, false); id != 0 || holder == nil {
		return id
	}
	if _, isIndex := from.key.Index(); isIndex && holder.is(types.typedArray) {
		return o.host.bytes()
	}
	if o.site == 0 {
		return 0
	}
	return from.base.tag
}

// storeNode makes the node for a change to a property. In the runtime's library it makes none.
func (o *op) storeNode(kind graph.Kind, to property, held operand) tag {
	if o.site == 0 {
		return held.tag
	}
	var id tag
	var node *graph.Node
	if to.keyTag == 0 {
		id, node = o.consume(kind, held)
	} else {
		id, node = o.add(kind, held.value, held.tag)
		node.A, node.B = held.tag, to.keyTag
	}
	node.Base, node.Key = to.base.tag, to.key
	if holder := o.holder(to.base); holder != nil {
		node.Owner = holder.id
	}
	return id
}

// stored tags a property that has been written.
func (o *op) stored(to property, held operand) {
	holder := o.known(to.base.value)
	if held.tag != 0 {
		holder = o.holder(to.base)
	}
	if holder == nil || to.key == 0 {
		return
	}
	if holder.is(types.proxy) && holder.parent != nil {
		holder = holder.parent
	}
	if o.changed(holder, held.tag); to.key == o.lengthKey && holder.is(types.array) {
		holder.elements = holder.elements[:min(len(holder.elements), len(machine.Elements(holder.self)))]
		holder.removal = held.tag
		o.reshape(holder, held.tag)
	} else if holder.put(to.key, held) {
		o.reshape(holder, held.tag)
		if _, isIndex := to.key.Index(); to.keyTag != 0 && !isIndex && o.site != 0 {
			o.noteCopy(holder, held.tag)
		}
	}
}

// store is storeNode and stored, for what a built-in has already done.
func (o *op) store(to property, held operand) tag {
	held.tag = o.storeNode(graph.Store, to, held)
	o.stored(to, held)
	return held.tag
}

// set stands in for a write or definition of a property. m is set if that leaves the value on the stack.
func (o *op) set(vm *machine.VM) {
	shape := &accessShapes[o.n]
	target, held := o.propertyAt(shape), o.at(0)
	// The node comes first, since a setter or the DOM will take the value from it.
	held.tag = o.storeNode(graph.Store, target, held)
	o.setTop(held.tag)
	f := o.attempt(vm, shape.operands)
	if f == nil {
		return
	}
	if len(f.returned) == 0 { // Or else a setter or a trap has put the value where it pleased.
		o.stored(target, held)
	}
	if o.m != 0 {
		o.setTop(held.tag)
	}
}

func (o *op) delete(vm *machine.VM) {
	shape := &accessShapes[o.n]
	target := o.propertyAt(shape)
	if o.attempt(vm, shape.operands) != nil {
		o.setTop(o.deleted(target))
	}
}

// deleted leaves a slot that says what removed the property.
func (o *op) deleted(target property) tag {
	gone := operand{value: goja.Undefined()}
	gone.tag = o.storeNode(graph.Delete, target, gone)
	o.stored(target, gone)
	if holder := o.known(target.base.value); holder != nil {
		o.reshape(holder, gone.tag)
	}
	return gone.tag
}

// has returns the tag of the answer to whether an object has a property.
func (o *op) has(target property, answer goja.Value) tag {
	holder, source := o.holderHere(target.base), tag(0)
	for at := holder; at != nil && source == 0; at = o.parentOf(at) {
		if found := at.slot(target.key); found != nil {
			source = found.tag
		}
	}
	if source == 0 && holder != nil {
		source = cmp.Or(holder.removal, holder.whole, o.made(holder))
	}
	return o.readNode(target, holder, operand{answer, source}, true)
}

func (o *op) in(vm *machine.VM) {
	target := property{o.at(0), o.keyOf(o.at(1).value), o.at(1).tag}
	if o.attempt(vm, 2) != nil {
		o.setTop(o.has(target, vm.Stack[vm.SP-1]))
	}
}

// copyProperties tags what a spread, a rest pattern or Object.assign has copied.
func (o *op) copyProperties(f *frame, to, from operand) {
	source := o.holderHere(from)
	target, isObject := to.value.(*goja.Object)
	if source == nil || !isObject {
		return
	}
	if o.site != 0 {
		o.shadow(target).copiedFrom(source, from.tag)
	}
	o.eachProperty(source.self, func(key graph.Key, value goja.Value) {
		id, known := source.own(key, value)
		if !known {
			id = cmp.Or(source.whole, from.tag)
		}
		o.store(property{base: to, key: key}, operand{value, id})
	})
	if len(f.returned) > 0 { // Getters have run.
		o.inherit(f, o.shadow(target), 0)
	}
}

func (o *op) spreadObject(vm *machine.VM) {
	to, from := o.at(1), o.at(0)
	if f := o.attempt(vm, 1); f != nil {
		o.copyProperties(f, to, from)
	}
}

func (o *op) restOfObject(vm *machine.VM) {
	from := o.at(0)
	if f := o.attempt(vm, 1); f != nil {
		o.tagMade(vm, 0)
		o.copyProperties(f, o.at(0), from)
	}
}

// destructure stands in for the making of goja's stand-in for an object with a rest pattern.
func (o *op) destructure(vm *machine.VM) {
	source := o.at(0)
	if o.attempt(vm, 1) == nil {
		return
	}
	if holder := o.holderHere(source); holder != nil {
		o.objects[vm.Stack[vm.SP-1].(*goja.Object)] = holder
	}
	o.setTop(source.tag)
}
