package js

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

// installEval sends eval and the Function constructors through our compiler.
func (r *Realm) installEval() {
	*machine.CallOf(r.pristine["eval"]) = func(call goja.FunctionCall) goja.Value {
		text, ok := call.Argument(0).(goja.String)
		if !ok {
			return call.Argument(0)
		}
		return r.eval(machine.SourceText(text), r.callerScope(), false)
	}
	constructorOf := func(script string) *goja.Object {
		value, err := r.VM.RunString(script)
		must(err)
		return value.(*goja.Object).Get("constructor").(*goja.Object)
	}
	r.makeFunctionConstructor(r.pristine["Function"], "function")
	r.makeFunctionConstructor(constructorOf("(async function () {})"), "async function")
	r.makeFunctionConstructor(constructorOf("(function* () {})"), "function*")
	r.makeFunctionConstructor(r.generator.constructor, "async function*")

	around(r.lookup("Function.prototype.toString"), func(call goja.FunctionCall, original machine.Function) goja.Value {
		text := original(call)
		if function := call.This.(*goja.Object); machine.Kind(function) == "boundFuncObject" {
			return r.VM.ToValue("function () { " + nativeSource + " }")
		}
		if text.(goja.String).Length() != len(nativeSource) || text.String() != nativeSource {
			return text
		}
		return r.VM.ToValue("function " + ownName(call.This.(*goja.Object)) + "() { " + nativeSource + " }")
	})
}

func (r *Realm) makeFunctionConstructor(constructor *goja.Object, keyword string) {
	construct := func(args []goja.Value, newTarget *goja.Object) *goja.Object {
		texts := make([]string, len(args), len(args)+1)
		for i, arg := range args {
			texts[i] = machine.SourceText(r.toString(arg))
		}
		if len(texts) == 0 {
			texts = append(texts, "")
		}
		params, body := strings.Join(texts[:len(texts)-1], ","), texts[len(texts)-1]
		function := r.evalAs(formFunction, fmt.Sprintf("(%s anonymous(%s\n) {\n%s\n})", keyword, params, body), r.callerScope(), false).(*goja.Object)
		if newTarget != nil && newTarget != constructor {
			if prototype, ok := newTarget.Get("prototype").(*goja.Object); ok {
				must(function.SetPrototype(prototype))
			}
		}
		return function
	}
	*machine.ConstructOf(constructor) = construct
	*machine.CallOf(constructor) = func(call goja.FunctionCall) goja.Value { return construct(call.Arguments, nil) }
}

// toString is the specification's ToString.
func (r *Realm) toString(value goja.Value) goja.String {
	switch text := value.ToString().(type) {
	case goja.String:
		return text
	case *goja.Symbol:
		panic(r.NewError("TypeError", "Cannot convert a Symbol value to a string"))
	default:
		return r.VM.ToValue(text.String()).(goja.String)
	}
}

// eval runs text in the given global scope, or in the caller's scope if that is nil.
func (r *Realm) eval(text string, global *machine.Stash, strict bool) goja.Value {
	return r.evalAs(formEval, text, global, strict)
}

func (r *Realm) evalAs(form form, text string, global *machine.Stash, strict bool) goja.Value {
	script := sourcemap.Evaluated(text)
	u := newUnit(Source{URL: script.Path, Name: script.Name, Text: text}, form, "", "")
	u.evalOrigin = r.evalOrigin()
	u.inContext = r.contextOf(cmp.Or(global, r.vm.Stash)) != nil
	if caller := r.callerUnit(); caller != nil {
		u.evalCaller = cmp.Or(caller.evalCaller, caller.source)
	}
	tree, err := u.parse()
	if err != nil {
		panic(r.syntaxError(u, u.text, err))
	}
	if tool := r.options.Tool; tool != nil && script.Name != "" {
		u.rewrite, err = tool.Rewrite(*u.source, u.text, u.start)
		must(err)
	} else if tool, ok := tool.(EvalTool); ok {
		if caller, found := r.UserFrame(); found {
			u.rewrite = tool.RewriteEval(u.text, caller)
		}
	}
	return r.vm.Eval(global, strict, func(compiler machine.Compiler) *goja.Program {
		_, err := r.adopt(u, u.compile(r, tree, compiler))
		must(err)
		return u.program
	})
}

// directEval is a call of the name `eval`.
type directEval struct {
	machine.Wrapper
	// args is negative for a call that spreads its arguments.
	args   int
	strict bool
}

func newDirectEval(wrapper machine.Wrapper, name string) *directEval {
	call := &directEval{wrapper, -1, strings.HasSuffix(name, "Strict")}
	if !strings.Contains(name, "Variadic") {
		call.args = machine.Count(wrapper.Inner)
	}
	return call
}

func (d *directEval) Exec(vm *machine.VM) {
	r := machine.Owner[Realm](vm)
	if d.args > 0 && vm.Top(d.args) == r.pristine["eval"] {
		if text, ok := vm.Top(d.args - 1).(goja.String); ok {
			result := r.eval(machine.SourceText(text), nil, d.strict)
			vm.SP -= d.args + 1
			vm.Stack[vm.SP-1] = result
			vm.PC++
			return
		}
	}
	d.Inner.Exec(vm)
}
