package instrument

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A frame is the shadow of one call.
type frame struct {
	program *machine.Program
	// caller is set if Go code stands between that frame and this one.
	caller *frame
	// entered is the frame's Call, and control the innermost of that and the open branches.
	entered, control tag
	branches         []branch
	// decided is the latest branch, open or not.
	decided    tag
	executions *uint32
	hit        uint32
	loops      []loop
	references []reference
	// making is the Make of the object that a constructor is building.
	making tag
	// settles is the promise that gets what the function returns, where that is known.
	settles *object

	// op is the latest instruction that could call other code. Its operands end at top.
	op            *op
	top, operands int
	// jump is how far op may go, if not to the next instruction.
	jump int
	// passed is the range of the Argument nodes of the latest call.
	passed [2]tag
	// receiver is that of the latest call.
	receiver goja.Value
	work
}

// work is what happens while an instruction runs Go code.
type work struct {
	used bool
	call invocation
	// returned lists what the functions that it called have returned or yielded.
	returned []outcome
	// cells stands for the cells that it read. touched says that it read or wrote one.
	cells   tag
	touched bool
	// latest is the last of those cells.
	latest reading
	pool   *pool
}

type outcome struct {
	operand
	callee, receiver goja.Value
}

func (f *frame) begin(o *op, top, operands int) {
	f.op, f.top, f.operands, f.jump = o, top, operands, 1
	if f.used {
		f.work = work{call: invocation{args: f.call.args[:0]}, returned: f.returned[:0]}
	}
}

// lastReturned returns the tag of a value, if that is what the latest callback returned.
func (f *frame) lastReturned(value goja.Value) (tag, bool) {
	if n := len(f.returned); n > 0 && machine.Box(f.returned[n-1].value) == machine.Box(value) {
		return f.returned[n-1].tag, true
	}
	return 0, false
}

// An entrance stands in for the first instruction of a function or script.
type entrance struct {
	machine.Wrapper
	*tracer
	// definition is 0 in the runtime's own library. The parameters' sites follow it.
	definition graph.SiteID
	parameters int
	// room is more than the code can add to the stack, spread arguments apart.
	room int
	// script says that the code is not a function's.
	script bool
}

// newFrame returns the shadow of the running frame, made afresh.
func (t *tracer) newFrame() *frame {
	depth := len(t.vm.CallStack)
	for len(t.frames) <= depth {
		t.frames = append(t.frames, &frame{})
	}
	f := t.frames[depth]
	f.program, f.caller, f.op, f.settles = t.vm.Prg, nil, nil, nil
	f.branches, f.references = f.branches[:0], f.references[:0]
	f.making, f.decided, f.executions = 0, 0, nil
	return f
}

// Exec implements machine.Instruction.
func (e *entrance) Exec(vm *machine.VM) {
	e.reserve(vm.SP + e.room)
	f, base := e.newFrame(), vm.SP-vm.Args-2
	if e.direct == vm.Prg {
		e.direct = nil
		e.tags[base], e.tags[base+1] = e.tags[base+1], e.tags[base]
		e.start(f, e.frames[len(vm.CallStack)-1], base)
	} else {
		e.fromGo(f, base)
	}
	e.Inner.Exec(vm)
}

// start adds the Call of a frame whose callee, receiver and arguments lie from base up, with their tags.
func (e *entrance) start(f, caller *frame, base int) *graph.Node {
	if f.entered = e.host.event; caller != nil {
		f.entered = caller.control
	}
	if f.control = f.entered; e.definition == 0 {
		return e.graph.At(0)
	}
	id, node := e.graph.Add(graph.Call)
	node.Value, node.Site, node.Key = e.encode(e.vm.Stack[base], e.tags[base]), e.definition, graph.Key(e.definition)
	node.A, node.Base, node.Control = e.tags[base], e.tags[base+1], f.entered
	if caller != nil && caller.op.site != 0 {
		node.Site, node.Hit = caller.op.site, caller.hit
	}
	f.entered, f.control = id, id
	return node
}

// fromGo starts a frame that no call instruction has entered directly.
func (e *entrance) fromGo(f *frame, base int) {
	vm := e.vm
	if e.host.active = e.tracer; e.script {
		e.global() // This ties a context to its sandbox before any code can name its global object.
	}
	caller := e.nearest(len(vm.CallStack)-1, nil)
	values, tags := vm.Stack[base:vm.SP], e.tags[base:vm.SP]
	clear(tags)
	if f.caller = caller; caller != nil && caller.call.callee != nil && (e.script || caller.call.callee.self == values[0]) {
		e.fromInvocation(f, caller, values, tags)
		e.start(f, caller, base)
		return
	}
	listener := e.host.takeListener()
	e.fromThenable(values)
	if callee := e.known(values[0]); callee != nil {
		if tags[0] = callee.registered; tags[0] == 0 {
			tags[0] = e.made(callee)
		}
		if e.fromReaction(f, callee, values, tags) {
			caller, f.caller = nil, nil
		}
	}
	for i := 1; i < len(values); i++ {
		if tags[i] == 0 && values[i] != nil {
			tags[i] = e.explainArgument(caller, values[1:], i-1)
		}
	}
	if caller != nil && caller.call.callee != nil && caller.call.callee.summary() == newPromise {
		e.giveResolvers(caller, values[2:])
	}
	if call := e.start(f, caller, base); e.definition != 0 {
		call.B, call.Computed = listener, true
		e.nameParameters(f, values[2:], tags[2:])
	}
}

func (e *entrance) fromInvocation(f, caller *frame, values []goja.Value, tags []tag) {
	call := &caller.call
	tags[0], tags[1] = call.calleeTag, call.this.tag
	for i := range min(len(call.args), len(tags)-2) {
		tags[2+i] = call.args[i].tag
	}
	if f.making = call.making; f.making != 0 && isObject(values[1]) {
		tags[1] = f.making
		e.bindMade(f.making, values[1])
	}
}

// bindMade tells a Make which object it has made, now that there is one.
func (t *tracer) bindMade(making tag, value goja.Value) {
	if node := t.graph.At(making); node.Value == 0 {
		node.Value = t.encode(value, 0)
		if made := &t.graph.Objects[node.Value.Object()].Made; *made == 0 {
			*made = making
		}
	}
}

// nameParameters gives a node to each value that a built-in or the host passes to the user's code.
func (e *entrance) nameParameters(f *frame, values []goja.Value, tags []tag) {
	for i := range min(len(values), e.parameters) {
		named := op{tracer: e.tracer, site: e.definition + 1 + graph.SiteID(i)}
		id, node := named.addIn(f, graph.Argument, e.encode(values[i], tags[i]))
		node.A, node.Hit, tags[i] = tags[i], 0, id
	}
}

func (o *op) leave(vm *machine.VM) {
	f, result := o.frame(), o.at(0)
	if o.site != 0 {
		result.tag, _ = o.consume(graph.Return, result)
	} else if caller := o.nearest(len(vm.CallStack)-1, nil); caller != nil && caller.op.site != 0 && caller.op.name == "call" {
		result.tag = caller.op.summarise(caller, vm.Stack[vm.SB], result)
	}
	f.give(vm, result)
	if f.settles != nil {
		o.resolve(f.settles, result)
	}
	o.tags[vm.SB-1] = result.tag
	o.Inner.Exec(vm)
}

// give tells the instruction that waits in Go what the frame has returned or yielded.
func (f *frame) give(vm *machine.VM, result operand) {
	const mostKept = 1 << 20
	if caller := f.caller; caller != nil {
		if len(caller.returned) == mostKept {
			caller.returned = caller.returned[:0]
		}
		caller.used, caller.returned = true, append(caller.returned, outcome{result, vm.Stack[vm.SB-1], vm.Stack[vm.SB]})
	}
}

// statement stands in for a marker.
func (o *op) statement(vm *machine.VM) {
	*o.executions++
	f := o.frame()
	f.executions, f.hit = o.executions, *o.executions
	vm.PC += markerLength
}

func (o *op) saveResult(vm *machine.VM) {
	o.result = o.at(0).tag
	// A `return` waits here while `finally` runs, which may run scripts of its own.
	o.frame().loop(0).tag = o.result
	o.Inner.Exec(vm)
}

func (o *op) loadResult(vm *machine.VM) {
	o.Inner.Exec(vm)
	o.setTop(o.frame().loop(0).tag)
}
