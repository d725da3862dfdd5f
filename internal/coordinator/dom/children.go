package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() { definitions = append(definitions, (*Window).defineParents, (*Window).defineChildren) }

func childElements(n *tree.Node) (elements []*tree.Node) {
	for child := n.First.ElementFrom(); child != nil; child = child.Next.ElementFrom() {
		elements = append(elements, child)
	}
	return elements
}

// gather makes one node of arguments that are nodes or strings.
func (w *Window) gather(context *tree.Node, values []goja.Value) *tree.Node {
	nodes := make([]*tree.Node, len(values))
	for i, value := range values {
		if nodes[i] = w.NodeOf(value); nodes[i] == nil {
			nodes[i] = context.NewNode(tree.Text, idl.String(value))
		}
	}
	if len(nodes) == 1 {
		return nodes[0]
	}
	fragment := context.NewNode(tree.Fragment, "")
	for _, node := range nodes {
		w.insert(fragment, node, nil)
	}
	return fragment
}

func (w *Window) defineParents() {
	d := w.nodes("Element", "Document", "DocumentFragment")
	d.Get("children", part("children", func(n *tree.Node) *goja.Object {
		return w.collection("HTMLCollection", &nodeList{root: n, find: func() []*tree.Node { return childElements(n) }, byShape: true})
	}))
	d.Get("firstElementChild", childOf(func(n *tree.Node) any { return n.First.ElementFrom() }))
	d.Get("lastElementChild", childOf(func(n *tree.Node) any { return n.Last.ElementBackFrom() }))
	d.Get("childElementCount", childOf(func(n *tree.Node) any { return len(childElements(n)) }))
	d.Action("append", func(n *tree.Node, a idl.Args) { w.insert(n, w.gather(n, a.Values), nil) })
	d.Action("prepend", func(n *tree.Node, a idl.Args) {
		node := w.gather(n, a.Values)
		w.insert(n, node, n.First)
	})
	d.Action("replaceChildren", func(n *tree.Node, a idl.Args) {
		node := w.gather(n, a.Values)
		if n.Type != tree.Document {
			w.check(n.CheckInsert(node, nil, false))
		}
		n.ReplaceAll(node)
	})
	d.Action("moveBefore", func(n *tree.Node, a idl.Args) {
		node, focused := w.nodeArg(a, 0), w.page.Focused
		if node.Connected() != n.Connected() || node.Owner != n.Owner {
			w.IDL.Throw("HierarchyRequestError", "State-preserving atomic move cannot be performed on nodes participating in an invalid hierarchy.")
		}
		w.page.Focused = nil // it keeps the focus, and no event says otherwise
		defer func() { w.page.Focused = focused }()
		w.insert(n, node, w.optionalNode(a, 1))
	})
	// These are younger than the pages whose handler attributes call functions of the same names.
	w.nodes("Element").Unscopable("after", "append", "before", "prepend", "remove", "replaceChildren", "replaceWith", "slot")
	w.nodes("Document").Unscopable("append", "fullscreen", "prepend", "replaceChildren")
}

func (w *Window) defineChildren() {
	siblings := w.nodes("Element", "CharacterData")
	siblings.Get("previousElementSibling", siblingOf(func(n *tree.Node) *tree.Node { return n.Prev.ElementBackFrom() }))
	siblings.Get("nextElementSibling", siblingOf(func(n *tree.Node) *tree.Node { return n.Next.ElementFrom() }))

	among := func(n *tree.Node, a idl.Args) bool {
		return n != nil && slices.ContainsFunc(a.Values, func(value goja.Value) bool { return w.NodeOf(value) == n })
	}
	nextToStay := func(n *tree.Node, a idl.Args) *tree.Node {
		for n = n.Next; among(n, a); {
			n = n.Next
		}
		return n
	}
	d := w.nodes("Element", "CharacterData", "DocumentType")
	d.Action("remove", func(n *tree.Node, _ idl.Args) { w.remove(n) })
	d.Action("before", func(n *tree.Node, a idl.Args) {
		parent, previous := n.Parent, n.Prev
		for among(previous, a) {
			previous = previous.Prev
		}
		if parent == nil {
			return
		}
		if node := w.gather(n, a.Values); previous == nil {
			w.insert(parent, node, parent.First)
		} else {
			w.insert(parent, node, previous.Next)
		}
	})
	d.Action("after", func(n *tree.Node, a idl.Args) {
		if parent, next := n.Parent, nextToStay(n, a); parent != nil {
			w.insert(parent, w.gather(n, a.Values), next)
		}
	})
	d.Action("replaceWith", func(n *tree.Node, a idl.Args) {
		parent, next := n.Parent, nextToStay(n, a)
		if parent == nil {
			return
		}
		if node := w.gather(n, a.Values); n.Parent == parent {
			w.check(parent.CheckInsert(node, n, true))
			parent.Replace(node, n)
		} else {
			w.insert(parent, node, next)
		}
	})
}
