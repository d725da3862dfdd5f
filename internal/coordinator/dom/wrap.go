package dom

import (
	"fmt"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// extras is what a node has on the JavaScript side. Most nodes never need one.
type extras struct {
	object    *goja.Object
	listeners listenerList
	// parts holds the objects that a node gives out again and again, such as its classList.
	parts         map[string]*goja.Object
	registrations []*registration
	// is names the custom element that a built-in one was made to be.
	is         string
	definition *definition
	failed     bool
	// shownAs is "modal" or "popover-open" for an element in the top layer.
	shownAs string
	// busy holds the operations, such as "click", that are under way and must not start again.
	busy map[string]bool
	// fields holds the state of rarely used members, by name.
	fields map[string]any
}

var noExtras extras

// extrasOf is for reading.
func extrasOf(n *tree.Node) *extras {
	if found, ok := n.Binding.(*extras); ok {
		return found
	}
	return &noExtras
}

// extend is for writing.
func extend(n *tree.Node) *extras {
	if n.Binding == nil {
		n.Binding = &extras{}
	}
	return n.Binding.(*extras)
}

func setField(n *tree.Node, name string, value any) {
	more := extend(n)
	if more.fields == nil {
		more.fields = map[string]any{}
	}
	more.fields[name] = value
}

// field returns what setField stored, or the zero value.
func field[T any](n *tree.Node, name string) T {
	value, _ := extrasOf(n).fields[name].(T)
	return value
}

// unlessBusy runs action unless the same operation is under way on the node.
func unlessBusy(n *tree.Node, operation string, action func()) {
	more := extend(n)
	if more.busy[operation] {
		return
	}
	if more.busy == nil {
		more.busy = map[string]bool{}
	}
	more.busy[operation] = true
	defer delete(more.busy, operation)
	action()
}

// nodes returns the definer of interfaces whose objects are nodes.
func (w *Window) nodes(names ...string) idl.Definer[*tree.Node] {
	return idl.For[*tree.Node](w.IDL, names...)
}

// part makes a getter that gives the same object each time.
func part(name string, create func(*tree.Node) *goja.Object) func(*tree.Node) any {
	return func(n *tree.Node) any {
		more := extend(n)
		if more.parts[name] == nil {
			if more.parts == nil {
				more.parts = map[string]*goja.Object{}
			}
			more.parts[name] = create(n)
		}
		return more.parts[name]
	}
}

// Wrap returns the object of a node, or nil for nil.
func (w *Window) Wrap(n *tree.Node) *goja.Object {
	if n == nil {
		return nil
	}
	more := extend(n)
	if more.object != nil {
		return more.object
	}
	switch name := interfaceName(n); name {
	case "HTMLFormElement":
		more.object = w.IDL.NewExotic(name, n, w.formProperties(n))
	case "HTMLSelectElement":
		more.object = w.IDL.NewExotic(name, n, w.selectProperties(n))
	default:
		more.object = w.vm.CreateObject(w.IDL.Interface(name).Prototype())
		w.IDL.Attach(more.object, name, n)
	}
	return more.object
}

// NodeOf returns the node behind a value, or nil.
func (w *Window) NodeOf(value goja.Value) *tree.Node {
	n, _ := idl.Self[*tree.Node](w.IDL, value)
	return n
}

// nodeArg returns an argument that must be a node.
func (w *Window) nodeArg(a idl.Args, i int) *tree.Node { return argument[*tree.Node](w, a, i, "Node") }

// optionalNode is nodeArg for an argument that may be null.
func (w *Window) optionalNode(a idl.Args, i int) *tree.Node {
	if idl.IsNullish(a.At(i)) {
		return nil
	}
	return w.nodeArg(a, i)
}

// argument returns the Go value behind an argument that must have an interface.
func argument[T any](w *Window, a idl.Args, i int, name string) T {
	self, ok := idl.Self[T](w.IDL, a.At(i))
	if !ok || !w.IDL.InterfaceOf(a.At(i)).Is(w.IDL.Interface(name)) {
		w.IDL.TypeError(fmt.Sprintf("parameter %d is not of type '%s'.", i+1, name))
	}
	return self
}

func (w *Window) convert(value any) goja.Value {
	switch value := value.(type) {
	case *tree.Node:
		return w.IDL.Value(w.Wrap(value))
	case []*tree.Node:
		return idl.Array(w.IDL, value)
	}
	return nil
}

var plainInterfaces = map[tree.Type]string{
	tree.Attribute: "Attr", tree.Text: "Text", tree.CDATA: "CDATASection", tree.Instruction: "ProcessingInstruction",
	tree.Comment: "Comment", tree.Doctype: "DocumentType", tree.Fragment: "DocumentFragment", tree.Element: "Element",
}

func interfaceName(n *tree.Node) string {
	switch {
	case n.Root != nil:
		return "ShadowRoot"
	case n.Type == tree.Document && n.Doc.XML:
		return "XMLDocument"
	case n.Type == tree.Document:
		return "HTMLDocument"
	case n.Type != tree.Element:
	case n.Namespace == tree.MathML:
		return "MathMLElement"
	case n.Namespace == tree.SVG:
		return or(idl.SVGInterface(n.Local), "SVGElement")
	case n.Namespace == tree.HTML && tree.ValidCustomName(n.Local):
		return "HTMLElement"
	case n.Namespace == tree.HTML:
		return or(idl.HTMLInterface(n.Local), "HTMLUnknownElement")
	}
	return plainInterfaces[n.Type]
}

func or(text, fallback string) string {
	if text == "" {
		return fallback
	}
	return text
}

// orNull gives null for the empty string.
func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}

// always makes the getter of a value that never changes.
func always[T any](value any) func(T) any { return func(T) any { return value } }
