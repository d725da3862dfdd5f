package instrument

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// An entry is the shadow of one in a Map, Set, WeakMap or WeakSet. A deleted one has only a value.
type entry struct {
	key, value slot
	order      int
}

func init() {
	for _, name := range []string{"Map", "Set", "WeakMap", "WeakSet"} {
		prototype := name + ".prototype"
		explains("", name, builtinCall.newCollection)
		explains(prototype, "get has", builtinCall.getEntry)
		explains(prototype, "set", func(c builtinCall) tag { return c.setEntry(c.this, c.arg(0), c.arg(1)) })
		explains(prototype, "add", func(c builtinCall) tag { return c.setEntry(c.this, c.arg(0), c.arg(0)) })
		explains(prototype, "delete", builtinCall.deleteEntry)
		explains(prototype, "clear", builtinCall.clearEntries)
		explains(prototype, "values entries keys", builtinCall.view)
		explains(prototype, "forEach", func(builtinCall) tag { return 0 })
	}
}

// learnIterators finds the `next` methods, which no global leads to.
func (t *tracer) learnIterators() {
	found, err := t.realm.VM.RunString("[[].values(), new Map().values(), new Set().values(), (function* () {})()].map((each) => each.next)")
	if err != nil {
		panic(err)
	}
	for _, next := range machine.Elements(found.(*goja.Object)) {
		t.shadow(next.(*goja.Object)).more().summary = &summary{explain: builtinCall.next, passes: true}
	}
}

// identity returns what a collection tells keys apart by.
func identity(key goja.Value) any {
	if typ := machine.TypeOf(key); typ == types.integer || typ == types.float {
		return math.Float64bits(key.ToFloat() + 0)
	}
	if text, is := key.(goja.String); is {
		return text.String()
	}
	if machine.TypeOf(key) == types.bigint {
		return [1]string{key.String()}
	}
	return key
}

func (o *object) orderedEntries() []entry {
	return slices.SortedFunc(maps.Values(o.rare.entries), func(a, b entry) int { return cmp.Compare(a.order, b.order) })
}

// entryProperty names an entry in the graph, where its key is a primitive.
func (c builtinCall) entryProperty(collection, key operand) property {
	named := property{base: collection, keyTag: key.tag}
	if c.op.site != 0 {
		named.key = c.op.keyOf(key.value)
	}
	return named
}

func (c builtinCall) getEntry() tag {
	holder, source, known := c.op.holderHere(c.this), tag(0), false
	if holder != nil {
		var found entry
		found, known = holder.more().entries[identity(c.arg(0).value)]
		if source = found.value.tag; !known {
			source = cmp.Or(holder.removal, holder.whole, c.op.made(holder))
		}
	}
	return c.op.readNode(c.entryProperty(c.this, c.arg(0)), holder, operand{c.result, source}, known)
}

func (c builtinCall) setEntry(collection, key, value operand) tag {
	value.tag = c.op.storeNode(graph.Store, c.entryProperty(collection, key), value)
	c.putEntry(collection, key, entry{key: slotOf(operand{key.value, cmp.Or(key.tag, value.tag)}), value: slotOf(value)})
	return collection.tag
}

func (c builtinCall) putEntry(collection, key operand, made entry) {
	holder := c.op.known(collection.value)
	if made.value.tag != 0 {
		holder = c.op.holder(collection)
	}
	if holder == nil {
		return
	}
	rare, id := holder.more(), identity(key.value)
	if rare.entries == nil {
		rare.entries = map[any]entry{}
	}
	if made.key.box == made.value.box {
		made.key = slot{} // A Set's key is its value.
	}
	if old, had := rare.entries[id]; had {
		made.order = old.order
	} else {
		made.order = len(rare.entries)
	}
	rare.entries[id] = made
	c.op.reshape(holder, made.value.tag)
	c.op.changed(holder, made.value.tag)
}

func (c builtinCall) deleteEntry() tag {
	gone := operand{value: goja.Undefined()}
	if !c.result.ToBoolean() {
		return c.getEntry()
	}
	gone.tag = c.op.storeNode(graph.Delete, c.entryProperty(c.this, c.arg(0)), gone)
	c.putEntry(c.this, c.arg(0), entry{value: slotOf(gone)})
	return gone.tag
}

func (c builtinCall) clearEntries() tag {
	if holder := c.op.holderHere(c.this); holder != nil {
		id := c.op.storeNode(graph.Delete, property{base: c.this}, operand{value: goja.Undefined()})
		holder.more().entries, holder.shape, holder.removal = nil, id, id
		c.op.changed(holder, id)
	}
	return 0
}

// newCollection tags the entries that a constructor has taken from an array or another collection.
func (c builtinCall) newCollection() tag {
	made := operand{c.result, c.node(c.arg(0).tag, 0)}
	source := c.op.known(c.arg(0).value)
	if source == nil {
		return made.tag
	}
	holder := c.op.holder(made)
	if holder.whole = made.tag; source.rare != nil && source.rare.entries != nil {
		holder.more().entries = maps.Clone(source.rare.entries)
	}
	for _, item := range c.op.argumentsIn(c.arg(0), nil) {
		if !holder.is(types.dictionary) {
			c.setEntry(made, item, item)
		} else if pair := c.op.argumentsIn(item, nil); len(pair) > 1 {
			c.setEntry(made, pair[0], pair[1])
		}
	}
	return made.tag
}

// view is the summary of one that makes an iterator over its receiver.
func (c builtinCall) view() tag {
	id := c.node(c.op.state(c.this), 0)
	if source := c.op.known(c.this.value); source != nil {
		iterator := c.op.shadow(c.result.(*goja.Object))
		iterator.more().source, iterator.whole = source, cmp.Or(source.whole, id)
	}
	return id
}

// next tags the result of a built-in iterator or of a generator.
func (c builtinCall) next() tag {
	id := c.node(c.op.state(c.this), 0)
	result, is := c.result.(*goja.Object)
	iterator := c.op.known(c.this.value)
	switch {
	case !is:
	case len(c.f.returned) > 0:
		made := c.op.shadow(result)
		made.whole = id
		made.put(c.op.valueKey, c.f.returned[len(c.f.returned)-1].operand)
	case iterator != nil && iterator.rare != nil && iterator.rare.source != nil:
		if iterator.rare.pool == nil {
			iterator.rare.pool = &pool{}
			iterator.rare.pool.addContents(iterator.rare.source)
		}
		c.op.fill(iterator.rare.pool, c.op.shadow(result), id, 1)
	}
	return id
}
