package dom

import (
	"strings"
	"weak"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A walker is the state of a TreeWalker or a NodeIterator.
type walker struct {
	idl.Bound
	root, current *tree.Node
	show          int
	filter        *goja.Object
	// ahead says that an iterator is just before its current node, and not just after.
	ahead bool
}

// What a filter can say of a node.
const (
	accept = iota + 1
	reject
	skip
)

func (w *Window) judge(k *walker, n *tree.Node) int {
	if k.show&(1<<(n.Type-1)) == 0 {
		return skip
	}
	if k.filter == nil {
		return accept
	}
	var function goja.Value = k.filter
	if _, callable := goja.AssertFunction(function); !callable {
		function = k.filter.Get("acceptNode")
	}
	return idl.Long(w.realm.Invoke(function, k.filter, w.Wrap(n)))
}

func init() { definitions = append(definitions, (*Window).defineTraversal) }

func (w *Window) defineTraversal() {
	w.IDL.Lazy("NodeFilter", func() goja.Value {
		filter := w.IDL.NewConstructor("NodeFilter", func(idl.Args) *goja.Object { panic(w.realm.NewError("TypeError", "Illegal constructor")) })
		for i, name := range strings.Fields("ACCEPT REJECT SKIP") {
			idl.Must(filter.Set("FILTER_"+name, i+1))
		}
		idl.Must(filter.Set("SHOW_ALL", 1<<32-1))
		for i, name := range strings.Fields(`ELEMENT ATTRIBUTE TEXT CDATA_SECTION ENTITY_REFERENCE ENTITY PROCESSING_INSTRUCTION
			COMMENT DOCUMENT DOCUMENT_TYPE DOCUMENT_FRAGMENT NOTATION`) {
			idl.Must(filter.Set("SHOW_"+name, 1<<i))
		}
		return filter
	})
	for _, name := range []string{"TreeWalker", "NodeIterator"} {
		w.nodes("Document").Method("create"+name, func(_ *tree.Node, a idl.Args) any {
			k := &walker{root: w.nodeArg(a, 0), current: w.nodeArg(a, 0), show: 1<<32 - 1, ahead: true}
			if k.filter, _ = a.At(2).(*goja.Object); a.Has(1) {
				k.show = a.Unsigned(1)
			}
			if name == "NodeIterator" {
				w.ranges.iterators = append(w.ranges.iterators, weak.Make(k))
			}
			return w.IDL.New(name, k)
		})
	}
	both := idl.For[*walker](w.IDL, "TreeWalker", "NodeIterator")
	both.Get("root", func(k *walker) any { return k.root })
	both.Get("whatToShow", func(k *walker) any { return k.show })
	both.Get("filter", func(k *walker) any { return k.filter })

	iterator := idl.For[*walker](w.IDL, "NodeIterator")
	iterator.Get("referenceNode", func(k *walker) any { return k.current })
	iterator.Get("pointerBeforeReferenceNode", func(k *walker) any { return k.ahead })
	iterator.Method("nextNode", func(k *walker, _ idl.Args) any { return w.iterate(k, true, (*tree.Node).Following) })
	iterator.Method("previousNode", func(k *walker, _ idl.Args) any { return w.iterate(k, false, (*tree.Node).Preceding) })
	iterator.Action("detach", func(*walker, idl.Args) {}) // the standard says that it does nothing

	d := idl.For[*walker](w.IDL, "TreeWalker")
	d.Property("currentNode", func(k *walker) any { return k.current },
		func(k *walker, value goja.Value) { k.current = w.nodeArg(idl.Args{Values: []goja.Value{value}}, 0) })
	for name, find := range map[string]func(*walker) *tree.Node{
		"parentNode": w.walkUp, "nextNode": w.walkOn, "previousNode": w.walkBack,
		"firstChild":      func(k *walker) *tree.Node { return w.firstAccepted(k, k.current.First, forwards) },
		"lastChild":       func(k *walker) *tree.Node { return w.firstAccepted(k, k.current.Last, backwards) },
		"nextSibling":     func(k *walker) *tree.Node { return w.walkAcross(k, forwards) },
		"previousSibling": func(k *walker) *tree.Node { return w.walkAcross(k, backwards) },
	} {
		d.Method(name, func(k *walker, _ idl.Args) any {
			n := find(k)
			if n != nil {
				k.current = n
			}
			return n
		})
	}
}

func (w *Window) iterate(k *walker, forward bool, step func(n, root *tree.Node) *tree.Node) *tree.Node {
	n := k.current
	if k.ahead != forward {
		n = step(n, k.root)
	}
	for n != nil && w.judge(k, n) != accept {
		n = step(n, k.root)
	}
	if n != nil {
		k.current, k.ahead = n, !forward
	}
	return n
}

// unlinking moves an iterator off a node that is about to be removed.
func (k *walker) unlinking(n *tree.Node) {
	if n.Contains(k.root) || !n.Contains(k.current) {
		return
	}
	if next := n.Beyond(k.root); k.ahead && next != nil {
		k.current = next
	} else {
		k.current, k.ahead = n.Preceding(k.root), false
	}
}

// A heading gives a node's first child and its next sibling, going one way or the other.
type heading func(*tree.Node) (child, sibling *tree.Node)

func forwards(n *tree.Node) (child, sibling *tree.Node)  { return n.First, n.Next }
func backwards(n *tree.Node) (child, sibling *tree.Node) { return n.Last, n.Prev }

// firstAccepted searches n and the siblings after it, and looks inside those that are skipped.
func (w *Window) firstAccepted(k *walker, n *tree.Node, way heading) *tree.Node {
	for n != nil {
		verdict := w.judge(k, n)
		if verdict == accept {
			return n
		}
		child, sibling := way(n)
		if verdict != reject {
			if inner := w.firstAccepted(k, child, way); inner != nil {
				return inner
			}
		}
		n = sibling
	}
	return nil
}

func (w *Window) walkUp(k *walker) *tree.Node {
	for n := k.current; n != k.root && n.Parent != nil; {
		if n = n.Parent; w.judge(k, n) == accept {
			return n
		}
	}
	return nil
}

func (w *Window) walkAcross(k *walker, way heading) *tree.Node {
	for n := k.current; n != k.root; {
		_, sibling := way(n)
		if next := w.firstAccepted(k, sibling, way); next != nil {
			return next
		}
		if n = n.Parent; n == nil || n == k.root || w.judge(k, n) == accept {
			break
		}
	}
	return nil
}

func (w *Window) walkOn(k *walker) *tree.Node {
	for n := k.current.Following(k.root); n != nil; {
		switch w.judge(k, n) {
		case accept:
			return n
		case reject:
			n = n.Beyond(k.root)
		default:
			n = n.Following(k.root)
		}
	}
	return nil
}

func (w *Window) walkBack(k *walker) *tree.Node {
	for n := k.current; n != k.root; {
		var verdict int
		if n.Prev == nil {
			if n = n.Parent; n == nil {
				break
			}
			verdict = w.judge(k, n)
		} else {
			n = n.Prev
			for verdict = w.judge(k, n); verdict != reject && n.Last != nil; verdict = w.judge(k, n) {
				n = n.Last
			}
		}
		if verdict == accept {
			return n
		}
	}
	return nil
}
