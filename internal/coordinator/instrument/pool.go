package instrument

import (
	"cmp"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A pool holds the tags of all that a built-in was given. A built-in moves values without opening
// their boxes, so a box finds its tag again wherever it comes out. Equal boxes are taken in turn.
type pool struct {
	slots []slot
	next  int
	index map[uintptr]int
}

func (p *pool) add(s slot) {
	if s.tag != 0 {
		p.slots = append(p.slots, s)
	}
}

func (p *pool) addContents(o *object) {
	for _, s := range o.elements {
		p.add(s)
	}
	for _, s := range o.properties {
		p.add(s)
	}
	if o.rare == nil {
		return
	}
	for _, e := range o.orderedEntries() {
		p.add(e.key)
		p.add(e.value)
	}
	if o.rare.source != nil {
		p.addContents(o.rare.source)
	}
}

func (p *pool) find(value goja.Value) (tag, bool) {
	const near = 16
	box := machine.Box(value)
	for i := range min(near, len(p.slots)) {
		if at := (p.next + i) % len(p.slots); p.slots[at].box == box {
			p.next = at + 1
			return p.slots[at].tag, true
		}
	}
	if len(p.slots) <= near {
		return 0, false
	}
	if p.index == nil {
		p.index = make(map[uintptr]int, len(p.slots))
		for at := len(p.slots) - 1; at >= 0; at-- {
			p.index[p.slots[at].box] = at
		}
	}
	at, found := p.index[box]
	if !found {
		return 0, false
	}
	p.next = at + 1
	return p.slots[at].tag, true
}

// eachOperand visits what the frame's instruction was given.
func (t *tracer) eachOperand(f *frame, visit func(operand)) {
	if f.call.callee == nil {
		for at := f.top - f.operands; at < min(f.top, len(t.vm.Stack)); at++ {
			visit(operand{t.vm.Stack[at], t.tags[at]})
		}
		return
	}
	visit(f.call.this)
	for _, argument := range f.call.args {
		visit(argument)
	}
}

// poolOf returns the pool of the frame's instruction.
func (t *tracer) poolOf(f *frame) *pool {
	if f.pool == nil {
		f.used, f.pool = true, &pool{}
		t.eachOperand(f, func(given operand) {
			if holder := t.known(given.value); holder != nil && holder != t.globalObject {
				f.pool.addContents(holder)
			}
			f.pool.add(slotOf(given))
		})
	}
	return f.pool
}

// find returns the tag of a value that the frame's instruction has passed on, or 0.
func (t *tracer) find(f *frame, value goja.Value) tag {
	id, found := f.lastReturned(value)
	if !found {
		t.eachOperand(f, func(given operand) {
			if machine.Box(given.value) == machine.Box(value) {
				id, found = given.tag, true
			}
		})
	}
	// Only a built-in looks inside its operands. A getter, setter or trap is given them as they are.
	if !found && f.call.callee != nil {
		id, _ = t.poolOf(f).find(value)
	}
	return id
}

// explainArgument returns the tag of one of the values, receiver first, that Go code gives a function.
func (t *tracer) explainArgument(caller *frame, values []goja.Value, at int) tag {
	value := values[at]
	standard := caller != nil && caller.call.callee != nil && caller.call.callee.summary() != nil
	if standard {
		if id, found := t.visitedElement(&caller.call, values, at); found {
			return id
		}
	}
	var id tag
	if caller != nil {
		id = t.find(caller, value)
	}
	if id == 0 && standard && at > 0 {
		if id = caller.call.this.tag; isObject(value) {
			t.inheritFresh(t.poolOf(caller), value, id)
		}
	}
	if known := t.known(value); id == 0 && known != nil {
		id = t.made(known)
	}
	if id == 0 {
		id = cmp.Or(t.hostError(value), t.arrived(value, false))
	}
	return id
}

// visitedElement explains the (element, index, array) of forEach and its like.
func (t *tracer) visitedElement(call *invocation, values []goja.Value, at int) (tag, bool) {
	n := len(values)
	if n < 4 || at < n-3 || !isObject(values[n-1]) || values[n-1] != call.this.value || machine.TypeOf(values[n-2]) != types.integer {
		return 0, false
	}
	holder := t.known(call.this.value)
	switch {
	case holder != nil && holder.rare != nil && holder.rare.entries != nil:
		return 0, false
	case at == n-2:
		return 0, true
	case at == n-1 || holder == nil:
		return call.this.tag, true
	}
	if id, known := holder.own(t.keyOf(values[n-2]), values[at]); known {
		return id, true
	}
	return cmp.Or(holder.whole, call.this.tag), true
}

// inherit tags the contents of an object that the frame's instruction has filled.
func (t *tracer) inherit(f *frame, filled *object, whole tag) {
	from := t.poolOf(f)
	if len(f.returned) > 0 {
		given := &pool{}
		for _, result := range f.returned {
			given.add(slotOf(result.operand))
			if holder := t.known(result.value); holder != nil && len(holder.properties) <= 2 {
				given.addContents(holder) // It may be what flatMap flattens, or an iterator's result.
			}
		}
		from = &pool{slots: append(from.slots, given.slots...)}
	}
	t.fill(from, filled, whole, 1)
}

func (t *tracer) fill(from *pool, filled *object, whole tag, depth int) {
	filled.whole = cmp.Or(whole, filled.whole)
	t.eachProperty(filled.self, func(key graph.Key, value goja.Value) {
		if _, has := filled.own(key, value); has {
			return
		}
		if id, found := from.find(value); found {
			filled.put(key, operand{value, id})
		} else if depth > 0 {
			t.inheritFresh(from, value, whole)
		}
	})
}

// inheritFresh tags the contents of a new array, such as a [key, value] pair.
func (t *tracer) inheritFresh(from *pool, value goja.Value, whole tag) {
	if self, is := value.(*goja.Object); is && machine.ObjectType(self) == types.array && t.objects[self] == nil && len(from.slots) > 0 {
		t.fill(from, t.newShadow(self), whole, 0)
	}
}
