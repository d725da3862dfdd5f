package instrument

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// computed is the node of an operator, which what takes its value may take over.
type computed struct {
	id   tag
	line int32
}

func (o *op) constant(vm *machine.VM) {
	o.Inner.Exec(vm)
	o.setTop(0)
}

// unknown stands in for an instruction that passes on no tag.
func (o *op) unknown(vm *machine.VM) {
	before := vm.SP
	if o.attempt(vm, 0) != nil && vm.SP > before {
		clear(o.tags[before:vm.SP])
	}
}

// check stands in for an instruction that may throw at the top value, or convert it in place.
func (o *op) check(vm *machine.VM) {
	top := vm.SP
	if f := o.attempt(vm, 1); f != nil && f.used && vm.SP == top {
		o.setTop(o.graph.Merge(o.tags[top-1], o.byProducts(f)))
	}
}

// byProducts stands for what an instruction got from the code that it called and the cells that it read.
func (t *tracer) byProducts(f *frame) tag {
	id := f.cells
	for _, result := range f.returned {
		id = t.graph.Merge(id, result.tag)
	}
	return id
}

func (o *op) duplicate(vm *machine.VM) {
	o.tags[vm.SP] = o.tags[vm.SP-1-o.n]
	o.Inner.Exec(vm)
}

func (o *op) duplicateMany(vm *machine.VM) {
	copy(o.tags[vm.SP:], o.tags[vm.SP-o.n:vm.SP])
	o.Inner.Exec(vm)
}

// sink copies the top value to n places under it.
func (o *op) sink(vm *machine.VM) {
	o.tags[vm.SP-1-o.n] = o.tags[vm.SP-1]
	o.Inner.Exec(vm)
}

// operate stands in for an operator with n operands.
func (o *op) operate(vm *machine.VM) {
	left, right := o.at(o.n-1), o.at(0)
	a, b := left.tag, tag(0)
	for depth := o.n - 2; depth >= 0; depth-- {
		b = o.graph.Merge(b, o.tags[vm.SP-1-depth])
	}
	f := o.attempt(vm, o.n)
	if f == nil {
		return
	}
	result := vm.Stack[vm.SP-1]
	if f.used {
		b = o.graph.Merge(b, o.byProducts(f))
	}
	text, makesString := result.(goja.String)
	if makesString {
		b = o.graph.Merge(b, o.graph.Merge(o.contents(left.value), o.contents(right.value)))
	}
	if o.site == 0 && (a|b == 0 || !makesString) {
		o.setTop(o.graph.Merge(a, b))
		return
	}
	var value graph.Value
	if makesString {
		value = o.encodeJoined(text, left)
	} else {
		value = o.encode(result, 0)
	}
	id, node := o.addIn(o.frame(), graph.Compute, value)
	node.A, node.B = a, b
	o.host.computed = computed{id, o.line}
	o.setTop(id)
}

// encodeJoined encodes a string that starts with left, without reading a long one.
func (t *tracer) encodeJoined(text goja.String, left operand) graph.Value {
	if start, is := left.value.(goja.String); is && start.Length() > graph.Preview && text.Length() >= start.Length() {
		preview, _ := t.graph.Text(t.encodeString(start, left.tag))
		return t.graph.TextValue(graph.String, preview, text.Length())
	}
	return t.encodeString(text, 0)
}

// contents stands for the elements of a value that is an array.
func (t *tracer) contents(value goja.Value) (id tag) {
	if holder := t.known(value); holder != nil {
		for _, element := range holder.elements {
			id = t.graph.Merge(id, element.tag)
		}
	}
	return id
}

// literal stands in for an instruction that makes an object, an array or a function.
func (o *op) literal(vm *machine.VM) {
	o.Inner.Exec(vm)
	o.tagMade(vm, 0)
}

func (o *op) tagMade(vm *machine.VM, source tag) {
	if o.site == 0 {
		o.setTop(0)
		return
	}
	id, node := o.addIn(o.frame(), graph.Make, graph.ObjectValue(o.newShadow(vm.Stack[vm.SP-1].(*goja.Object)).id))
	node.A = source
	o.setTop(id)
}

// class stands in for the making of a class, which pushes its prototype and itself. n is 1 if it has a parent.
func (o *op) class(vm *machine.VM) {
	parent := tag(0)
	if o.n == 1 {
		parent = o.at(0).tag
	}
	if o.attempt(vm, o.n) != nil {
		o.tagMade(vm, parent)
		o.tags[vm.SP-2] = 0
	}
}

// initStatics leaves a class where its initialiser and its prototype were.
func (o *op) initStatics(vm *machine.VM) {
	class := o.at(0).tag
	if o.attempt(vm, 1) != nil {
		o.setTop(class)
	}
}

func (o *op) loadThis(vm *machine.VM) {
	id := o.tags[vm.SB+o.n]
	if vm.Stack[vm.SB+o.n] != nil {
		o.Inner.Exec(vm)
	} else if o.attempt(vm, 0) == nil {
		return
	}
	if value := vm.Stack[vm.SP-1]; id == 0 && o.site != 0 && o.n == 0 && (o.isMissing(value) || value == o.globalObject.self) {
		id = o.noReceiver(value)
	}
	o.setTop(id)
}

// noReceiver returns the tag of `this` in a function that was called on no object. It comes of how the caller got the function.
func (o *op) noReceiver(value goja.Value) tag {
	call := o.graph.At(o.frame().entered)
	if call.Kind != graph.Call {
		return 0
	}
	id, node := o.add(graph.Unset, value, 0)
	node.B, node.Site, node.Hit, node.Key, node.Computed = call.A, call.Site, call.Hit, o.graph.KeyOf("this"), true
	return id
}

func (o *op) addElement(vm *machine.VM) {
	array, held := o.at(1), o.at(0)
	index := len(machine.Elements(array.value.(*goja.Object)))
	if o.Inner.Exec(vm); held.value != nil {
		o.store(property{base: array, key: graph.IndexKey(index)}, held)
	}
}
