// Package preview describes JavaScript values for people. It runs none of the app's code: no
// getter, proxy trap or toString.
package preview

import (
	"math"
	"strconv"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

const (
	longestText   = 2000
	longestNested = 40
	mostPreviewed = 6
)

// A Value is what is shown of a value.
type Value struct {
	// Type is what typeof gives, or "null", "array", "error", "accessor" or "uninitialised".
	Type    string `json:"type"`
	Preview string `json:"preview"`
	// Expandable says that Properties has more to show.
	Expandable bool `json:"expandable,omitempty"`
}

// Describe shows a value on one line. A nil value is a variable that is not yet initialised.
func Describe(realm *js.Realm, value goja.Value) Value {
	object, isObject := value.(*goja.Object)
	if !isObject {
		return primitive(value, longestText)
	}
	described := Value{Type: "object", Preview: title(realm, object), Expandable: true}
	switch {
	case isFunction(object):
		described.Type = "function"
	case machine.ErrorOf(object) != nil:
		described.Type = "error"
	case elementName(object) != "":
	case isList(object):
		described.Type, described.Preview = "array", described.Preview+" ["+contents(realm, object, false)+"]"
	case object.ClassName() != "Date" && object.ClassName() != "RegExp":
		described.Preview = strings.TrimPrefix(described.Preview+" {", "Object ") + contents(realm, object, true) + "}"
	}
	return described
}

func primitive(value goja.Value, longest int) Value {
	switch v := value.(type) {
	case nil:
		return Value{Type: "uninitialised", Preview: "(not yet initialised)"}
	case *goja.Symbol:
		return Value{Type: "symbol", Preview: "Symbol(" + v.String() + ")"}
	case goja.String:
		if v.Length() > longest {
			return Value{Type: "string", Preview: strconv.Quote(v.Substring(0, longest).String()) + "…"}
		}
		return Value{Type: "string", Preview: strconv.Quote(v.String())}
	}
	switch text := value.String(); {
	case goja.IsBigInt(value):
		return Value{Type: "bigint", Preview: text + "n"}
	case goja.IsNumber(value) && text == "0" && math.Signbit(value.ToFloat()):
		return Value{Type: "number", Preview: "-0"}
	case goja.IsNumber(value):
		return Value{Type: "number", Preview: text}
	case goja.IsNull(value) || goja.IsUndefined(value):
		return Value{Type: text, Preview: text}
	default:
		return Value{Type: "boolean", Preview: text}
	}
}

func isFunction(object *goja.Object) bool {
	_, callable := goja.AssertFunction(object)
	return callable
}

func isProxy(object *goja.Object) bool { return machine.Kind(object) == "proxyObject" }

func isList(object *goja.Object) bool {
	if isProxy(object) {
		return elementName(object) == "" && attribute(object, "length") != nil
	}
	return object.ClassName() == "Array" || machine.Kind(object) == "typedArrayObject"
}

func listLength(list *goja.Object) int {
	if length := machine.Field[int](list, "length"); machine.Kind(list) == "typedArrayObject" {
		return *length
	}
	if isProxy(list) {
		return int(attribute(list, "length").ToInteger())
	}
	return int(list.Get("length").ToInteger())
}

// title names an object without its contents.
func title(realm *js.Realm, object *goja.Object) string {
	switch {
	case platformTarget(object) == nil:
		return "Proxy"
	case elementName(object) != "":
		return elementName(object)
	case isFunction(object):
		name, _ := machine.Peek(object, "name").(goja.String)
		if name == nil {
			return "ƒ ()"
		}
		return "ƒ " + name.String() + "()"
	case machine.ErrorOf(object) != nil:
		return realm.Failure(object, nil).Message
	case isList(object):
		return realm.ConstructorName(platformTarget(object)) + "(" + strconv.Itoa(listLength(object)) + ")"
	case object.ClassName() == "Date":
		return dateText(object)
	case object.ClassName() == "RegExp":
		return "/" + (*machine.Field[goja.String](object, "source")).String() + "/"
	}
	return realm.ConstructorName(platformTarget(object))
}

func contents(realm *js.Realm, object *goja.Object, named bool) string {
	var parts []string
	for property := range properties(object) {
		if len(parts) == mostPreviewed {
			parts = append(parts, "…")
			break
		}
		text := "(…)"
		if inner, isObject := property.Value.(*goja.Object); isObject {
			text = title(realm, inner)
		} else if !property.Accessor {
			text = primitive(property.Value, longestNested).Preview
		}
		if named {
			text = property.Name + ": " + text
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}
