package instrument

import (
	"cmp"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// These are the summaries of the built-ins that turn keys into values, and values into keys or properties.

func init() {
	explains("Object", "keys getOwnPropertyNames", builtinCall.keys)
	explains("Reflect", "ownKeys", builtinCall.keys)
	explains("Object", "entries", builtinCall.entries)
	explains("Object", "fromEntries", builtinCall.fromEntries)
	explains("Object", "getOwnPropertyDescriptors", builtinCall.descriptors)
	explains("Object", "defineProperties", func(c builtinCall) tag { return c.defineAll(c.arg(0)) })
	explains("Object", "create", func(c builtinCall) tag { return c.defineAll(operand{c.result, c.node(c.arg(0).tag, 0)}) })
	for _, owner := range []string{"Object", "Reflect"} {
		explains(owner, "defineProperty", func(c builtinCall) tag {
			c.define(c.property(c.arg(0), 1), c.arg(2).value)
			return c.arg(0).tag
		})
	}
}

// keyOrigin returns the tag of a property's name: what it was computed from, or else where the
// property was written. It sees through the copies that a spread or JSON has made.
func (t *tracer) keyOrigin(holder *object, key graph.Key) (origin tag, computed bool) {
	for ; holder != nil; holder = holder.parent {
		found := holder.slot(key)
		if found == nil {
			continue
		}
		for id := found.tag; id != 0; id = t.graph.At(id).A {
			node := t.graph.At(id)
			if node.Kind != graph.Store && node.Kind != graph.Field || node.Key != key {
				break
			}
			if node.Kind == graph.Store && !node.Computed && node.B != 0 {
				return node.B, true
			}
			origin = id
		}
		break
	}
	return origin, false
}

// readKey returns the tag of a key that has been listed. unknown stands for one that no traced code wrote.
func (o *op) readKey(from operand, key goja.Value, unknown tag) tag {
	holder := o.holderHere(from)
	origin, computed := o.keyOrigin(holder, o.keyOf(key))
	if o.site == 0 && !computed {
		return 0
	}
	if origin == 0 && holder != nil {
		origin = cmp.Or(holder.whole, o.made(holder))
	}
	return o.readNode(property{base: from}, holder, operand{key, cmp.Or(origin, unknown)}, true)
}

func (c builtinCall) keys() tag {
	id, list := c.derive(), c.result.(*goja.Object)
	if c.op.known(c.arg(0).value) == nil {
		return id
	}
	made := c.op.shadow(list)
	for i, key := range machine.Elements(list) {
		if source := c.op.readKey(c.arg(0), key, 0); source != 0 {
			made.put(graph.IndexKey(i), operand{key, source})
		}
	}
	return id
}

func (c builtinCall) entries() tag {
	id := c.collect()
	for _, element := range machine.Elements(c.result.(*goja.Object)) {
		if pair := c.op.known(element); pair != nil {
			key := machine.Elements(pair.self)[0]
			pair.put(graph.IndexKey(0), operand{key, c.op.readKey(c.arg(0), key, 0)})
		}
	}
	return id
}

func (c builtinCall) fromEntries() tag {
	made := operand{c.result, c.collect()}
	for _, item := range c.op.argumentsIn(c.iterated(c.arg(0)), nil) {
		if pair := c.op.argumentsIn(item, nil); len(pair) > 1 {
			key := pair[0].tag
			if c.op.graph.At(key).Kind == graph.Join { // It stands for all that a list was made of, the other values too.
				key = 0
			}
			c.op.store(property{made, c.op.keyOf(pair[0].value), key}, pair[1])
		}
	}
	return made.tag
}

// iterated returns the array whose values an iterable has handed out, as a FormData does; or else the iterable.
func (c builtinCall) iterated(iterable operand) operand {
	for _, given := range c.f.returned {
		if iterator := c.op.known(given.value); iterator != nil && iterator.rare != nil && iterator.rare.source != nil && iterator.rare.source.is(types.array) {
			return operand{iterator.rare.source.self, given.tag}
		}
	}
	return iterable
}

func (c builtinCall) descriptors() tag {
	id, source := c.derive(), c.op.known(c.arg(0).value)
	c.op.eachProperty(c.result.(*goja.Object), func(key graph.Key, descriptor goja.Value) {
		self := descriptor.(*goja.Object)
		if value := machine.Peek(self, "value"); value != nil && source != nil {
			held, _ := source.own(key, value)
			c.op.shadow(self).put(c.op.valueKey, operand{value, cmp.Or(held, source.whole)})
		}
	})
	return id
}

func (c builtinCall) define(to property, descriptor goja.Value) {
	if holder := c.op.known(descriptor); holder != nil {
		if value := machine.Peek(holder.self, "value"); value != nil {
			id, _ := holder.own(c.op.valueKey, value)
			c.op.store(to, operand{value, id})
		}
	}
}

func (c builtinCall) defineAll(target operand) tag {
	if descriptors, is := c.arg(1).value.(*goja.Object); is {
		c.op.eachProperty(descriptors, func(key graph.Key, descriptor goja.Value) { c.define(property{base: target, key: key}, descriptor) })
	}
	return target.tag
}
