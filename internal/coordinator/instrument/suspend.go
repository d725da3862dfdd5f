package instrument

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A suspension keeps the shadow of a frame that yields or awaits. goja saves a frame's Result
// register with the frame, so the suspension travels in that.
type suspension struct {
	// Value is what the register held.
	goja.Value
	op    *op
	frame *frame
	tags  []tag
	// awaited is what an await waits for.
	awaited operand
}

// How an instruction suspends a function.
const (
	suspendsAtStart = iota
	suspendsToYield
	suspendsToAwait
	// suspendsInLoop is an await of `for await`, which finds its own operand.
	suspendsInLoop
)

// suspend stands in for yield and await. m is set in a plain async function.
func (o *op) suspend(vm *machine.VM) {
	f, depth := o.frame(), len(vm.CallStack)
	s := &suspension{Value: vm.Result, op: o, frame: f}
	switch o.n {
	case suspendsToYield:
		yielded := o.at(0)
		if o.site != 0 {
			yielded.tag, _ = o.consume(graph.Return, yielded)
		}
		f.give(vm, yielded)
		o.yielded[copy(o.yielded[:], o.yielded[1:])] = yielded
	case suspendsToAwait:
		s.awaited = o.at(0)
		if o.site != 0 {
			o.noteWait(wait{s.awaited.value, o.site, f.hit, f.control})
		}
	case suspendsInLoop:
		f.begin(o, vm.SP, 0)
	}
	if o.Inner.Exec(vm); vm.PC >= 0 {
		return
	}
	// The marker and its operand do not stay on the stack.
	end := vm.SP - 2
	switch o.n {
	case suspendsAtStart:
		end++
	case suspendsInLoop:
		s.awaited.value = vm.Stack[end]
	}
	s.tags = slices.Clone(o.tags[vm.SB-1 : end])
	o.frames[depth], vm.Result = &frame{}, s
}

// Where a suspended function goes on.
const (
	resumesWithValue = iota
	resumesAtCatch
	resumesAtFinally
)

// resume stands in for an instruction at which a suspended function may go on. n is the room that
// the function needs, and m is the sort of place.
func (o *op) resume(vm *machine.VM) {
	if s, is := vm.Result.(*suspension); is && s.frame != nil && s.frame.program == vm.Prg {
		o.restore(vm, s)
	}
	o.Inner.Exec(vm)
}

func (o *op) restore(vm *machine.VM, s *suspension) {
	f, at := s.frame, s.op
	s.frame, vm.Result, o.host.active = nil, s.Value, o.tracer
	o.newFrame()
	o.frames[len(vm.CallStack)] = f
	o.reserve(vm.SP + len(s.tags) + o.n)
	end := vm.SB - 1 + copy(o.tags[vm.SB-1:], s.tags)
	f.caller = o.nearest(len(vm.CallStack)-1, nil)
	awaits := at.n >= suspendsToAwait
	if awaits {
		f.caller = nil
		if runner := *o.resumed; at.m != 0 && runner != nil {
			f.settles = o.shadow(runner.PromiseCap.Promise)
		}
	}
	if o.m == resumesAtFinally || o.m == resumesWithValue && vm.SP <= end {
		return
	}
	value, source := vm.Stack[vm.SP-1], tag(0)
	if awaits {
		source = o.settlement(s.awaited, value)
	} else if f.caller != nil {
		source = o.find(f.caller, value)
	}
	switch {
	case o.m == resumesAtCatch:
		if rejected := o.known(value); awaits && (rejected == nil || rejected.thrown == 0) {
			o.thrown = operand{value, source}
		}
	case at.site == 0:
		o.setTop(source)
	default:
		id, node := at.add(graph.Resume, value, source)
		node.A, node.Base = source, s.awaited.tag
		o.setTop(id)
	}
}
