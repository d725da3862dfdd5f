package js

import (
	"slices"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A Context is another global scope in a realm, as Node's vm module makes. Its global variables are
// the properties of a sandbox. Unlike V8's, it shares the realm's built-in objects.
type Context struct {
	// Global is its `globalThis`.
	Global *goja.Object
	// Sandbox holds its global variables. It may be nil.
	Sandbox *goja.Object

	realm *Realm
	scope *machine.Stash
}

// NewContext makes a context. sandbox may be nil.
func (r *Realm) NewContext(sandbox *goja.Object) *Context {
	c := &Context{realm: r, Sandbox: sandbox}
	own := r.VM.NewObject()
	for name, value := range r.standard {
		hide(own, name, value)
	}
	for _, name := range []string{"undefined", "NaN", "Infinity"} {
		must(own.DefineDataProperty(name, r.VM.GlobalObject().Get(name), goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE))
	}
	if c.Global = own; sandbox != nil {
		c.Global = r.Invoke(r.prelude.Get("globalOver"), nil, own, sandbox).(*goja.Object)
	}
	c.scope = machine.NewScope(c, r.toolHooks())
	hide(own, "globalThis", c.Global)
	return c
}

// toolHooks returns a scope with the lexical globals that tools have declared for the text that they splice in.
func (r *Realm) toolHooks() (scope machine.Stash) {
	for name, slot := range r.global.Names {
		if strings.HasPrefix(name.String(), toolPrefix) {
			if scope.Names == nil {
				scope.Names = map[unistring.String]uint32{}
			}
			scope.Names[name] = slot&^slotBits | uint32(len(scope.Values))
			scope.Values = append(scope.Values, r.global.Values[slot&slotBits])
		}
	}
	return scope
}

// keepStandard notes the standard globals before a host adds its own or an app changes them.
func (r *Realm) keepStandard() {
	r.standard = map[string]goja.Value{}
	for _, name := range r.VM.GlobalObject().GetOwnPropertyNames() {
		if value, ok := r.VM.GlobalObject().Get(name).(*goja.Object); ok && name != "globalThis" {
			r.standard[name] = value
		}
	}
}

// RunIn is Run in a context, or in the realm's own scope if that is nil.
func (s *Script) RunIn(context *Context) (goja.Value, error) {
	if context == nil {
		return s.Run()
	}
	u := s.unit.fresh()
	u.inContext = true
	u, err := s.realm.load(u)
	if err != nil {
		return nil, err
	}
	return s.realm.run(u, context.scope)
}

// CompileFunction is the realm's, for a function whose global scope is the context.
func (c *Context) CompileFunction(source Source, params []string) (*goja.Object, error) {
	u := newFunctionUnit(source, params)
	u.inContext = true
	return c.realm.makeFunction(u, c.scope)
}

// CompileModule is the realm's, for a module whose global scope is the context.
func (c *Context) CompileModule(source Source) (*Module, error) {
	return c.realm.compileModule(source, c)
}

// ContextOf returns the context of the running code, or nil.
func ContextOf(vm *machine.VM) *Context { return machine.Owner[Realm](vm).contextOf(vm.Stash) }

// contextOf returns the context that a scope is in, or nil.
func (r *Realm) contextOf(scope *machine.Stash) *Context {
	for scope.Outer != nil {
		scope = scope.Outer
	}
	if scope == r.global {
		return nil
	}
	return machine.OwnerOf[Context](scope)
}

// callerScope returns the global scope of the innermost JavaScript on the stack. The built-ins are
// shared, so that is how eval and Function know whose they are.
func (r *Realm) callerScope() *machine.Stash {
	if context := r.contextOf(r.vm.Stash); context != nil {
		return context.scope
	}
	return r.global
}

var globalInstructions = strings.Fields(`loadDynamic loadDynamicRef loadDynamicCallee resolveVar1 resolveVar1Strict deleteVar setGlobal
	setGlobalStrict loadGlobalObject getThisDynamic boxThis bindGlobal initGlobal initGlobalP`)

func touchesGlobals(name string) bool { return slices.Contains(globalInstructions, name) }

// inContext runs one instruction with a context's globals in place of the realm's.
type inContext struct {
	machine.Wrapper
	// declares is set if it reaches the global `let` and `const` other than by the scope chain.
	declares bool
}

func (i *inContext) Exec(vm *machine.VM) {
	r := machine.Owner[Realm](vm)
	context, global := r.contextOf(vm.Stash), machine.GlobalObject(vm.R)
	defer func(was *goja.Object) { *global = was }(*global)
	*global = context.Global
	if i.declares {
		swap := func() { *r.global, *context.scope = *context.scope, *r.global }
		swap()
		defer swap()
	}
	i.Inner.Exec(vm)
}

// atHome makes a native function that calls another with the realm's own globals in place.
func (r *Realm) atHome(function goja.Value) goja.Value {
	home, global := r.home, machine.GlobalObject(r.VM)
	return r.VM.ToValue(func(call goja.FunctionCall) goja.Value {
		defer func(was *goja.Object) { *global = was }(*global)
		*global = home
		return r.Invoke(function, call.This, call.Arguments...)
	})
}
