package dom

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// derive defines the members of which the table of interfaces says enough: event handlers, the
// attributes of events, and properties that only reflect a content attribute.
func (w *Window) derive(owner *idl.Interface, signature idl.Signature) (idl.Getter, idl.Setter) {
	switch eventType, isHandler := strings.CutPrefix(signature.Name, "on"); {
	case isHandler && signature.Kind == idl.Writable:
		return w.handlerProperty(eventType)
	case signature.Kind == idl.Writable && referenceProperty.MatchString(signature.Name):
		return w.reference(signature.Name)
	case signature.Note == "":
		return nil, nil
	case owner.Is(w.IDL.Interface("Event")):
		return w.eventField(signature), nil
	}
	get, set := w.reflection(signature.Note)
	return func(self any) any { return get(self.(*tree.Node)) }, func(self any, value goja.Value) { set(self.(*tree.Node), value) }
}

// reflection makes a property from a note, which is one of
//
//	string,ATTRIBUTE    nullable,ATTRIBUTE    url,ATTRIBUTE    boolean,ATTRIBUTE
//	legacy,ATTRIBUTE    a string that takes null as ""
//	integer,ATTRIBUTE,DEFAULT,LEAST
//	keyword,ATTRIBUTE,IF-ABSENT,IF-INVALID,KEYWORD…
func (w *Window) reflection(note string) (get func(*tree.Node) any, set func(*tree.Node, goja.Value)) {
	parts := strings.Split(note, ",")
	kind, name, details := parts[0], parts[1], parts[2:]
	get = func(n *tree.Node) any {
		value, present := n.ReadAttr(name)
		switch {
		case kind == "boolean":
			return present
		case kind == "integer":
			return integerOf(value, details)
		case kind == "keyword":
			return keywordOf(value, present, details)
		case kind == "nullable" && !present:
			return nil
		case kind == "url" && present:
			return w.absolute(n, value)
		}
		return value
	}
	nullable := kind == "nullable" || kind == "keyword" && details[0] == "null"
	return get, func(n *tree.Node, value goja.Value) {
		switch {
		case kind == "boolean":
			n.ToggleAttr(name, value.ToBoolean())
		case kind == "integer":
			w.setInteger(n, name, idl.Long(value), details)
		case nullable && idl.IsNullish(value):
			n.RemoveAttr(name)
		case kind == "legacy":
			n.SetAttr(name, idl.StringOrEmpty(value))
		default:
			n.SetAttr(name, idl.String(value))
		}
	}
}

func (w *Window) absolute(n *tree.Node, reference string) string {
	if parsed := w.parseURL(n, reference); parsed != nil {
		return parsed.Href(false)
	}
	return reference
}

func integerOf(text string, details []string) int {
	fallback, _ := strconv.Atoi(details[0])
	least, err := strconv.Atoi(details[1])
	if value, valid := tree.ParseInteger(text); valid && (err != nil || value >= least) {
		return value
	}
	return fallback
}

func (w *Window) setInteger(n *tree.Node, name string, value int, details []string) {
	if value < 0 && details[0] == "-1" {
		w.IDL.Throw("IndexSizeError", "The value provided ("+strconv.Itoa(value)+") is not positive or 0.")
	}
	if value < 0 || value == 0 && details[0] != "1" {
		value = integerOf(strconv.Itoa(value), details)
	}
	setNumber(n, name, value)
}

func setNumber(n *tree.Node, name string, value int) { n.SetAttr(name, strconv.Itoa(value)) }

func keywordOf(value string, present bool, details []string) any {
	if value = tree.Lower(value); !present {
		value = details[0]
	} else if !slices.Contains(details[2:], value) {
		value = details[1]
	}
	if value == "null" {
		return nil
	}
	return value
}
