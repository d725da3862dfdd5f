package dom

import (
	"encoding/json"
	"math"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// An Event is the state behind an event object of any interface.
type Event struct {
	idl.Bound
	Type     string
	Canceled bool

	kind *idl.Interface
	// fields holds the attributes that have been given a value. The rest have Chromium's defaults.
	fields                          map[string]any
	bubbles, cancelable, composed   bool
	trusted, initialized, inPassive bool
	stopped, stoppedAtOnce          bool
	dispatching                     bool
	phase                           int
	target, currentTarget, related  *goja.Object
	path                            []stop
}

// eventFlags say how an event that the DOM itself fires travels.
type eventFlags int

const (
	bubbles eventFlags = 1 << iota
	cancelable
	composed
)

func (f eventFlags) fields() map[string]any {
	return map[string]any{"bubbles": f&bubbles != 0, "cancelable": f&cancelable != 0, "composed": f&composed != 0}
}

// NewEvent makes a trusted event. It keeps fields, which may be nil.
func (w *Window) NewEvent(interfaceName, eventType string, fields map[string]any) *Event {
	if fields == nil {
		fields = map[string]any{}
	}
	if w.IDL.Interface(interfaceName) == nil {
		w.IDL.Unsupported(interfaceName)
	}
	e := &Event{Type: eventType, fields: fields, trusted: true, initialized: true, kind: w.IDL.Interface(interfaceName)}
	isSet := func(name string) bool { return fields[name] != nil && w.IDL.Value(fields[name]).ToBoolean() }
	e.bubbles, e.cancelable, e.composed = isSet("bubbles"), isSet("cancelable"), isSet("composed")
	e.trusted = fields["isTrusted"] == nil || isSet("isTrusted")
	e.related, _ = w.IDL.Value(fields["relatedTarget"]).(*goja.Object)
	w.IDL.New(interfaceName, e)
	idl.Must(e.Object.DefineAccessorProperty("isTrusted", w.isTrusted, goja.Undefined(), goja.FLAG_FALSE, goja.FLAG_TRUE))
	return e
}

// fire dispatches a plain event, and reports whether it was not cancelled.
func (w *Window) fire(target *tree.Node, eventType string, flags eventFlags) bool {
	return w.Dispatch(w.Wrap(target), w.NewEvent("Event", eventType, flags.fields()))
}

func init() { definitions = append(definitions, (*Window).defineEvents, (*Window).defineEventMakers) }

func (w *Window) defineEvents() {
	w.isTrusted = w.realm.NewFunction("get isTrusted", 0, func(call goja.FunctionCall) goja.Value {
		e, _ := idl.Self[*Event](w.IDL, call.This)
		return w.vm.ToValue(e != nil && e.trusted)
	})
	d := idl.For[*Event](w.IDL, "Event")
	d.Get("type", func(e *Event) any { return e.Type })
	d.Get("target", func(e *Event) any { return e.target })
	d.Get("srcElement", func(e *Event) any { return e.target })
	d.Get("currentTarget", func(e *Event) any { return e.currentTarget })
	d.Get("eventPhase", func(e *Event) any { return e.phase })
	d.Get("bubbles", func(e *Event) any { return e.bubbles })
	d.Get("cancelable", func(e *Event) any { return e.cancelable })
	d.Get("composed", func(e *Event) any { return e.composed })
	d.Get("defaultPrevented", func(e *Event) any { return e.Canceled })
	d.Get("timeStamp", func(e *Event) any {
		if e.fields["timeStamp"] == nil && w.hooks.Now != nil {
			e.fields["timeStamp"] = w.hooks.Now()
		}
		return e.field("timeStamp", 0)
	})
	d.Property("returnValue", func(e *Event) any { return !e.Canceled }, func(e *Event, value goja.Value) {
		if !value.ToBoolean() {
			e.cancel()
		}
	})
	d.Property("cancelBubble", func(e *Event) any { return e.stopped }, func(e *Event, value goja.Value) { e.stopped = e.stopped || value.ToBoolean() })
	d.Action("preventDefault", func(e *Event, _ idl.Args) { e.cancel() })
	d.Action("stopPropagation", func(e *Event, _ idl.Args) { e.stopped = true })
	d.Action("stopImmediatePropagation", func(e *Event, _ idl.Args) { e.stopped, e.stoppedAtOnce = true, true })
	d.Method("composedPath", func(e *Event, _ idl.Args) any { return idl.Array(w.IDL, w.visiblePath(e)) })

	idl.For[*Event](w.IDL, "BeforeUnloadEvent").Property("returnValue",
		func(e *Event) any { return e.field("returnValue", "") },
		func(e *Event, value goja.Value) { e.fields["returnValue"] = idl.String(value) })
	idl.For[*Event](w.IDL, "MouseEvent", "FocusEvent").Get("relatedTarget", func(e *Event) any { return e.related })
	idl.For[*Event](w.IDL, "MouseEvent", "KeyboardEvent").Method("getModifierState", func(e *Event, a idl.Args) any {
		return e.field(or(modifierFields[a.String(0)], "modifier"+a.String(0)), false)
	})
	w.defineDerivedFields()
}

var modifierFields = map[string]string{"Control": "ctrlKey", "Shift": "shiftKey", "Alt": "altKey", "Meta": "metaKey"}

// defineDerivedFields gives the attributes that follow from others, unless they were logged.
func (w *Window) defineDerivedFields() {
	mouse := idl.For[*Event](w.IDL, "MouseEvent")
	for _, axis := range []string{"X", "Y"} {
		for _, name := range []string{strings.ToLower(axis), "page" + axis, "offset" + axis, "layer" + axis} {
			mouse.Get(name, func(e *Event) any { return e.field(name, e.field("client"+axis, 0)) })
		}
	}
	leaves := func(e *Event) bool { return e.Type == "mouseout" || e.Type == "mouseleave" }
	either := func(first bool, a, b *goja.Object) any { return map[bool]*goja.Object{true: a, false: b}[first] }
	mouse.Get("fromElement", func(e *Event) any { return either(leaves(e), e.target, e.related) })
	mouse.Get("toElement", func(e *Event) any { return either(leaves(e), e.related, e.target) })
	idl.For[*Event](w.IDL, "UIEvent").Get("which", func(e *Event) any {
		if e.kind.Is(w.IDL.Interface("MouseEvent")) && (!e.trusted || e.fields["which"] == nil) {
			return w.IDL.Value(e.field("button", 0)).ToInteger() + 1
		}
		if e.kind.Name == "KeyboardEvent" && !e.trusted {
			return e.field("keyCode", 0)
		}
		return e.field("which", e.field("keyCode", 0))
	})
	idl.For[*Event](w.IDL, "PointerEvent").Method("getPredictedEvents", func(*Event, idl.Args) any { return []any{} })
}

func (e *Event) field(name string, fallback any) any {
	if value, given := e.fields[name]; given {
		return value
	}
	return fallback
}

func (e *Event) cancel() { e.Canceled = e.Canceled || e.cancelable && !e.inPassive }

// defaultOf decodes the note that an event's attribute has in the table of interfaces.
func defaultOf(signature idl.Signature) (value any) {
	if err := json.Unmarshal([]byte(signature.Note), &value); err != nil {
		return nil
	}
	return value
}

func (w *Window) eventField(signature idl.Signature) idl.Getter {
	fallback := defaultOf(signature)
	return func(self any) any {
		e := self.(*Event)
		value := w.IDL.Value(e.field(signature.Name, fallback))
		e.fields[signature.Name] = value // so that an array stays the same array
		return value
	}
}

// legacyInitializers lists the arguments that follow type, bubbles and cancelable.
var legacyInitializers = map[string]string{
	"Event": "", "CustomEvent": "detail", "UIEvent": "view detail", "CompositionEvent": "view data", "TextEvent": "view data",
	"MouseEvent":    "view detail screenX screenY clientX clientY ctrlKey altKey shiftKey metaKey button relatedTarget",
	"KeyboardEvent": "view key location ctrlKey altKey shiftKey metaKey",
	"MessageEvent":  "data origin lastEventId source ports",
	"StorageEvent":  "key oldValue newValue url storageArea",
}

// legacyEventNames maps what createEvent takes, in lower case, to interfaces.
var legacyEventNames = map[string]string{"events": "Event", "htmlevents": "Event", "svgevents": "Event", "mouseevents": "MouseEvent", "uievents": "UIEvent"}

func (w *Window) defineEventMakers() {
	creatable := map[string]string{}
	for _, kind := range w.IDL.Descendants("Event") {
		creatable[tree.Lower(kind.Name)] = kind.Name
		idl.For[*Event](w.IDL, kind.Name).Constructor(func(a idl.Args) *Event { return w.constructEvent(kind, a) })
	}
	for name, parameters := range legacyInitializers {
		idl.For[*Event](w.IDL, name).Action("init"+name, func(e *Event, a idl.Args) {
			if e.dispatching {
				return
			}
			e.Type, e.bubbles, e.cancelable = a.String(0), a.Bool(1), a.Bool(2)
			e.initialized, e.trusted, e.Canceled, e.stopped, e.stoppedAtOnce, e.target = true, false, false, false, false, nil
			given := map[string]goja.Value{}
			for i, parameter := range strings.Fields(parameters) {
				if a.Has(3 + i) {
					given[parameter] = a.At(3 + i)
				}
			}
			w.fillEvent(e, func(name string) goja.Value { return given[name] })
		})
	}
	w.nodes("Document").Method("createEvent", func(_ *tree.Node, a idl.Args) any {
		name := or(legacyEventNames[tree.Lower(a.String(0))], creatable[tree.Lower(a.String(0))])
		// Pages probe for a touch screen by trying to create a TouchEvent.
		if name == "" || name == "PointerEvent" || name == "TouchEvent" && !w.IDL.Interface("Document").Has("ontouchstart") {
			w.IDL.Throw("NotSupportedError", "The provided event type ('"+a.String(0)+"') is invalid.")
		}
		e := w.NewEvent(name, "", nil)
		e.trusted, e.initialized = false, false
		return e
	})
}

func (w *Window) constructEvent(kind *idl.Interface, a idl.Args) *Event {
	w.IDL.Require(a, 1)
	e := w.NewEvent(kind.Name, a.String(0), nil)
	e.trusted, e.bubbles, e.cancelable, e.composed = false, a.Flag(1, "bubbles"), a.Flag(1, "cancelable"), a.Flag(1, "composed")
	w.fillEvent(e, func(name string) goja.Value {
		if derivedFields[name] {
			return nil
		}
		return a.Field(1, name)
	})
	return e
}

var derivedFields = tree.Set(`x y pageX pageY offsetX offsetY layerX layerY fromElement toElement`)

// fillEvent sets the attributes that a script has given, each converted to the type of its default.
func (w *Window) fillEvent(e *Event, given func(name string) goja.Value) {
	wholePixels := e.kind.Name != "PointerEvent"
	for kind := e.kind; kind.Name != "Event"; kind = kind.Parent {
		for _, signature := range kind.Signatures() {
			if signature.Kind != idl.ReadOnly {
				continue
			}
			name, value := signature.Name, given(signature.Name)
			if value == nil {
				continue
			}
			switch defaultOf(signature).(type) {
			case bool:
				e.fields[name] = value.ToBoolean()
			case string:
				e.fields[name] = idl.String(value)
			case float64:
				number := tree.Or(value.ToFloat(), 0)
				if wholePixels && (strings.HasPrefix(name, "client") || strings.HasPrefix(name, "screen")) {
					number = math.Floor(number)
				}
				e.fields[name] = number
			default:
				e.fields[name] = value
			}
		}
	}
	e.related, _ = e.fields["relatedTarget"].(*goja.Object)
}
