package instrument

import (
	"cmp"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func init() {
	const prototype = "Array.prototype"
	explains(prototype, "push", builtinCall.push)
	explains(prototype, "unshift", func(c builtinCall) tag { return c.replace(0, 0, c.args) })
	explains(prototype, "pop", func(c builtinCall) tag { return c.takeOut(c.length()) })
	explains(prototype, "shift", func(c builtinCall) tag { return c.takeOut(0) })
	explains(prototype, "splice", builtinCall.splice)
	explains(prototype, "sort reverse fill copyWithin", builtinCall.rearrange)
	explains(prototype, "slice", builtinCall.slice)
	explains(prototype, "concat filter flatMap toSorted toReversed toSpliced with", builtinCall.collect)
	explains(prototype, "flat", builtinCall.flat)
	explains(prototype, "map", func(c builtinCall) tag { return c.mapped(c.this) })
	explains(prototype, "at find findLast reduce reduceRight", builtinCall.pick)
	explains(prototype, "indexOf lastIndexOf includes", builtinCall.search)
	explains(prototype, "join toString", builtinCall.join)
	explains(prototype, "forEach", func(builtinCall) tag { return 0 })
	explains(prototype, "values entries keys", builtinCall.view)
	explains("Array", "of", builtinCall.collect)
	explains("Array", "from", builtinCall.from)
	explains("", "Array", builtinCall.collect)
}

// length returns that of the receiver, as the call has left it.
func (c builtinCall) length() int {
	self, is := c.this.value.(*goja.Object)
	if !is {
		return 0
	}
	if machine.ObjectType(self) == types.array {
		return len(machine.Elements(self))
	}
	if length := machine.Peek(self, "length"); machine.TypeOf(length) == types.integer {
		return max(int(length.ToInteger()), 0)
	}
	return 0
}

// position reads an argument that counts from the start, or if negative from the end.
func (c builtinCall) position(argument, length int) int {
	value := c.arg(argument).value
	if typ := machine.TypeOf(value); typ != types.integer && typ != types.float {
		return 0
	}
	if at := value.ToInteger(); at < 0 {
		return length + int(max(at, int64(-length)))
	}
	return int(min(value.ToInteger(), int64(length)))
}

func (c builtinCall) push() (id tag) {
	start := c.length() - len(c.args)
	for i, added := range c.args {
		if start >= 0 && start+i <= graph.MaxIndex {
			id = c.op.store(property{base: c.this, key: graph.IndexKey(start + i)}, added)
		}
	}
	if holder := c.op.known(c.this.value); holder != nil {
		c.op.reshape(holder, id)
	}
	return id
}

// replace moves the receiver's slots as a splice has moved its elements.
func (c builtinCall) replace(start, removed int, added []operand) (id tag) {
	holder := c.op.holderHere(c.this)
	if holder != nil && start < len(holder.elements) {
		if start == 0 && len(added) == 0 { // A queue must not cost its whole length at each step.
			holder.elements = holder.elements[min(removed, len(holder.elements)):]
		} else {
			holder.elements = slices.Replace(holder.elements, start, min(start+removed, len(holder.elements)), make([]slot, len(added))...)
		}
	}
	if holder != nil && removed > 0 {
		id = c.op.storeNode(graph.Delete, property{c.this, graph.IndexKey(start), c.op.inputs(c.f)}, operand{value: goja.Undefined()})
		holder.removal = cmp.Or(id, holder.removal)
		c.op.reshape(holder, id)
		c.op.changed(holder, id)
	}
	for i, item := range added {
		id = c.op.store(property{base: c.this, key: graph.IndexKey(start + i)}, item)
	}
	return id
}

func (c builtinCall) takeOut(index int) tag {
	index = min(index, graph.MaxIndex)
	id := c.op.read(c.f, property{base: c.this, key: graph.IndexKey(index)}, c.result)
	c.replace(index, 1, nil)
	return id
}

func (c builtinCall) splice() tag {
	removed, _ := c.result.(*goja.Object)
	if removed == nil {
		return 0
	}
	added, count := c.args[min(2, len(c.args)):], len(machine.Elements(removed))
	start := min(c.position(0, c.length()+count-len(added)), graph.MaxIndex-len(added))
	id := c.copyFrom(max(start, 0))
	c.replace(max(start, 0), count, added)
	return id
}

func (c builtinCall) slice() tag {
	if !isObject(c.result) {
		return 0
	}
	return c.copyFrom(c.position(0, c.length()))
}

// copyFrom tags a new array that holds the receiver's elements from one on.
func (c builtinCall) copyFrom(start int) tag {
	id := c.node(c.this.tag, c.op.inputs(c.f))
	if source := c.op.known(c.this.value); source != nil {
		made := c.op.shadow(c.result.(*goja.Object))
		start = min(start, len(source.elements))
		end := min(start+len(machine.Elements(made.self)), len(source.elements))
		made.elements, made.whole, made.shape = slices.Clone(source.elements[start:end]), cmp.Or(source.whole, id), id
	}
	return id
}

func (c builtinCall) rearrange() tag {
	holder := c.op.known(c.this.value)
	if holder == nil && c.op.inputs(c.f) == 0 {
		return c.this.tag
	}
	if holder = c.op.holder(c.this); holder == nil {
		return c.this.tag
	}
	before := c.op.poolOf(c.f)
	holder.elements = nil
	id := c.node(c.this.tag, c.op.graph.Merge(c.op.inputs(c.f), c.op.byProducts(c.f)))
	c.op.eachProperty(holder.self, func(key graph.Key, value goja.Value) {
		// The call is a write of each element: it is why the value is there and not elsewhere.
		if _, isIndex := key.Index(); isIndex {
			source, _ := before.find(value)
			c.op.store(property{base: operand{c.this.value, id}, key: key}, operand{value, cmp.Or(source, holder.whole)})
		}
	})
	return id
}

func (c builtinCall) from() tag {
	if len(c.args) > 1 {
		return c.mapped(c.arg(0))
	}
	return c.collect()
}

// mapped tags an array of what a callback has returned for each element of source.
func (c builtinCall) mapped(source operand) tag {
	self, is := c.result.(*goja.Object)
	if !is {
		return 0
	}
	id := c.node(c.op.state(source), 0)
	made, from := c.op.shadow(self), c.op.known(source.value)
	made.whole = id
	returned := c.f.returned
	for i, value := range machine.Elements(self) {
		switch {
		case value == nil:
		case len(returned) > 0 && machine.Box(returned[0].value) == machine.Box(value):
			made.put(graph.IndexKey(i), returned[0].operand)
			returned = returned[1:]
		case from != nil && i < len(from.elements): // The callback is a built-in, such as Number.
			made.put(graph.IndexKey(i), operand{value, builtinCall{c.op, c.f, c.invocation, value, graph.Result}.node(from.elements[i].tag, 0)})
		}
	}
	return id
}

// pick is the summary of one that returns one of the values that it had.
func (c builtinCall) pick() tag {
	source, decided := c.op.find(c.f, c.result), tag(0)
	if n := len(c.f.returned); n > 0 && c.f.returned[n-1].tag != source {
		decided = c.f.returned[n-1].tag
	}
	if source == 0 || c.op.isMissing(c.result) {
		return c.node(c.op.state(c.this), c.op.graph.Merge(c.op.inputs(c.f), c.op.byProducts(c.f)))
	}
	id := c.node(source, 0)
	if node := c.op.graph.At(id); c.op.site != 0 {
		node.Base, node.Control = c.this.tag, cmp.Or(decided, node.Control)
	}
	return id
}

// search depends on the elements too, unless there are so many that each search would cost dearly.
func (c builtinCall) search() tag {
	const mostElements = 32
	among := c.op.state(c.this)
	if holder := c.op.known(c.this.value); holder != nil && len(holder.elements) <= mostElements && c.op.site != 0 {
		among = c.op.graph.Merge(among, c.op.contents(c.this.value))
	}
	return c.node(c.op.inputs(c.f), among)
}

func (c builtinCall) join() tag {
	parts := c.op.graph.Merge(c.op.contents(c.this.value), c.op.byProducts(c.f))
	if holder := c.op.known(c.this.value); holder != nil && len(holder.elements) < c.length() {
		parts = c.op.graph.Merge(parts, holder.whole)
	}
	return c.node(cmp.Or(parts, c.this.tag), c.op.inputs(c.f))
}

func (c builtinCall) flat() tag {
	const deepest = 8
	var addInner func(*goja.Object, int)
	addInner = func(list *goja.Object, depth int) {
		for _, element := range machine.Elements(list) {
			if inner := c.op.known(element); inner != nil && inner.is(types.array) && depth < deepest {
				c.op.poolOf(c.f).addContents(inner)
				addInner(inner.self, depth+1)
			}
		}
	}
	if self, is := c.this.value.(*goja.Object); is {
		addInner(self, 0)
	}
	return c.collect()
}
