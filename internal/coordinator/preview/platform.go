package preview

import (
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// telling lists, by interface, the attributes that are worth showing of a browser's objects.
// All are modelled, so reading one takes nothing from the log.
var telling = map[string][]string{
	"HTMLInputElement":    {"value", "checked"},
	"HTMLSelectElement":   {"value"},
	"HTMLTextAreaElement": {"value"},
	"Element":             {"id", "className", "outerHTML"},
	"Node":                {"textContent", "isConnected", "parentNode", "childNodes"},
	"KeyboardEvent":       {"key"},
	"MessageEvent":        {"data"},
	"CustomEvent":         {"detail"},
	"Event":               {"type", "target", "currentTarget", "defaultPrevented"},
}

// platformTarget returns the object itself, or what is behind a proxy whose traps are the DOM's; else nil.
func platformTarget(object *goja.Object) *goja.Object {
	if !isProxy(object) {
		return object
	}
	if proxy, _ := object.Export().(goja.Proxy); proxy.Target() != nil && machine.Kind(proxy.Handler()) == "objectGoReflect" {
		return proxy.Target()
	}
	return nil
}

// attribute reads through a getter of the browser's. It passes over the app's, and returns nil if there is no other.
func attribute(object *goja.Object, name string) goja.Value {
	for holder := platformTarget(object); holder != nil; holder = machine.Parent(holder) {
		if getter, found := getterOf(holder, name); found {
			if value, err := getter(object); err == nil {
				return value
			}
			return nil
		}
	}
	return nil
}

func getterOf(holder *goja.Object, name string) (goja.Callable, bool) {
	property, _ := machine.Own(holder, name)
	if property.GetterFunc == nil || machine.Kind(property.GetterFunc) != "nativeFuncObject" {
		return nil, false
	}
	return goja.AssertFunction(property.GetterFunc)
}

func attributes(object *goja.Object) (found []Property) {
	target := platformTarget(object)
	if target == nil {
		return nil
	}
	for holder := machine.Parent(target); holder != nil; holder = machine.Parent(holder) {
		if tag := machine.OwnSymbol(holder, goja.SymToStringTag); tag != nil && goja.IsString(tag) {
			for _, name := range telling[tag.String()] {
				if value := attribute(object, name); value != nil {
					found = append(found, Property{Name: name, Value: value})
				}
			}
		}
	}
	return found
}

// elementName names an element as DevTools does, as in li#first.done; and anything else "".
func elementName(object *goja.Object) string {
	text := func(name string) string {
		if value, isText := attribute(object, name).(goja.String); isText {
			return value.String()
		}
		return ""
	}
	if text("tagName") == "" {
		return ""
	}
	return strings.Join(append([]string{strings.TrimSuffix(text("localName")+"#"+text("id"), "#")}, strings.Fields(text("className"))...), ".")
}
