package js

import (
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A fault is an error that goja is making, while the operands that caused it are still on the stack.
type fault struct {
	*Realm
	message string
	// unit and name are those of the instruction, unless a built-in is running.
	unit *unit
	name string
	site
}

// reword gives one of goja's messages in V8's words. They reach responses and pages.
func (r *Realm) reword(message string) string {
	f := fault{Realm: r, message: message, site: site{r.vm.Prg, r.vm.PC}}
	if f.program != nil {
		f.unit, f.name = r.units[f.program.Src], machine.Name(f.program.At(f.pc))
	}
	for _, word := range []func() string{f.access, f.call, f.iteration, f.destructuring, f.operator, f.builtin} {
		if text := word(); text != "" {
			return text
		}
	}
	return message
}

func (f fault) says(prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(f.message, prefix) {
			return true
		}
	}
	return false
}

func (f fault) is(prefixes ...string) bool { return fault{message: f.name}.says(prefixes...) }

func (f fault) top(depth int) goja.Value { return orUndefined(f.vm.Top(depth)) }

func (f fault) operand() string { return machine.Operand(f.program.At(f.pc), "name").String() }

func (f fault) index() *syntax.Index {
	if f.unit == nil {
		return syntax.NewIndex("")
	}
	return f.unit.index()
}

func (f fault) offset() int {
	if f.unit == nil {
		return 0
	}
	return f.unit.origin(f.program.Offset(f.pc))
}

// member returns the object and the key of an instruction that reads or writes a property.
func (f fault) member() (base goja.Value, key string) {
	depth := 0
	if f.is("set") {
		depth++
	}
	switch {
	case f.is("getProp", "setProp"):
		return f.top(depth), f.operand()
	case f.is("getPrivateProp", "setPrivateProp"):
		return f.top(depth), "#" + f.operand()
	case f.is("getElem", "setElem", "getKey"):
		return f.top(depth + 1), f.brief(f.top(depth))
	}
	return nil, ""
}

func (f fault) access() string {
	base, key := f.member()
	switch {
	case base == nil:
		return ""
	case isNullish(base) && key == "Symbol(Symbol.iterator)":
		return notIterable(f.typed(base))
	case isNullish(base) && f.is("set"):
		return "Cannot set properties of " + base.String() + " (setting '" + key + "')"
	case isNullish(base):
		return "Cannot read properties of " + base.String() + " (reading '" + key + "')"
	case f.is("set"):
		return f.refusedWrite(base, key)
	}
	return ""
}

func (f fault) refusedWrite(base goja.Value, key string) string {
	switch {
	case f.says("Receiver is not an object"):
		return "Cannot create property '" + key + "' on " + typeOf(base) + " '" + f.brief(base) + "'"
	case f.says("'defineProperty' on proxy"):
		return f.message + " for property '" + key + "'"
	case f.message != "" && !f.says("Cannot assign to read only", "Property is not writable", "length is not writable"):
		return ""
	}
	object, _ := base.(*goja.Object)
	for ; object != nil; object = machine.Parent(object) {
		if property, ok := machine.Own(object, key); ok && property.Accessor {
			return "Cannot set property " + key + " of " + f.brief(base) + " which has only a getter"
		} else if ok {
			break
		}
	}
	return "Cannot assign to read only property '" + key + "' of " + typeOf(base) + " '" + f.brief(base) + "'"
}

// callee returns what the instruction calls, as it is written, and the call.
func (f fault) callee() (string, ast.Expression) {
	switch node := f.index().Calls[f.offset()].(type) {
	case *ast.CallExpression:
		return syntax.Print(node.Callee), node
	case *ast.NewExpression:
		return syntax.Print(node.Callee), node
	case *ast.TemplateLiteral:
		return syntax.Print(node.Tag), node
	}
	return "(intermediate value)", nil
}

// called returns the value that a call or a `new` is for.
func (f fault) called() goja.Value {
	if !strings.Contains(f.name, "Variadic") {
		return f.top(machine.Count(f.program.At(f.pc)))
	}
	depth := 0
	for f.vm.Top(depth) != nil && f.vm.Top(depth) != machine.VariadicMarker {
		depth++
	}
	if f.is("new") {
		return f.top(depth - 1)
	}
	return f.top(depth - 2)
}

func (f fault) constructs() bool { return f.name == "new" || f.name == "newVariadic" }

func (f fault) call() string {
	switch {
	case f.is("call") && f.says("Class constructor cannot"):
		if class, ok := f.called().(*goja.Object); ok && ownName(class) != "" {
			return "Class constructor " + ownName(class) + " cannot be invoked without 'new'"
		}
		return "Class constructors cannot be invoked without 'new'"
	case f.is("call") && f.says("Object has no member", "Value is not an object", "Not a function"):
		name, node := f.callee()
		if node != nil && iterated(f.index().Parents[node]) == node {
			return name + " is not a function or its return value is not iterable"
		}
		return name + " is not a function"
	case f.constructs() && f.says("Value is not a") && !isConstructor(f.called()):
		name, _ := f.callee()
		return name + " is not a constructor"
	}
	return ""
}

func (f fault) operator() string {
	switch {
	case f.says("Cannot access a variable before"):
		if f.unit != nil {
			rest := f.unit.text[min(f.offset(), len(f.unit.text)):]
			return "Cannot access '" + rest[:len(rest)-len(strings.TrimLeftFunc(rest, syntax.IsNamePart))] + "' before initialization"
		}
	case f.says("Class extends value is not"):
		return "Class extends value " + f.brief(f.top(0)) + " is not a constructor or null"
	case f.name == "op_in" && f.says("Value is not an object"):
		return "Cannot use 'in' operator to search for '" + f.brief(f.top(1)) + "' in " + f.brief(f.top(0))
	case f.name == "op_instanceof" && f.says("Value is not an object"):
		return "Right-hand side of 'instanceof' is not an object"
	case f.name == "op_instanceof" && f.says("prototype is not an object"):
		return "Function has non-object prototype '" + f.brief(machine.Peek(f.top(0).(*goja.Object), "prototype")) + "' in instanceof check"
	case f.is("delete") && f.says("Cannot delete property"):
		depth := map[bool]int{true: 1}[f.is("deleteElem")]
		property, _, _ := strings.Cut(f.message, "' of ")
		return property + "' of " + f.brief(f.top(depth))
	}
	return ""
}

// typed shows a value with its type, as V8 does where it has no source text for it.
func (r *Realm) typed(value goja.Value) string {
	switch kind := typeOf(value); {
	case kind == "string":
		return `string "` + value.String() + `"`
	case kind == "number" || kind == "boolean" || goja.IsNull(value):
		return kind + " " + value.String()
	default:
		return kind
	}
}
