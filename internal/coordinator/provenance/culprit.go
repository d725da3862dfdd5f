package provenance

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// Culprit returns the value that a crash is most likely about: the operand that an operation failed
// on, or what the test around a throw statement looked at, an object if there was one. It may return 0.
func Culprit(g *graph.Graph, crash graph.ID) graph.ID {
	s := newSlice(g, false)
	if fault := g.At(crash); fault.Kind == graph.Fault && g.At(fault.A).Kind == graph.CellWrite {
		return s.best(crash, s.shown(fault.B))
	} else if fault.Kind == graph.Fault {
		return s.likeliestInput(crash)
	}
	id := s.guard(g.At(crash), true)
	if made := g.At(s.firstCopy(crash)); made.Kind == graph.Make && made.Computed {
		return s.refused(s.firstCopy(crash))
	}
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
	// A minifier makes one statement of many, so the part must lie in the test's own text.
	start := v.SiteOf(test).Offset
	for ; v.At(part).Kind == graph.Branch && v.sameStatement(part, test) && v.SiteOf(part).Offset >= start; part = v.At(part).Control {
		parts = append(parts, part)
	}
	return parts
}

// Lack returns the lookup that a missing value comes of, where a helper has put a default in place of
// what that found; or the search of a list that found nothing. It is 0 for a value that the code spells out.
func Lack(g *graph.Graph, missing graph.ID) graph.ID {
	for _, h := range newSlice(g, false).mainLine(missing) {
		switch node := g.At(h.id); {
		case node.Kind == graph.Absent, node.Kind == graph.Result && isOdd(node.Value) && node.Value.Type() != graph.Number:
			return h.id
		case !isOdd(node.Value) && node.Kind != graph.Branch, node.Kind == graph.Return && node.A == 0, node.Value == graph.NullValue && node.A == 0:
			return 0
		}
	}
	return 0
}

// refused returns the receiver, or the likeliest of the arguments, that the runtime has raised an error about.
func (s *slice) refused(id graph.ID) graph.ID {
	made := s.At(id)
	arguments := slices.DeleteFunc(s.shown(made.B), func(id graph.ID) bool { return s.At(id).Kind != graph.Argument })
	if made.A != 0 && made.Base != 0 && s.whyRefused(id) == made.A {
		return made.Base
	}
	if len(arguments) > 0 && s.At(arguments[0]).Value.Type() == graph.Reference {
		return arguments[0]
	}
	return s.best(0, arguments)
}
