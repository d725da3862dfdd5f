package provenance

import "github.com/retake-debugger/retake/internal/coordinator/graph"

// A length, or a key, comes of what was added and removed, and not of the values that were stored.

// counts reports whether a node is the length or size of an object.
func (v view) counts(node *graph.Node) bool {
	if node.Kind != graph.Read || node.Owner == 0 || node.Value.Type() != graph.Number {
		return false
	}
	name, source := v.KeyName(node.Key), v.At(node.A)
	return (name == "length" || name == "size") && (source.Key != node.Key || source.Owner != node.Owner)
}

// readsShape reports whether a node's A is a change of which it takes only that it happened.
func (v view) readsShape(node *graph.Node) bool {
	change := v.At(node.A)
	isKey := node.Kind == graph.Read && node.Key == 0 && node.B == 0 && node.Value.Type() == graph.String && change.Key != 0 && !v.Same(node.Value, change.Value)
	return (change.Kind == graph.Store || change.Kind == graph.Delete) && (isKey || v.counts(node))
}

// reshapings lists a change to what an object holds and those before it, back to when it was last emptied.
func (v view) reshapings(id graph.ID) (changes []graph.ID) {
	const most = 200
	for ; id != 0 && len(changes) < most; id = v.At(id).Prior {
		if changes = append(changes, id); v.At(id).Kind == graph.Delete && v.At(id).Key == 0 {
			break
		}
	}
	return changes
}

// removal returns the latest change, of those that a search of an object has looked at, that took something out.
func (v view) removal(search *graph.Node) graph.ID {
	for _, input := range v.shown(search.A) {
		for _, id := range v.reshapings(input) {
			if node := v.At(id); node.Kind == graph.Delete || node.Kind == graph.Store && v.KeyName(node.Key) == "length" {
				return id
			}
		}
	}
	return 0
}
