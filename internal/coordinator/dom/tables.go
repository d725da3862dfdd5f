package dom

import (
	"fmt"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func childrenNamed(n *tree.Node, tags ...string) []*tree.Node {
	return slices.DeleteFunc(childElements(n), func(child *tree.Node) bool { return !slices.Contains(tags, child.Tag()) })
}

func cellsOf(row *tree.Node) []*tree.Node       { return childrenNamed(row, "td", "th") }
func bodiesOf(table *tree.Node) []*tree.Node    { return childrenNamed(table, "tbody") }
func rowsWithin(parent *tree.Node) []*tree.Node { return childrenNamed(parent, "tr") }

// rowsOf returns a table's rows: those of its heads, then its bodies, then its feet.
func rowsOf(table *tree.Node) (rows []*tree.Node) {
	for _, child := range slices.Concat(childrenNamed(table, "thead"), childrenNamed(table, "tbody", "tr"), childrenNamed(table, "tfoot")) {
		if child.Is("tr") {
			rows = append(rows, child)
		} else {
			rows = append(rows, rowsWithin(child)...)
		}
	}
	return rows
}

func init() { definitions = append(definitions, (*Window).defineTables, (*Window).defineTableSections) }

func (w *Window) liveParts(name string, find func(*tree.Node) []*tree.Node) func(*tree.Node) any {
	return part(name, func(n *tree.Node) *goja.Object {
		return w.collection("HTMLCollection", &nodeList{root: n, byShape: true, find: func() []*tree.Node { return find(n) }})
	})
}

// defineSeries defines the list of an element's rows or cells, and the methods that add and delete one.
func (w *Window) defineSeries(interfaceName, noun, tag string, find func(*tree.Node) []*tree.Node) {
	d := w.nodes(interfaceName)
	d.Get(tree.Lower(noun)+"s", w.liveParts(noun, find))
	index := func(a idl.Args, last int) int {
		if !a.Has(0) || a.Int(0) == -1 {
			return last
		}
		if a.Int(0) < 0 || a.Int(0) > last {
			w.IDL.Throw("IndexSizeError", fmt.Sprintf("The value provided (%d) is outside the range [-1, %d].", a.Int(0), last))
		}
		return a.Int(0)
	}
	d.Method("insert"+noun, func(n *tree.Node, a idl.Args) any {
		items, added := find(n), n.NewHTML(tag)
		switch before := at(items, index(a, len(items))); {
		case before != nil:
			before.Parent.Insert(added, before)
		case !n.Is("table"):
			n.Insert(added, nil)
		case len(items) > 0:
			items[len(items)-1].Parent.Insert(added, nil)
		case len(bodiesOf(n)) > 0:
			bodiesOf(n)[len(bodiesOf(n))-1].Insert(added, nil)
		default:
			w.insert(n, n.NewHTML("tbody"), nil).Insert(added, nil)
		}
		return added
	})
	d.Action("delete"+noun, func(n *tree.Node, a idl.Args) {
		if item := at(find(n), index(a, len(find(n))-1)); item != nil {
			w.remove(item)
		}
	})
}

func (w *Window) defineTables() {
	w.defineSeries("HTMLTableElement", "Row", "tr", rowsOf)
	w.defineSeries("HTMLTableSectionElement", "Row", "tr", rowsWithin)
	w.defineSeries("HTMLTableRowElement", "Cell", "td", cellsOf)
	placeIn := func(n, holder *tree.Node, find func(*tree.Node) []*tree.Node) any {
		if holder == nil {
			return -1
		}
		holder.Read(tree.FieldChildren, "")
		return slices.Index(find(holder), n)
	}
	row := w.nodes("HTMLTableRowElement")
	row.Get("rowIndex", func(n *tree.Node) any { return placeIn(n, n.Closest("table"), rowsOf) })
	row.Get("sectionRowIndex", func(n *tree.Node) any { return placeIn(n, n.Parent, rowsWithin) })
	w.nodes("HTMLTableCellElement").Get("cellIndex", func(n *tree.Node) any { return placeIn(n, n.Parent, cellsOf) })
}

func (w *Window) defineTableSections() {
	d := w.nodes("HTMLTableElement")
	d.Get("tBodies", w.liveParts("tBodies", bodiesOf))
	d.Method("createTBody", func(n *tree.Node, _ idl.Args) any {
		if bodies := bodiesOf(n); len(bodies) > 0 {
			return w.insert(n, n.NewHTML("tbody"), bodies[len(bodies)-1].Next)
		}
		return w.insert(n, n.NewHTML("tbody"), nil)
	})
	places := map[string]func(*tree.Node) *tree.Node{
		"Caption": func(n *tree.Node) *tree.Node { return n.First },
		"THead":   func(n *tree.Node) *tree.Node { return n.Child("thead", "tbody", "tfoot", "tr") },
		"TFoot":   func(*tree.Node) *tree.Node { return nil },
	}
	for name, place := range places {
		tag := tree.Lower(name)
		remove := func(n *tree.Node, _ idl.Args) {
			if old := n.Child(tag); old != nil {
				old.Remove()
			}
		}
		d.Property(tree.Lower(name[:1])+name[1:], childOf(func(n *tree.Node) any { return n.Child(tag) }), func(n *tree.Node, value goja.Value) {
			if remove(n, idl.Args{}); w.NodeOf(value) != nil {
				w.insert(n, w.NodeOf(value), place(n))
			}
		})
		d.Action("delete"+name, remove)
		d.Method("create"+name, func(n *tree.Node, _ idl.Args) any {
			if existing := n.Child(tag); existing != nil {
				return existing
			}
			return w.insert(n, n.NewHTML(tag), place(n))
		})
	}
}
