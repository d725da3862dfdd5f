package instrument

import (
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// goja finds the target of some assignments before it computes their value: in patterns, with &&=
// and its like, and for variables that it must look up by name.

// A reference is the shadow of such a target.
type reference struct {
	machine.Reference
	// property is empty for a variable.
	property
	isVariable bool
}

func (o *op) referToVariable(vm *machine.VM) {
	if f := o.attempt(vm, 0); f != nil {
		f.references = append(f.references, reference{vm.TopReference(), property{key: o.key}, true})
	}
}

func (o *op) referToProperty(vm *machine.VM) {
	shape := &accessShapes[o.n]
	target := o.propertyAt(shape)
	if f := o.attempt(vm, shape.operands); f != nil {
		f.references = append(f.references, reference{Reference: machine.Reference{ID: vm.TopReferenceID()}, property: target})
	}
}

// pending returns the shadow of the latest reference, and drops any that an exception has left above it.
func (f *frame) pending(vm *machine.VM, take bool) (found reference) {
	id := vm.TopReferenceID()
	for at := len(f.references) - 1; at >= 0; at-- {
		if f.references[at].ID == id {
			if found, f.references = f.references[at], f.references[:at+1]; take {
				f.references = f.references[:at]
			}
			break
		}
	}
	return found
}

func (o *op) variableTag(vm *machine.VM, r *reference) tag {
	switch {
	case r.Stash != nil:
		return stashTag(r.Stash, r.Index)
	case r.InFrame:
		return o.tags[vm.SB+r.Index]
	case r.Object != nil:
		if found := o.shadow(r.Object).slot(r.key); found != nil {
			return found.tag
		}
	}
	return 0
}

func (o *op) tagVariable(vm *machine.VM, r *reference, held operand) {
	switch {
	case r.Stash != nil:
		setStashTag(r.Stash, r.Index, held.tag)
	case r.InFrame:
		o.tags[vm.SB+r.Index] = held.tag
	case r.Object != nil:
		o.shadow(r.Object).put(r.key, held)
	}
}

func (o *op) getReferred(vm *machine.VM) {
	r := o.frame().pending(vm, false)
	switch f := o.attempt(vm, 0); {
	case f == nil:
	case r.isVariable:
		o.setTop(o.variableTag(vm, &r))
	default:
		o.setTop(o.read(f, r.property, vm.Stack[vm.SP-1]))
	}
}

func (o *op) putReferred(vm *machine.VM) {
	r, held := o.frame().pending(vm, true), o.at(0)
	if r.isVariable {
		if held.tag = o.write(o.variableTag(vm, &r)); o.attempt(vm, 1) != nil {
			o.tagVariable(vm, &r, held)
		}
		return
	}
	held.tag = o.storeNode(graph.Store, r.property, held)
	if o.setTop(held.tag); o.attempt(vm, 1) != nil {
		o.stored(r.property, held)
	}
}

func (o *op) dropReference(vm *machine.VM) {
	o.frame().pending(vm, true)
	o.Inner.Exec(vm)
}
