package instrument

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// An invocation is a call that goes through Go, with call, apply and bind seen through.
type invocation struct {
	// callee is nil if there is no such call, or if what was called is not a function.
	callee    *object
	calleeTag tag
	this      operand
	args      []operand
	// making is the Make of `new`.
	making tag
	// resolvers is what the resolve and reject of `new Promise` settle.
	resolvers *object
}

func (c *invocation) arg(index int) operand {
	if index < len(c.args) {
		return c.args[index]
	}
	return operand{value: goja.Undefined()}
}

// spreadCount stands for a count of arguments that only the stack can tell.
const spreadCount = -1

var variadicMarker = func() goja.Value {
	vm := machine.Of(goja.New())
	machine.Sample("f(...[])", "startVariadic")[0].Exec(vm)
	return vm.Top(0)
}()

// count returns how many arguments a call has, which has others values under them.
func (o *op) count(vm *machine.VM, others int) int {
	if o.n != spreadCount {
		return o.n
	}
	at := vm.SP - 1
	for machine.Box(vm.Stack[at]) != machine.Box(variadicMarker) {
		at--
	}
	return vm.SP - 1 - at - others
}

// pass makes a node for each argument. The sites of the m that were written follow the call's.
func (o *op) pass(vm *machine.VM, f *frame, count int) {
	if o.site == 0 {
		return
	}
	f.passed[0] = o.graph.Last() + 1
	for i := range count {
		given := o.at(count - 1 - i)
		id, node := o.add(graph.Argument, given.value, given.tag)
		node.A, node.Site = given.tag, o.site+graph.SiteID(min(i+1, o.m))
		o.tags[vm.SP-count+i] = id
	}
	f.passed[1] = o.graph.Last() + 1
}

func (o *op) call(vm *machine.VM) {
	count, f := o.count(vm, 2), o.frame()
	f.begin(o, vm.SP, count+2)
	callee := o.at(count)
	f.receiver = o.at(count + 1).value
	function, _ := callee.value.(*goja.Object)
	if function != nil && isPlainFunction(function) {
		o.pass(vm, f, count)
		base := vm.SP - count - 2
		o.Inner.Exec(vm)
		switch o.direct = vm.Prg; vm.Prg.Code[0].(type) {
		case *entrance, *unwoven:
		default: // It is a built-in that the engine has written in JavaScript. Its result will lie at base.
			for _, id := range o.tags[base+2 : base+2+count] {
				o.tags[base] = o.graph.Merge(o.tags[base], id)
			}
		}
		return
	}
	offered := len(o.host.offers)
	o.invoke(vm, f, callee, o.at(count+1), count)
	if o.guard(vm, f) {
		o.setTop(o.outcomeOf(f, vm.Stack[vm.SP-1], graph.Result))
	}
	if f.touched && len(f.returned) == 0 && offered < len(o.host.offers) { // What went to the DOM is not for sending.
		o.host.offers = o.host.offers[:offered]
	}
}

func isPlainFunction(function *goja.Object) bool {
	typ := machine.ObjectType(function)
	return typ == types.function || typ == types.method || typ == types.arrow
}

// invoke fills in the frame's invocation.
func (o *op) invoke(vm *machine.VM, f *frame, callee, this operand, count int) {
	call := &f.call
	f.used, call.this = true, this
	call.aim(o.tracer, callee)
	if call.callee == nil || call.callee.summary() == nil || call.callee.summary().forward != nil || call.callee.summary().passes {
		o.pass(vm, f, count)
	}
	for depth := count - 1; depth >= 0; depth-- {
		call.args = append(call.args, o.at(depth))
	}
	for call.callee != nil && call.callee.rare != nil {
		if bound := call.callee.rare.bound; bound != nil {
			call.callee, call.this, call.args = bound.callee, bound.this, slices.Insert(call.args, 0, bound.args...)
		} else if summary := call.callee.summary(); summary != nil && summary.forward != nil {
			summary.forward(o.tracer, call)
		} else {
			break
		}
	}
	if call.callee != nil && call.callee.summary() == nil {
		o.handOver(call)
	}
}

func (c *invocation) aim(t *tracer, callee operand) {
	if c.callee, c.calleeTag = nil, callee.tag; isFunction(callee.value) {
		c.callee = t.holder(callee)
	}
}

// handOver notes what goes to a function of the host: callbacks to keep, and strings to send.
func (t *tracer) handOver(call *invocation) {
	if machine.CallOf(call.callee.self) == nil {
		return
	}
	for _, given := range call.args {
		if given.tag != 0 && isFunction(given.value) {
			t.holder(given).registered = given.tag
		}
		t.offerWithin(given, 2)
	}
}

// argumentsIn lists the elements of the array, or `arguments`, that apply is given.
func (t *tracer) argumentsIn(list operand, into []operand) []operand {
	holder := t.holder(list)
	if holder == nil {
		return into
	}
	values := machine.Elements(holder.self)
	for i := 0; !holder.is(types.array) && i < len(holder.elements); i++ {
		// A parameter that `arguments` shares with its variable shows no value here. Its tag will do.
		property, _ := machine.Own(holder.self, strconv.Itoa(i))
		if machine.Box(property.Value) != holder.elements[i].box {
			property.Value = goja.Undefined()
		}
		into = append(into, operand{property.Value, holder.elements[i].tag})
	}
	for i, value := range values {
		value = bare(value)
		id, known := holder.own(graph.IndexKey(i), value)
		if !known {
			id = holder.whole
		}
		into = append(into, operand{cmp.Or(value, goja.Undefined()), id})
	}
	return into
}

func (o *op) construct(vm *machine.VM) {
	count, f := o.count(vm, 1), o.frame()
	f.begin(o, vm.SP, count+1)
	o.invoke(vm, f, o.at(count), operand{value: goja.Undefined()}, count)
	call := &f.call
	if o.site != 0 && call.callee != nil && (call.callee.is(types.function) || call.callee.is(types.class)) {
		var node *graph.Node
		call.making, node = o.add(graph.Make, nil, 0)
		node.B = call.calleeTag
	}
	if o.guard(vm, f) {
		o.setTop(o.constructed(f, vm.Stack[vm.SP-1]))
	}
}

func (o *op) constructed(f *frame, result goja.Value) tag {
	making := f.call.making
	if o.site == 0 {
		if id := o.runtimeError(result); id != 0 {
			return id
		}
	}
	if id, returned := f.lastReturned(result); returned || making == 0 {
		return cmp.Or(id, o.outcomeOf(f, result, graph.Make))
	}
	o.bindMade(making, result)
	// A class may have a built-in for a parent, which has filled the object.
	if made := o.known(result); !made.is(types.plain) && made.whole == 0 {
		made.whole = o.graph.Merge(making, o.inputs(f))
	}
	return making
}

func (o *op) callSuper(vm *machine.VM) {
	count, f := o.count(vm, 0), o.frame()
	this, parent := f.pending(vm, true), operand{value: goja.Undefined()}
	if class, is := vm.Stack[vm.SB-1].(*goja.Object); is && machine.Parent(class) != nil {
		parent.value = machine.Parent(class)
	}
	f.begin(o, vm.SP, count)
	o.invoke(vm, f, parent, operand{value: goja.Undefined()}, count)
	if f.call.making = f.making; o.guard(vm, f) {
		made := operand{value: vm.Stack[vm.SP-1]}
		made.tag = o.constructed(f, made.value)
		o.setTop(made.tag)
		o.tagVariable(vm, &this, made)
	}
}

// outcomeOf returns the tag of what a call through Go has given.
func (o *op) outcomeOf(f *frame, result goja.Value, kind graph.Kind) tag {
	call := &f.call
	if call.callee == nil {
		return 0
	}
	if rare := call.callee.rare; rare != nil && rare.settles != nil {
		o.resolve(rare.settles, call.arg(0))
		return 0
	}
	summary := call.callee.summary()
	if summary != nil && summary.explain != nil {
		return summary.explain(builtinCall{o, f, call, result, kind})
	}
	if id, returned := f.lastReturned(result); returned && summary == nil {
		return id
	}
	if summary == nil && machine.CallOf(call.callee.self) == nil {
		return o.started(f, result)
	}
	return builtinCall{o, f, call, result, kind}.derive()
}

// started tags the promise of an async function, or the object of a generator function.
func (o *op) started(f *frame, result goja.Value) tag {
	if self, is := result.(*goja.Object); is && machine.ObjectType(self) == types.promise {
		// Promise hooks may have run too.
		if at := slices.IndexFunc(f.returned, func(r outcome) bool { return r.callee == f.call.callee.self }); at >= 0 {
			o.resolve(o.shadow(self), f.returned[at].operand)
		}
	}
	if o.site == 0 {
		return 0
	}
	id, _ := o.add(graph.Make, result, 0)
	return id
}

// inputs stands for the arguments of the frame's invocation.
func (t *tracer) inputs(f *frame) (id tag) {
	for _, given := range f.call.args {
		id = t.graph.Merge(id, given.tag)
	}
	return id
}
