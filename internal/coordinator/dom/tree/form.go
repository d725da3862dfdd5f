package tree

var (
	listedTags    = Set(`button fieldset input object output select textarea`)
	disablingTags = Set(`button fieldset input select textarea`)
	labelableTags = Set(`button input meter output progress select textarea`)
)

// Form returns the form that a control belongs to.
func (n *Node) Form() *Node {
	if id, present := n.Lookup("form"); present && n.connected {
		if form := n.Top().ByID(id); form.Is("form") {
			return form
		}
		return nil
	}
	if n.parsedForm != nil && n.parsedForm.Top() == n.Top() {
		return n.parsedForm
	}
	return n.Parent.Closest("form")
}

// Associate ties a control to the form that the parser had open, which in a table is not its ancestor.
func (n *Node) Associate(form *Node) {
	if n.IsListed() {
		n.parsedForm = form
	}
}

// IsListed reports whether n is an element that a form lists.
func (n *Node) IsListed() bool { return listedTags[n.Tag()] || n.isCustomControl() }

func (n *Node) isCustomControl() bool { return n != nil && n.FormAssociated }

// Controls returns a form's controls.
func (n *Node) Controls() []*Node {
	return n.Top().Filter(func(element *Node) bool { return element.IsListed() && element.Form() == n })
}

// CanDisable reports whether n matches either :disabled or :enabled.
func (n *Node) CanDisable() bool {
	return disablingTags[n.Tag()] || n.Is("option") || n.Is("optgroup") || n.isCustomControl()
}

// Disabled reports whether n matches :disabled.
func (n *Node) Disabled() bool {
	switch {
	case !n.CanDisable():
		return false
	case n.HasAttr("disabled"):
		return true
	case !disablingTags[n.Local] && !n.FormAssociated:
		return n.Local == "option" && n.Parent.Is("optgroup") && n.Parent.HasAttr("disabled")
	}
	for at := n; at.Parent != nil; at = at.Parent {
		if at.Parent.Is("fieldset") && at.Parent.HasAttr("disabled") && at != at.Parent.Child("legend") {
			return true
		}
	}
	return false
}

// IsLabelable reports whether a label can be for n.
func (n *Node) IsLabelable() bool {
	return labelableTags[n.Tag()] && n.ControlType() != "hidden" || n.isCustomControl()
}

// Labelled returns the control that a label is for.
func (n *Node) Labelled() *Node {
	id, present := n.Lookup("for")
	if !present {
		return n.Search((*Node).IsLabelable)
	}
	if target := n.Top().ByID(id); target.IsLabelable() {
		return target
	}
	return nil
}

// IsSubmitButton reports whether a click on n submits its form.
func (n *Node) IsSubmitButton() bool {
	return (n.Is("button") || n.Is("input")) && (n.ControlType() == "submit" || n.ControlType() == "image")
}

// Editable reports whether the user can edit n's content in place.
func (n *Node) Editable() bool {
	for ; n != nil; n = n.Parent {
		if value, present := n.Lookup("contenteditable"); present && n.IsHTML() {
			switch Lower(value) {
			case "", "true", "plaintext-only":
				return true
			case "false":
				return false
			}
		}
	}
	return false
}
