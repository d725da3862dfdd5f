package js

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// describeThrown is Error.prototype.toString for anything with a message, and brief for the rest.
func (r *Realm) describeThrown(thrown goja.Value) string {
	object, ok := thrown.(*goja.Object)
	if !ok {
		return r.brief(thrown)
	}
	text := func(name string) string {
		for at := object; at != nil; at = machine.Parent(at) {
			property, ok := machine.Own(at, name)
			if !ok {
				continue
			}
			// A DOMException has its name and message behind getters that are not the app's.
			if getter := property.GetterFunc; getter != nil && !r.isUsers(getter) {
				property.Value, _ = r.Call(getter, object)
			}
			if _, isObject := property.Value.(*goja.Object); !isObject && !isNullish(property.Value) {
				return property.Value.String()
			}
			break
		}
		return ""
	}
	parts := slices.DeleteFunc([]string{text("name"), text("message")}, func(part string) bool { return part == "" })
	if len(parts) == 0 || machine.ErrorOf(object) == nil && text("message") == "" {
		return r.brief(thrown)
	}
	return strings.Join(parts, ": ")
}

func (r *Realm) isUsers(function *goja.Object) bool {
	code := machine.Field[*machine.Program](function, "prg")
	if code == nil || *code == nil {
		return false
	}
	u := r.units[(*code).Src]
	return u == nil || u.source.Name != "" || u.evalOrigin != ""
}

// brief is how V8 shows a value in a message. It runs none of the app's code.
func (r *Realm) brief(value goja.Value) string {
	switch v := orUndefined(value).(type) {
	case *goja.Symbol:
		return "Symbol(" + v.String() + ")"
	case *goja.Object:
		if text := machine.Field[string](v, "src"); text != nil && isCallable(v) && *text != nativeSource {
			return *text
		}
		switch name := r.ConstructorName(v); {
		case isCallable(v):
			return "function " + ownName(v) + "() { " + nativeSource + " }"
		case machine.ErrorOf(v) != nil:
			return r.describeError(v)
		case machine.Peek(v, "toString") == r.pristine["Object.prototype.toString"]:
			return "#<" + name + ">"
		default:
			return "[object " + name + "]"
		}
	default:
		return v.String()
	}
}

func (r *Realm) describeError(object *goja.Object) string {
	var parts []string
	for _, key := range []string{"name", "message"} {
		if part := machine.Peek(object, key); part != nil && goja.IsString(part) && part.String() != "" {
			parts = append(parts, part.String())
		}
	}
	return strings.Join(parts, ": ")
}

// typeOf is the typeof operator.
func typeOf(value goja.Value) string {
	switch value.(type) {
	case *goja.Symbol:
		return "symbol"
	case goja.String:
		return "string"
	}
	switch _, isObject := value.(*goja.Object); {
	case isCallable(value):
		return "function"
	case isObject || goja.IsNull(value):
		return "object"
	case goja.IsUndefined(value):
		return "undefined"
	case goja.IsNumber(value):
		return "number"
	case goja.IsBigInt(value):
		return "bigint"
	}
	return "boolean"
}
