package provenance

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// Culprit returns the value that a crash is most likely about: the operand that an operation failed
// on, or what the test around a throw statement looked at, an object if there was one. It may return 0.
func Culprit(g *graph.Graph, crash graph.ID) graph.ID {
	s := newSlice(g, false)
	if g.At(crash).Kind == graph.Fault {
		return s.likeliestInput(crash)
	}
	id := s.guard(g.At(crash), true)
	for _, part := range slices.Backward(s.conjuncts(id)) {
		if tested := g.At(part); tested.Value.Type() == graph.Reference && tested.A != 0 {
			return tested.A
		}
	}
	for id != 0 && s.isVerdict(id) {
		input := s.likeliestInput(id)
		if input == 0 {
			break
		}
		id = input
	}
	return id
}

// isVerdict reports whether a node only sums up other values: a test, an operator, or a yes or no from a call.
func (s *slice) isVerdict(id graph.ID) bool {
	switch node := s.At(id); node.Kind {
	case graph.Branch, graph.Compute, graph.Choice:
		return true
	case graph.Result, graph.Return, graph.Write, graph.Argument:
		return node.Value.Type() == graph.Boolean
	}
	return false
}

// conjuncts lists the earlier parts of a test such as `a && b`, from right to left.
func (v view) conjuncts(test graph.ID) (parts []graph.ID) {
	part := v.At(test).Control
	if !v.At(test).Computed {
		part = v.At(max(v.At(test).A, v.At(test).B)).Control
	}
	for ; v.At(part).Kind == graph.Branch && v.sameStatement(part, test); part = v.At(part).Control {
		parts = append(parts, part)
	}
	return parts
}
