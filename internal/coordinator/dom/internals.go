package dom

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// internals is the state of an ElementInternals, through which a custom element acts as a form control.
type internals struct {
	idl.Bound
	element *tree.Node
	// value is what the element gives its form: a string, a File, a FormData, or nil.
	value  goja.Value
	states *goja.Object
	aria   map[string]goja.Value
}

func internalsOf(n *tree.Node) *internals { return field[*internals](n, "internals") }

func init() { definitions = append(definitions, (*Window).defineInternals) }

func (w *Window) attachInternals(n *tree.Node, _ idl.Args) any {
	switch {
	case w.custom.byName[n.Tag()] == nil:
		w.IDL.Throw("NotSupportedError", "Unable to attach ElementInternals to non-custom elements.")
	case internalsOf(n) != nil:
		w.IDL.Throw("NotSupportedError", "ElementInternals for the specified element was already attached.")
	}
	added := &internals{element: n, aria: map[string]goja.Value{}}
	setField(n, "internals", added)
	return w.IDL.New("ElementInternals", added)
}

func (w *Window) defineInternals() {
	w.nodes("HTMLElement").Method("attachInternals", w.attachInternals)
	d := idl.For[*internals](w.IDL, "ElementInternals")
	control := func(i *internals) *tree.Node {
		if !i.element.FormAssociated {
			w.IDL.Throw("NotSupportedError", "The target element is not a form-associated custom element.")
		}
		return i.element
	}
	d.Get("shadowRoot", func(i *internals) any { return i.element.Shadow })
	d.Get("form", func(i *internals) any { return control(i).Form() })
	d.Get("labels", func(i *internals) any { return w.labels(control(i)) })
	d.Get("willValidate", func(i *internals) any { return control(i).WillValidate() })
	d.Get("validity", func(i *internals) any { return w.validityOf(control(i)) })
	d.Get("validationMessage", func(i *internals) any { return control(i).Control().CustomError })
	for name, report := range map[string]bool{"checkValidity": false, "reportValidity": true} {
		d.Method(name, func(i *internals, _ idl.Args) any { return w.validate([]*tree.Node{control(i)}, report) })
	}
	d.Action("setValidity", func(i *internals, a idl.Args) { w.setValidity(control(i), a) })
	d.Action("setFormValue", func(i *internals, a idl.Args) {
		if i.value = a.At(0); idl.IsNullish(i.value) {
			i.value = nil
		}
		control(i).Wrote(tree.FieldValue, idl.Nullable(i.value))
	})
	d.Get("states", func(i *internals) any {
		if i.states == nil {
			var err error
			i.states, err = w.vm.New(w.Global.Get("Set"))
			idl.Must(err)
		}
		return i.states
	})
	for _, member := range w.IDL.Interface("ElementInternals").Signatures() {
		if name := member.Name; name == "role" || strings.HasPrefix(name, "aria") {
			d.Property(name, func(i *internals) any { return i.aria[name] }, func(i *internals, value goja.Value) { w.setARIA(i, name, value) })
		}
	}
}

func (w *Window) setARIA(i *internals, name string, value goja.Value) {
	switch {
	case idl.IsNullish(value):
		delete(i.aria, name)
	case strings.Contains(name, "Element"):
		i.aria[name] = value
	default:
		i.aria[name] = w.vm.ToValue(idl.String(value))
	}
}

func (w *Window) setValidity(control *tree.Node, a idl.Args) {
	var faults []string
	for _, flag := range w.IDL.Interface("ValidityState").Signatures() {
		if flag.Name != "valid" && a.Flag(0, flag.Name) {
			faults = append(faults, flag.Name)
		}
	}
	message := ""
	if len(faults) > 0 {
		if message = idl.Nullable(a.At(1)); goja.IsUndefined(a.At(1)) || message == "" {
			w.IDL.TypeError("The second argument should not be empty if one or more flags in the first argument are true.")
		}
	}
	control.Control().Faults, control.Control().CustomError = faults, message
}

// hasCustomState answers the selector :state().
func (w *Window) hasCustomState(n *tree.Node, state string) bool {
	i := internalsOf(n)
	return i != nil && i.states != nil && w.realm.Invoke(i.states.Get("has"), i.states, w.vm.ToValue(state)).ToBoolean()
}

// customEntries returns what a custom element gives its form.
func customEntries(control *tree.Node) []Entry {
	i := internalsOf(control)
	if i == nil || i.value == nil {
		return nil
	}
	entry := Entry{Name: control.Attr("name"), Control: control}
	if entry.Object, _ = i.value.(*goja.Object); entry.Object == nil {
		entry.Value = idl.String(i.value)
		control.Read(tree.FieldValue, entry.Value)
	}
	return slices.DeleteFunc([]Entry{entry}, func(e Entry) bool { return e.Name == "" && e.Object == nil })
}

// tellOfForm tells a custom element if it has another form than before, or has been disabled or enabled.
func (w *Window) tellOfForm(n *tree.Node) {
	if !n.FormAssociated {
		return
	}
	if disabled := n.Disabled(); disabled != field[bool](n, "disabled") {
		setField(n, "disabled", disabled)
		w.react(n, "formDisabledCallback", disabled)
	}
	if form := n.Form(); form != field[*tree.Node](n, "form") {
		setField(n, "form", form)
		w.react(n, "formAssociatedCallback", form)
	}
}
