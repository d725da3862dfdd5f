package dom

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() { definitions = append(definitions, (*Window).defineForms, (*Window).defineValidation) }

// controlList is a form's `elements`, which leaves out image buttons.
func controlList(form *tree.Node) *nodeList {
	return &nodeList{root: form, find: func() []*tree.Node {
		return slices.DeleteFunc(form.Controls(), func(n *tree.Node) bool { return n.ControlType() == "image" })
	}}
}

// namedControls returns nil, the one control of a name, or a list of several.
func (w *Window) namedControls(controls *nodeList, name string) any {
	named := &nodeList{root: controls.root, find: func() []*tree.Node {
		return slices.DeleteFunc(slices.Clone(controls.items()), func(n *tree.Node) bool { return !isNamed(n, name) })
	}}
	if len(named.items()) > 1 {
		return w.list("RadioNodeList", named)
	}
	return some(at(named.nodes, 0))
}

func (w *Window) formProperties(form *tree.Node) idl.Exotic {
	controls := controlList(form)
	exotic := controls.namedExotic()
	exotic.Override = true
	exotic.Named = func(name string) any {
		// Every member of the form is looked for here first, so a miss must be cheap and silent.
		probe := w.page.Probe
		w.page.Probe = nil
		present := slices.ContainsFunc(controls.items(), func(n *tree.Node) bool { return isNamed(n, name) })
		if w.page.Probe = probe; !present {
			return nil
		}
		return w.namedControls(controls, name)
	}
	return exotic
}

func (w *Window) defineForms() {
	d := w.nodes("HTMLFormElement")
	d.Iterable(false)
	d.Get("elements", part("elements", func(form *tree.Node) *goja.Object {
		controls := controlList(form)
		exotic := controls.namedExotic()
		exotic.Named = func(name string) any { return w.namedControls(controls, name) }
		return w.IDL.NewExotic("HTMLFormControlsCollection", controls, exotic)
	}))
	d.Get("length", func(form *tree.Node) any { return len(controlList(form).items()) })
	d.Action("reset", func(form *tree.Node, _ idl.Args) { w.reset(form) })
	d.Action("submit", func(form *tree.Node, _ idl.Args) { w.submit(form, nil) })
	d.Action("requestSubmit", func(form *tree.Node, a idl.Args) {
		submitter := w.optionalNode(a, 0)
		if submitter != nil && !submitter.IsSubmitButton() {
			w.IDL.TypeError("The specified element is not a submit button.")
		} else if submitter != nil && submitter.Form() != form {
			w.IDL.Throw("NotFoundError", "The specified element is not owned by this form element.")
		}
		w.requestSubmit(form, submitter)
	})
	address := func(attribute string) func(*tree.Node) any {
		return func(n *tree.Node) any {
			if value, _ := n.ReadAttr(attribute); tree.Trim(value) != "" {
				return w.absolute(n, value)
			}
			return n.Owner.Doc.URL
		}
	}
	d.Get("action", address("action"))
	w.nodes("HTMLInputElement", "HTMLButtonElement").Get("formAction", address("formaction"))

	idl.For[*nodeList](w.IDL, "HTMLFormControlsCollection").Method("namedItem", func(l *nodeList, a idl.Args) any { return w.namedControls(l, a.String(0)) })
	radio := func(l *nodeList, test func(*tree.Node) bool) *tree.Node {
		return at(l.items(), slices.IndexFunc(l.items(), func(n *tree.Node) bool { return n.ControlType() == "radio" && test(n) }))
	}
	idl.For[*nodeList](w.IDL, "RadioNodeList").Property("value", func(l *nodeList) any {
		if chosen := radio(l, (*tree.Node).Checked); chosen != nil {
			chosen.Read(tree.FieldChecked, "true")
			return chosen.ReadValue()
		}
		return ""
	}, func(l *nodeList, value goja.Value) {
		if chosen := radio(l, func(n *tree.Node) bool { return n.Value() == idl.String(value) }); chosen != nil {
			chosen.SetChecked(true)
		}
	})
	w.defineLabels()
}

func (w *Window) defineLabels() {
	formOf := func(n *tree.Node) any {
		if n == nil || !n.IsListed() {
			return nil
		}
		return n.Form()
	}
	w.nodes(listedInterfaces...).Get("form", formOf)
	w.nodes("HTMLLegendElement").Get("form", func(n *tree.Node) any { return formOf(n.Parent) })
	w.nodes("HTMLLabelElement").Get("form", func(n *tree.Node) any { return formOf(n.Labelled()) })
	w.nodes("HTMLLabelElement").Get("control", func(n *tree.Node) any { return n.Labelled() })
	w.nodes("HTMLFieldSetElement").Get("elements", w.descendants("elements", (*tree.Node).IsListed))
	w.nodes("HTMLButtonElement", "HTMLInputElement", "HTMLMeterElement", "HTMLOutputElement", "HTMLProgressElement", "HTMLSelectElement", "HTMLTextAreaElement").Get("labels", w.labels)
}

func (w *Window) labels(n *tree.Node) any {
	if !n.IsLabelable() {
		return nil
	}
	return w.list("NodeList", matching(n.Top(), func(label *tree.Node) bool { return label.Is("label") && label.Labelled() == n }))
}

var listedInterfaces = strings.Fields(`HTMLButtonElement HTMLFieldSetElement HTMLInputElement HTMLObjectElement HTMLOutputElement HTMLSelectElement HTMLTextAreaElement`)

func (w *Window) reset(form *tree.Node) {
	unlessBusy(form, "reset", func() {
		if w.fire(form, "reset", bubbles|cancelable) {
			w.resetControls(form)
		}
	})
}

func (w *Window) resetControls(form *tree.Node) {
	for _, control := range form.Controls() {
		if control.Reset(); control == w.edited {
			w.edited = nil
		}
		w.react(control, "formResetCallback")
		if initial := field[string](control, "default"); initial != "" {
			setField(control, "default", "")
			control.SetText(initial[1:])
		}
	}
	w.runReactions()
}

func (w *Window) requestSubmit(form, submitter *tree.Node) {
	if !form.Connected() {
		return
	}
	unlessBusy(form, "submit", func() {
		checks := !form.HasAttr("novalidate") && (submitter == nil || !submitter.HasAttr("formnovalidate"))
		if checks && !w.validate(form.Controls(), true) {
			return
		}
		fields := (bubbles | cancelable | composed).fields()
		fields["submitter"] = submitter
		if w.Dispatch(w.Wrap(form), w.NewEvent("SubmitEvent", "submit", fields)) {
			w.submit(form, submitter)
		}
	})
}

func (w *Window) submit(form, submitter *tree.Node) {
	if form.Connected() && !w.submitToDialog(form, submitter) && w.hooks.Submit != nil {
		w.hooks.Submit(form, submitter)
	}
}

// An Entry is a name and a value that a form sends.
type Entry struct {
	Name, Value string
	Control     *tree.Node
	// Object is the File or FormData that a custom element gives in place of a Value.
	Object *goja.Object
}

// FormEntries returns what a form would send. submitter may be nil.
func (w *Window) FormEntries(form, submitter *tree.Node) (entries []Entry) {
	for _, control := range form.Controls() {
		name, kind := control.Attr("name"), control.ControlType()
		switch {
		case control.Disabled() || kind == "fieldset" || kind == "output" || kind == "object" || kind == "button" || kind == "reset":
		case control.IsSubmitButton() && control != submitter, control.IsCheckable() && !control.Checked():
		case kind == "image":
			prefix := strings.TrimPrefix(name+".", ".")
			entries = append(entries, Entry{prefix + "x", "0", control, nil}, Entry{prefix + "y", "0", control, nil})
		case control.FormAssociated:
			entries = append(entries, customEntries(control)...)
		case name == "":
		case control.Is("select"):
			control.ReadValue()
			for _, option := range control.Options() {
				if option.Checked() && !option.Disabled() {
					entries = append(entries, Entry{name, option.Value(), control, nil})
				}
			}
		default:
			entries = append(entries, Entry{name, control.ReadValue(), control, nil})
		}
	}
	return entries
}

// validate fires `invalid` at each control that is. Reporting also focuses the first whose event is not cancelled.
func (w *Window) validate(controls []*tree.Node, report bool) bool {
	valid := true
	var first *tree.Node
	for _, control := range controls {
		if control.ReadValue(); control.Invalid() {
			if valid = false; w.fire(control, "invalid", cancelable) && first == nil {
				first = control
			}
		}
	}
	if report && first != nil {
		w.focus(first)
	}
	return valid
}

// A validity is the state of a ValidityState.
type validity struct {
	idl.Bound
	control *tree.Node
}

func (w *Window) validityOf(control *tree.Node) any {
	return part("validity", func(n *tree.Node) *goja.Object { return w.IDL.New("ValidityState", &validity{control: n}) })(control)
}

func (w *Window) defineValidation() {
	d := w.nodes(listedInterfaces...)
	for name, report := range map[string]bool{"checkValidity": false, "reportValidity": true} {
		d.Method(name, func(n *tree.Node, _ idl.Args) any { return w.validate([]*tree.Node{n}, report) })
		w.nodes("HTMLFormElement").Method(name, func(form *tree.Node, _ idl.Args) any { return w.validate(form.Controls(), report) })
	}
	d.Get("willValidate", func(n *tree.Node) any { return n.WillValidate() })
	d.Action("setCustomValidity", func(n *tree.Node, a idl.Args) { n.Control().CustomError = a.String(0) })
	d.Get("validationMessage", func(n *tree.Node) any {
		if !n.Invalid() {
			return ""
		}
		if n.Control().CustomError == "" {
			w.IDL.Unsupported("the browser's own validationMessage")
		}
		return n.Control().CustomError
	})
	d.Get("validity", w.validityOf)
	state := idl.For[*validity](w.IDL, "ValidityState")
	for _, flag := range w.IDL.Interface("ValidityState").Signatures() {
		state.Get(flag.Name, func(v *validity) any {
			v.control.ReadValue()
			if flag.Name == "valid" {
				return len(v.control.Faults()) == 0
			}
			return slices.Contains(v.control.Faults(), flag.Name)
		})
	}
}
