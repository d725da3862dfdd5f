package dom

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() { definitions = append(definitions, (*Window).defineAttributes, (*Window).defineAttrNodes) }

func attrName(n *tree.Node, name string) string {
	if n.FoldsCase() {
		return tree.Lower(name)
	}
	return name
}

// readAttr tells the analysis that an attribute, which may be absent, has been asked for.
func readAttr(n *tree.Node, attr *tree.Attr, local string) *tree.Attr {
	if local == "style" {
		n.SettleStyle()
	}
	if attr == nil {
		n.Read(local, "null")
	} else {
		n.Read(attr.Local, attr.Value)
	}
	return attr
}

func (w *Window) validAttrName(name string) string {
	if !tree.ValidAttributeName(name) {
		w.IDL.Throw("InvalidCharacterError", "'"+name+"' is not a valid attribute name.")
	}
	return name
}

// An attrFinder finds the attribute that a method's arguments name.
type attrFinder func(n *tree.Node, a idl.Args) *tree.Attr

// attrFinders has the two ways of naming an attribute, by the ending of the methods that use them.
var attrFinders = map[string]attrFinder{
	"": func(n *tree.Node, a idl.Args) *tree.Attr {
		name := attrName(n, a.String(0))
		return readAttr(n, n.FindAttr(name), name)
	},
	"NS": func(n *tree.Node, a idl.Args) *tree.Attr {
		namespace, local := idl.Nullable(a.At(0)), a.String(1)
		return readAttr(n, n.FindAttrNS(namespace, local), local)
	},
}

func (w *Window) defineAttributes() {
	d := w.nodes("Element")
	for ending, find := range attrFinders {
		d.Method("getAttribute"+ending, func(n *tree.Node, a idl.Args) any {
			if attr := find(n, a); attr != nil {
				return attr.Value
			}
			return nil
		})
		d.Method("hasAttribute"+ending, func(n *tree.Node, a idl.Args) any { return find(n, a) != nil })
		d.Action("removeAttribute"+ending, func(n *tree.Node, a idl.Args) {
			if attr := find(n, a); attr != nil {
				n.RemoveAttrNS(attr.Namespace, attr.Local)
			}
		})
	}
	d.Action("setAttribute", func(n *tree.Node, a idl.Args) {
		name, value := tree.Name{Local: attrName(n, w.validAttrName(a.String(0)))}, a.String(1)
		if attr := n.FindAttr(name.Local); attr != nil {
			name = attr.Name
		}
		n.SetAttrNS(name, value)
	})
	d.Action("setAttributeNS", func(n *tree.Node, a idl.Args) {
		name, err := tree.ParseName(idl.Nullable(a.At(0)), a.String(1), tree.ValidAttributeName)
		w.check(err)
		n.SetAttrNS(name, a.String(2))
	})
	d.Method("toggleAttribute", func(n *tree.Node, a idl.Args) any {
		name := attrName(n, w.validAttrName(a.String(0)))
		_, present := n.ReadAttr(name)
		wanted := a.Has(1) && a.Bool(1) || !a.Has(1) && !present
		if wanted != present {
			n.ToggleAttr(name, wanted)
		}
		return wanted
	})
	d.Method("hasAttributes", func(n *tree.Node, _ idl.Args) any { return len(n.Attrs) > 0 })
	d.Method("getAttributeNames", func(n *tree.Node, _ idl.Args) any { return attrNames(n) })
}

func attrNames(n *tree.Node) (names []string) {
	n.SettleStyle()
	for _, attr := range n.Attrs {
		names = append(names, attr.Qualified())
	}
	return names
}

// An attrMap is the state of a NamedNodeMap.
type attrMap struct{ element *tree.Node }

func (w *Window) newAttrMap(n *tree.Node) *goja.Object {
	return w.IDL.NewExotic("NamedNodeMap", attrMap{n}, idl.Exotic{
		Length: func() int { return len(attrNames(n)) },
		Item:   func(index int) any { return n.AttrNode(&n.Attrs[index]) },
		Named:  func(name string) any { return some(n.AttrNode(n.FindAttr(name))) },
		Names:  func() []string { return attrNames(n) },
	})
}

func (w *Window) defineAttrNodes() {
	element, attrs := w.nodes("Element"), idl.For[attrMap](w.IDL, "NamedNodeMap")
	element.Get("attributes", part("attributes", w.newAttrMap))
	attrs.Iterable(false)
	attrs.Get("length", func(m attrMap) any { return len(attrNames(m.element)) })
	attrs.Method("item", func(m attrMap, a idl.Args) any {
		if index := a.Unsigned(0); index < len(attrNames(m.element)) {
			return m.element.AttrNode(&m.element.Attrs[index])
		}
		return nil
	})
	for ending, find := range attrFinders {
		element.Method("getAttributeNode"+ending, func(n *tree.Node, a idl.Args) any { return n.AttrNode(find(n, a)) })
		attrs.Method("getNamedItem"+ending, func(m attrMap, a idl.Args) any { return m.element.AttrNode(find(m.element, a)) })
		element.Method("setAttributeNode"+ending, w.setAttrNode)
		attrs.Method("setNamedItem"+ending, func(m attrMap, a idl.Args) any { return w.setAttrNode(m.element, a) })
		attrs.Method("removeNamedItem"+ending, func(m attrMap, a idl.Args) any {
			return w.removeAttrNode(m.element, m.element.AttrNode(find(m.element, a)))
		})
	}
	element.Method("removeAttributeNode", func(n *tree.Node, a idl.Args) any { return w.removeAttrNode(n, argument[*tree.Node](w, a, 0, "Attr")) })

	named := w.nodes("Attr", "Element")
	named.Get("namespaceURI", func(n *tree.Node) any { return orNull(n.Namespace) })
	named.Get("prefix", func(n *tree.Node) any { return orNull(n.Prefix) })
	named.Get("localName", func(n *tree.Node) any { return n.Local })
	d := w.nodes("Attr")
	d.Get("name", func(n *tree.Node) any { return n.Qualified() })
	d.Get("ownerElement", func(n *tree.Node) any { return n.Host })
	d.Get("specified", always[*tree.Node](true))
	d.Property("value", readText, func(n *tree.Node, value goja.Value) { n.SetText(idl.String(value)) })
}

func (w *Window) setAttrNode(n *tree.Node, a idl.Args) any {
	attr := argument[*tree.Node](w, a, 0, "Attr")
	if attr.Host == n {
		return attr
	}
	if attr.Host != nil {
		w.IDL.Throw("InUseAttributeError", "The node provided is an attribute node that is already an attribute of another Element; attribute nodes must be explicitly cloned.")
	}
	return n.SetAttrNode(attr)
}

func (w *Window) removeAttrNode(n, attr *tree.Node) *tree.Node {
	if attr == nil || attr.Host != n {
		w.IDL.Throw("NotFoundError", "The node provided is owned by another element.")
	}
	n.RemoveAttrNS(attr.Namespace, attr.Local)
	return attr
}
