package dom

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A selection is the state of the window's Selection.
type selection struct {
	idl.Bound
	// current is nil if nothing is selected. backward says that its end is the anchor.
	current  *span
	backward bool
}

// ends returns the anchor and the focus.
func (s *selection) ends() (anchor, focus boundary) {
	switch {
	case s.current == nil:
		return boundary{}, boundary{}
	case s.backward:
		return s.current.end, s.current.start
	}
	return s.current.start, s.current.end
}

// Select puts the selection where the user did. With no anchor, nothing is selected.
func (w *Window) Select(anchor *tree.Node, anchorOffset int, focus *tree.Node, focusOffset int) {
	if anchor == nil || focus == nil {
		w.selection.current = nil
		return
	}
	from, to := boundary{anchor, min(anchorOffset, anchor.Length())}, boundary{focus, min(focusOffset, focus.Length())}
	// A range that the page holds stays the selection's for as long as it fits.
	if oldFrom, oldTo := w.selection.ends(); from != oldFrom || to != oldTo {
		w.selectBetween(from, to)
	}
}

func (w *Window) selectBetween(anchor, focus boundary) {
	if !w.Document.Encloses(anchor.node) || anchor.node.Top() != focus.node.Top() {
		return
	}
	if w.selection.backward = focus.compare(anchor) < 0; w.selection.backward {
		anchor, focus = focus, anchor
	}
	w.selection.current = w.newRange(anchor, focus)
}

func init() {
	definitions = append(definitions, (*Window).defineSelection, (*Window).defineSelectionChanges)
}

func (w *Window) defineSelection() {
	get := func() any {
		if w.selection.Object == nil {
			w.IDL.New("Selection", &w.selection)
		}
		return w.selection.Object
	}
	idl.For[*Window](w.IDL, "Window").Method("getSelection", func(*Window, idl.Args) any { return get() })
	w.nodes("Document", "ShadowRoot").Method("getSelection", func(n *tree.Node, _ idl.Args) any { return w.ofWindow(get, nil)(n.Owner) })
	d := idl.For[*selection](w.IDL, "Selection")
	for i, name := range []string{"anchor", "focus", "base", "extent"} {
		end := func(s *selection) boundary {
			anchor, focus := s.ends()
			return []boundary{anchor, focus}[i%2]
		}
		d.Get(name+"Node", func(s *selection) any { return end(s).node })
		d.Get(name+"Offset", func(s *selection) any { return end(s).offset })
	}
	byState := func(none, caret, forward, backward any) func(*selection) any {
		return func(s *selection) any {
			switch {
			case s.current == nil:
				return none
			case s.current.start == s.current.end:
				return caret
			case s.backward:
				return backward
			}
			return forward
		}
	}
	d.Get("isCollapsed", byState(true, true, false, false))
	d.Get("rangeCount", byState(0, 1, 1, 1))
	d.Get("type", byState("None", "Caret", "Range", "Range"))
	d.Get("direction", byState("none", "none", "forward", "backward"))
	d.Method("getRangeAt", func(s *selection, a idl.Args) any {
		if s.current == nil || a.Int(0) != 0 {
			w.IDL.Throw("IndexSizeError", a.String(0)+" is not a valid index.")
		}
		return s.current
	})
	d.Method("toString", func(s *selection, _ idl.Args) any {
		if s.current == nil {
			return ""
		}
		return s.current.text()
	})
	d.Method("containsNode", func(s *selection, a idl.Args) any {
		n, r := w.nodeArg(a, 0), s.current
		return r != nil && r.touches(n) && (a.Bool(1) || r.place(boundary{n, 0}) == 0 && r.place(boundary{n, n.Length()}) == 0)
	})
}

func (w *Window) defineSelectionChanges() {
	d := idl.For[*selection](w.IDL, "Selection")
	existing := func(s *selection) *span {
		if s.current == nil {
			w.IDL.Throw("InvalidStateError", "there is no selection.")
		}
		return s.current
	}
	for _, name := range []string{"removeAllRanges", "empty"} {
		d.Action(name, func(s *selection, _ idl.Args) { s.current = nil })
	}
	for _, name := range []string{"collapse", "setPosition"} {
		d.Action(name, func(s *selection, a idl.Args) {
			if goja.IsNull(a.At(0)) {
				s.current = nil
			} else {
				w.selectBetween(w.boundaryArgs(a, 0), w.boundaryArgs(a, 0))
			}
		})
	}
	d.Action("addRange", func(s *selection, a idl.Args) {
		if r := argument[*span](w, a, 0, "Range"); s.current == nil && w.Document.Encloses(r.start.node) {
			s.current, s.backward = r, false
		}
	})
	d.Action("removeRange", func(s *selection, a idl.Args) {
		if argument[*span](w, a, 0, "Range") == s.current {
			s.current = nil
		}
	})
	d.Action("collapseToStart", func(s *selection, _ idl.Args) { w.selectBetween(existing(s).start, existing(s).start) })
	d.Action("collapseToEnd", func(s *selection, _ idl.Args) { w.selectBetween(existing(s).end, existing(s).end) })
	d.Action("extend", func(s *selection, a idl.Args) {
		existing(s)
		anchor, _ := s.ends()
		w.selectBetween(anchor, w.boundaryArgs(a, 0))
	})
	d.Action("setBaseAndExtent", func(_ *selection, a idl.Args) { w.selectBetween(w.boundaryArgs(a, 0), w.boundaryArgs(a, 2)) })
	d.Action("selectAllChildren", func(_ *selection, a idl.Args) {
		n := w.nodeArg(a, 0)
		w.selectBetween(boundary{n, 0}, boundary{n, len(n.Children())})
	})
	d.Action("deleteFromDocument", func(s *selection, _ idl.Args) {
		if s.current != nil {
			s.current.contents(true)
		}
	})
}
