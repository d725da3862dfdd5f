package tree

// AssignedSlot returns the slot that shows n, if its parent has a shadow root.
func (n *Node) AssignedSlot() *Node {
	if n.Parent == nil || n.Parent.Shadow == nil || n.Type != Element && !n.IsText() {
		return nil
	}
	name := n.Attr("slot")
	return n.Parent.Shadow.Search(func(slot *Node) bool { return slot.Is("slot") && slot.Attr("name") == name })
}

// AssignedNodes returns what a slot shows. Flattened, that is its own content if nothing is
// assigned, and slots give way to what they show.
func (n *Node) AssignedNodes(flatten bool) (nodes []*Node) {
	root := n.Top()
	if root.Root == nil {
		return nil
	}
	for child := root.Host.First; child != nil; child = child.Next {
		if child.AssignedSlot() == n {
			nodes = append(nodes, child)
		}
	}
	if !flatten {
		return nodes
	}
	if len(nodes) == 0 {
		nodes = n.Children()
	}
	var flat []*Node
	for _, node := range nodes {
		if node.Is("slot") && node.Top().Root != nil {
			flat = append(flat, node.AssignedNodes(true)...)
		} else if node.Type == Element || node.IsText() {
			flat = append(flat, node)
		}
	}
	return flat
}

// Retarget returns n, or the host that stands for it as seen from another node, which may be nil.
func (n *Node) Retarget(from *Node) *Node {
	for {
		root := n.Top()
		if root.Root == nil || root.Encloses(from) {
			return n
		}
		n = root.Host
	}
}
