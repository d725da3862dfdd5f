package instrument

import (
	"cmp"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A loop is the shadow of a for-in, a for-of or an array pattern. A function's loops are numbered
// from 1 as they come in its code, and their instructions have that number as m.
type loop struct {
	operand
	index int
	pool  *pool
	// current is the tag of the value at hand, before it gets its own node.
	current tag
	// given is what a generator or an iterator written in JavaScript has just returned.
	given operand
}

func (f *frame) loop(number int) *loop {
	for len(f.loops) <= number {
		f.loops = append(f.loops, loop{})
	}
	return &f.loops[number]
}

func (o *op) beginLoop(vm *machine.VM) {
	source := o.at(0)
	if f := o.attempt(vm, 1); f != nil {
		*f.loop(o.m) = loop{operand: source, index: -1}
	}
}

// turn stands in for the step of a loop, which jumps when that is over. The paths meet at n.
func (o *op) turn(vm *machine.VM) {
	f, pc := o.frame(), vm.PC
	l := f.loop(o.m)
	var result operand
	if o.name == "asyncIterStep" {
		result = o.at(0)
	}
	f.begin(o, vm.SP, 0)
	if f.jump = int(o.key); !o.guard(vm, f) {
		return
	}
	if l.advance(f); result.value != nil {
		l.given = result
	}
	if o.site != 0 {
		id, node := o.add(graph.Branch, o.realm.VM.ToValue(vm.PC == pc+1), 0)
		node.A, node.Computed, node.Key = l.tag, true, graph.IndexKey(l.index+1)
		if holder := o.holder(l.operand); holder != nil {
			node.B = holder.shape
		}
		f.open(branch{id, o.n, -1})
	}
}

func (l *loop) advance(f *frame) {
	l.index, l.given, l.current = l.index+1, operand{}, f.cells
	if n := len(f.returned); n > 0 {
		l.given = f.returned[n-1].operand
	}
}

// item returns the tag of the value that a loop has come to.
func (o *op) item(l *loop, value goja.Value) tag {
	holder := o.holderHere(l.operand)
	source, known := l.given.tag, l.given.value != nil && machine.Box(l.given.value) == machine.Box(value)
	if result := o.known(l.given.value); !known && result != nil {
		source, known = result.own(o.valueKey, value)
	}
	if !known && holder != nil {
		source, known = holder.own(graph.IndexKey(l.index), value)
	}
	if !known && holder != nil && !holder.is(types.array) {
		if l.pool == nil {
			l.pool = &pool{}
			l.pool.addContents(holder)
		}
		if source, known = l.pool.find(value); !known {
			o.inheritFresh(l.pool, value, l.tag)
		}
	}
	if !known {
		if source = cmp.Or(l.current, l.given.tag, l.tag); holder != nil {
			source = cmp.Or(l.current, l.given.tag, holder.whole, l.tag)
		}
	}
	return o.readNode(property{base: l.operand, key: graph.IndexKey(l.index)}, holder, operand{value, source}, known || !o.isMissing(value))
}

func (o *op) takeValue(vm *machine.VM) {
	o.Inner.Exec(vm)
	o.setTop(o.item(o.frame().loop(o.m), vm.Stack[vm.SP-1]))
}

// takeKey tags the key of a for-in by where that key came from when the property was added.
func (o *op) takeKey(vm *machine.VM) {
	o.Inner.Exec(vm)
	l := o.frame().loop(o.m)
	o.setTop(o.readKey(l.operand, vm.Stack[vm.SP-1], l.tag))
}

// takeNext stands in for one element of an array pattern.
func (o *op) takeNext(vm *machine.VM) {
	if f := o.attempt(vm, 0); f != nil {
		l := f.loop(o.m)
		l.advance(f)
		o.setTop(o.item(l, vm.Stack[vm.SP-1]))
	}
}

// drain tags the values that one instruction has taken from a loop.
func (o *op) drain(f *frame, l *loop, values []goja.Value, put func(int, operand)) {
	for i, value := range values {
		if l.index, l.given = l.index+1, (operand{}); i < len(f.returned) {
			l.given = f.returned[i].operand
			// An iterator's own [Symbol.iterator]() has returned first.
			if extra := len(f.returned) - len(values) - 1; extra > 0 {
				l.given = f.returned[i+extra].operand
			}
		}
		put(i, operand{value, o.item(l, value)})
	}
}

func (o *op) takeRest(vm *machine.VM) {
	if f := o.attempt(vm, 0); f != nil {
		o.tagMade(vm, 0)
		o.fillArray(f, f.loop(o.m), o.at(0), 0)
	}
}

func (o *op) spreadElements(vm *machine.VM) {
	array, source := o.at(1), o.at(0)
	start := len(machine.Elements(array.value.(*goja.Object)))
	if f := o.attempt(vm, 1); f != nil {
		o.fillArray(f, &loop{operand: source, index: -1}, array, start)
	}
}

func (o *op) fillArray(f *frame, l *loop, array operand, start int) {
	o.drain(f, l, machine.Elements(array.value.(*goja.Object))[start:], func(i int, held operand) {
		o.stored(property{base: array, key: graph.IndexKey(start + i)}, held)
	})
}

// spreadArguments stands in for `...` in a call. n is the room that the function needs.
func (o *op) spreadArguments(vm *machine.VM) {
	source, start := o.at(0), vm.SP-1
	if f := o.attempt(vm, 0); f != nil {
		o.reserve(vm.SP + o.n)
		o.drain(f, &loop{operand: source, index: -1}, vm.Stack[start:vm.SP], func(i int, held operand) { o.tags[start+i] = held.tag })
	}
}
