package tree

// These methods do as they are told. CheckInsert says whether a script may ask for it.

// Insert puts node, or a fragment's children, in n before a child, or last if before is nil.
func (n *Node) Insert(node, before *Node) {
	if before == node {
		before = node.Next
	}
	nodes := node.Release()
	if len(nodes) == 0 {
		return
	}
	if before != nil && before.Parent != n {
		before = nil // a blur listener moved it
	}
	n.link(nodes, before)
	n.changed(nodes, nil, nodes[0].Prev, before)
}

// Replace puts node in the place of a child.
func (n *Node) Replace(node, child *Node) {
	next := child.Next
	if next == node {
		next = node.Next
	}
	var removed []*Node
	if node.Type != Fragment {
		node.Remove()
	}
	previous := child.Prev
	if child.Parent == n && child.unlink() {
		removed = []*Node{child}
	}
	nodes := node.Release()
	if next != nil && next.Parent != n {
		next = nil
	}
	n.link(nodes, next)
	if len(removed) == 0 && len(nodes) > 0 {
		previous = nodes[0].Prev
	}
	n.changed(nodes, removed, previous, next)
}

// ReplaceAll makes node, which may be nil, n's only content.
func (n *Node) ReplaceAll(node *Node) {
	var nodes []*Node
	if node != nil && node.Parent == n {
		nodes = []*Node{node}
	} else if node != nil {
		nodes = node.Release()
	}
	removed := n.unlinkAll()
	n.link(nodes, nil)
	n.changed(nodes, removed, nil, nil)
}

// Remove takes n from its parent, if it has one.
func (n *Node) Remove() {
	if watcher := n.Page().Watcher; watcher != nil && n.Parent != nil {
		watcher.Removing(n)
	}
	if parent, previous, next := n.Parent, n.Prev, n.Next; parent != nil {
		n.cut()
		parent.changed(nil, []*Node{n}, previous, next)
	}
}

// Release frees what inserting n would insert: n itself, or a fragment's children.
func (n *Node) Release() []*Node {
	if n.Type != Fragment {
		n.Remove()
		return []*Node{n}
	}
	nodes := n.unlinkAll()
	n.changed(nil, nodes, nil, nil)
	return nodes
}

func (n *Node) unlinkAll() (removed []*Node) {
	for n.First != nil {
		if child := n.First; child.unlink() {
			removed = append(removed, child)
		}
	}
	return removed
}

// unlink is Remove with no record. It reports false if a listener took the node away first.
func (n *Node) unlink() bool {
	parent := n.Parent
	if watcher := n.Page().Watcher; watcher != nil {
		watcher.Removing(n)
	}
	if n.Parent != parent {
		return false
	}
	n.cut()
	return true
}

func (n *Node) cut() {
	parent, page := n.Parent, n.Page()
	if page.Watcher != nil {
		page.Watcher.Unlinking(n)
	}
	parent.join(n.Prev, n.Next)
	n.Parent, n.Prev, n.Next = nil, nil, nil
	n.setConnected(false)
	n.Wrote(FieldParent, "")
	parent.optionsChanged(n, false)
}

// join makes two of n's children neighbours. nil stands for either end.
func (n *Node) join(left, right *Node) {
	if left == nil {
		n.First = right
	} else {
		left.Next = right
	}
	if right == nil {
		n.Last = left
	} else {
		right.Prev = left
	}
	n.children = nil
	page := n.Page()
	page.Version++
	page.Shape++
}

func (n *Node) link(nodes []*Node, before *Node) {
	watcher := n.Page().Watcher
	for _, node := range nodes {
		node.Adopt(n.Owner)
		previous := n.Last
		if before != nil {
			previous = before.Prev
		}
		node.Parent = n
		n.join(previous, node)
		n.join(node, before)
		if watcher != nil {
			watcher.Linked(node)
		}
		node.setConnected(n.connected)
		node.Wrote(FieldParent, n.Local)
		n.optionsChanged(node, true)
	}
}

func (n *Node) changed(added, removed []*Node, previous, next *Node) {
	if len(added)+len(removed) == 0 {
		return
	}
	n.Wrote(FieldChildren, "")
	if watcher := n.Page().Watcher; watcher != nil {
		watcher.ChildrenChanged(n, added, removed, previous, next)
		if len(added) > 0 {
			watcher.Inserted(n, added)
		}
	}
}

func (n *Node) setConnected(connected bool) {
	if n.connected == connected {
		return
	}
	page := n.Page()
	n.Walk(func(node *Node) {
		node.connected = connected
		if node.Type != Element {
			return
		}
		node.indexID(node.Attr("id"), connected)
		if page.Probe != nil {
			node.wrotePresence(connected)
		}
		if connected && node.Local == "input" {
			node.uncheckGroup()
		}
		if page.Watcher != nil {
			page.Watcher.Connection(node, connected)
		}
	})
}

// Adopt takes n from its parent and moves it to a document.
func (n *Node) Adopt(document *Node) {
	n.Remove()
	from := n.Owner
	if from == document {
		return
	}
	n.Walk(func(node *Node) {
		node.Owner = document
		for _, attr := range node.Attrs {
			if attr.node != nil {
				attr.node.Owner = document
			}
		}
		if node.Content != nil {
			node.Content.Adopt(document.inertDocument())
		}
		if watcher := document.Page().Watcher; watcher != nil {
			watcher.Adopted(node, from)
		}
	})
}

// SetData replaces all of a node's character data.
func (n *Node) SetData(data string) { n.setData(data, 0, Units(n.Data), Units(data)) }

// Splice replaces count UTF-16 units of a node's character data, from offset.
func (n *Node) Splice(offset, count int, data string) {
	before, rest := Cut(n.Data, offset)
	removed, after := Cut(rest, count)
	n.Read(FieldText, n.Data)
	n.setData(before+data+after, offset, Units(removed), Units(data))
}

func (n *Node) setData(data string, offset, count, added int) {
	old := n.Data
	n.Data = data
	n.Wrote(FieldText, data)
	if watcher := n.Page().Watcher; watcher != nil {
		watcher.DataChanged(n, old, offset, count, added)
	}
}

// SetText sets the node's textContent.
func (n *Node) SetText(text string) {
	switch {
	case n.HasData():
		n.SetData(text)
	case n.Type == Attribute && n.Host != nil:
		n.Host.SetAttrNS(n.Name, text)
	case n.Type == Attribute:
		n.Data = text
	case n.Type == Document || n.Type == Doctype:
	case text == "":
		n.ReplaceAll(nil)
	default:
		n.ReplaceAll(n.NewNode(Text, text))
	}
}

// Length is the number of offsets that a range can have in n, less one.
func (n *Node) Length() int {
	if n.HasData() {
		return Units(n.Data)
	}
	return len(n.Children())
}
