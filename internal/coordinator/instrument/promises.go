package instrument

import (
	"cmp"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// promise is the part of a shadow that follows values through promises.
type promise struct {
	// outcome is what a promise was resolved or rejected with, unless it follows another.
	outcome slot
	follows *object
	// inputs are the promises of Promise.all and its like.
	inputs []operand
	// settles is set for a resolve or reject function.
	settles *object
	// reactions are the promises that a function waits for.
	reactions []reaction
}

type reaction struct {
	source, derived *object
	registered      tag
	state           goja.PromiseState
}

func init() {
	newPromise.explain = func(c builtinCall) tag {
		if c.resolvers != nil {
			c.op.shadow(c.result.(*goja.Object)).more().follows = c.resolvers
		}
		return c.node(0, 0)
	}
	explains("Promise", "resolve reject", builtinCall.settled)
	explains("Promise", "all allSettled race any", builtinCall.gather)
	explains("Promise.prototype", "then", func(c builtinCall) tag { return c.then(c.arg(0), c.arg(1)) })
	explains("Promise.prototype", "catch", func(c builtinCall) tag { return c.then(operand{}, c.arg(0)) })
	explains("Promise.prototype", "finally", func(c builtinCall) tag { return c.then(operand{}, operand{}) })
}

// resolve notes the first thing that a promise is resolved or rejected with.
func (t *tracer) resolve(p *object, with operand) {
	rare := p.more()
	if rare.outcome.box != 0 {
		return
	}
	rare.outcome = slotOf(with)
	if other, is := with.value.(*goja.Object); is && other != p.self && (machine.ObjectType(other) == types.promise || machine.Peek(other, "then") != nil) {
		rare.follows = t.shadow(other)
		if from := t.graph.At(with.tag); from.Site != 0 {
			t.noteWait(wait{other, from.Site, from.Hit, from.Control})
		}
	}
}

// A wait is a promise, and the place in the user's code that takes on its outcome.
type wait struct {
	promise goja.Value
	site    graph.SiteID
	hit     uint32
	control tag
}

func (t *tracer) noteWait(w wait) { t.waits[copy(t.waits[:], t.waits[1:])] = w }

// placeRejection gives a failure of the runtime's own the place of the innermost wait that it has reached.
func (t *tracer) placeRejection(failure tag, thrown goja.Value) tag {
	for _, w := range slices.Backward(t.waits[:]) {
		self, is := w.promise.(*goja.Object)
		if !is || machine.ObjectType(self) != types.promise || t.graph.At(failure).Site != 0 {
			continue
		}
		if p := self.Export().(*goja.Promise); p.State() == goja.PromiseStateRejected && machine.Box(p.Result()) == machine.Box(thrown) {
			id, node := t.graph.Add(graph.Throw)
			node.Value, node.A, node.Site, node.Hit, node.Control = t.encode(thrown, 0), failure, w.site, w.hit, w.control
			return id
		}
	}
	return failure
}

// fromThenable notes a call, if it is the engine's of the `then` of a library's own promise. What
// the two functions are called with is then that promise's outcome.
func (t *tracer) fromThenable(values []goja.Value) {
	thenable, is := values[1].(*goja.Object)
	if !is || len(values) != 4 || !isFunction(values[2]) || !isFunction(values[3]) || machine.Peek(thenable, "then") != values[0] {
		return
	}
	settles := &object{}
	t.shadow(thenable).more().follows = settles
	for _, function := range values[2:] {
		if self := function.(*goja.Object); machine.CallOf(self) != nil {
			t.shadow(self).more().settles = settles
		}
	}
}

// giveResolvers ties the two functions that an executor is given to the promise that is being made.
func (t *tracer) giveResolvers(caller *frame, functions []goja.Value) {
	caller.call.resolvers = &object{}
	for _, function := range functions {
		if self, is := function.(*goja.Object); is {
			t.shadow(self).more().settles = caller.call.resolvers
		}
	}
}

func (c builtinCall) settled() tag {
	if self, is := c.result.(*goja.Object); is && c.result != c.arg(0).value {
		given := c.arg(0)
		if c.op.site != 0 {
			id, node := c.op.add(graph.Argument, given.value, given.tag)
			node.A, given.tag = given.tag, id
		}
		c.op.resolve(c.op.shadow(self), given)
		return c.node(0, 0)
	}
	return c.arg(0).tag
}

func (c builtinCall) gather() tag {
	if self, is := c.result.(*goja.Object); is {
		c.op.shadow(self).more().inputs = c.op.argumentsIn(c.arg(0), nil)
	}
	return c.node(c.arg(0).tag, 0)
}

func (c builtinCall) then(fulfilled, rejected operand) tag {
	id := c.node(c.this.tag, 0)
	source, derived := c.op.holder(c.this), c.op.holder(operand{value: c.result})
	if source == nil || derived == nil || !source.is(types.promise) {
		return id
	}
	derived.more().follows = source
	for state, handler := range [...]operand{goja.PromiseStateFulfilled: fulfilled, goja.PromiseStateRejected: rejected} {
		if handler.value != nil && isFunction(handler.value) {
			rare := c.op.holder(handler).more()
			rare.reactions = append(rare.reactions, reaction{source, derived, cmp.Or(id, handler.tag), goja.PromiseState(state)})
		}
	}
	return id
}

// fromReaction explains a call, if it is a promise's call of a function that waits for it.
func (t *tracer) fromReaction(f *frame, callee *object, values []goja.Value, tags []tag) bool {
	if callee.rare == nil || len(values) != 3 {
		return false
	}
	waiting := &callee.rare.reactions
	for at := 0; at < len(*waiting); at++ {
		r := (*waiting)[at]
		settled := r.source.self.Export().(*goja.Promise)
		fits := settled.State() == r.state && machine.Box(settled.Result()) == machine.Box(values[2])
		if !fits && (settled.State() == r.state || settled.State() == goja.PromiseStatePending) {
			continue
		}
		if at == 0 {
			*waiting = (*waiting)[1:]
		} else {
			*waiting = slices.Delete(*waiting, at, at+1)
		}
		if at--; fits {
			tags[0], tags[2], f.settles = r.registered, t.settlement(operand{value: r.source.self}, values[2]), r.derived
			return true
		}
	}
	return false
}

// settlement returns the tag of the value that came of waiting for something.
func (t *tracer) settlement(awaited operand, value goja.Value) tag {
	if machine.Box(awaited.value) == machine.Box(value) {
		return awaited.tag
	}
	if id := t.outcome(t.known(awaited.value), value, 0); id != 0 {
		return id
	}
	if result, is := value.(*goja.Object); is && t.objects[result] == nil && machine.ObjectType(result) == types.plain {
		// An async generator hands over what it has yielded some jobs later, in a new object.
		held := machine.Peek(result, "value")
		for _, yielded := range slices.Backward(t.yielded[:]) {
			if held != nil && machine.Box(yielded.value) == machine.Box(held) {
				t.newShadow(result).put(t.valueKey, yielded)
				return 0
			}
		}
	}
	if known := t.known(value); known != nil {
		if id := cmp.Or(known.thrown, t.made(known)); id != 0 {
			return id
		}
		return cmp.Or(t.hostError(value), known.whole)
	}
	if machine.Box(t.thrown.value) == machine.Box(value) {
		return t.thrown.tag
	}
	return t.arrived(value, false)
}

func (t *tracer) outcome(p *object, value goja.Value, depth int) tag {
	const longestChain, deepest = 10000, 8
	for steps := 0; p != nil && p.rare != nil && steps < longestChain; p, steps = p.rare.follows, steps+1 {
		if p.rare.outcome.box == machine.Box(value) {
			return p.rare.outcome.tag
		}
		if p.rare.inputs != nil && depth < deepest {
			return t.gathered(p, value, depth+1)
		}
	}
	return 0
}

// gathered explains the outcome of Promise.all and its like: one input's, or an array of them all.
func (t *tracer) gathered(p *object, value goja.Value, depth int) tag {
	of := func(input operand, value goja.Value) tag {
		if machine.Box(input.value) == machine.Box(value) {
			return input.tag
		}
		return t.outcome(t.known(input.value), value, depth)
	}
	inputs := p.rare.inputs
	for _, input := range inputs {
		if id := of(input, value); id != 0 {
			return id
		}
	}
	array, is := value.(*goja.Object)
	if !is || len(machine.Elements(array)) != len(inputs) {
		return 0
	}
	for i, element := range machine.Elements(array) {
		id := of(inputs[i], element)
		if report, is := element.(*goja.Object); is && id == 0 { // It may be one of allSettled's.
			t.eachProperty(report, func(key graph.Key, inner goja.Value) {
				if id := of(inputs[i], inner); id != 0 {
					t.shadow(report).put(key, operand{inner, id})
				}
			})
		}
		if id != 0 {
			t.shadow(array).put(graph.IndexKey(i), operand{element, id})
		}
	}
	return t.made(p)
}
