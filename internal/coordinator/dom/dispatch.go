package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A stop is one place on an event's path: a node, or else an object.
type stop struct {
	node   *tree.Node
	object *goja.Object
}

const (
	capturing = iota + 1
	atTarget
	bubbling
)

// Dispatch sends an event along its path, does its default action, and reports whether it was
// not cancelled. Microtasks run after each listener if no script is on the stack.
func (w *Window) Dispatch(target *goja.Object, e *Event) bool { return w.dispatch(target, e, false) }

// DispatchOutside is Dispatch for logged input. Its default action fires no event, because the
// log has each of those as an event of its own.
func (w *Window) DispatchOutside(target *goja.Object, e *Event) bool {
	n := w.NodeOf(target)
	if e.Type == "change" && n == w.edited {
		w.edited = nil
	}
	proceed := w.dispatch(target, e, true)
	if proceed && e.Type == "reset" && n.Is("form") {
		w.resetControls(n)
	}
	return proceed
}

// Listens reports whether an event of a type would meet a listener on its way to a target.
func (w *Window) Listens(target *goja.Object, eventType string) bool {
	path := w.pathOf(target, &Event{Type: eventType, composed: true})
	return slices.ContainsFunc(path, func(at stop) bool {
		list := w.listenersAt(at)
		return len(list.byType[list.heardAs(eventType)]) > 0
	})
}

// legacyTypes are the names under which the browser's events go to a target that has no listener for their own.
var legacyTypes = map[string]string{
	"transitionend": "webkitTransitionEnd", "animationend": "webkitAnimationEnd", "animationstart": "webkitAnimationStart",
	"animationiteration": "webkitAnimationIteration", "wheel": "mousewheel",
}

func (l *listenerList) heardAs(eventType string) string {
	if legacy, has := legacyTypes[eventType]; has && len(l.byType[eventType]) == 0 {
		return legacy
	}
	return eventType
}

func (w *Window) listenersAt(at stop) *listenerList {
	if at.node != nil {
		return &extrasOf(at.node).listeners
	}
	return w.listenersOf(at.object)
}

func (w *Window) objectAt(at stop) *goja.Object {
	if at.node != nil {
		return w.Wrap(at.node)
	}
	return at.object
}

func (w *Window) pathOf(target *goja.Object, e *Event) (path []stop) {
	origin, related := w.NodeOf(target), w.NodeOf(w.IDL.Value(e.related))
	if origin == nil {
		return []stop{{object: target}}
	}
	for at := origin; at != nil; {
		// A move within a shadow tree is nothing to those outside it.
		if related != nil && related.Retarget(at) == origin.Retarget(at) && (related != origin || origin.Retarget(at) != origin) {
			break
		}
		path = append(path, stop{node: at})
		switch slot := at.AssignedSlot(); {
		case slot != nil:
			at = slot
		case at == w.Document && e.Type != "load":
			return append(path, stop{object: w.Global})
		case at.Type == tree.Document && e.Type != "load" && field[*goja.Object](at, "view") != nil:
			return append(path, stop{object: field[*goja.Object](at, "view")})
		case at.Root != nil && !e.composed && at == origin.Top():
			return path
		default:
			at = at.Outer()
		}
	}
	return path
}

// visiblePath leaves out the closed shadow trees that the current target is not in.
func (w *Window) visiblePath(e *Event) (path []*goja.Object) {
	from := w.NodeOf(w.IDL.Value(e.currentTarget))
	hidden := func(n *tree.Node) bool {
		for ; n != nil; n = n.Outer() {
			if n.Root != nil && n.Root.Closed && !n.Encloses(from) {
				return true
			}
		}
		return false
	}
	for _, at := range e.path {
		if !hidden(at.node) {
			path = append(path, w.objectAt(at))
		}
	}
	return path
}

// A journey is one dispatch of an event.
type journey struct {
	event *Event
	// targets and relateds hold, for each stop, what the event's target and relatedTarget seem to be there.
	targets, relateds []*goja.Object
}

func (w *Window) plan(target *goja.Object, e *Event) journey {
	e.path = w.pathOf(target, e)
	j := journey{e, slices.Repeat([]*goja.Object{target}, len(e.path)), slices.Repeat([]*goja.Object{e.related}, len(e.path))}
	for _, seen := range [][]*goja.Object{j.targets, j.relateds} {
		if len(seen) == 0 || seen[0] == nil {
			continue
		}
		if n := w.NodeOf(seen[0]); n != nil && n.Top().Root != nil {
			for i, at := range e.path {
				seen[i] = w.Wrap(n.Retarget(at.node))
			}
		}
	}
	// A page's load and unload come to the window, but name the document.
	if target == w.Global && e.trusted && documentEvents[e.Type] {
		j.targets[0] = w.Wrap(w.Document)
	}
	return j
}

var documentEvents = tree.Set(`load unload beforeunload pageshow pagehide`)

func (w *Window) dispatch(target *goja.Object, e *Event, outside bool) bool {
	if e.Type == "load" && e.trusted && w.NodeOf(target).Is("link") {
		setField(w.NodeOf(target), "loaded", true)
	}
	e.dispatching = true
	j := w.plan(target, e)
	path := e.path
	finish := w.beginActivation(e, outside)
	if len(path) == 1 && path[0].node == nil {
		w.invoke(j, 0, atTarget) // Chromium does not put the capturing listeners of such a target first
	} else {
		for i := range slices.Backward(path) {
			w.invoke(j, i, capturing)
		}
		for i := range path {
			w.invoke(j, i, bubbling)
		}
	}
	if last := len(path) - 1; last >= 0 {
		e.target, e.related = j.targets[last], j.relateds[last]
		if n := w.NodeOf(e.target); n != nil && path[last].node != nil && path[last].node.Root != nil {
			e.target, e.related = nil, nil
		}
	}
	e.phase, e.currentTarget, e.path = 0, nil, nil
	e.dispatching, e.stopped, e.stoppedAtOnce = false, false, false
	if finish != nil {
		finish()
	}
	return !e.Canceled
}

// invoke calls the listeners that one stop has for one direction.
func (w *Window) invoke(j journey, index, direction int) {
	e := j.event
	at := e.path[index]
	list := w.listenersAt(at)
	if e.trusted {
		defer func(modern string) { e.Type = modern }(e.Type)
		e.Type = list.heardAs(e.Type)
	}
	listeners := list.byType[e.Type]
	if e.stopped || len(listeners) == 0 {
		return
	}
	e.currentTarget, e.target, e.related, e.phase = w.objectAt(at), j.targets[index], j.relateds[index], direction
	if index == 0 || e.target == e.currentTarget {
		e.phase = atTarget
	} else if direction == bubbling && !e.bubbles {
		return
	}
	outer := w.event
	defer func() { w.event = outer }()
	if at.node == nil || at.node.Top().Root == nil {
		w.event = e.Object
	}
	for _, l := range listeners {
		if l.removed || direction != atTarget && l.capture != (direction == capturing) || e.stoppedAtOnce {
			continue
		}
		if l.once {
			list.remove(e.Type, l)
		}
		if probe := w.page.Probe; probe != nil {
			probe.Read(w.listenerCell(e.currentTarget, e.Type, l), "added")
		}
		e.inPassive = l.passive
		w.callListener(l, e)
		e.inPassive = false
	}
}

func (w *Window) callListener(l *listener, e *Event) {
	function, this := w.callbackOf(l, e.currentTarget, e.Type), e.currentTarget
	_, callable := goja.AssertFunction(w.IDL.Value(function))
	switch {
	case l.handler && callable:
		w.callHandler(function, e)
	case callable:
		w.callback(function, this, e.Object)
	case !l.handler:
		var method goja.Value
		w.report(w.realm.Try(func() { method = function.Get("handleEvent") }))
		if _, callable := goja.AssertFunction(method); callable {
			w.callback(method, function, e.Object)
		}
	}
}

// callHandler calls an on… property, whose result can cancel the event.
func (w *Window) callHandler(function *goja.Object, e *Event) {
	args, cancels := []goja.Value{e.Object}, false
	if e.Type == "error" && e.currentTarget == w.Global && e.kind.Name == "ErrorEvent" {
		args, cancels = nil, true
		for _, name := range []string{"message", "filename", "lineno", "colno", "error"} {
			args = append(args, e.Object.Get(name))
		}
	}
	switch result := w.callback(function, e.currentTarget, args...); {
	case result == nil || goja.IsUndefined(result) || goja.IsNull(result):
	case e.kind.Name == "BeforeUnloadEvent":
		e.cancel()
		e.fields["returnValue"] = result.String()
	case result.StrictEquals(w.vm.ToValue(cancels)):
		e.cancel()
	}
}
