package provenance

import (
	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// An EdgeKind says how one node bears on another.
type EdgeKind string

// The kinds of edge.
const (
	// Data: the value was made from that one, or was looked up by it.
	Data EdgeKind = "data"
	// Control: that branch, call or event is why the statement ran.
	Control EdgeKind = "control"
	// Alias: the value was reached through that name for an object, or is held by the object.
	Alias EdgeKind = "alias"
	// Message: data that went from one host to another.
	Message EdgeKind = "message"
)

// A view reads a graph as users see it, without the nodes that only hold it together.
type view struct{ *graph.Graph }

// hidden is true of joins, and of the steps inside the runtime's own library.
func (v view) hidden(id graph.ID) bool {
	node := v.At(id)
	switch node.Kind {
	case graph.Join:
		return true
	case graph.Compute, graph.Result, graph.Receive, graph.Make:
		return node.Site == 0
	}
	return false
}

// shown lists the visible nodes that an ID stands for, from left to right.
func (v view) shown(id graph.ID) (ids []graph.ID) {
	if id == 0 {
		return nil
	}
	if !v.hidden(id) {
		return []graph.ID{id}
	}
	seen := map[graph.ID]bool{0: true}
	for pending := []graph.ID{id}; len(pending) > 0; {
		next := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; seen[next] {
			continue
		}
		if seen[next] = true; v.hidden(next) {
			pending = append(pending, v.At(next).B, v.At(next).A)
		} else {
			ids = append(ids, next)
		}
	}
	return ids
}

// installed reports whether a node is in somebody else's code.
func (v view) installed(id graph.ID) bool { return v.SiteOf(id).Installed() }

// own reports whether a node is in the app's own code.
func (v view) own(id graph.ID) bool { return v.SiteOf(id).Source != nil && !v.installed(id) }

// copies reports whether a node only passes on the value of its A.
func (v view) copies(id graph.ID) bool {
	node := v.At(id)
	return node.A != 0 && !node.Computed && node.Kind != graph.Absent && v.At(node.A).Kind != graph.Join && v.Same(node.Value, v.At(node.A).Value)
}

// carriers returns the nodes that a Field's text went through, from the latest back to JSON.stringify.
func (v view) carriers(field *graph.Node) (ids []graph.ID) {
	route := v.Route(field.B, field.Base)
	if route == nil {
		route = []graph.ID{field.Base}
	}
	for _, id := range route {
		if !v.hidden(id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// kindBetween turns a data edge between hosts into a message.
func (v view) kindBetween(from, to graph.ID, kind EdgeKind) EdgeKind {
	if kind == Data && v.StepOf(from).Host != v.StepOf(to).Host {
		return Message
	}
	return kind
}
