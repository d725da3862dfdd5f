package tree

import (
	"iter"
	"strings"
)

// Top returns the root of n's own tree.
func (n *Node) Top() *Node {
	for n.Parent != nil {
		n = n.Parent
	}
	return n
}

// Outer returns n's parent, or its host if it is a shadow root.
func (n *Node) Outer() *Node {
	if n.Root != nil {
		return n.Host
	}
	return n.Parent
}

// ParentElement returns n's parent if that is an element.
func (n *Node) ParentElement() *Node {
	if n.Parent != nil && n.Parent.Type == Element {
		return n.Parent
	}
	return nil
}

// Closest returns n or its nearest ancestor that is the HTML element of that name.
func (n *Node) Closest(tag string) *Node {
	for n != nil && !n.Is(tag) {
		n = n.Parent
	}
	return n
}

// Contains reports whether other is n or a descendant of it.
func (n *Node) Contains(other *Node) bool {
	for other != nil && other != n {
		other = other.Parent
	}
	return other != nil
}

// Encloses is Contains through shadow roots.
func (n *Node) Encloses(other *Node) bool {
	for other != nil && other != n {
		other = other.Outer()
	}
	return other != nil
}

// Children returns n's children. The slice is shared, and stays as it is when they change.
func (n *Node) Children() []*Node {
	if n.children == nil {
		for child := n.First; child != nil; child = child.Next {
			n.children = append(n.children, child)
		}
	}
	return n.children
}

// Child returns n's first child that is one of the HTML elements named. n may be nil.
func (n *Node) Child(tags ...string) *Node {
	if n == nil {
		return nil
	}
	for child := n.First; child != nil; child = child.Next {
		for _, tag := range tags {
			if child.Is(tag) {
				return child
			}
		}
	}
	return nil
}

// Index returns the number of siblings before n.
func (n *Node) Index() (index int) {
	for sibling := n.Prev; sibling != nil; sibling = sibling.Prev {
		index++
	}
	return index
}

// ElementFrom returns n or the first element among the siblings after it. n may be nil.
func (n *Node) ElementFrom() *Node {
	for n != nil && n.Type != Element {
		n = n.Next
	}
	return n
}

// ElementBackFrom is ElementFrom towards the start.
func (n *Node) ElementBackFrom() *Node {
	for n != nil && n.Type != Element {
		n = n.Prev
	}
	return n
}

// Following returns the node after n in tree order, staying inside root.
func (n *Node) Following(root *Node) *Node {
	if n.First != nil {
		return n.First
	}
	return n.Beyond(root)
}

// Beyond is Following, but skips n's descendants.
func (n *Node) Beyond(root *Node) *Node {
	for ; n != nil && n != root; n = n.Parent {
		if n.Next != nil {
			return n.Next
		}
	}
	return nil
}

// Preceding returns the node before n in tree order, staying inside root.
func (n *Node) Preceding(root *Node) *Node {
	if n == root {
		return nil
	}
	if n.Prev == nil {
		return n.Parent
	}
	for n = n.Prev; n.Last != nil; {
		n = n.Last
	}
	return n
}

// Elements yields the elements under n in tree order.
func (n *Node) Elements() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for at := n.First; at != nil; at = at.Following(n) {
			if at.Type == Element && !yield(at) {
				return
			}
		}
	}
}

// Filter returns the elements under n that pass a test.
func (n *Node) Filter(test func(*Node) bool) (found []*Node) {
	for element := range n.Elements() {
		if test(element) {
			found = append(found, element)
		}
	}
	return found
}

// Search returns the first element under n that passes a test.
func (n *Node) Search(test func(*Node) bool) *Node {
	for element := range n.Elements() {
		if test(element) {
			return element
		}
	}
	return nil
}

// Walk visits n and all under it, shadow trees included.
func (n *Node) Walk(visit func(*Node)) {
	for at := n; at != nil; at = at.Following(n) {
		visit(at)
		if at.Shadow != nil {
			at.Shadow.Walk(visit)
		}
	}
}

// Text returns the node's textContent, or "" where that is null.
func (n *Node) Text() string {
	switch {
	case n.Type == Attribute:
		return n.AttrValue()
	case n.HasData():
		return n.Data
	case n.First != nil && n.First == n.Last && n.First.IsText():
		return n.First.Data
	}
	var text strings.Builder
	for at := n.First; at != nil; at = at.Following(n) {
		if at.IsText() {
			text.WriteString(at.Data)
		}
	}
	return text.String()
}

// ChildText joins the text nodes that are n's children.
func (n *Node) ChildText() string {
	var text strings.Builder
	for child := n.First; child != nil; child = child.Next {
		if child.IsText() {
			text.WriteString(child.Data)
		}
	}
	return text.String()
}

// Precedes reports whether n comes before other, which is in the same tree.
func (n *Node) Precedes(other *Node) bool {
	if n.Contains(other) {
		return n != other
	}
	for !n.Parent.Contains(other) {
		n = n.Parent
	}
	for sibling := n.Next; sibling != nil; sibling = sibling.Next {
		if sibling.Contains(other) {
			return true
		}
	}
	return false
}
