// Package dom is the DOM on which tabs replay: the JavaScript face of package tree, with events,
// forms, focus, styles and observers as Chromium has them. It has no layout, network or clock;
// the tab that owns a Window supplies those. docs/browser.md says what is modelled.
package dom

import (
	"errors"
	"strings"

	"github.com/dop251/goja"
	"github.com/nlnwa/whatwg-url/url"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/markup"
	"github.com/retake-debugger/retake/internal/coordinator/dom/selector"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
)

//go:generate go run ./survey

// Options set up a window.
type Options struct {
	URL, Charset string
	// Base is what relative URLs start from in a page that inherits it, as a srcdoc frame does.
	Base string
	// Name is what users call the page's file. Event handler attributes are compiled under it.
	Name string
	// Probe may be nil.
	Probe host.Probe
	Hooks Hooks
}

// Hooks are how a window reaches its tab. Any may be nil.
type Hooks struct {
	// Unsupported is told of a member that Chromium has and nobody has defined. A TypeError follows.
	Unsupported func(what string)
	// Uncaught is given what a listener or another callback threw. An interrupt does not come
	// here: it goes on up as a panic.
	Uncaught func(err error)
	// Now gives the timeStamp of an event that has none, when it is first read.
	Now func() float64
	// Decide answers what depends on layout or on the desktop: "focus", whether a node takes the
	// focus; "focusVisible", whether it shows it; and "focusEvents", whether the
	// page is in front, so that moving the focus fires events.
	Decide func(what string, node *tree.Node, guess bool) bool
	// Script runs or loads a script that the page's parser did not make.
	Script func(script *tree.Node)
	// Frame hears that an iframe has been put in the document.
	Frame func(frame *tree.Node)
	// FrameWindow gives the window of a frame, which is what the frame's name stands for.
	FrameWindow func(frame *tree.Node) goja.Value
	// Doubt is told of a member whose value here only passes the tests that pages make of it.
	Doubt func(what string)
	// Connected hears of each element that enters or leaves the document. It must change no tree.
	Connected func(element *tree.Node, connected bool)
	// Navigate follows a link that a script has clicked.
	Navigate func(url string, from *tree.Node)
	// Submit sends a form on a script's behalf. submitter may be nil.
	Submit func(form, submitter *tree.Node)
	// StyleSheet gives the text of a linked style sheet, if the recording has it.
	StyleSheet func(url string) (text string, known bool)
	// Listened hears that a target has been given a listener.
	Listened func(target *goja.Object, eventType string)
}

// A Window is one page's global object and its documents.
type Window struct {
	Document *tree.Node
	Global   *goja.Object
	// IDL takes the interfaces and members that the tab adds.
	IDL *idl.Registry
	// CurrentScript and ReadyState are the tab's to set.
	CurrentScript *tree.Node
	ReadyState    string

	realm   *js.Realm
	vm      *goja.Runtime
	options Options
	hooks   Hooks
	page    *tree.Page

	listeners map[*goja.Object]*listenerList // of targets that are not nodes
	event     goja.Value                     // window.event
	selectors map[string]*selector.Selector
	// edited is the field that the user has changed, with no change event yet, and unedited its value before.
	edited   *tree.Node
	unedited string
	// bases counts the <base> elements in the document.
	bases int
	// names holds the names that forms, images and frames have had.
	names map[string]bool
	// numbered counts the unrelated trees that have been put in an order.
	numbered  int
	isTrusted *goja.Object // the getter that all events share

	changes   changeLog
	observers observerSet
	custom    customRegistry
	ranges    rangeSet
	selection selection
	// inheritedBase is Options.Base.
	inheritedBase string
}

// New gives a realm a window with an empty document.
func New(realm *js.Realm, options Options) *Window {
	w := &Window{
		Global: realm.VM.GlobalObject(), IDL: idl.NewRegistry(realm), ReadyState: "loading",
		realm: realm, vm: realm.VM, options: options, hooks: options.Hooks,
		listeners: map[*goja.Object]*listenerList{}, event: goja.Undefined(), selectors: map[string]*selector.Selector{},
		names: map[string]bool{},
	}
	w.page = &tree.Page{Watcher: watcher{w}, Probe: options.Probe, InState: w.inState}
	w.Document = w.page.NewDocument()
	w.inheritedBase = options.Base
	w.Document.Doc.URL, w.Document.Doc.Scripting = options.URL, true
	w.IDL.OnUnsupported, w.IDL.Convert, w.IDL.Derive = w.hooks.Unsupported, w.convert, w.derive
	w.IDL.BindGlobal("Window", w)
	for _, define := range definitions {
		define(w)
	}
	return w
}

// definitions each define some interfaces in a new window. They do not depend on one another's order.
var definitions []func(*Window)

func init() { definitions = append(definitions, (*Window).defineWindow) }

func (w *Window) defineWindow() {
	d := idl.For[*Window](w.IDL, "Window")
	d.Get("window", func(*Window) any { return w.Global })
	d.Get("self", func(*Window) any { return w.Global })
	d.Get("document", func(*Window) any { return w.Document })
	d.Get("event", func(*Window) any { return w.event })
	idl.Must(w.Global.DeleteSymbol(goja.SymToStringTag)) // goja's own would hide Window's
	named := w.vm.NewDynamicObject(namedElements{w})
	prototype := w.IDL.Interface("Window").Prototype()
	idl.Must(named.SetPrototype(prototype.Prototype()))
	idl.Must(prototype.SetPrototype(named))
}

// URL returns the document's address.
func (w *Window) URL() string { return w.Document.Doc.URL }

// SetURL changes the document's address.
func (w *Window) SetURL(address string) { w.Document.Doc.URL = address }

// SetView makes an object the window of another document, and the last stop of that one's events.
func (w *Window) SetView(document *tree.Node, view *goja.Object) {
	w.IDL.Attach(view, "EventTarget", &plainTarget{})
	setField(document, "view", view)
}

// Resolve makes a reference absolute, against the document's base URL.
func (w *Window) Resolve(reference string) (string, bool) {
	parsed := w.parseURL(w.Document, reference)
	if parsed == nil {
		return "", false
	}
	return parsed.Href(false), true
}

// parseURL returns nil for a reference that is not valid in n's document.
func (w *Window) parseURL(n *tree.Node, reference string) *url.Url {
	parsed, err := url.ParseRef(w.baseURL(n.Owner), reference)
	if err != nil {
		return nil
	}
	return parsed
}

func (w *Window) baseURL(document *tree.Node) string {
	fallback := w.fallbackURL(document)
	if document != w.Document || w.bases > 0 {
		if base := document.Search(func(n *tree.Node) bool { return n.Is("base") && n.HasAttr("href") }); base != nil {
			if parsed, err := url.ParseRef(fallback, base.Attr("href")); err == nil {
				return parsed.Href(false)
			}
		}
	}
	return fallback
}

// fallbackURL is a document's base URL when it has no base element.
func (w *Window) fallbackURL(document *tree.Node) string {
	if document == w.Document && w.inheritedBase != "" {
		return w.inheritedBase
	}
	return document.Doc.URL
}

// Parse returns a parser that will put a page in the document.
func (w *Window) Parse(html string) *markup.Parser {
	parser := markup.NewParser(w.Document, html)
	parser.OnElement = func(element *tree.Node) {
		if element.Is("link") {
			setField(element, "loaded", true) // scripts wait for the page's own style sheets
		}
		w.runReactions()
	}
	return parser
}

// Query returns the elements of the document that match a selector. If there are none, it looks
// in the shadow trees.
func (w *Window) Query(text string) ([]*tree.Node, error) {
	parsed, err := selector.Parse(text)
	if err != nil {
		return nil, err
	}
	probe := w.page.Probe
	w.page.Probe = nil
	defer func() { w.page.Probe = probe }()
	found := parsed.All(w.Document)
	if len(found) == 0 {
		w.Document.Walk(func(n *tree.Node) {
			if n.Root != nil {
				found = append(found, parsed.All(n)...)
			}
		})
	}
	return found, nil
}

func (w *Window) inState(element *tree.Node, state string) bool {
	if custom, is := strings.CutPrefix(state, "state "); is {
		return w.hasCustomState(element, custom)
	}
	switch state {
	case "defined":
		return !tree.ValidCustomName(element.Tag()) && extrasOf(element).is == "" || extrasOf(element).definition != nil
	case "focus-visible":
		return w.decide("focusVisible", element, element.IsTextual())
	}
	return extrasOf(element).shownAs == state
}

func (w *Window) decide(what string, node *tree.Node, guess bool) bool {
	if w.hooks.Decide == nil {
		return guess
	}
	return w.hooks.Decide(what, node, guess)
}

// check throws an error from package tree.
func (w *Window) check(err error) {
	if fault, ok := errors.AsType[*tree.Error](err); ok {
		w.IDL.Throw(fault.Name, fault.Message)
	}
	idl.Must(err)
}

// callback calls one of the page's functions as a browser does: what it throws is reported and
// goes no further, and microtasks run if no script is left on the stack. It returns nil after a throw.
func (w *Window) callback(function, this goja.Value, args ...goja.Value) goja.Value {
	result, err := w.IDL.Call(function, this, args...)
	w.report(err)
	if !w.realm.Running() {
		for fault := w.realm.RunMicrotasks(); fault != nil; fault = w.realm.RunMicrotasks() {
			w.report(fault)
		}
	}
	if err != nil {
		return nil
	}
	return result
}

func (w *Window) report(err error) {
	if _, thrown := errors.AsType[*goja.Exception](err); !thrown {
		idl.Must(err)
	} else if w.hooks.Uncaught != nil {
		w.hooks.Uncaught(err)
	}
}
