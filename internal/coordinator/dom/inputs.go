package dom

import (
	"math"
	"strconv"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// Control is what a user has done to a form control. What is nil has not changed.
type Control struct {
	Value   *string `json:"value,omitempty"`
	Checked *bool   `json:"checked,omitempty"`
	// Selected has the places of a select's chosen options.
	Selected []int `json:"selected,omitempty"`
	// Selection has the start and end of the selected text.
	Selection *[2]int `json:"selection,omitempty"`
}

// SetControl puts a control as the user left it, and fires no event.
func (w *Window) SetControl(n *tree.Node, state Control) {
	if state.Value != nil && *state.Value != n.Value() && !n.Is("select") {
		if w.edited != n {
			w.edited, w.unedited = n, n.Value()
		}
		n.SetValue(*state.Value)
		n.Control().ByUser = true
	}
	if state.Checked != nil && *state.Checked != n.Checked() {
		n.SetChecked(*state.Checked)
	}
	if state.Selected != nil {
		n.SelectOnly(state.Selected...)
	}
	if state.Selection != nil {
		n.Control().Start, n.Control().End = state.Selection[0], state.Selection[1]
	}
}

func init() {
	definitions = append(definitions, (*Window).defineInputs, (*Window).defineNumericInputs, (*Window).defineTextSelection)
}

func readChildText(n *tree.Node) any {
	n.ReadContent(false)
	return n.ChildText()
}

func setText(n *tree.Node, value goja.Value) { n.SetText(idl.String(value)) }

func (w *Window) defineInputs() {
	w.nodes("HTMLInputElement", "HTMLTextAreaElement").Property("value", func(n *tree.Node) any { return n.ReadValue() }, func(n *tree.Node, value goja.Value) {
		text := idl.StringOrEmpty(value)
		if n.ControlType() == "file" && text != "" {
			w.IDL.Throw("InvalidStateError", "This input element accepts a filename, which may only be programmatically set to the empty string.")
		}
		if n.SetValue(text); w.edited == n {
			w.unedited = n.Value() // what a script sets is not a change to report
		}
	})
	w.nodes("HTMLInputElement", "HTMLButtonElement", "HTMLSelectElement", "HTMLTextAreaElement", "HTMLFieldSetElement", "HTMLOutputElement").Get("type", func(n *tree.Node) any {
		n.ReadAttr("type")
		return n.ControlType()
	})
	input := w.nodes("HTMLInputElement")
	input.Property("checked", func(n *tree.Node) any {
		n.Read(tree.FieldChecked, strconv.FormatBool(n.Checked()))
		return n.Checked()
	}, func(n *tree.Node, value goja.Value) { n.SetChecked(value.ToBoolean()) })
	input.Property("indeterminate", func(n *tree.Node) any { return n.Control().Indeterminate },
		func(n *tree.Node, value goja.Value) { n.Control().Indeterminate = value.ToBoolean() })
	input.Get("list", func(n *tree.Node) any {
		if list := n.Top().ByID(n.Attr("list")); list.Is("datalist") {
			return list
		}
		return nil
	})
	area := w.nodes("HTMLTextAreaElement")
	area.Property("defaultValue", readChildText, setText)
	area.Get("textLength", func(n *tree.Node) any { return tree.Units(n.ReadValue()) })

	output := w.nodes("HTMLOutputElement")
	initial := func(n *tree.Node) any { return or(field[string](n, "default"), "="+n.Text())[1:] }
	output.Property("value", readText, func(n *tree.Node, value goja.Value) {
		setField(n, "default", "="+initial(n).(string))
		setText(n, value)
	})
	output.Property("defaultValue", initial, func(n *tree.Node, value goja.Value) {
		if field[string](n, "default") == "" {
			setText(n, value)
		} else {
			setField(n, "default", "="+idl.String(value))
		}
	})
}

var dateTypes = tree.Set(`date month week time`)

func (w *Window) defineNumericInputs() {
	d := w.nodes("HTMLInputElement")
	d.Property("valueAsNumber", func(n *tree.Node) any { return n.ToNumber(n.ReadValue()) }, func(n *tree.Node, value goja.Value) {
		if !n.IsNumeric() {
			w.IDL.Throw("InvalidStateError", "This input element does not support Number values.")
		}
		n.SetValue(n.FromNumber(value.ToFloat()))
	})
	dateConstructor := w.vm.Get("Date")
	// A month's number counts months, so its date goes by way of a day's.
	day := func() *tree.Node {
		input := w.Document.NewHTML("input")
		input.SetAttr("type", "date")
		return input
	}
	d.Property("valueAsDate", func(n *tree.Node) any {
		time := n.ToNumber(n.ReadValue())
		if n.ControlType() == "month" {
			time = day().ToNumber(n.Value() + "-01")
		}
		if !dateTypes[n.ControlType()] || math.IsNaN(time) {
			return nil
		}
		date, err := w.vm.New(dateConstructor, w.vm.ToValue(time))
		idl.Must(err)
		return date
	}, func(n *tree.Node, value goja.Value) {
		switch {
		case !dateTypes[n.ControlType()]:
			w.IDL.Throw("InvalidStateError", "This input element does not support Date values.")
		case idl.IsNullish(value):
			n.SetValue("")
		case n.ControlType() == "month":
			n.SetValue(tree.Substring(day().FromNumber(value.ToFloat()), 0, len("2006-01")))
		default:
			n.SetValue(n.FromNumber(value.ToFloat()))
		}
	})
	for name, direction := range map[string]int{"stepUp": 1, "stepDown": -1} {
		d.Action(name, func(n *tree.Node, a idl.Args) {
			if a.Has(0) {
				w.step(n, direction*a.Int(0))
			} else {
				w.step(n, direction)
			}
		})
	}
}

func (w *Window) step(n *tree.Node, count int) {
	limits := n.Limits()
	if !n.IsNumeric() || math.IsNaN(limits.Step) {
		w.IDL.Throw("InvalidStateError", "This form element is not steppable.")
	}
	const slack = 1e-7
	current := n.ToNumber(n.ReadValue())
	stepsTo := func(number float64) float64 { return (number - limits.Base) / limits.Step }
	steps := math.Floor(stepsTo(tree.Or(current, 0))+slack) + float64(count)
	if count < 0 {
		steps = math.Ceil(stepsTo(tree.Or(current, 0))-slack) + float64(count)
	}
	steps = max(steps, tree.Or(math.Ceil(stepsTo(limits.Min)-slack), steps))
	steps = min(steps, tree.Or(math.Floor(stepsTo(limits.Max)+slack), steps))
	if next := limits.Base + steps*limits.Step; math.IsNaN(current) || (next-current)*float64(count) > 0 {
		n.SetValue(n.FromNumber(next))
	}
}

func hasSelection(n *tree.Node) bool { return n.IsTextual() && n.ControlType() != "email" }

func (w *Window) selectText(n *tree.Node, start, end int, direction string) {
	if !hasSelection(n) {
		w.IDL.Throw("InvalidStateError", "The input element's type ('"+n.ControlType()+"') does not support selection.")
	}
	control := n.Control()
	control.End = min(end, tree.Units(n.Value()))
	control.Start, control.Direction = min(start, control.End), "forward"
	if direction == "backward" {
		control.Direction = direction
	}
}

func (w *Window) defineTextSelection() {
	d := w.nodes("HTMLInputElement", "HTMLTextAreaElement")
	property := func(name string, get func(*tree.Control) any, set func(*tree.Node, *tree.Control, idl.Args)) {
		d.Property(name, func(n *tree.Node) any {
			if !hasSelection(n) {
				return nil
			}
			w.selectText(n, n.Control().Start, n.Control().End, n.Control().Direction) // the text may have shrunk
			return get(n.Control())
		}, func(n *tree.Node, value goja.Value) { set(n, n.Control(), idl.Args{Values: []goja.Value{value}}) })
	}
	property("selectionStart", func(c *tree.Control) any { return c.Start }, func(n *tree.Node, c *tree.Control, a idl.Args) {
		w.selectText(n, a.Unsigned(0), max(c.End, a.Unsigned(0)), c.Direction)
	})
	property("selectionEnd", func(c *tree.Control) any { return c.End }, func(n *tree.Node, c *tree.Control, a idl.Args) {
		w.selectText(n, c.Start, a.Unsigned(0), c.Direction)
	})
	property("selectionDirection", func(c *tree.Control) any { return c.Direction }, func(n *tree.Node, c *tree.Control, a idl.Args) {
		w.selectText(n, c.Start, c.End, a.String(0))
	})
	d.Action("setSelectionRange", func(n *tree.Node, a idl.Args) { w.selectText(n, a.Unsigned(0), a.Unsigned(1), a.String(2)) })
	d.Action("select", func(n *tree.Node, _ idl.Args) {
		if hasSelection(n) {
			w.selectText(n, 0, math.MaxInt, "")
		}
		w.focus(n)
	})
	d.Action("setRangeText", w.setRangeText)
}

func (w *Window) setRangeText(n *tree.Node, a idl.Args) {
	was := *n.Control()
	start, end, text := was.Start, was.End, a.String(0)
	if a.Has(1) {
		start, end = a.Unsigned(1), a.Unsigned(2)
	}
	if start > end {
		w.IDL.Throw("IndexSizeError", "The provided start value ("+strconv.Itoa(start)+") is larger than the provided end value ("+strconv.Itoa(end)+").")
	}
	w.selectText(n, start, end, "")
	start, end = n.Control().Start, n.Control().End
	before, _ := tree.Cut(n.ReadValue(), start)
	_, after := tree.Cut(n.Value(), end)
	n.SetValue(before + text + after)
	newEnd := start + tree.Units(text)
	shift := func(offset, ifInside int) int {
		if offset > end {
			return offset + newEnd - end
		} else if offset > start {
			return ifInside
		}
		return offset
	}
	bounds, named := map[string][2]int{"select": {start, newEnd}, "start": {start, start}, "end": {newEnd, newEnd}}[a.String(3)]
	if !named {
		bounds = [2]int{shift(was.Start, start), shift(was.End, newEnd)}
	}
	w.selectText(n, bounds[0], bounds[1], "")
}
