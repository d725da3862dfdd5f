package instrument

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func (o *op) throw(vm *machine.VM) {
	thrown := o.at(0)
	o.frame().begin(o, vm.SP, 1)
	// The runtime's library passes errors on through many throws, which tell nothing.
	if known := o.known(thrown.value); o.site != 0 || known == nil || known.thrown == 0 {
		source := thrown.tag
		if o.site == 0 && o.graph.At(source).Site == 0 {
			source = cmp.Or(o.runtimeError(thrown.value), source)
		}
		id, node := o.addHere(graph.Throw, o.encode(thrown.value, thrown.tag))
		node.A = source
		o.noteThrown(operand{thrown.value, id})
	}
	o.Inner.Exec(vm)
}

// arguments stands for those of the frame's latest call.
func (f *frame) arguments(g *graph.Graph) (all tag) {
	for id := f.passed[0]; id < f.passed[1]; id++ {
		all = g.Merge(all, id)
	}
	return all
}

func (t *tracer) noteThrown(thrown operand) {
	if t.thrown = thrown; isObject(thrown.value) {
		t.holder(thrown).thrown = thrown.tag
	}
}

// throwOf returns the node at which a value was last thrown, or 0.
func (t *tracer) throwOf(value goja.Value) tag {
	if known := t.known(value); known != nil && known.thrown != 0 {
		if t.thrown.value == nil {
			t.thrown.tag = 0
		}
		return known.thrown
	}
	if t.thrown.value == nil && t.thrown.tag != 0 {
		t.bindMade(t.thrown.tag, value)
		t.noteThrown(operand{value, t.thrown.tag})
	}
	if machine.Box(t.thrown.value) == machine.Box(value) {
		return t.thrown.tag
	}
	return 0
}

// unwinding sees a panic on its way out of an instruction, and sends it on.
func (o *op) unwinding(f *frame, panicked any) {
	if panicked == nil {
		runtime.Goexit()
	}
	// Each frame on the way out panics anew, which would bury the place of a bug under their stacks.
	if bug, is := panicked.(runtime.Error); is {
		panic(fmt.Sprintf("%v\n%s", bug, debug.Stack()))
	}
	exception := machine.Exception(o.vm, panicked)
	if exception == nil {
		panic(panicked)
	}
	if value := exception.Value(); o.throwOf(value) == 0 {
		o.noteThrown(operand{value, o.fault(f, value)})
	}
	panic(exception)
}

// fault adds the node for an error that an instruction has raised. value is nil if it is not known.
// A is the operand that is most likely at fault.
func (o *op) fault(f *frame, value goja.Value) tag {
	if self, is := value.(*goja.Object); is && isOverflow(self) {
		if id := o.hostError(value); id != 0 {
			o.graph.At(id).Kind = graph.Fault
			return id
		}
	}
	operands := slices.Clone(o.tags[f.top-f.operands : f.top])
	switch call := &f.call; {
	case o.name == "call" && call.callee == nil:
		operands = []tag{call.calleeTag}
	case o.name == "call":
		operands = operands[:0]
		for _, argument := range call.args {
			operands = append(operands, argument.tag, o.heldBy(o.known(argument.value)))
		}
		operands = append(append(o.positions(call.args), operands...), f.cells, call.this.tag)
	}
	changed := f.call.this.tag
	if o.name != "call" && len(operands) > 1 {
		changed = operands[0]
	}
	if holder, is := o.graph.Objects[o.graph.At(changed).Value.Object()].Thing.(*object); is && holder.rare != nil {
		operands = append([]tag{holder.rare.locked}, operands...)
	}
	var a, b tag
	for _, id := range operands {
		if a == 0 {
			a = id
		} else {
			b = o.graph.Merge(b, id)
		}
	}
	place := f
	if user := o.userFrame(); o.site == 0 && user != nil {
		place, b = user, o.graph.Merge(b, user.arguments(o.graph))
	}
	id, node := place.op.addIn(place, graph.Fault, o.encode(value, 0))
	node.A, node.B, node.Key = a, b, o.key
	if o.name == "call" {
		node.Key, node.Base = 0, f.call.this.tag
	}
	return id
}

// positions lists what put each of some DOM nodes where it is. The DOM refuses one that is in the wrong place.
func (t *tracer) positions(given []operand) (writes []tag) {
	for _, each := range given {
		if self, is := each.value.(*goja.Object); is && t.host.Position != nil {
			if cell, isNode := t.host.Position(self); isNode {
				writes = append(writes, t.host.cells[cell])
			}
		}
	}
	return writes
}

// catch stands in for the first instruction of a handler, whose `try` is at m and ends at n.
func (o *op) catch(vm *machine.VM) {
	f, value := o.frame(), vm.Stack[vm.SP-1]
	o.host.active = o.tracer
	cause := o.throwOf(value)
	if known := o.known(value); known != nil {
		cause = cmp.Or(cause, o.made(known))
	}
	if o.site != 0 {
		if at := slices.IndexFunc(f.branches, func(b branch) bool { return o.m < b.meet && b.meet <= vm.PC }); at >= 0 {
			f.close(at)
		}
		id, node := o.add(graph.Catch, value, cause)
		node.A, cause = cause, id
		f.open(branch{id, o.n, -1})
	}
	o.setTop(cause)
	o.Inner.Exec(vm)
}
