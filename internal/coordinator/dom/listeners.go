package dom

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
)

type listener struct {
	callback                        *goja.Object
	capture, once, passive, removed bool
	// handler marks the listener of an on… property. Until an attribute's code is compiled,
	// element is the attribute's owner.
	handler bool
	element *tree.Node
}

// A listenerList has a target's listeners by event type. Its slices are replaced, never changed,
// so that a dispatch can go through one while listeners come and go.
type listenerList struct{ byType map[string][]*listener }

func (l *listenerList) add(eventType string, added *listener) {
	if l.byType == nil {
		l.byType = map[string][]*listener{}
	}
	l.byType[eventType] = append(slices.Clip(l.byType[eventType]), added)
}

func (l *listenerList) remove(eventType string, gone *listener) {
	if gone != nil && !gone.removed {
		gone.removed = true
		l.byType[eventType] = slices.DeleteFunc(slices.Clone(l.byType[eventType]), func(each *listener) bool { return each == gone })
	}
}

func (l *listenerList) find(eventType string, test func(*listener) bool) *listener {
	if at := slices.IndexFunc(l.byType[eventType], test); at >= 0 {
		return l.byType[eventType][at]
	}
	return nil
}

func (l *listenerList) handler(eventType string) *listener {
	return l.find(eventType, func(each *listener) bool { return each.handler })
}

// A plainTarget is what `new EventTarget` makes.
type plainTarget struct {
	idl.Bound
	listeners listenerList
}

func (w *Window) listenersOf(target *goja.Object) *listenerList {
	switch self, _ := idl.Self[any](w.IDL, target); self := self.(type) {
	case *tree.Node:
		return &extend(self).listeners
	case *plainTarget:
		return &self.listeners
	}
	if w.listeners[target] == nil {
		w.listeners[target] = &listenerList{}
	}
	return w.listeners[target]
}

// A targetName stands in cells for a target that is not a node.
type targetName struct {
	object *goja.Object
	kind   string
}

func (t targetName) String() string { return t.kind }

// listenerCell is written when a listener is added, and read when it is called. It has the
// listener's identity, so that each depends on its own registration.
func (w *Window) listenerCell(target *goja.Object, eventType string, l *listener) host.Cell {
	var owner interface{ String() string } = targetName{target, w.IDL.InterfaceOf(target).Name}
	if n := w.NodeOf(target); n != nil {
		owner = n
	}
	return host.Cell{Space: "dom", Object: Registration{owner, l}, Field: "listener " + eventType}
}

// A Registration is the object of a listener's cell. It prints as its target.
type Registration struct {
	// Target is a *tree.Node, if the listener is on one.
	Target   interface{ String() string }
	listener *listener
}

func (r Registration) String() string { return r.Target.String() }

func (w *Window) listened(target *goja.Object, eventType string, l *listener) {
	if probe := w.page.Probe; probe != nil {
		probe.Write(w.listenerCell(target, eventType, l), "added")
	}
	if w.hooks.Listened != nil {
		w.hooks.Listened(target, eventType)
	}
}

func init() { definitions = append(definitions, (*Window).defineEventTarget) }

func (w *Window) defineEventTarget() {
	idl.For[*plainTarget](w.IDL, "EventTarget").Constructor(func(idl.Args) *plainTarget { return &plainTarget{} })
	d := idl.For[any](w.IDL, "EventTarget")
	d.Action("addEventListener", func(_ any, a idl.Args) { w.addListener(a) })
	d.Action("removeEventListener", func(_ any, a idl.Args) {
		list := w.listenersOf(a.This)
		list.remove(a.String(0), list.find(a.String(0), w.listenerArg(a).same))
	})
	d.Method("dispatchEvent", func(_ any, a idl.Args) any {
		e := argument[*Event](w, a, 0, "Event")
		if e.dispatching {
			w.IDL.Throw("InvalidStateError", "The event is already being dispatched.")
		} else if !e.initialized {
			w.IDL.Throw("InvalidStateError", "The event provided is uninitialized.")
		}
		e.trusted = false
		return w.Dispatch(a.This, e)
	})
}

func (w *Window) listenerArg(a idl.Args) *listener {
	callback, isObject := a.At(1).(*goja.Object)
	if !isObject && !idl.IsNullish(a.At(1)) {
		w.IDL.TypeError("parameter 2 is not of type 'Object'.")
	}
	if _, hasOptions := a.At(2).(*goja.Object); hasOptions {
		return &listener{callback: callback, capture: a.Flag(2, "capture")}
	}
	return &listener{callback: callback, capture: a.Bool(2)}
}

func (l *listener) same(other *listener) bool {
	return !other.handler && other.callback == l.callback && other.capture == l.capture
}

var scrollingEvents = tree.Set(`touchstart touchmove wheel mousewheel`)

func (w *Window) addListener(a idl.Args) {
	eventType, added, list := a.String(0), w.listenerArg(a), w.listenersOf(a.This)
	added.once = a.Flag(2, "once")
	if passive := a.Field(2, "passive"); passive != nil {
		added.passive = passive.ToBoolean()
	} else if scrollingEvents[eventType] {
		n := w.NodeOf(a.This)
		added.passive = a.This == w.Global || n == w.Document || n != nil && (n.Parent == w.Document || n == w.Document.Body())
	}
	abort, _ := idl.Self[*signal](w.IDL, a.Field(2, "signal"))
	if added.callback == nil || abort != nil && abort.reason != nil || list.find(eventType, added.same) != nil {
		return
	}
	list.add(eventType, added)
	if abort != nil {
		abort.cleanups = append(abort.cleanups, func() { list.remove(eventType, added) })
	}
	w.listened(a.This, eventType, added)
}

// Handlers gives an interface an on… property for each type of event.
func (w *Window) Handlers(interfaceName string, eventTypes ...string) {
	for _, eventType := range eventTypes {
		get, set := w.handlerProperty(eventType)
		idl.For[any](w.IDL, interfaceName).Property("on"+eventType, get, set)
	}
}

// prefixedEvents spells the types whose properties are not just "on" and the type.
var prefixedEvents = map[string]string{
	"webkitanimationend": "webkitAnimationEnd", "webkitanimationiteration": "webkitAnimationIteration",
	"webkitanimationstart": "webkitAnimationStart", "webkittransitionend": "webkitTransitionEnd",
}

// handlerTarget returns the target whose handler a property sets. Some of the body's are the window's.
func (w *Window) handlerTarget(self any, eventType string) *goja.Object {
	n, isNode := self.(*tree.Node)
	if !isNode {
		return w.IDL.ObjectOf(self)
	}
	if (n.Is("body") || n.Is("frameset")) && n.Owner == w.Document && w.IDL.Interface("HTMLBodyElement").HasOwn("on"+eventType) {
		return w.Global
	}
	return w.Wrap(n)
}

func (w *Window) handlerProperty(eventType string) (idl.Getter, idl.Setter) {
	eventType = or(prefixedEvents[eventType], eventType)
	get := func(self any) any {
		target := w.handlerTarget(self, eventType)
		if found := w.listenersOf(target).handler(eventType); found != nil {
			return w.callbackOf(found, target, eventType)
		}
		return nil
	}
	return get, func(self any, value goja.Value) {
		callback, _ := value.(*goja.Object)
		w.setHandler(w.handlerTarget(self, eventType), eventType, callback, nil)
	}
}

// setHandler keeps a handler's place among the listeners for as long as it is not null.
func (w *Window) setHandler(target *goja.Object, eventType string, callback *goja.Object, element *tree.Node) {
	list := w.listenersOf(target)
	handler := list.handler(eventType)
	if callback == nil && element == nil {
		list.remove(eventType, handler)
		return
	}
	if handler == nil {
		handler = &listener{handler: true}
		list.add(eventType, handler)
	}
	handler.callback, handler.element = callback, element
	w.listened(target, eventType, handler)
}

// attributeOnlyHandlers work as attributes although they are not properties.
var attributeOnlyHandlers = tree.Set(`onfocusin onfocusout ontouchstart ontouchmove ontouchend ontouchcancel`)

func (w *Window) handlerAttributeChanged(element *tree.Node, attribute string) {
	if !attributeOnlyHandlers[attribute] && !w.IDL.Interface(interfaceName(element)).Has(attribute) {
		return
	}
	eventType, owner := strings.TrimPrefix(attribute, "on"), element
	if !element.HasAttr(attribute) {
		owner = nil
	}
	w.setHandler(w.handlerTarget(element, eventType), or(prefixedEvents[eventType], eventType), nil, owner)
}

// callbackOf compiles a handler attribute when it is first needed. It may return nil.
func (w *Window) callbackOf(l *listener, target *goja.Object, eventType string) *goja.Object {
	element := l.element
	if element == nil || element.Owner != w.Document {
		return l.callback
	}
	l.element = nil
	name, parameters := "on"+tree.Lower(eventType), "event"
	if element.Namespace == tree.SVG {
		parameters = "evt"
	} else if target == w.Global && eventType == "error" {
		parameters = "event, source, lineno, colno, error"
	}
	// The code sees the members of its element, its form and its document as variables.
	scopes := []goja.Value{w.vm.CreateObject(nil), w.vm.CreateObject(nil), w.vm.CreateObject(nil)}
	if target != w.Global {
		scopes[0], scopes[2] = w.Wrap(element.Owner), target
		if element.IsListed() && element.Form() != nil {
			scopes[1] = w.Wrap(element.Form())
		}
	}
	const enter = "(function(){with(arguments[0])with(arguments[1])with(arguments[2])return function "
	source := js.Source{URL: w.URL(), Text: enter + name + "(" + parameters + ") {\n" + element.Attr(name) + "\n}})"}
	if element.Line > 0 {
		source.Name, source.LineOffset = w.options.Name, element.Line-1
	}
	compiled, err := w.realm.RunScript(source)
	if err == nil {
		compiled, err = w.IDL.Call(compiled, goja.Undefined(), scopes...)
		l.callback, _ = compiled.(*goja.Object)
	}
	w.report(err)
	return l.callback
}
