package instrument

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// pieces indexes the values that one string was put together from, so that a part of it (a Redis
// argument, the text of an element in innerHTML) can be traced without all the rest.
type pieces struct {
	of    tag
	found map[piece][]tag
}

// A piece is what the graph keeps of a text.
type piece struct {
	start  string
	length int
}

// find returns the node, among those that whole was made of, whose value is text; or 0.
// Equal pieces are given out from left to right.
func (p *pieces) find(g *graph.Graph, whole tag, text string) tag {
	if p.of != whole || p.found == nil {
		p.index(g, whole)
	}
	start, length := graph.Abridge(text)
	key := piece{start, length}
	equal := p.found[key]
	// Beside strings, a number is more likely to be framing, such as a length.
	if isNumber := func(id tag) bool { return g.At(id).Value.Type() == graph.Number }; slices.ContainsFunc(equal, func(id tag) bool { return !isNumber(id) }) {
		equal = slices.DeleteFunc(equal, isNumber)
	}
	if len(equal) == 0 {
		return 0
	}
	p.found[key] = append(equal[1:], equal[0])
	return equal[0]
}

func (p *pieces) index(g *graph.Graph, whole tag) {
	type visit struct {
		id    tag
		above piece
	}
	p.of, p.found = whole, map[piece][]tag{}
	_, size := g.Text(g.At(whole).Value)
	budget, seen := 200+4*size, map[tag]bool{0: true}
	for pending := []visit{{id: whole, above: piece{length: -1}}}; len(pending) > 0 && budget > 0; budget-- {
		next := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; seen[next.id] {
			continue
		}
		seen[next.id] = true
		node, own := g.At(next.id), next.above
		if node.Kind != graph.Join {
			typ := node.Value.Type()
			if typ != graph.String && typ != graph.Number {
				continue
			}
			// A copy of a piece is the same piece.
			if own.start, own.length = g.Text(node.Value); own != next.above {
				p.found[own] = append(p.found[own], next.id)
			}
			if typ == graph.Number || slices.Contains([]graph.Kind{graph.Field, graph.Receive, graph.CellRead}, node.Kind) {
				continue
			}
		}
		if node.Kind == graph.Join || node.Kind == graph.Compute || node.Kind == graph.Result || node.Computed {
			pending = append(pending, visit{node.B, own})
		}
		pending = append(pending, visit{node.A, own})
	}
}
