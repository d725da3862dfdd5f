package instrument

import (
	"strconv"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// Describe implements graph.Describer. It runs none of the app's code.
func (o *object) Describe(unchanged bool) string { return describe(o.self, unchanged) }

func describe(self *goja.Object, contents bool) string {
	const mostItems = 5
	var items []string
	add := func(label string, value goja.Value) {
		if len(items) < mostItems {
			items = append(items, label+describeItem(value))
		} else if len(items) == mostItems {
			items = append(items, "…")
		}
	}
	switch typ, class := machine.ObjectType(self), className(self); {
	case typ == types.proxy:
		return "Proxy {…}"
	case isFunction(self):
		return strings.TrimSpace("function " + peekText(self, "name"))
	case machine.ErrorOf(self) != nil:
		return strings.TrimSuffix(peekText(self, "name")+": "+peekText(self, "message"), ": ")
	case typ == types.array && contents:
		for _, element := range machine.Elements(self) {
			add("", bare(element))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case typ == types.array:
		return "[…]"
	case typ == types.plain && class == "" && contents:
		base := machine.BaseOf(self)
		for _, name := range base.PropNames {
			property, _ := machine.Expand(base.Values[name])
			add(name.String()+": ", property.Value)
		}
		return "{" + strings.Join(items, ", ") + "}"
	default:
		return strings.TrimSpace(class + " {…}")
	}
}

func describeItem(value goja.Value) string {
	const longest = 24
	switch v := value.(type) {
	case nil:
		return "…"
	case *goja.Object:
		return describe(v, false)
	case goja.String:
		return graph.Quote(v.Substring(0, min(v.Length(), longest)).String(), v.Length() > longest)
	case *goja.Symbol:
		return "Symbol(" + strconv.Quote(v.String()) + ")"
	}
	return value.String()
}

// className is empty for a plain object.
func className(self *goja.Object) string {
	for at := machine.Parent(self); at != nil; at = machine.Parent(at) {
		property, _ := machine.Own(at, "constructor")
		if constructor, is := property.Value.(*goja.Object); is {
			if name := peekText(constructor, "name"); name != "Object" {
				return name
			}
			break
		}
	}
	return ""
}

func peekText(self *goja.Object, name string) string {
	if text, is := machine.Peek(self, name).(goja.String); is {
		start, _ := graph.Abridge(text.String())
		return start
	}
	return ""
}
