package dom

import (
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// Focused returns the element that has the focus, or nil.
func (w *Window) Focused() *tree.Node { return w.page.Focused }

// SetFocused moves the focus, and fires no event. element may be nil.
func (w *Window) SetFocused(element *tree.Node) {
	if element != nil && element.Type != tree.Element {
		element = nil
	}
	w.page.Focused = element
	w.Document.Wrote(":focus", "")
}

// SetHovered says which element the pointer is over. element may be nil.
func (w *Window) SetHovered(element *tree.Node) { w.page.Hovered = element }

func init() { definitions = append(definitions, (*Window).defineFocus) }

func (w *Window) defineFocus() {
	d := w.nodes("HTMLElement", "SVGElement", "MathMLElement")
	d.Action("focus", func(n *tree.Node, a idl.Args) {
		// Libraries test for an option by whether it is read.
		a.Field(0, "focusVisible")
		a.Field(0, "preventScroll")
		w.focus(n)
	})
	d.Action("blur", func(n *tree.Node, _ idl.Args) {
		if focused := w.page.Focused; focused != nil && focused.Retarget(n) == n {
			w.moveFocus(nil)
		}
	})
	d.Property("tabIndex", func(n *tree.Node) any {
		if index, valid := tree.ParseInteger(n.Attr("tabindex")); valid {
			return index
		}
		if tabStops[n.Local] || n.Is("summary") && reactsToClicks(n) || isEditingHost(n) {
			return 0
		}
		return -1
	}, func(n *tree.Node, value goja.Value) { setNumber(n, "tabindex", idl.Long(value)) })
	w.nodes("Document", "ShadowRoot").Get("activeElement", func(root *tree.Node) any {
		w.Document.Read(":focus", "")
		if focused := w.page.Focused; focused != nil && focused.Retarget(root).Top() == root {
			return focused.Retarget(root)
		}
		return root.Body()
	})
}

var tabStops = tree.Set(`a area button frame iframe input object select textarea`)

func isEditingHost(n *tree.Node) bool { return n.Editable() && !n.Parent.Editable() }

// seemsFocusable is as much as can be told without style sheets.
func seemsFocusable(n *tree.Node) bool {
	for at := n; at != nil; at = at.Outer() {
		closed := at.Is("dialog") && !at.HasAttr("open")
		if closed || at.HasAttr("hidden") || at.HasAttr("inert") || strings.Contains(strings.ReplaceAll(at.Attr("style"), " ", ""), "display:none") {
			return false
		}
	}
	if n.Disabled() || n.ControlType() == "hidden" {
		return false
	}
	_, indexed := tree.ParseInteger(n.Attr("tabindex"))
	return indexed || isLink(n) || tabStops[n.Tag()] && !n.Is("a") || n.Is("summary") || n.Is("dialog") || isEditingHost(n)
}

func (w *Window) focus(n *tree.Node) {
	if !n.Connected() || n.Owner != w.Document {
		return
	}
	target := n
	if n.Shadow != nil && n.Shadow.Root.DelegatesFocus && !n.Encloses(w.page.Focused) {
		target = n.Shadow.Search(seemsFocusable)
	} else if n.Is("label") && !n.HasAttr("tabindex") {
		target = n.Labelled()
	}
	if w.decide("focus", n, target != nil && seemsFocusable(target)) && target != nil {
		w.moveFocus(target)
	}
}

// moveFocus gives the focus to an element, or to none, unless a listener sends it elsewhere.
func (w *Window) moveFocus(to *tree.Node) {
	from := w.page.Focused
	if from == to {
		return
	}
	audible := w.decide("focusEvents", w.Document, true)
	if from != nil {
		w.SetFocused(nil)
		if edited := w.edited; edited == from {
			if w.edited = nil; from.Value() != w.unedited {
				w.fire(from, "change", bubbles)
			}
		}
		for _, eventType := range []string{"blur", "focusout", "DOMFocusOut"} {
			if w.page.Focused != nil {
				to = nil
			}
			if audible {
				w.fireFocus(from, eventType, to)
			}
		}
	}
	if to == nil || w.page.Focused != nil || !to.Connected() {
		return
	}
	w.SetFocused(to)
	for _, eventType := range []string{"focus", "focusin", "DOMFocusIn"} {
		if audible && w.page.Focused == to {
			w.fireFocus(to, eventType, from)
		}
	}
}

func (w *Window) fireFocus(target *tree.Node, eventType string, related *tree.Node) {
	w.Dispatch(w.Wrap(target), w.NewEvent("FocusEvent", eventType, map[string]any{
		"bubbles": eventType != "focus" && eventType != "blur", "composed": true, "view": w.Global, "relatedTarget": related,
	}))
}
