package instrument

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A tag is the node that a value came from. Constants, and values that nothing is known of, have 0.
type tag = graph.ID

// An operand is a value with its tag.
type operand struct {
	value goja.Value
	tag   tag
}

// A tracer shadows one realm: beside each value on the interpreter's stack, in a scope or in an
// object, it keeps a tag.
type tracer struct {
	graph *graph.Graph
	host  *Host
	realm *js.Realm
	vm    *machine.VM

	// tags is the shadow of vm.Stack, and frames that of vm.CallStack.
	tags    []tag
	frames  []*frame
	objects map[*goja.Object]*object
	symbols map[*goja.Symbol]graph.Key
	// direct is the code that a call instruction has just entered with its operands in place.
	direct *machine.Program
	// result is the completion value of the latest script.
	result tag
	// thrown is the latest exception. Its value is nil if that has not been seen yet.
	thrown operand
	// yielded holds what generators have lately yielded, oldest first.
	yielded [8]operand
	// resumed is where the interpreter notes the async function that it is resuming.
	resumed **machine.AsyncRunner

	// matched is the latest match of a regular expression, which RegExp.$1 and its like tell of.
	matched tag

	globalObject    *object
	regExp          *object
	objectPrototype *goja.Object
	lengthKey       graph.Key
	statusKeys      [2]graph.Key
	// waits holds the latest promises that the user's code has awaited or returned to another promise.
	waits    [16]wait
	sizeKey  graph.Key
	valueKey graph.Key
}

func newTracer(h *Host, realm *js.Realm) *tracer {
	t := &tracer{
		graph: h.recorder.Graph, host: h, realm: realm, vm: machine.Of(realm.VM), resumed: machine.Resumed(realm.VM),
		objects: map[*goja.Object]*object{}, symbols: map[*goja.Symbol]graph.Key{},
	}
	t.statusKeys = [2]graph.Key{t.graph.KeyOf("status"), t.graph.KeyOf("statusCode")}
	t.lengthKey, t.sizeKey, t.valueKey = t.graph.KeyOf("length"), t.graph.KeyOf("size"), t.graph.KeyOf("value")
	t.globalObject = t.shadow(realm.VM.GlobalObject())
	t.regExp = t.shadow(realm.VM.Get("RegExp").(*goja.Object))
	t.objectPrototype = realm.VM.NewObject().Prototype()
	t.learnBuiltins()
	return t
}

// reserve makes room for tags up to a place on the stack.
func (t *tracer) reserve(size int) {
	if size > len(t.tags) {
		t.tags = append(t.tags, make([]tag, size)...)
	}
}

// at returns the operand that lies depth places under the top of the stack.
func (t *tracer) at(depth int) operand {
	index := t.vm.SP - 1 - depth
	return operand{t.vm.Stack[index], t.tags[index]}
}

// setTop tags the value on top of the stack.
func (t *tracer) setTop(id tag) { t.tags[t.vm.SP-1] = id }

// frame returns the shadow of the running frame, which must be a traced one.
func (t *tracer) frame() *frame { return t.frames[len(t.vm.CallStack)] }

// nearest returns the innermost traced frame, at or below a depth, that is accepted; or nil.
func (t *tracer) nearest(depth int, accept func(*frame) bool) *frame {
	vm := t.vm
	for depth = min(depth, len(t.frames)-1); depth > 0; depth-- {
		program := vm.Prg
		if depth < len(vm.CallStack) {
			program = vm.CallStack[depth].Prg
		}
		if f := t.frames[depth]; program != nil && f.program == program && f.op != nil && (accept == nil || accept(f)) {
			return f
		}
	}
	return nil
}

// working returns the traced frame whose instruction has called the Go code that is running, or nil.
func (t *tracer) working() *frame { return t.nearest(len(t.vm.CallStack), nil) }

// userFrame is working for the user's code.
func (t *tracer) userFrame() *frame {
	return t.nearest(len(t.vm.CallStack), func(f *frame) bool { return f.op.site != 0 })
}

// addHere adds a node for something that a built-in or the runtime's library does, at the place in
// the user's code that it does it for.
func (t *tracer) addHere(kind graph.Kind, value graph.Value) (tag, *graph.Node) {
	if f := t.userFrame(); f != nil {
		return f.op.addIn(f, kind, value)
	}
	id, node := t.graph.Add(kind)
	node.Value, node.Control = value, t.host.event
	return id, node
}

// An op stands in for one instruction: it runs that, and moves the tags to match.
type op struct {
	machine.Wrapper
	*tracer
	run func(*op, *machine.VM)
	// site is 0 in the runtime's own library. There tags flow as anywhere, but few nodes are made.
	site graph.SiteID
	// before is set, in place of site, in text that another tool has put before a statement.
	before graph.SiteID
	line   int32
	// executions counts the runs of the statement that the instruction is in.
	executions *uint32
	// n and m are the instruction's operands, or what weaving worked out for it.
	n, m int
	key  graph.Key
	name string
}

// Exec implements machine.Instruction.
func (o *op) Exec(vm *machine.VM) { o.run(o, vm) }

// add adds a node at the instruction's site. hint is the value's tag, if it has one.
func (o *op) add(kind graph.Kind, value goja.Value, hint tag) (tag, *graph.Node) {
	return o.addIn(o.frame(), kind, o.encode(value, hint))
}

func (o *op) addIn(f *frame, kind graph.Kind, value graph.Value) (tag, *graph.Node) {
	id, node := o.graph.Add(kind)
	node.Value, node.Site, node.Control = value, o.site, f.control
	// A recursive call may have run the statement again since this frame began it.
	if node.Hit = f.hit; f.executions != o.executions && o.executions != nil {
		node.Hit = *o.executions
	}
	if held := value.Object(); held != 0 && o.graph.Objects[held].Made == 0 && kind != graph.Call && o.site != 0 {
		o.graph.Objects[held].Made = id
	}
	return id, node
}

// consume adds the node that takes a value: a write, an argument, a return or a branch. If an
// operator on the same line has only just made that value, its node is used for both.
func (o *op) consume(kind graph.Kind, taken operand) (tag, *graph.Node) {
	if last := o.host.computed; last.id == taken.tag && last.line == o.line && last.id == o.graph.Last() {
		node := o.graph.At(last.id)
		node.Kind, node.Site, node.Computed = kind, o.site, true
		o.host.computed = computed{}
		return last.id, node
	}
	id, node := o.add(kind, taken.value, taken.tag)
	node.A = taken.tag
	return id, node
}

// attempt runs an instruction that may throw or call other code, and whose operands are the top
// values of the stack. It returns nil if the instruction threw.
func (o *op) attempt(vm *machine.VM, operands int) *frame {
	f := o.frame()
	f.begin(o, vm.SP, operands)
	if !o.guard(vm, f) {
		return nil
	}
	return f
}

// guard is attempt for a frame that has begun the instruction. goja throws either by panicking or
// by going straight to the handler.
func (o *op) guard(vm *machine.VM, f *frame) (finished bool) {
	depth, pc, returned := len(vm.CallStack), vm.PC, false
	defer func() {
		if !returned {
			o.unwinding(f, recover())
		}
	}()
	o.Inner.Exec(vm)
	returned = true
	if len(vm.CallStack) == depth && (vm.PC == pc+1 || vm.PC == pc+f.jump) {
		return true
	}
	o.thrown = operand{tag: o.fault(f, nil)}
	return false
}
