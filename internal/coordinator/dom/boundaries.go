package dom

import (
	"slices"
	"weak"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A boundary is a place in a tree: between two children of a node, or two characters of its data.
type boundary struct {
	node   *tree.Node
	offset int
}

func before(n *tree.Node) boundary { return boundary{n.Parent, n.Index()} }
func after(n *tree.Node) boundary  { return boundary{n.Parent, n.Index() + 1} }

// compare gives -1, 0 or 1 as b is before, at or after another place in the same tree.
func (b boundary) compare(other boundary) int {
	if b.node == other.node {
		return max(-1, min(1, b.offset-other.offset))
	}
	if other.node.Precedes(b.node) {
		return -other.compare(b)
	}
	if b.node.Contains(other.node) && childToward(b.node, other.node).Index() < b.offset {
		return 1
	}
	return -1
}

// childToward returns the child of an ancestor that contains n.
func childToward(ancestor, n *tree.Node) *tree.Node {
	for n.Parent != ancestor {
		n = n.Parent
	}
	return n
}

// A rangeSet keeps ranges and iterators in place as the tree changes. It holds them weakly,
// because pages make ranges freely and each one slows every change.
type rangeSet struct {
	live      []weak.Pointer[span]
	iterators []weak.Pointer[walker]
}

func alive[T any](pointers *[]weak.Pointer[T]) (values []*T) {
	*pointers = slices.DeleteFunc(*pointers, func(pointer weak.Pointer[T]) bool {
		value := pointer.Value()
		if value != nil {
			values = append(values, value)
		}
		return value == nil
	})
	return values
}

func (s *rangeSet) each(adjust func(*boundary)) {
	for _, r := range alive(&s.live) {
		adjust(&r.start)
		adjust(&r.end)
	}
}

func (s *rangeSet) unlinking(n *tree.Node) {
	s.each(func(b *boundary) {
		if n.Contains(b.node) {
			*b = before(n)
		} else if b.node == n.Parent && b.offset > n.Index() {
			b.offset--
		}
	})
	for _, iterator := range alive(&s.iterators) {
		iterator.unlinking(n)
	}
}

func (s *rangeSet) linked(n *tree.Node) {
	s.each(func(b *boundary) {
		if b.node == n.Parent && b.offset > n.Index() {
			b.offset++
		}
	})
}

func (s *rangeSet) spliced(n *tree.Node, offset, count, added int) {
	s.each(func(b *boundary) {
		if b.node == n && b.offset > offset+count {
			b.offset += added - count
		} else if b.node == n && b.offset > offset {
			b.offset = offset
		}
	})
}

// merged follows text that has been appended to the node before it, whose length was offset.
func (s *rangeSet) merged(from, into *tree.Node, offset int) {
	s.each(func(b *boundary) {
		if b.node == from {
			*b = boundary{into, offset + b.offset}
		} else if *b == before(from) {
			*b = boundary{into, offset}
		}
	})
}

// beyond returns the boundaries in a text node that come after an offset, and how far after.
func (s *rangeSet) beyond(n *tree.Node, offset int) map[*boundary]int {
	distances := map[*boundary]int{}
	s.each(func(b *boundary) {
		if b.node == n && b.offset > offset {
			distances[b] = b.offset - offset
		}
	})
	return distances
}

// split follows text that has moved from n to the new node after it.
func (s *rangeSet) split(n, rest *tree.Node, moving map[*boundary]int) {
	s.each(func(b *boundary) {
		if distance, moves := moving[b]; moves {
			*b = boundary{rest, distance}
		} else if *b == after(n) {
			b.offset++
		}
	})
}
