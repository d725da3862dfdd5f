package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A nodeList is the state of a NodeList or an HTMLCollection. A live one finds its nodes again
// when it is read after a change.
type nodeList struct {
	nodes []*tree.Node
	// root and find are nil for a static list.
	root *tree.Node
	find func() []*tree.Node
	// byShape says that attributes make no difference to it.
	byShape bool
	// version is one more than the page's when nodes was found.
	version uint64
	// keys are the fields of the document on which it depends. With none, it depends on root's children.
	keys []string
}

func (l *nodeList) items() []*tree.Node {
	if l.find == nil {
		return l.nodes
	}
	version := l.root.Page().Version
	if l.byShape {
		version = l.root.Page().Shape
	}
	if l.version != version+1 {
		l.nodes, l.version = l.find(), version+1
	}
	if l.root.Probed() {
		if l.keys == nil {
			l.root.Read(tree.FieldChildren, "")
		}
		readKeys(l.root, l.keys...)
	}
	return l.nodes
}

func readKeys(root *tree.Node, keys ...string) {
	for _, key := range keys {
		root.Owner.Read(key, "")
	}
}

func at(nodes []*tree.Node, index int) *tree.Node {
	if index < 0 || index >= len(nodes) {
		return nil
	}
	return nodes[index]
}

func (l *nodeList) exotic() idl.Exotic {
	return idl.Exotic{Length: func() int { return len(l.items()) }, Item: func(index int) any { return l.nodes[index] }}
}

func (w *Window) staticList(nodes []*tree.Node) *goja.Object {
	return w.list("NodeList", &nodeList{nodes: nodes})
}

func (w *Window) list(name string, l *nodeList) *goja.Object {
	return w.IDL.NewExotic(name, l, l.exotic())
}

func (w *Window) childList(n *tree.Node) *goja.Object {
	return w.list("NodeList", &nodeList{root: n, find: n.Children, byShape: true})
}

// matching makes a live list of the elements under root that pass a test.
func matching(root *tree.Node, test func(*tree.Node) bool, keys ...string) *nodeList {
	return &nodeList{root: root, find: func() []*tree.Node { return root.Filter(test) }, keys: keys}
}

// descendants makes the getter of a collection of the elements under a node that pass a test.
func (w *Window) descendants(name string, test func(*tree.Node) bool) func(*tree.Node) any {
	return part(name, func(n *tree.Node) *goja.Object { return w.collection("HTMLCollection", matching(n, test)) })
}

func isNamed(n *tree.Node, name string) bool {
	return name != "" && (n.Attr("id") == name || n.IsHTML() && n.Attr("name") == name)
}

// firstNamed prefers an id to a name.
func firstNamed(nodes []*tree.Node, name string) *tree.Node {
	if byID := at(nodes, slices.IndexFunc(nodes, func(n *tree.Node) bool { return name != "" && n.Attr("id") == name })); byID != nil {
		return byID
	}
	return at(nodes, slices.IndexFunc(nodes, func(n *tree.Node) bool { return isNamed(n, name) }))
}

// some is for the functions of idl.Exotic, which need an untyped nil.
func some(n *tree.Node) any {
	if n == nil {
		return nil
	}
	return n
}

func (l *nodeList) namedExotic() idl.Exotic {
	exotic := l.exotic()
	exotic.Named = func(name string) any { return some(firstNamed(l.items(), name)) }
	exotic.Names = func() (names []string) {
		for _, n := range l.items() {
			names = append(names, n.Attr("id"), n.Attr("name"))
		}
		return slices.DeleteFunc(names, func(name string) bool { return name == "" })
	}
	return exotic
}

func (w *Window) collection(name string, l *nodeList) *goja.Object {
	return w.IDL.NewExotic(name, l, l.namedExotic())
}

func init() { definitions = append(definitions, (*Window).defineCollections) }

func (w *Window) defineCollections() {
	d := idl.For[*nodeList](w.IDL, "NodeList", "HTMLCollection")
	d.Get("length", func(l *nodeList) any { return len(l.items()) })
	d.Method("item", func(l *nodeList, a idl.Args) any { return at(l.items(), a.Int(0)) })
	idl.For[*nodeList](w.IDL, "NodeList").Iterable(true)
	collection := idl.For[*nodeList](w.IDL, "HTMLCollection")
	collection.Iterable(false)
	collection.Method("namedItem", func(l *nodeList, a idl.Args) any { return firstNamed(l.items(), a.String(0)) })
}
