package dom

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() { definitions = append(definitions, (*Window).defineClick) }

func (w *Window) defineClick() {
	w.nodes("HTMLElement").Action("click", func(n *tree.Node, _ idl.Args) { w.click(n) })
}

func (w *Window) click(n *tree.Node) {
	if n.Disabled() && !n.Is("fieldset") {
		return
	}
	unlessBusy(n, "click", func() {
		fields := (bubbles | cancelable | composed).fields()
		fields["view"], fields["pointerId"] = w.Global, -1
		e := w.NewEvent("PointerEvent", "click", fields)
		e.trusted = false
		w.Dispatch(w.Wrap(n), e)
	})
}

func isLink(n *tree.Node) bool { return (n.Local == "a" || n.Is("area")) && n.HasAttr("href") }

// reactsToClicks reports whether a click on an element, or within it, has a default action.
func reactsToClicks(n *tree.Node) bool {
	switch n.Tag() {
	case "input":
		return n.IsCheckable() || n.IsSubmitButton() || n.ControlType() == "reset"
	case "button":
		return n.ControlType() != "button" && n.Form() != nil
	case "label":
		return true
	case "summary":
		return n.Parent.Is("details") && n.Parent.Child("summary") == n
	}
	return isLink(n)
}

// beginActivation does what comes before a click's listeners, and returns what comes after them, or nil.
func (w *Window) beginActivation(e *Event, outside bool) func() {
	if e.Type != "click" || len(e.path) == 0 || e.path[0].node == nil || !e.kind.Is(w.IDL.Interface("MouseEvent")) {
		return nil
	}
	origin, path := e.path[0].node, e.path
	if origin.IsCheckable() {
		return w.flip(origin, e, outside)
	}
	if !e.bubbles {
		path = path[:1]
	}
	return func() {
		at := slices.IndexFunc(path, func(at stop) bool { return at.node != nil && reactsToClicks(at.node) })
		if at < 0 || e.Canceled {
			return
		}
		if element := path[at].node; element.Is("summary") {
			element.Parent.ToggleAttr("open", !element.Parent.HasAttr("open"))
		} else if !outside {
			w.activate(element, origin)
		}
	}
}

// flip changes a checkbox or a radio button before the listeners, and changes it back if they cancel.
func (w *Window) flip(input *tree.Node, e *Event, outside bool) func() {
	control, isRadio := input.Control(), input.ControlType() == "radio"
	wasChecked, wasIndeterminate := input.Checked(), control.Indeterminate
	var chosen *tree.Node
	if isRadio {
		if group := input.RadioGroup(); slices.ContainsFunc(group, (*tree.Node).Checked) {
			chosen = group[slices.IndexFunc(group, (*tree.Node).Checked)]
		}
	} else {
		control.Indeterminate = false
	}
	input.SetChecked(isRadio || !wasChecked)
	return func() {
		switch {
		case e.Canceled && chosen != nil:
			chosen.SetChecked(true)
		case e.Canceled:
			control.Indeterminate = wasIndeterminate
			input.SetChecked(wasChecked)
		case !outside && input.Connected() && input.Checked() != wasChecked:
			w.fire(input, "input", bubbles|composed)
			w.fire(input, "change", bubbles)
		}
	}
}

var interactiveTags = tree.Set(`button details embed iframe label select textarea input`)

func (w *Window) activate(element, origin *tree.Node) {
	switch form := element.Form(); {
	case element.Is("label"):
		w.activateLabel(element, origin)
	case isLink(element):
		if address := w.parseURL(element, element.Attr("href")); address != nil && element.Owner == w.Document && w.hooks.Navigate != nil {
			w.hooks.Navigate(address.Href(false), element)
		}
	case form == nil || element.Disabled():
	case element.IsSubmitButton():
		w.requestSubmit(form, element)
	case element.ControlType() == "reset":
		w.reset(form)
	}
}

func (w *Window) activateLabel(label, origin *tree.Node) {
	control := label.Labelled()
	if control == nil || control.Encloses(origin) {
		return
	}
	for at := origin; at != label && at != nil; at = at.Outer() {
		if interactiveTags[at.Tag()] {
			return
		}
	}
	unlessBusy(label, "activate", func() {
		if seemsFocusable(control) && control.Connected() {
			w.moveFocus(control)
		}
		w.click(control)
	})
}
