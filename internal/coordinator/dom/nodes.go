package dom

import (
	"fmt"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() {
	definitions = append(definitions, (*Window).defineNode, (*Window).defineNodeChanges, (*Window).defineCharacterData)
}

// childOf makes a getter whose answer depends on which children the node has.
func childOf(get func(*tree.Node) any) func(*tree.Node) any {
	return func(n *tree.Node) any {
		n.Read(tree.FieldChildren, "")
		return get(n)
	}
}

// relativeOf makes a getter whose answer depends on where the node was put.
func relativeOf(get func(*tree.Node) *tree.Node) func(*tree.Node) any {
	return func(n *tree.Node) any {
		n.Read(tree.FieldParent, "")
		return get(n)
	}
}

// siblingOf makes a getter whose answer depends on which children the node's parent has.
func siblingOf(get func(*tree.Node) *tree.Node) func(*tree.Node) any {
	return func(n *tree.Node) any {
		if n.Parent != nil {
			n.Parent.Read(tree.FieldChildren, "")
		}
		return get(n)
	}
}

func readText(n *tree.Node) any {
	if n.Type == tree.Attribute && n.Host != nil {
		n.Host.Read(n.Local, n.AttrValue())
	} else {
		n.ReadContent(false)
	}
	return n.Text()
}

func (w *Window) defineNode() {
	d := w.nodes("Node")
	d.Get("nodeType", func(n *tree.Node) any { return int(n.Type) })
	d.Get("nodeName", func(n *tree.Node) any { return n.NodeName() })
	d.Get("baseURI", func(n *tree.Node) any { return w.baseURL(n.Owner) })
	d.Get("isConnected", func(n *tree.Node) any { return n.Connected() })
	d.Get("ownerDocument", func(n *tree.Node) any {
		if n.Type == tree.Document {
			return nil
		}
		return n.Owner
	})
	d.Get("parentNode", relativeOf(func(n *tree.Node) *tree.Node { return n.Parent }))
	d.Get("parentElement", relativeOf((*tree.Node).ParentElement))
	d.Get("firstChild", childOf(func(n *tree.Node) any { return n.First }))
	d.Get("lastChild", childOf(func(n *tree.Node) any { return n.Last }))
	d.Get("previousSibling", siblingOf(func(n *tree.Node) *tree.Node { return n.Prev }))
	d.Get("nextSibling", siblingOf(func(n *tree.Node) *tree.Node { return n.Next }))
	d.Get("childNodes", part("childNodes", w.childList))
	d.Method("hasChildNodes", func(n *tree.Node, _ idl.Args) any { return childOf(always[*tree.Node](n.First != nil))(n) })
	d.Method("getRootNode", func(n *tree.Node, a idl.Args) any {
		for n = n.Top(); n.Root != nil && a.Flag(0, "composed"); {
			n = n.Host.Top()
		}
		return n
	})
	d.Method("contains", func(n *tree.Node, a idl.Args) any { return n.Contains(w.optionalNode(a, 0)) })
	d.Method("isSameNode", func(n *tree.Node, a idl.Args) any { return n == w.optionalNode(a, 0) })
	d.Method("isEqualNode", func(n *tree.Node, a idl.Args) any { return w.optionalNode(a, 0) != nil && n.Equal(w.nodeArg(a, 0)) })
	d.Method("compareDocumentPosition", func(n *tree.Node, a idl.Args) any { return w.comparePosition(n, w.nodeArg(a, 0)) })
	d.Method("lookupNamespaceURI", func(n *tree.Node, a idl.Args) any { return orNull(scopeOf(n).NamespaceOf(idl.Nullable(a.At(0)))) })
	d.Method("isDefaultNamespace", func(n *tree.Node, a idl.Args) any { return scopeOf(n).NamespaceOf("") == idl.Nullable(a.At(0)) })
	d.Method("lookupPrefix", func(n *tree.Node, a idl.Args) any { return orNull(scopeOf(n).PrefixOf(idl.Nullable(a.At(0)))) })

	doctype := w.nodes("DocumentType")
	doctype.Get("name", func(n *tree.Node) any { return n.Local })
	doctype.Get("publicId", func(n *tree.Node) any { return n.IDs.Public })
	doctype.Get("systemId", func(n *tree.Node) any { return n.IDs.System })
}

// scopeOf returns the node whose namespaces apply to n. It may be nil.
func scopeOf(n *tree.Node) *tree.Node {
	switch n.Type {
	case tree.Document:
		return n.First.ElementFrom()
	case tree.Attribute:
		return n.Host
	}
	return n
}

func (w *Window) comparePosition(n, other *tree.Node) int {
	const disconnected, preceding, following, contains, contained, arbitrary = 1, 2, 4, 8, 16, 32
	switch {
	case n == other:
		return 0
	case n.Top() != other.Top():
		// Chromium orders unrelated trees by address. Any order will do if it is a steady one.
		if w.rootNumber(other.Top()) < w.rootNumber(n.Top()) {
			return disconnected | arbitrary | preceding
		}
		return disconnected | arbitrary | following
	case other.Contains(n):
		return contains | preceding
	case n.Contains(other):
		return contained | following
	case other.Precedes(n):
		return preceding
	}
	return following
}

func (w *Window) rootNumber(root *tree.Node) int {
	if field[int](root, "number") == 0 {
		w.numbered++
		setField(root, "number", w.numbered)
	}
	return field[int](root, "number")
}

func (w *Window) insert(parent, node, before *tree.Node) *tree.Node {
	w.check(parent.CheckInsert(node, before, false))
	parent.Insert(node, before)
	return node
}

func (w *Window) defineNodeChanges() {
	d := w.nodes("Node")
	d.Property("nodeValue", func(n *tree.Node) any {
		if !n.HasData() && n.Type != tree.Attribute {
			return nil
		}
		return readText(n)
	}, func(n *tree.Node, value goja.Value) {
		if n.HasData() || n.Type == tree.Attribute {
			n.SetText(idl.Nullable(value))
		}
	})
	w.nodes("Node", "HTMLScriptElement").Property("textContent", func(n *tree.Node) any {
		if n.Type == tree.Document || n.Type == tree.Doctype {
			return nil
		}
		return readText(n)
	}, func(n *tree.Node, value goja.Value) { n.SetText(idl.Nullable(value)) })
	d.Method("appendChild", func(n *tree.Node, a idl.Args) any { return w.insert(n, w.nodeArg(a, 0), nil) })
	d.Method("insertBefore", func(n *tree.Node, a idl.Args) any { return w.insert(n, w.nodeArg(a, 0), w.optionalNode(a, 1)) })
	d.Method("replaceChild", func(n *tree.Node, a idl.Args) any {
		node, child := w.nodeArg(a, 0), w.nodeArg(a, 1)
		w.check(n.CheckInsert(node, child, true))
		n.Replace(node, child)
		return child
	})
	d.Method("removeChild", func(n *tree.Node, a idl.Args) any {
		child := w.nodeArg(a, 0)
		if child.Parent != n {
			child.Read(tree.FieldParent, "")
			w.IDL.Throw("NotFoundError", "The node to be removed is not a child of this node.")
		}
		w.remove(child)
		return child
	})
	d.Method("cloneNode", func(n *tree.Node, a idl.Args) any {
		if n.Root != nil {
			w.IDL.Throw("NotSupportedError", "ShadowRoot nodes are not clonable.")
		}
		return w.upgradeTree(n.Clone(n.Owner, a.Bool(0)))
	})
	d.Action("normalize", func(n *tree.Node, _ idl.Args) { w.normalize(n) })
}

// remove is Remove for a script, which is told if a blur listener got there first.
func (w *Window) remove(n *tree.Node) {
	parent := n.Parent
	if parent == nil {
		return
	}
	watcher{w}.Removing(n)
	if n.Parent != parent {
		w.IDL.Throw("NotFoundError", "The node to be removed is no longer a child of this node. Perhaps it was moved in a 'blur' event handler?")
	}
	n.Remove()
}

func (w *Window) normalize(root *tree.Node) {
	for n := root.First; n != nil; {
		if n.Type == tree.Text && n.Data == "" {
			empty := n
			n = n.Following(root)
			empty.Remove()
			continue
		}
		for n.Type == tree.Text && n.Next != nil && n.Next.Type == tree.Text {
			if next, length := n.Next, n.Length(); next.Data != "" {
				n.Splice(length, 0, next.Data)
				w.ranges.merged(next, n, length)
			}
			n.Next.Remove()
		}
		n = n.Following(root)
	}
}

// offsetArg returns an offset that must be within a node's data.
func (w *Window) offsetArg(n *tree.Node, a idl.Args) int {
	offset := a.Unsigned(0)
	if offset > n.Length() {
		w.IDL.Throw("IndexSizeError", fmt.Sprintf("The offset %d is greater than the node's length (%d).", offset, n.Length()))
	}
	return offset
}

func (w *Window) defineCharacterData() {
	d := w.nodes("CharacterData")
	d.Property("data", readText, func(n *tree.Node, value goja.Value) { n.SetData(idl.StringOrEmpty(value)) })
	d.Get("length", func(n *tree.Node) any { return tree.Units(readText(n).(string)) })
	d.Method("substringData", func(n *tree.Node, a idl.Args) any {
		return tree.Substring(readText(n).(string), w.offsetArg(n, a), a.Unsigned(1))
	})
	d.Action("appendData", func(n *tree.Node, a idl.Args) { n.Splice(n.Length(), 0, a.String(0)) })
	d.Action("insertData", func(n *tree.Node, a idl.Args) { n.Splice(w.offsetArg(n, a), 0, a.String(1)) })
	d.Action("deleteData", func(n *tree.Node, a idl.Args) { n.Splice(w.offsetArg(n, a), a.Unsigned(1), "") })
	d.Action("replaceData", func(n *tree.Node, a idl.Args) { n.Splice(w.offsetArg(n, a), a.Unsigned(1), a.String(2)) })

	text := w.nodes("Text")
	text.Method("splitText", func(n *tree.Node, a idl.Args) any {
		if a.Unsigned(0) > n.Length() {
			w.IDL.Throw("IndexSizeError", fmt.Sprintf("The offset %d is larger than the Text node's length.", a.Unsigned(0)))
		}
		return w.splitText(n, a.Unsigned(0))
	})
	text.Get("wholeText", func(n *tree.Node) any {
		for n.Prev.IsText() {
			n = n.Prev
		}
		whole := ""
		for ; n.IsText(); n = n.Next {
			whole += readText(n).(string)
		}
		return whole
	})
	w.nodes("ProcessingInstruction").Get("target", func(n *tree.Node) any { return n.Local })
	for name, kind := range map[string]tree.Type{"Text": tree.Text, "Comment": tree.Comment, "DocumentFragment": tree.Fragment} {
		w.nodes(name).Factory(func(a idl.Args) *goja.Object {
			if !a.Has(0) || kind == tree.Fragment {
				return w.Wrap(w.Document.NewNode(kind, ""))
			}
			return w.Wrap(w.Document.NewNode(kind, a.String(0)))
		})
	}
}

func (w *Window) splitText(n *tree.Node, offset int) *tree.Node {
	_, after := tree.Cut(readText(n).(string), offset)
	rest := n.NewNode(n.Type, after)
	moving := w.ranges.beyond(n, offset)
	n.Splice(offset, tree.Units(after), "")
	if n.Parent != nil {
		n.Parent.Insert(rest, n.Next)
		w.ranges.split(n, rest, moving)
	}
	return rest
}
