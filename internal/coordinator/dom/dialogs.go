package dom

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// Dialogs and popovers. Their `close` and `toggle` events come in later tasks, and so from the log.

func init() { definitions = append(definitions, (*Window).defineDialogs, (*Window).definePopovers) }

// announceToggle fires beforetoggle, which can stop an element from opening.
func (w *Window) announceToggle(n *tree.Node, opening bool) bool {
	states := map[bool]string{true: "open", false: "closed"}
	fields := map[string]any{"cancelable": opening, "oldState": states[!opening], "newState": states[opening]}
	return w.Dispatch(w.Wrap(n), w.NewEvent("ToggleEvent", "beforetoggle", fields))
}

// keepOneOpen closes the other <details> of the same name, if this one has just been opened, and otherwise this one.
func keepOneOpen(details *tree.Node, isOpened bool) {
	name := details.Attr("name")
	if name == "" || !details.HasAttr("open") {
		return
	}
	root := details
	for root.Parent != nil {
		root = root.Parent
	}
	other := root.Search(func(n *tree.Node) bool {
		return n != details && n.Is("details") && n.Attr("name") == name && n.HasAttr("open")
	})
	if other != nil && isOpened {
		other.ToggleAttr("open", false)
	} else if other != nil {
		details.ToggleAttr("open", false)
	}
}

func (w *Window) defineDialogs() {
	d := w.nodes("HTMLDialogElement")
	d.Property("returnValue", func(n *tree.Node) any { return field[string](n, "returnValue") },
		func(n *tree.Node, value goja.Value) { setField(n, "returnValue", idl.String(value)) })
	d.Action("show", func(n *tree.Node, _ idl.Args) { w.showDialog(n, "") })
	d.Action("showModal", func(n *tree.Node, _ idl.Args) {
		if !n.Connected() {
			w.IDL.Throw("InvalidStateError", "The element is not in a Document.")
		}
		w.showDialog(n, "modal")
	})
	result := func(a idl.Args) *string {
		if !a.Has(0) {
			return nil
		}
		return new(a.String(0))
	}
	d.Action("close", func(n *tree.Node, a idl.Args) { w.closeDialog(n, result(a)) })
	d.Action("requestClose", func(n *tree.Node, a idl.Args) {
		if n.HasAttr("open") && w.fire(n, "cancel", cancelable) {
			w.closeDialog(n, result(a))
		}
	})
}

func (w *Window) showDialog(n *tree.Node, as string) {
	if n.HasAttr("open") && extrasOf(n).shownAs != as {
		w.IDL.Throw("InvalidStateError", "The dialog is already open in another mode.")
	}
	if n.HasAttr("open") || !w.announceToggle(n, true) {
		return
	}
	n.SetAttr("open", "")
	extend(n).shownAs = as
	setField(n, "opener", w.page.Focused)
	for _, target := range []*tree.Node{n.Search(wantsFocus), n.Search(seemsFocusable), n} {
		if target != nil && n.Connected() {
			w.moveFocus(target)
			return
		}
	}
}

func wantsFocus(n *tree.Node) bool { return n.HasAttr("autofocus") && seemsFocusable(n) }

func (w *Window) closeDialog(n *tree.Node, result *string) {
	if !n.HasAttr("open") {
		return
	}
	w.announceToggle(n, false)
	n.RemoveAttr("open")
	if result != nil {
		setField(n, "returnValue", *result)
	}
	w.leaveTopLayer(n)
}

// leaveTopLayer gives the focus back to the element that had it before.
func (w *Window) leaveTopLayer(n *tree.Node) {
	wasModal := extrasOf(n).shownAs == "modal"
	extend(n).shownAs = ""
	if opener := field[*tree.Node](n, "opener"); opener != nil && opener.Connected() && (wasModal || n.Encloses(w.page.Focused)) {
		w.moveFocus(opener)
	}
}

// submitToDialog closes the dialog of a form whose method says so, and reports whether it does.
func (w *Window) submitToDialog(form, submitter *tree.Node) bool {
	method := form.Attr("method")
	var result *string
	if submitter != nil {
		method, result = or(submitter.Attr("formmethod"), method), new(submitter.Value())
	}
	if tree.Lower(method) != "dialog" {
		return false
	}
	if dialog := form.Closest("dialog"); dialog != nil {
		w.closeDialog(dialog, result)
	}
	return true
}

func isShowing(popover *tree.Node) bool { return extrasOf(popover).shownAs == "popover-open" }

func (w *Window) definePopovers() {
	d := w.nodes("HTMLElement")
	d.Action("showPopover", func(n *tree.Node, _ idl.Args) { w.setPopover(n, true) })
	d.Action("hidePopover", func(n *tree.Node, _ idl.Args) { w.setPopover(n, false) })
	d.Method("togglePopover", func(n *tree.Node, a idl.Args) any {
		show := !isShowing(n)
		if _, isOptions := a.At(0).(*goja.Object); a.Has(0) && !isOptions || a.Field(0, "force") != nil {
			show = a.Flag(0, "force") || !isOptions && a.Bool(0)
		}
		w.setPopover(n, show)
		return isShowing(n)
	})
}

func (w *Window) setPopover(n *tree.Node, show bool) {
	isAuto := func(popover *tree.Node) bool { return tree.Lower(or(popover.Attr("popover"), "auto")) == "auto" }
	switch {
	case !n.HasAttr("popover"):
		w.IDL.Throw("NotSupportedError", "Not supported on elements that are not popovers.")
	case show == isShowing(n):
	case !n.Connected():
		w.IDL.Throw("InvalidStateError", "Invalid on disconnected popover elements.")
	case !w.announceToggle(n, show):
	case !show:
		w.leaveTopLayer(n)
	default:
		for _, other := range w.Document.Filter(isShowing) {
			if isAuto(n) && isAuto(other) && !other.Contains(n) {
				w.setPopover(other, false)
			}
		}
		extend(n).shownAs = "popover-open"
		setField(n, "opener", w.page.Focused)
		if target := n.Search(wantsFocus); target != nil {
			w.moveFocus(target)
		}
	}
}
