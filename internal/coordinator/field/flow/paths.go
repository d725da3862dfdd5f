package flow

import "slices"

// mostPaths keeps a path's number exact as a JavaScript number.
const mostPaths = 1 << 50

// A Numbering gives each acyclic path of a function its own number, by the method of Ball and
// Larus. A path starts at the entry, a loop's body or a catch, and ends at the exit or a loop's body.
// Only the edges from a branch to its arms add anything, so only arms need code.
type Numbering struct {
	// Start holds the number that a path has at a node where it begins.
	Start map[*Node]int64
	// Step holds what is added on entering an arm from its branch.
	Step map[*Node]int64

	starts []*Node
	counts map[*Node]int64
}

// Number returns nil for a function whose paths cannot be numbered.
func (f *Function) Number() *Numbering {
	if f.Finalises {
		return nil
	}
	n := &Numbering{Start: map[*Node]int64{}, Step: map[*Node]int64{}, counts: map[*Node]int64{}}
	total := int64(0)
	for _, node := range f.Nodes {
		if node == f.Entry || node.Restarts {
			n.Start[node], n.starts = total, append(n.starts, node)
			if total += n.count(node); total > mostPaths {
				return nil
			}
		}
	}
	return n
}

// edges lists a node's successors with the one that adds nothing first.
func edges(node *Node) []*Node {
	next := slices.Clone(node.Next)
	if at := slices.IndexFunc(next, func(to *Node) bool { return to.From != node }); at > 0 {
		next[0], next[at] = next[at], next[0]
	}
	return next
}

func (n *Numbering) count(node *Node) int64 {
	if known, counted := n.counts[node]; counted {
		return known
	}
	sum := int64(0)
	for _, to := range edges(node) {
		if to.From == node {
			n.Step[to] = sum
		}
		if to.Restarts {
			sum++
		} else {
			sum = min(sum+n.count(to), mostPaths+1)
		}
	}
	n.counts[node] = max(sum, 1)
	return n.counts[node]
}

// Decode returns the nodes of a path. If until is set, the number is that of a path which had only
// got that far. It returns nil for a number that is no such path's.
func (n *Numbering) Decode(number int64, until *Node) (path []*Node) {
	var at *Node
	for _, start := range n.starts {
		if n.Start[start] <= number {
			at = start
		}
	}
	if at == nil {
		return nil
	}
	for number -= n.Start[at]; ; {
		if path = append(path, at); at == until {
			return path
		}
		var next *Node
		var step int64
		for _, to := range edges(at) {
			if to.From != at {
				next, step = to, 0
			} else if n.Step[to] <= number {
				next, step = to, n.Step[to]
			}
		}
		if number -= step; next == nil || next.Restarts {
			if until != nil || number != 0 {
				return nil
			}
			return path
		}
		at = next
	}
}
