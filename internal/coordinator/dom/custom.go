package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A definition is what customElements.define was given.
type definition struct {
	name, tag   string
	constructor *goja.Object
	callbacks   map[string]goja.Value
	observed    []string
	// formAssociated says that its elements act as form controls.
	formAssociated bool
	// upgrading is the stack of elements for which the constructor is running.
	upgrading []*tree.Node
}

type customRegistry struct {
	idl.Bound
	byName  map[string]*definition
	waiting map[string]*promised
	// queue has the elements whose reactions are due when the running member returns.
	queue     []*tree.Node
	reactions map[*tree.Node][]func()
}

type promised struct {
	promise *goja.Promise
	resolve func(any) error
}

func (w *Window) customElements() any {
	if w.custom.Object == nil {
		w.custom.byName, w.custom.waiting, w.custom.reactions = map[string]*definition{}, map[string]*promised{}, map[*tree.Node][]func(){}
		w.IDL.New("CustomElementRegistry", &w.custom)
	}
	return w.custom.Object
}

func (r *customRegistry) byConstructor(constructor goja.Value) *definition {
	for _, d := range r.byName {
		if constructor == goja.Value(d.constructor) {
			return d
		}
	}
	return nil
}

func init() { definitions = append(definitions, (*Window).defineCustomElements) }

func (w *Window) defineCustomElements() {
	idl.For[*Window](w.IDL, "Window").Get("customElements", func(*Window) any { return w.customElements() })
	for _, kind := range w.IDL.Descendants("HTMLElement") {
		w.nodes(kind.Name).Factory(w.constructCustom)
	}
	d := idl.For[*customRegistry](w.IDL, "CustomElementRegistry")
	d.Action("define", w.defineCustom)
	d.Method("get", func(r *customRegistry, a idl.Args) any {
		if known := r.byName[a.String(0)]; known != nil {
			return known.constructor
		}
		return goja.Undefined()
	})
	d.Method("getName", func(r *customRegistry, a idl.Args) any {
		if known := r.byConstructor(a.At(0)); known != nil {
			return known.name
		}
		return nil
	})
	d.Action("upgrade", func(_ *customRegistry, a idl.Args) { w.upgradeTree(w.nodeArg(a, 0)) })
	d.Method("whenDefined", func(r *customRegistry, a idl.Args) any {
		name := a.String(0)
		if r.waiting[name] != nil {
			return w.vm.ToValue(r.waiting[name].promise)
		}
		promise, resolve, reject := w.vm.NewPromise()
		switch {
		case !tree.ValidCustomName(name):
			idl.Must(reject(w.IDL.Exception("SyntaxError", `"`+name+`" is not a valid custom element name`)))
		case r.byName[name] != nil:
			idl.Must(resolve(r.byName[name].constructor))
		default:
			r.waiting[name] = &promised{promise, resolve}
		}
		return w.vm.ToValue(promise)
	})
}

func (w *Window) defineCustom(r *customRegistry, a idl.Args) {
	name := a.String(0)
	added := &definition{name: name, tag: name, constructor: w.functionArg(a, 1).(*goja.Object), callbacks: map[string]goja.Value{}}
	switch {
	case !tree.ValidCustomName(name):
		w.IDL.Throw("SyntaxError", `"`+name+`" is not a valid custom element name`)
	case r.byName[name] != nil:
		w.IDL.Throw("NotSupportedError", `the name "`+name+`" has already been used with this registry`)
	case r.byConstructor(added.constructor) != nil:
		w.IDL.Throw("NotSupportedError", "this constructor has already been used with this registry")
	}
	if extends := a.Field(2, "extends"); extends != nil {
		added.tag = extends.String()
	}
	class := idl.Args{Values: []goja.Value{added.constructor, added.constructor.Get("prototype")}}
	for _, callback := range []string{"connectedCallback", "disconnectedCallback", "adoptedCallback", "attributeChangedCallback"} {
		added.callbacks[callback] = class.Field(1, callback)
	}
	if added.callbacks["attributeChangedCallback"] != nil {
		if observed := class.Field(0, "observedAttributes"); observed != nil {
			added.observed = w.sequence(observed)
		}
	}
	if added.formAssociated = class.Flag(0, "formAssociated") && added.tag == name; added.formAssociated {
		for _, callback := range []string{"formAssociatedCallback", "formResetCallback", "formDisabledCallback"} {
			added.callbacks[callback] = class.Field(1, callback)
		}
	}
	r.byName[name] = added
	w.IDL.AfterChange = w.runReactions
	w.upgradeTree(w.Document)
	if waiting := r.waiting[name]; waiting != nil {
		delete(r.waiting, name)
		idl.Must(waiting.resolve(added.constructor))
	}
}

// constructCustom is what super() does in a custom element's constructor.
func (w *Window) constructCustom(a idl.Args) *goja.Object {
	d := w.custom.byConstructor(a.This)
	if d == nil {
		w.IDL.TypeError("Illegal constructor")
	}
	if last := len(d.upgrading) - 1; last >= 0 && d.upgrading[last] != nil {
		element := d.upgrading[last]
		d.upgrading[last] = nil
		return w.Wrap(element)
	}
	element := w.Document.NewHTML(d.tag)
	element.FormAssociated = d.formAssociated
	if extend(element).definition = d; d.tag != d.name {
		extend(element).is = d.name
	}
	return w.Wrap(element)
}

// definitionFor returns the definition to which an element has yet to be upgraded, or nil.
func (w *Window) definitionFor(n *tree.Node) *definition {
	more := extrasOf(n)
	if !n.IsHTML() || n.Owner != w.Document || more.definition != nil || more.failed {
		return nil
	}
	for _, name := range []string{n.Local, more.is} {
		if d := w.custom.byName[name]; d != nil && d.tag == n.Local {
			return d
		}
	}
	return nil
}

func (w *Window) createElement(document *tree.Node, name tree.Name, is goja.Value) *tree.Node {
	element := document.NewElement(name)
	if is != nil {
		extend(element).is = is.String()
	}
	if element.Is("script") {
		setField(element, "async", true)
	}
	if d := w.definitionFor(element); d != nil {
		w.upgrade(element, d)
	}
	return element
}

// upgradeTree has the custom elements under a node upgraded when the running member returns.
func (w *Window) upgradeTree(root *tree.Node) *tree.Node {
	if len(w.custom.byName) > 0 {
		root.Walk(w.tryUpgrade)
	}
	return root
}

func (w *Window) tryUpgrade(n *tree.Node) {
	if w.definitionFor(n) == nil {
		return
	}
	w.enqueue(n, func() {
		if d := w.definitionFor(n); d != nil {
			w.upgrade(n, d)
		}
	})
}

func (w *Window) upgrade(element *tree.Node, d *definition) {
	more := extend(element)
	more.definition = d
	for _, attr := range element.Attrs {
		w.customAttribute(element, attr.Name, nil)
	}
	if element.Connected() {
		w.react(element, "connectedCallback")
	}
	element.FormAssociated = d.formAssociated
	w.page.Version++
	w.tellOfForm(element)
	// What the constructor does to its own element is not reported to it.
	due := w.custom.reactions[element]
	delete(w.custom.reactions, element)
	more.definition, more.failed = nil, true
	d.upgrading = append(d.upgrading, element)
	err := w.IDL.Construct(d.constructor)
	d.upgrading = d.upgrading[:len(d.upgrading)-1]
	if w.report(err); err == nil {
		more.definition, more.failed = d, false
		w.custom.reactions[element] = due
		w.runReactionsOf(element)
	}
}

func (w *Window) enqueue(element *tree.Node, reaction func()) {
	w.custom.queue = append(w.custom.queue, element)
	w.custom.reactions[element] = append(w.custom.reactions[element], reaction)
}

// react has one of a custom element's callbacks called, if it is one and has it.
func (w *Window) react(element *tree.Node, callback string, args ...any) {
	d := extrasOf(element).definition
	if d == nil || d.callbacks[callback] == nil {
		return
	}
	w.enqueue(element, func() {
		values := make([]goja.Value, len(args))
		for i, arg := range args {
			values[i] = w.IDL.Value(arg)
		}
		w.callback(d.callbacks[callback], w.Wrap(element), values...)
	})
}

func (w *Window) runReactions() {
	queue := w.custom.queue
	w.custom.queue = nil
	for _, element := range queue {
		w.runReactionsOf(element)
	}
}

func (w *Window) runReactionsOf(element *tree.Node) {
	for len(w.custom.reactions[element]) > 0 {
		due := w.custom.reactions[element]
		w.custom.reactions[element] = due[1:]
		due[0]()
	}
	delete(w.custom.reactions, element)
}

func (w *Window) customConnection(element *tree.Node, connected bool) {
	switch {
	case len(w.custom.byName) == 0:
	case !connected:
		w.react(element, "disconnectedCallback")
		w.tellOfForm(element)
	case extrasOf(element).definition != nil:
		w.react(element, "connectedCallback")
		w.tellOfForm(element)
	default:
		w.tryUpgrade(element)
	}
}

func (w *Window) customAttribute(element *tree.Node, name tree.Name, old *string) {
	if d := extrasOf(element).definition; d != nil && slices.Contains(d.observed, name.Local) {
		var value any
		if attr := element.FindAttrNS(name.Namespace, name.Local); attr != nil {
			value = attr.Value
		}
		w.react(element, "attributeChangedCallback", name.Local, pointee(old), value, orNull(name.Namespace))
	}
}
