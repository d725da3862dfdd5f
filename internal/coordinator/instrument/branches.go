package instrument

import (
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A branch is a decision that controls what runs until its paths meet.
type branch struct {
	node tag
	meet int
	// top is the height of the stack at the meeting point if the branch chooses a value.
	top int
}

// open begins a branch. One that meets at the same place, such as the loop's previous turn, ends.
func (f *frame) open(b branch) {
	for at := len(f.branches) - 1; at >= 0; at-- {
		if f.branches[at].meet == b.meet {
			f.branches = f.branches[:at]
			break
		}
	}
	f.branches, f.control, f.decided = append(f.branches, b), b.node, b.node
}

// close ends the branches from one up.
func (f *frame) close(from int) {
	if f.branches, f.control = f.branches[:from], f.entered; from > 0 {
		f.control = f.branches[from-1].node
	}
}

// decide stands in for a conditional jump, whose paths meet at n.
func (o *op) decide(vm *machine.VM) {
	id, _ := o.consume(graph.Branch, o.at(0))
	o.setTop(id)
	o.frame().open(branch{id, o.n, vm.SP})
	o.Inner.Exec(vm)
}

// meet stands in for an instruction at which the paths of a branch meet.
func (o *op) meet(vm *machine.VM) {
	f := o.frame()
	for at := len(f.branches) - 1; at >= 0; at-- {
		b := f.branches[at]
		if b.meet != vm.PC {
			continue
		}
		// A constant or a variable that ?: has picked does not yet show that it was picked.
		if b.top == vm.SP && o.tags[vm.SP-1] < b.node {
			chosen := o.at(0)
			id, node := o.add(graph.Choice, chosen.value, chosen.tag)
			node.A, node.Site, node.Hit = chosen.tag, o.graph.At(b.node).Site, o.graph.At(b.node).Hit
			o.setTop(id)
		}
		f.close(at)
		break
	}
	o.Inner.Exec(vm)
}
