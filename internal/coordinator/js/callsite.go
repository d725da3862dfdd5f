package js

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A callSite is a frame in V8's words. An empty string stands for null.
type callSite struct {
	frame
	realm *Realm
	// unit is nil for a built-in.
	unit *unit
}

func (r *Realm) newCallSite(f frame) *callSite {
	c := &callSite{frame: f, realm: r}
	if f.program != nil {
		c.unit = r.units[f.program.Src]
		// A script's frame holds its caller's function, if any.
		if f.program == machine.Open(c.unit.program) {
			c.function, c.receiver, c.newTarget = nil, nil, nil
		}
	}
	return c
}

func ownName(function *goja.Object) string {
	if property, _ := machine.Own(function, "name"); property.Value != nil && goja.IsString(property.Value) {
		return property.Value.String()
	}
	return ""
}

func (c *callSite) isEval() bool { return c.unit != nil && c.unit.evalOrigin != "" }

func (c *callSite) isToplevel() bool {
	return isNullish(c.receiver) || c.receiver == c.realm.VM.GlobalObject()
}

func (c *callSite) inferredName() string {
	if c.unit == nil {
		return ""
	}
	return c.unit.index().Inferred[c.unit.origin(c.program.Start())]
}

func (c *callSite) functionName() string {
	name := ""
	if c.program != nil && strings.HasPrefix(c.program.FuncName.String(), "<") {
		return c.program.FuncName.String()
	}
	if c.function != nil {
		if name = ownName(c.function); name == "" {
			name = c.inferredName()
		}
	}
	if c.isEval() && (name == "" || name == "anonymous" && c.unit.form == formFunction) {
		return "eval"
	}
	return name
}

func (c *callSite) typeName() string {
	if c.isToplevel() || c.newTarget != nil {
		return ""
	}
	object := c.receiver.ToObject(c.realm.VM)
	if kind := machine.Kind(object); kind == "proxyObject" {
		return "Proxy"
	} else if kind == "classFuncObject" && ownName(object) != "" {
		return ownName(object)
	}
	return c.realm.ConstructorName(object)
}

// ConstructorName is V8's name for the type of an object. It runs none of the app's code.
func (r *Realm) ConstructorName(object *goja.Object) string {
	for at := object; at != nil; at = machine.Parent(at) {
		if tag := machine.OwnSymbol(at, goja.SymToStringTag); tag != nil && goja.IsString(tag) {
			return tag.String()
		}
		property, _ := machine.Own(at, "constructor")
		if constructor, ok := property.Value.(*goja.Object); ok && at != object {
			if name := ownName(constructor); name != "" && name != "Object" {
				return name
			}
		}
	}
	if machine.Kind(object) == "proxyObject" {
		return "Object"
	}
	return object.ClassName()
}

// methodName is the key under which the receiver has the function, if there is just one.
func (c *callSite) methodName() string {
	if c.function == nil || isNullish(c.receiver) {
		return ""
	}
	holds := func(property machine.Property) bool {
		return property.Value == c.function || property.GetterFunc == c.function || property.SetterFunc == c.function
	}
	receiver := c.receiver.ToObject(c.realm.VM)
	name := strings.TrimPrefix(strings.TrimPrefix(ownName(c.function), "get "), "set ")
	if name == "" {
		name = c.inferredName()
		name = name[strings.LastIndexByte(name, '.')+1:]
	}
	for at := receiver; at != nil && name != ""; at = machine.Parent(at) {
		if property, ok := machine.Own(at, name); ok {
			if holds(property) {
				return name
			}
			break
		}
	}
	name = ""
	for at := receiver; at != nil && machine.BaseOf(at) != nil; at = machine.Parent(at) {
		for key, value := range machine.BaseOf(at).Values {
			if property, _ := machine.Expand(value); property.Enumerable && holds(property) {
				if name != "" && name != key.String() {
					return ""
				}
				name = key.String()
			}
		}
	}
	return name
}

func (c *callSite) fileName() string {
	if c.unit == nil {
		return ""
	}
	return c.unit.source.URL
}

func (c *callSite) place() place {
	if c.unit == nil {
		return place{}
	}
	return c.realm.placeOf(c.unit, c.site)
}

func (c *callSite) location() string {
	if c.unit == nil {
		return "<anonymous>"
	}
	name := c.fileName()
	if name == "" && c.isEval() {
		name = c.unit.evalOrigin + ", <anonymous>"
	}
	return fmt.Sprintf("%s:%d:%d", cmp.Or(name, "<anonymous>"), c.place().line, c.place().column)
}

func (c *callSite) String() string {
	name := c.functionName()
	switch {
	case c.newTarget != nil:
		name = "new " + cmp.Or(name, "<anonymous>")
	case c.isToplevel() || strings.HasPrefix(name, "<"):
	case name == "":
		name = c.typeName() + "." + cmp.Or(c.methodName(), "<anonymous>")
	default:
		method, own := c.methodName(), name
		if typeName := c.typeName(); syntax.IsName(name) && name != typeName {
			name = typeName + "." + name
		}
		if method != "" && own != method && !strings.HasSuffix(own, "."+method) {
			name += " [as " + method + "]"
		}
	}
	text := c.location()
	if name != "" {
		text = name + " (" + text + ")"
	}
	if c.async {
		return "async " + text
	}
	return text
}

// evalOrigin says where eval is being called.
func (r *Realm) evalOrigin() string {
	for f := range r.frames {
		if f.program != nil && r.isShown(f) {
			c := r.newCallSite(f)
			where := c.location()
			if c.isEval() && c.fileName() == "" {
				where = c.unit.evalOrigin
			}
			return "eval at " + cmp.Or(c.functionName(), "<anonymous>") + " (" + where + ")"
		}
	}
	return "eval at <anonymous> (unknown source)"
}

func (c *callSite) isStrict() bool {
	if c.function == nil {
		return false
	}
	strict := machine.Field[bool](c.function, "strict")
	return strict == nil || *strict
}

func orNull[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

func (c *callSite) enclosing() place {
	if c.unit == nil {
		return place{}
	}
	return c.unit.place(c.unit.origin(c.program.Start()))
}

var callSiteMethods = []struct {
	name string
	get  func(*callSite) any
}{
	{"getColumnNumber", func(c *callSite) any { return orNull(c.place().column) }},
	{"getEnclosingColumnNumber", func(c *callSite) any { return orNull(c.enclosing().column) }},
	{"getEnclosingLineNumber", func(c *callSite) any { return orNull(c.enclosing().line) }},
	{"getEvalOrigin", func(c *callSite) any {
		if !c.isEval() {
			return goja.Undefined()
		}
		return cmp.Or(c.fileName(), c.unit.evalOrigin)
	}},
	{"getFileName", func(c *callSite) any {
		if c.isEval() {
			return goja.Undefined()
		}
		return orNull(c.fileName())
	}},
	{"getFunction", func(c *callSite) any {
		if c.isStrict() || c.function == nil {
			return goja.Undefined()
		}
		return c.function
	}},
	{"getFunctionName", func(c *callSite) any { return orNull(c.functionName()) }},
	{"getLineNumber", func(c *callSite) any { return orNull(c.place().line) }},
	{"getMethodName", func(c *callSite) any { return orNull(c.methodName()) }},
	{"getPosition", func(c *callSite) any {
		if c.unit == nil {
			return 0
		}
		return c.unit.v8Offset(c.site) - c.unit.start
	}},
	{"getPromiseIndex", func(*callSite) any { return nil }},
	{"getScriptNameOrSourceURL", func(c *callSite) any { return orNull(c.fileName()) }},
	{"getThis", func(c *callSite) any {
		switch {
		case c.isStrict():
			return goja.Undefined()
		case isNullish(c.receiver):
			return c.realm.VM.GlobalObject()
		}
		return c.receiver
	}},
	{"getTypeName", func(c *callSite) any { return orNull(c.typeName()) }},
	{"isAsync", func(c *callSite) any { return c.async }},
	{"isConstructor", func(c *callSite) any { return c.newTarget != nil }},
	{"isEval", func(c *callSite) any { return c.isEval() }},
	{"isNative", func(*callSite) any { return false }},
	{"isPromiseAll", func(*callSite) any { return false }},
	{"isToplevel", func(c *callSite) any { return c.isToplevel() }},
	{"toString", func(c *callSite) any { return c.String() }},
}

func (r *Realm) installCallSites() {
	sites, prototype := newSlot[callSite](r), r.VM.NewObject()
	constructor := r.NewFunction("CallSite", 0, func(goja.FunctionCall) goja.Value {
		panic(r.NewError("TypeError", "Not supported"))
	})
	hide(constructor, "prototype", prototype)
	hide(prototype, "constructor", constructor)
	for _, method := range callSiteMethods {
		r.method(prototype, method.name, 0, func(call goja.FunctionCall) goja.Value {
			c := sites.get(call.This)
			if c == nil {
				panic(r.NewError("TypeError", "CallSite method "+method.name+" expects CallSite as receiver"))
			}
			return r.VM.ToValue(method.get(c))
		})
	}
	r.stacks.callSites = func(frames []frame) *goja.Object {
		objects := make([]any, len(frames))
		for i, f := range frames {
			object := r.VM.CreateObject(prototype)
			sites.set(object, r.newCallSite(f))
			objects[i] = object
		}
		return r.VM.NewArray(objects...)
	}
}
