package instrument

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A summary says how values flow through a standard built-in. With neither function, its result
// comes from all that it was given.
type summary struct {
	// forward turns the invocation into that of the function which the built-in will call.
	forward func(*tracer, *invocation)
	// explain tags what the built-in has changed, and returns its result's tag.
	explain func(builtinCall) tag
	// passes says that its arguments go on to other code, and so need nodes.
	passes bool
}

func (o *object) summary() *summary {
	if o.rare == nil {
		return nil
	}
	return o.rare.summary
}

// A builtinCall is an invocation of Go code that has returned.
type builtinCall struct {
	op *op
	f  *frame
	*invocation
	result goja.Value
	kind   graph.Kind
}

var (
	general    = &summary{}
	newPromise = &summary{}
	summaries  = map[string]*summary{"Promise": newPromise}
)

// explains registers one summary for each of an object's named methods.
func explains(owner, names string, explain func(builtinCall) tag) {
	for name := range strings.FieldsSeq(names) {
		summaries[strings.TrimPrefix(owner+"."+name, ".")] = &summary{explain: explain}
	}
}

func init() {
	summaries["Function.prototype.call"] = &summary{forward: func(t *tracer, c *invocation) {
		c.aim(t, c.this)
		c.this, c.args = c.arg(0), slices.Delete(c.args, 0, min(1, len(c.args)))
	}}
	summaries["Function.prototype.apply"] = &summary{forward: func(t *tracer, c *invocation) {
		c.aim(t, c.this)
		c.this = c.arg(0)
		c.args = t.argumentsIn(c.arg(1), c.args[:0])
	}}
	summaries["Reflect.apply"] = &summary{forward: func(t *tracer, c *invocation) {
		c.aim(t, c.arg(0))
		c.this = c.arg(1)
		c.args = t.argumentsIn(c.arg(2), c.args[:0])
	}}
	summaries["Reflect.construct"] = &summary{forward: func(t *tracer, c *invocation) {
		c.aim(t, c.arg(0))
		c.args = t.argumentsIn(c.arg(1), c.args[:0])
	}}
	explains("Function.prototype", "bind", builtinCall.bind)
	explains("", "eval Function", builtinCall.evaluate)
	explains("Object", "assign", builtinCall.assign)
	explains("Object", "values getOwnPropertyDescriptor groupBy", builtinCall.collect)
	explains("RegExp.prototype", "exec test", builtinCall.match)
	explains("String.prototype", "match search", builtinCall.match)
	explains("Object", "hasOwn", func(c builtinCall) tag { return c.op.has(c.property(c.arg(0), 1), c.result) })
	explains("Reflect", "has", func(c builtinCall) tag { return c.op.has(c.property(c.arg(0), 1), c.result) })
	explains("Object.prototype", "hasOwnProperty", func(c builtinCall) tag { return c.op.has(c.property(c.this, 0), c.result) })
	explains("Reflect", "get", func(c builtinCall) tag { return c.op.read(c.f, c.property(c.arg(0), 1), c.result) })
	explains("Reflect", "set", func(c builtinCall) tag { return c.op.store(c.property(c.arg(0), 1), c.arg(2)) })
	explains("Reflect", "deleteProperty", func(c builtinCall) tag { return c.op.deleted(c.property(c.arg(0), 1)) })
	explains("Object", "freeze seal preventExtensions", builtinCall.lock)
	explains("", "Proxy", builtinCall.proxy)
	explains("Date.prototype", `setTime setFullYear setMonth setDate setHours setMinutes setSeconds setMilliseconds
		setUTCFullYear setUTCMonth setUTCDate setUTCHours setUTCMinutes setUTCSeconds setUTCMilliseconds`, builtinCall.mutate)
	explains("Uint8Array.prototype.__proto__", "set fill", builtinCall.mutate)
	explains("DataView.prototype", "setInt8 setUint8 setInt16 setUint16 setInt32 setUint32 setFloat32 setFloat64", builtinCall.mutate)
}

// learnBuiltins gives a summary to each function that a realm has before its host adds any.
func (t *tracer) learnBuiltins() {
	vm, seen := t.realm.VM, map[*goja.Object]bool{}
	var learn func(goja.Value)
	learn = func(value goja.Value) {
		self, is := value.(*goja.Object)
		if !is || self == nil || seen[self] {
			return
		}
		if seen[self] = true; isFunction(self) {
			t.shadow(self).more().summary = general
		}
		for _, name := range self.GetOwnPropertyNames() {
			property, _ := machine.Own(self, name)
			learn(property.Value)
		}
		learn(self.Prototype())
	}
	learn(vm.GlobalObject())
	for path, summary := range summaries {
		value := goja.Value(vm.GlobalObject())
		for name := range strings.SplitSeq(path, ".") {
			if owner, is := value.(*goja.Object); is {
				value = owner.Get(name)
			}
		}
		if function, is := value.(*goja.Object); is {
			t.shadow(function).more().summary = summary
		}
	}
	t.learnIterators()
	t.watchParse()
}

func (c builtinCall) property(base operand, key int) property {
	return property{base, c.op.keyOf(c.arg(key).value), c.arg(key).tag}
}

// node adds the node for the result. In the runtime's library only a string needs one.
func (c builtinCall) node(a, b tag) tag {
	o := c.op
	if o.site == 0 && (a|b == 0 || !isString(c.result)) {
		return o.graph.Merge(a, b)
	}
	id, node := o.add(c.kind, c.result, 0)
	node.A, node.B = a, b
	return id
}

// state stands for a value and, if it is an object, for its latest change.
func (t *tracer) state(given operand) tag {
	if holder := t.known(given.value); holder != nil && holder != t.globalObject {
		return t.graph.Merge(given.tag, holder.shape)
	}
	return given.tag
}

// derive is the summary of a function that has none of its own.
func (c builtinCall) derive() tag {
	o, f := c.op, c.f
	if o.site == 0 && c.callee.summary() == nil && isObject(c.this.value) && peekText(c.callee.self, "name") == "update" {
		holder := o.holder(c.this) // A hash or a cipher of the runtime's keeps what it is fed.
		holder.shape = o.graph.Merge(holder.shape, o.inputs(f))
	}
	// One that gives back what it was given, as appendChild does, has made nothing.
	if self, is := c.result.(*goja.Object); is {
		if self == c.this.value {
			return c.this.tag
		}
		for _, given := range c.args {
			if self == given.value {
				return given.tag
			}
		}
	}
	if c.callee.summary() == nil && !f.touched {
		if id := o.arrived(c.result, c.readsBytes()); id != 0 {
			return c.node(id, 0)
		}
	}
	a, b := o.state(c.this), tag(0)
	for _, given := range c.args {
		b = o.graph.Merge(b, o.state(given))
	}
	if b = o.graph.Merge(b, o.byProducts(f)); f.touched {
		// The cells say what was found. The receiver is only the way to them.
		id := c.node(f.cells, o.inputs(f))
		if o.site != 0 {
			o.graph.At(id).Base = c.this.tag
		}
		return id
	}
	if c.callee.summary() == nil && c.readsBytes() && isString(c.result) {
		a = o.graph.Merge(o.host.bytes(), a)
	}
	return c.opaque(c.node(a, b))
}

// opaque says that the contents of a new object come from the call that made it.
func (c builtinCall) opaque(id tag) tag {
	if self, is := c.result.(*goja.Object); is && id != 0 {
		if made := c.op.shadow(self); c.op.made(made) == 0 || c.op.made(made) == id {
			made.whole = cmp.Or(made.whole, id)
		}
	}
	return id
}

func (c builtinCall) readsBytes() (reads bool) {
	c.op.eachOperand(c.f, func(given operand) {
		self, is := given.value.(*goja.Object)
		reads = reads || is && machine.ObjectType(self) == types.typedArray
	})
	return reads
}

// collect is the summary of one that makes an object out of the values that it was given.
func (c builtinCall) collect() tag {
	id := c.node(c.op.state(c.this), c.op.graph.Merge(c.op.inputs(c.f), c.op.byProducts(c.f)))
	if self, is := c.result.(*goja.Object); is {
		c.op.inherit(c.f, c.op.shadow(self), id)
	}
	return id
}

// mutate is the summary of one that changes its receiver's hidden state.
func (c builtinCall) mutate() tag {
	id := c.node(c.op.inputs(c.f), c.op.state(c.this))
	if holder := c.op.holderHere(c.this); holder != nil && id != 0 {
		holder.shape, holder.whole = id, id
		c.op.changed(holder, id)
	}
	return id
}

func (c builtinCall) bind() tag {
	bound := &invocation{this: c.arg(0), args: slices.Clone(c.args[min(1, len(c.args)):])}
	bound.aim(c.op.tracer, c.this)
	c.op.shadow(c.result.(*goja.Object)).more().bound = bound
	return c.node(c.this.tag, 0)
}

func (c builtinCall) evaluate() tag {
	if !isString(c.arg(0).value) {
		return c.arg(0).tag
	}
	return c.node(c.op.result, c.op.inputs(c.f))
}

func (c builtinCall) assign() tag {
	for _, source := range c.args[min(1, len(c.args)):] {
		c.op.copyProperties(c.f, c.arg(0), source)
	}
	return c.arg(0).tag
}

func (c builtinCall) lock() tag {
	if holder := c.op.holder(c.arg(0)); holder != nil && c.op.site != 0 {
		holder.more().locked = c.node(0, c.arg(0).tag)
	}
	return c.arg(0).tag
}

func (c builtinCall) match() tag {
	c.op.matched = c.derive()
	return c.op.matched
}

// proxy lets a proxy see its target's slots, as it does the properties when it has no trap.
func (c builtinCall) proxy() tag {
	id := c.node(c.arg(0).tag, c.arg(1).tag)
	c.op.shadow(c.result.(*goja.Object)).parent = c.op.holder(c.arg(0))
	return id
}
