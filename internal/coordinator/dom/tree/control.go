package tree

import (
	"strconv"
	"strings"
)

// Control is the state of a form control that its attributes do not hold.
type Control struct {
	value string
	// dirtyValue and dirtyChecked say that the state no longer follows the attribute.
	dirtyValue, dirtyChecked bool
	// checked is also an option's selectedness.
	checked bool
	// ByUser says that the value was last changed by typing.
	ByUser        bool
	Indeterminate bool
	CustomError   string
	// Faults are the ValidityState flags that a custom element has set.
	Faults []string
	// Start and End bound the selected text, in UTF-16 units.
	Start, End int
	Direction  string
}

// Control returns the node's state as a control.
func (n *Node) Control() *Control {
	if n.control == nil {
		n.control = &Control{Direction: "forward"}
	}
	return n.control
}

var inputTypes = Set(`hidden text search tel url email password date month week time datetime-local number range color
	checkbox radio file submit image reset button`)

func inputType(attribute string) string {
	if kind := Lower(attribute); inputTypes[kind] {
		return kind
	}
	return "text"
}

// ControlType returns a control's `type`.
func (n *Node) ControlType() string {
	switch tag := n.Tag(); tag {
	case "input":
		return inputType(n.Attr("type"))
	case "button":
		if kind := Lower(n.Attr("type")); kind == "reset" || kind == "button" {
			return kind
		}
		return "submit"
	case "select":
		if n.HasAttr("multiple") {
			return "select-multiple"
		}
		return "select-one"
	default:
		return tag
	}
}

// IsCheckable reports whether n is a checkbox or a radio button.
func (n *Node) IsCheckable() bool {
	return n.Is("input") && (n.ControlType() == "checkbox" || n.ControlType() == "radio")
}

// valueInAttribute lists the types of input whose value is just their attribute.
var valueInAttribute = Set(`hidden submit image reset button checkbox radio`)

// Value returns the value of an input, textarea, select or option.
func (n *Node) Value() string {
	switch n.Local {
	case "select":
		if at := n.SelectedIndex(); at >= 0 {
			return n.Options()[at].Value()
		}
		return ""
	case "option":
		if value, present := n.Lookup("value"); present {
			return value
		}
		return Collapse(n.Text())
	case "textarea":
		if n.Control().dirtyValue {
			return n.control.value
		}
		return normalizeNewlines(n.ChildText())
	}
	kind := n.ControlType()
	switch {
	case n.IsCheckable() && !n.HasAttr("value"):
		return "on"
	case n.Local != "input" || valueInAttribute[kind]:
		return n.Attr("value")
	case n.Control().dirtyValue || kind == "file":
		return n.control.value
	}
	return n.sanitize(n.Attr("value"))
}

// ReadValue is Value on behalf of a script.
func (n *Node) ReadValue() string {
	value := n.Value()
	switch {
	case !n.Probed():
	case n.Local == "select":
		n.Read(FieldSelected, value)
		if at := n.SelectedIndex(); at >= 0 {
			n.Options()[at].ReadValue()
		}
	case n.Control().dirtyValue:
		n.Read(FieldValue, value)
	case n.Local == "textarea" || n.Local == "option" && !n.HasAttr("value"):
		n.ReadContent(false)
	default:
		n.Read("value", value)
	}
	return value
}

func normalizeNewlines(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// SetValue sets the value of an input or a textarea. A new value puts the caret at its end.
func (n *Node) SetValue(value string) {
	switch {
	case n.Local == "textarea":
		value = normalizeNewlines(value)
	case valueInAttribute[n.ControlType()]:
		n.SetAttr("value", value)
		return
	default:
		value = n.sanitize(value)
	}
	control := n.Control()
	if value != n.Value() {
		control.Start, control.End, control.Direction = Units(value), Units(value), "forward"
	}
	control.value, control.dirtyValue, control.ByUser = value, true, false
	n.Wrote(FieldValue, value)
}

// Checked returns whether an input is checked, or an option selected.
func (n *Node) Checked() bool { return n.control != nil && n.control.checked }

// SetChecked checks or unchecks an input.
func (n *Node) SetChecked(checked bool) {
	n.Control().dirtyChecked = true
	n.check(checked)
}

func (n *Node) check(checked bool) {
	n.Control().checked = checked
	n.Page().Version++
	n.Wrote(FieldChecked, strconv.FormatBool(checked))
	n.uncheckGroup()
}

// RadioGroup returns the radio buttons that exclude one another with n, and n.
func (n *Node) RadioGroup() []*Node {
	name, form := n.Attr("name"), n.Form()
	if name == "" || n.Parent == nil {
		return []*Node{n}
	}
	return n.Top().Filter(func(other *Node) bool {
		return other.Is("input") && other.Attr("name") == name && other.ControlType() == "radio" && other.Form() == form
	})
}

func (n *Node) uncheckGroup() {
	// Chromium keeps no groups among detached buttons that have no form.
	if !n.Checked() || n.ControlType() != "radio" || !n.connected && n.Form() == nil {
		return
	}
	for _, other := range n.RadioGroup() {
		if other != n && other.Checked() {
			other.check(false)
		}
	}
}

func (n *Node) controlAttrChanged(name string, old *string, present bool) {
	switch n.Tag() {
	case "input":
		switch name {
		case "checked":
			if !n.Control().dirtyChecked {
				n.check(present)
			}
		case "type":
			n.typeChanged(inputType(orEmpty(old)))
		case "name":
			n.uncheckGroup()
		case "value":
			if !n.Control().dirtyValue {
				n.Wrote(FieldValue, n.Attr("value"))
			}
		case "min", "max", "step":
			if n.Control().dirtyValue && n.ControlType() == "range" {
				n.control.value = n.sanitize(n.control.value)
			}
		}
	case "option":
		if name == "selected" && !n.Control().dirtyChecked && present != (old != nil) && present != n.Checked() {
			n.selectOption(present)
		}
	case "select":
		if name == "multiple" && present != (old != nil) || name == "size" {
			n.resetSelection(nil)
		}
	}
}

func (n *Node) typeChanged(from string) {
	to, control := n.ControlType(), n.Control()
	switch {
	case from == to:
		return
	case !control.dirtyValue:
	case valueInAttribute[to]:
		control.dirtyValue = false
		if control.value != "" {
			n.SetAttr("value", control.value)
		}
	case to == "file" || from == "file":
		control.value, control.dirtyValue = "", false
	default:
		control.value = n.sanitize(control.value)
	}
	n.uncheckGroup()
}

func (n *Node) copyControl(from *Node) {
	if state := from.control; state != nil {
		control := n.Control()
		control.value, control.dirtyValue, control.Indeterminate = state.value, state.dirtyValue, state.Indeterminate
		control.checked, control.dirtyChecked = state.checked, state.dirtyChecked
	}
}

// Reset puts a control back as its attributes say.
func (n *Node) Reset() {
	switch n.Tag() {
	case "input", "textarea":
		control, before := n.Control(), n.Value()
		control.value, control.dirtyValue, control.dirtyChecked, control.ByUser = "", false, false, false
		if value := n.Value(); value != before {
			control.Start, control.End = Units(value), Units(value)
		}
		n.Wrote(FieldValue, n.Value())
		n.check(n.HasAttr("checked"))
	case "select":
		for _, option := range n.Options() {
			option.Control().checked, option.control.dirtyChecked = option.HasAttr("selected"), false
		}
		n.resetSelection(nil)
	}
}
