package graph

import "slices"

// Route returns a chain of data edges from a node back to an earlier one, both included, or nil if
// a short search finds none. It is how a text travelled, so it leaves out numbers, such as lengths.
func (g *Graph) Route(from, to ID) []ID {
	const mostVisits = 20000
	cameFrom := map[ID]ID{from: 0}
	for pending := []ID{from}; len(pending) > 0 && len(cameFrom) < mostVisits; pending = pending[1:] {
		id := pending[0]
		if id == to {
			var route []ID
			for ; id != 0; id = cameFrom[id] {
				if g.At(id).Kind != Join {
					route = append(route, id)
				}
			}
			slices.Reverse(route)
			return route
		}
		node := g.At(id)
		for _, next := range [...]ID{node.A, node.B} {
			if _, seen := cameFrom[next]; !seen && next >= to && g.At(next).Value.Type() != Number {
				cameFrom[next], pending = id, append(pending, next)
			}
		}
	}
	return nil
}

// Activation returns the Call of the function in which a node was made, or else its step's Event.
// That of a Call is its caller's.
func (g *Graph) Activation(id ID) ID {
	for id = g.At(id).Control; id != 0 && g.At(id).Kind != Call && g.At(id).Kind != Event; {
		id = g.At(id).Control
	}
	return id
}
