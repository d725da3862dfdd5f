package flow

import (
	"slices"

	"github.com/dop251/goja/ast"
)

// An Edge is a way for control to go.
type Edge struct{ From, To *Node }

// An Activity is the part of a function's graph that may have run. It never leaves out what did.
type Activity struct {
	Nodes map[*Node]bool
	Edges map[Edge]bool
}

// Successors includes the node's handler.
func (n *Node) Successors() []*Node {
	if n.Handler == nil || slices.Contains(n.Next, n.Handler) {
		return n.Next
	}
	return append(slices.Clip(n.Next), n.Handler)
}

// Reachable returns what can be reached from the entry through nodes that may have been started.
func (f *Function) Reachable(mayHaveStarted func(*Node) bool) Activity {
	a := Activity{map[*Node]bool{}, map[Edge]bool{}}
	if !mayHaveStarted(f.Entry) {
		if f.bindsByCode() {
			a.Nodes[f.Entry] = true
		}
		return a
	}
	a.Nodes[f.Entry] = true
	for pending := []*Node{f.Entry}; len(pending) > 0; pending = pending[1:] {
		for _, to := range pending[0].Successors() {
			if !mayHaveStarted(to) {
				continue
			}
			if a.Edges[Edge{pending[0], to}] = true; !a.Nodes[to] {
				a.Nodes[to], pending = true, append(pending, to)
			}
		}
	}
	return a
}

// bindsByCode reports whether a parameter has a pattern or a default, which runs before any probe and can throw.
func (f *Function) bindsByCode() bool {
	parameters := f.Parameters()
	return parameters != nil && slices.ContainsFunc(parameters.List, func(parameter *ast.Binding) bool {
		_, plain := parameter.Target.(*ast.Identifier)
		return !plain || parameter.Initializer != nil
	})
}

// Everything is the activity of a function of which nothing is known.
func (f *Function) Everything() Activity { return f.Reachable(func(*Node) bool { return true }) }

func (a Activity) predecessors() map[*Node][]*Node {
	before := map[*Node][]*Node{}
	for edge := range a.Edges {
		before[edge.To] = append(before[edge.To], edge.From)
	}
	return before
}

// LeadingTo keeps what lies on a way to a node.
func (a Activity) LeadingTo(last *Node) Activity {
	kept, before := Activity{map[*Node]bool{last: true}, map[Edge]bool{}}, a.predecessors()
	for pending := []*Node{last}; len(pending) > 0; pending = pending[1:] {
		for _, from := range before[pending[0]] {
			if kept.Edges[Edge{from, pending[0]}] = true; !kept.Nodes[from] {
				kept.Nodes[from], pending = true, append(pending, from)
			}
		}
	}
	return kept
}

// Ending narrows an activity by the nodes that a call is known to have run last, in order.
// Unless those start at the entry, whatever leads to them may have run before.
func (a Activity) Ending(trail []*Node) Activity {
	kept := Activity{map[*Node]bool{}, map[Edge]bool{}}
	if trail[0].Kind != Entry {
		kept = a.LeadingTo(trail[0])
	}
	for i, node := range trail {
		if kept.Nodes[node] = true; i > 0 {
			kept.Edges[Edge{trail[i-1], node}] = true
		}
	}
	return kept
}
