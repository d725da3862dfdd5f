package idl

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja"
)

type exception struct {
	Bound
	name, message string
}

// legacyCodes lists the names of exceptions by their `code`.
var legacyCodes = strings.Fields(`- IndexSizeError - HierarchyRequestError WrongDocumentError InvalidCharacterError -
	NoModificationAllowedError NotFoundError NotSupportedError InUseAttributeError InvalidStateError SyntaxError
	InvalidModificationError NamespaceError InvalidAccessError - TypeMismatchError SecurityError NetworkError AbortError
	URLMismatchError QuotaExceededError TimeoutError InvalidNodeTypeError DataCloneError`)

func (r *Registry) defineException() {
	owner := r.mustInterface("DOMException")
	owner.whenBuilt(func() { Must(owner.prototype.SetPrototype(r.pristine.errorPrototype)) })
	d := For[*exception](r, "DOMException")
	d.Constructor(func(a Args) *exception {
		made := &exception{name: "Error"}
		if a.Has(0) {
			made.message = a.String(0)
		}
		if a.Has(1) {
			made.name = a.String(1)
		}
		return made
	})
	d.Get("name", func(e *exception) any { return e.name })
	d.Get("message", func(e *exception) any { return e.message })
	d.Get("code", func(e *exception) any { return max(0, slices.Index(legacyCodes, e.name)) })
}

// Exception makes a DOMException with a stack.
func (r *Registry) Exception(name, message string) *goja.Object {
	object := r.Realm.NewError("Error", message)
	Must(object.SetPrototype(r.mustInterface("DOMException").Prototype()))
	// The realm describes a failure without running getters, so it needs these as data.
	Must(object.DefineDataProperty("name", r.VM.ToValue(name), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	r.Bind(object, "DOMException", &exception{name: name, message: message})
	return object
}

var hasContext = regexp.MustCompile(`^Failed to (execute|construct|set|read the '\w+' property from '(Window|Document|Storage|XMLHttpRequest))`)

// context is how Chromium begins the message of an error from the member that is running.
func (r *Registry) context() string {
	switch m := r.running; {
	case m == nil:
		return ""
	case m.owner == nil:
		return fmt.Sprintf(m.use, m.Name)
	default:
		return fmt.Sprintf(m.use, m.Name, m.owner.Name)
	}
}

// Throw throws a DOMException. The message gets Chromium's "Failed to execute…" before it,
// unless it has that already.
func (r *Registry) Throw(name, message string) {
	if !hasContext.MatchString(message) {
		message = r.context() + message
	}
	if name == "TypeError" || name == "RangeError" {
		panic(r.Realm.NewError(name, message))
	}
	panic(r.Exception(name, message))
}

// TypeError is Throw for a TypeError.
func (r *Registry) TypeError(message string) { r.Throw("TypeError", message) }

// Unsupported reports that the page used something that is not modelled, and throws.
func (r *Registry) Unsupported(what string) {
	if r.OnUnsupported != nil {
		r.OnUnsupported(what)
	}
	panic(r.Realm.NewError("TypeError", what+" is not supported in a replay"))
}

// Call calls one of the page's functions from within a member. Its errors are Realm.Call's.
func (r *Registry) Call(function, this goja.Value, args ...goja.Value) (goja.Value, error) {
	outer := r.running
	defer func() { r.running = outer }()
	return r.Realm.Call(function, this, args...)
}

// Construct is Call for `new`, with no arguments.
func (r *Registry) Construct(constructor *goja.Object) error {
	_, err := r.Call(r.pristine.construct, goja.Undefined(), constructor, r.VM.NewArray())
	return err
}
