package dom

import (
	"fmt"
	"slices"
	"strings"
	"weak"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/markup"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A span is the state of a Range.
type span struct {
	idl.Bound
	start, end boundary
}

func (w *Window) newRange(start, end boundary) *span {
	r := &span{start: start, end: end}
	w.IDL.New("Range", r)
	w.ranges.live = append(w.ranges.live, weak.Make(r))
	return r
}

func (r *span) setStart(b boundary) {
	if r.start = b; b.node.Top() != r.end.node.Top() || b.compare(r.end) > 0 {
		r.end = b
	}
}

func (r *span) setEnd(b boundary) {
	if r.end = b; b.node.Top() != r.start.node.Top() || b.compare(r.start) < 0 {
		r.start = b
	}
}

func (r *span) ancestor() *tree.Node {
	n := r.start.node
	for !n.Contains(r.end.node) {
		n = n.Parent
	}
	return n
}

// place gives -1, 0 or 1 as a boundary is before, in or after the range.
func (r *span) place(b boundary) int {
	if b.compare(r.start) < 0 {
		return -1
	}
	return max(0, b.compare(r.end))
}

func (r *span) touches(n *tree.Node) bool {
	return n.Top() == r.start.node.Top() && (n.Parent == nil || before(n).compare(r.end) < 0 && after(n).compare(r.start) > 0)
}

// bounds returns the part of a node's data that is in the range.
func (r *span) bounds(n *tree.Node) (offset, count int) {
	end := n.Length()
	if n == r.end.node {
		end = r.end.offset
	}
	if n == r.start.node {
		offset = r.start.offset
	}
	return offset, end - offset
}

func (r *span) text() string {
	var text strings.Builder
	root := r.ancestor()
	for n := root; n != nil; n = n.Following(root) {
		if n.IsText() && r.touches(n) {
			offset, count := r.bounds(n)
			text.WriteString(tree.Substring(readText(n).(string), offset, count))
		}
	}
	return text.String()
}

// boundaryArgs returns the place that a node and an offset name, from the ith argument on.
func (w *Window) boundaryArgs(a idl.Args, i int) boundary {
	b := boundary{w.nodeArg(a, i), a.Unsigned(i + 1)}
	switch {
	case b.node.Type == tree.Doctype:
		w.IDL.Throw("InvalidNodeTypeError", "The node provided is of type '"+b.node.Local+"'.")
	case b.offset > b.node.Length() && b.node.HasData():
		w.IDL.Throw("IndexSizeError", fmt.Sprintf("The offset %d is larger than the node's length (%d).", b.offset, b.node.Length()))
	case b.offset > b.node.Length():
		w.IDL.Throw("IndexSizeError", fmt.Sprintf("There is no child at offset %d.", b.offset))
	}
	return b
}

func (w *Window) childArg(a idl.Args) *tree.Node {
	n := w.nodeArg(a, 0)
	if n.Parent == nil {
		w.IDL.Throw("InvalidNodeTypeError", "the given Node has no parent.")
	}
	return n
}

func init() { definitions = append(definitions, (*Window).defineRanges, (*Window).defineRangeContents) }

func (w *Window) defineRanges() {
	atStart := func(document *tree.Node) *span { return w.newRange(boundary{node: document}, boundary{node: document}) }
	w.nodes("Document").Method("createRange", func(n *tree.Node, _ idl.Args) any { return atStart(n) })
	// Chromium has moved these between the interfaces that Range inherits from.
	for kind := w.IDL.Interface("Range"); kind != nil; kind = kind.Parent {
		for name, get := range rangeGetters {
			if kind.HasOwn(name) {
				idl.For[*span](w.IDL, kind.Name).Get(name, get)
			}
		}
	}
	d := idl.For[*span](w.IDL, "Range")
	d.Constructor(func(idl.Args) *span { return atStart(w.Document) })
	for name, set := range map[string]func(*span, boundary){"setStart": (*span).setStart, "setEnd": (*span).setEnd} {
		d.Action(name, func(r *span, a idl.Args) { set(r, w.boundaryArgs(a, 0)) })
		d.Action(name+"Before", func(r *span, a idl.Args) { set(r, before(w.childArg(a))) })
		d.Action(name+"After", func(r *span, a idl.Args) { set(r, after(w.childArg(a))) })
	}
	d.Action("collapse", func(r *span, a idl.Args) {
		if a.Bool(0) {
			r.end = r.start
		}
		r.start = r.end
	})
	d.Action("selectNode", func(r *span, a idl.Args) { r.start, r.end = before(w.childArg(a)), after(w.childArg(a)) })
	d.Action("selectNodeContents", func(r *span, a idl.Args) {
		n := w.nodeArg(a, 0)
		r.start, r.end = boundary{n, 0}, boundary{n, n.Length()}
	})
	d.Action("detach", func(*span, idl.Args) {}) // the standard says that it does nothing
	d.Method("cloneRange", func(r *span, _ idl.Args) any { return w.newRange(r.start, r.end) })
	d.Method("toString", func(r *span, _ idl.Args) any { return r.text() })
	sameTree := func(r *span, b boundary) boundary {
		if b.node.Top() != r.start.node.Top() {
			w.IDL.Throw("WrongDocumentError", "The node provided and the Range are not in the same tree.")
		}
		return b
	}
	d.Method("compareBoundaryPoints", func(r *span, a idl.Args) any {
		other, how := argument[*span](w, a, 1, "Range"), a.Unsigned(0)
		if how > 3 {
			w.IDL.Throw("NotSupportedError", "The comparison method provided must be one of 'START_TO_START', 'START_TO_END', 'END_TO_END', or 'END_TO_START'.")
		}
		return []boundary{r.start, r.end, r.end, r.start}[how].compare(sameTree(r, []boundary{other.start, other.end}[how/2]))
	})
	d.Method("comparePoint", func(r *span, a idl.Args) any { return r.place(sameTree(r, w.boundaryArgs(a, 0))) })
	d.Method("isPointInRange", func(r *span, a idl.Args) any {
		return w.nodeArg(a, 0).Top() == r.start.node.Top() && r.place(w.boundaryArgs(a, 0)) == 0
	})
	d.Method("intersectsNode", func(r *span, a idl.Args) any { return r.touches(w.nodeArg(a, 0)) })
}

var rangeGetters = map[string]func(*span) any{
	"startContainer":          func(r *span) any { return r.start.node },
	"startOffset":             func(r *span) any { return r.start.offset },
	"endContainer":            func(r *span) any { return r.end.node },
	"endOffset":               func(r *span) any { return r.end.offset },
	"collapsed":               func(r *span) any { return r.start == r.end },
	"commonAncestorContainer": func(r *span) any { return r.ancestor() },
}

func (w *Window) defineRangeContents() {
	d := idl.For[*span](w.IDL, "Range")
	d.Method("cloneContents", func(r *span, _ idl.Args) any { return w.upgradeTree(r.contents(false)) })
	d.Method("extractContents", func(r *span, _ idl.Args) any { return r.contents(true) })
	d.Action("deleteContents", func(r *span, _ idl.Args) { r.contents(true) })
	d.Action("insertNode", func(r *span, a idl.Args) { w.insertInRange(r, w.nodeArg(a, 0)) })
	d.Action("surroundContents", func(r *span, a idl.Args) {
		wrapper := w.nodeArg(a, 0)
		holder := func(b boundary) *tree.Node {
			return map[bool]*tree.Node{true: b.node.Parent, false: b.node}[b.node.IsText()]
		}
		if holder(r.start) != holder(r.end) {
			w.IDL.Throw("InvalidStateError", "The Range has partially selected a non-Text node.")
		}
		content := r.contents(true)
		wrapper.ReplaceAll(nil)
		w.insertInRange(r, wrapper)
		w.insert(wrapper, content, nil)
		r.start, r.end = before(wrapper), after(wrapper)
	})
	d.Method("createContextualFragment", func(r *span, a idl.Args) any {
		context := r.start.node
		if context.HasData() && context.Parent != nil {
			context = context.Parent
		}
		return w.parseBeside(context, a.String(0), markup.FragmentOptions{Scripts: true})
	})
}

// contents copies what is in the range to a fragment, or moves it there.
func (r *span) contents(move bool) *tree.Node {
	root, fixed := r.ancestor(), span{start: r.start, end: r.end}
	fragment := root.NewNode(tree.Fragment, "")
	switch {
	case r.start == r.end:
		return fragment
	case root.HasData():
		fragment.Insert(fixed.takePart(root, move), nil)
	default:
		fixed.takeChildren(root, fragment, move)
	}
	if move {
		if r.start = fixed.start; fixed.start.node != root {
			r.start = after(childToward(root, fixed.start.node))
		}
		r.end = r.start
	}
	return fragment
}

func (r *span) takeChildren(parent, into *tree.Node, move bool) {
	for _, child := range slices.DeleteFunc(slices.Clone(parent.Children()), func(n *tree.Node) bool { return !r.touches(n) }) {
		switch {
		case child.Contains(r.start.node) || child.Contains(r.end.node):
			into.Insert(r.takePart(child, move), nil)
		case move:
			into.Insert(child, nil)
		default:
			into.Insert(child.Clone(child.Owner, true), nil)
		}
	}
}

// takePart returns a copy of a node that holds only what it has in the range.
func (r *span) takePart(n *tree.Node, move bool) *tree.Node {
	clone := n.Clone(n.Owner, false)
	if !n.HasData() {
		inner := span{start: boundary{n, 0}, end: boundary{n, n.Length()}}
		if n.Contains(r.start.node) {
			inner.start = r.start
		} else {
			inner.end = r.end
		}
		inner.takeChildren(n, clone, move)
		return clone
	}
	offset, count := r.bounds(n)
	if clone.Data = tree.Substring(n.Data, offset, count); move {
		n.Splice(offset, count, "")
	}
	return clone
}

func (w *Window) insertInRange(r *span, node *tree.Node) {
	parent, next := r.start.node, at(r.start.node.Children(), r.start.offset)
	if parent == node || parent.HasData() && (!parent.IsText() || parent.Parent == nil) {
		w.IDL.Throw("HierarchyRequestError", "Nodes of type '"+node.NodeName()+"' may not be inserted inside nodes of type '"+parent.NodeName()+"'.")
	}
	if text := parent; text.IsText() {
		parent = text.Parent
		w.check(parent.CheckInsert(node, text, false))
		next = w.splitText(text, r.start.offset)
	}
	if next == node {
		next = node.Next
	}
	w.insert(parent, node, next)
	if r.start != r.end {
		return
	}
	if r.end = (boundary{parent, parent.Length()}); next != nil {
		r.end = before(next)
	}
}
