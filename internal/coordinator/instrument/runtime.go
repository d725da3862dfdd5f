package instrument

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// The tests in the runtime's own library are not traced. So what it gives back, and the errors that
// it makes, are put down to the app's calls of it.

// summarise notes that a call of the runtime's library has come back, and returns its result's tag.
func (o *op) summarise(f *frame, receiver goja.Value, result operand) tag {
	if holder := o.known(receiver); holder != nil && receiver == f.receiver && o.hasState(holder) {
		id, node := o.addIn(f, graph.Result, 0)
		node.A, node.B, node.Computed = f.arguments(o.graph), holder.more().driven, true
		holder.rare.driven = id
	}
	if result.tag != 0 || isObject(result.value) || o.isMissing(result.value) {
		return result.tag
	}
	arguments := f.arguments(o.graph)
	id, node := o.addIn(f, graph.Result, o.encode(result.value, 0))
	node.A = arguments
	return id
}

// hasState is true of an instance, such as a stream or a response, and not of a module or a buffer.
func (t *tracer) hasState(o *object) bool {
	parent := machine.Parent(o.self)
	return o.is(types.plain) && parent != nil && parent != t.objectPrototype
}

// runtimeError returns the node of an error that the runtime has just made for the app, or 0. B is what
// the app's call was given, and A is the call before it on the same receiver.
func (t *tracer) runtimeError(value goja.Value) tag {
	self, is := value.(*goja.Object)
	if !is || machine.ErrorOf(self) == nil {
		return 0
	}
	if made := t.made(t.shadow(self)); made != 0 {
		return made
	}
	f := t.userFrame()
	if f == nil || isOverflow(self) {
		return t.hostError(value)
	}
	given := t.graph.Merge(t.heldByArguments(f), f.arguments(t.graph))
	id, node := f.op.addIn(f, graph.Make, t.encode(value, 0))
	if node.B, node.Computed = given, true; t.known(f.receiver) != nil {
		node.A = t.known(f.receiver).more().driven
		node.Base = t.made(t.known(f.receiver))
	}
	return id
}

// heldByArguments stands for the contents of the objects that a frame's latest call was given.
func (t *tracer) heldByArguments(f *frame) (held tag) {
	for id := f.passed[0]; id < f.passed[1]; id++ {
		holder, _ := t.graph.Objects[t.graph.At(id).Value.Object()].Thing.(*object)
		held = t.graph.Merge(held, t.heldBy(holder))
	}
	return held
}

func (t *tracer) heldBy(holder *object) (held tag) {
	if holder != nil && !isFunction(holder.self) && holder != t.globalObject {
		for _, id := range t.deepContents(holder) {
			held = t.graph.Merge(held, id)
		}
	}
	return held
}

func isOverflow(failure *goja.Object) bool {
	return strings.HasPrefix(peekText(failure, "message"), "Maximum call stack")
}

// hostError returns a node for an error that no traced instruction has raised, or 0. It is placed at
// the call that overflowed the stack, or that handed over what the error names, such as a path.
func (t *tracer) hostError(value goja.Value) tag {
	self, is := value.(*goja.Object)
	if !is || machine.ErrorOf(self) == nil {
		return 0
	}
	cause := t.namedBy(self)
	for id := t.graph.Last(); cause == 0 && id > t.host.event && isOverflow(self); id-- {
		if t.graph.At(id).Kind == graph.Call {
			if cause = id; t.graph.At(id-1).Kind == graph.Argument {
				cause--
			}
		}
	}
	asked := t.inApp(cause)
	if asked == 0 {
		return 0
	}
	id, node := t.graph.Add(graph.Make)
	from := t.graph.At(asked)
	node.Value, node.B, node.Computed = t.encode(value, 0), cause, true
	node.Site, node.Hit, node.Control = from.Site, from.Hit, from.Control
	t.graph.Objects[node.Value.Object()].Made = id
	return id
}

// inApp goes back from a node of the runtime's to the first in the user's code, or returns 0.
func (t *tracer) inApp(id tag) tag {
	for id != 0 && t.graph.At(id).Site == 0 {
		id = cmp.Or(t.graph.At(id).A, t.graph.At(id).B)
	}
	return id
}

// namedBy returns the tag of the path or address that an error is about, as it was handed to the host; or 0.
func (t *tracer) namedBy(failure *goja.Object) tag {
	for _, property := range []string{"path", "hostname", "address"} {
		name, has := machine.Peek(failure, property).(goja.String)
		if !has || name.Length() == 0 {
			continue
		}
		for _, offered := range slices.Backward(t.host.offers) {
			if !strings.Contains(offered.text, name.String()) {
				continue
			}
			if id := cmp.Or(t.host.recorder.wire.pieces.find(t.graph, offered.tag, name.String()), offered.tag); t.inApp(id) != 0 {
				return id
			}
		}
	}
	return 0
}

// exitCode returns the node that last set the code with which the host's process exits, or 0.
func (h *Host) exitCode() tag {
	g := h.recorder.Graph
	for id, key := g.Last(), g.KeyOf("exitCode"); id > 0; id-- {
		if node := g.At(id); node.Kind == graph.Store && node.Key == key && h.recorder.hosts[g.StepOf(id).Host] == h {
			return id
		}
	}
	return 0
}
