package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A frame is one call in progress. A native function's has no program.
type frame struct {
	site
	function *goja.Object
	receiver goja.Value
	// newTarget is set in a constructor's frame.
	newTarget goja.Value
	// base is where the frame starts on the interpreter's stack.
	base  int
	async bool
}

// frames yields the interpreter's frames, innermost first. They are those of goja's own stacks.
func (r *Realm) frames(yield func(frame) bool) {
	vm := r.vm
	at := func(index int) goja.Value {
		if index < 0 || index >= len(vm.Stack) {
			return nil
		}
		return vm.Stack[index]
	}
	context := vm.Current()
	for depth := len(vm.CallStack) - 1; depth >= 0; depth-- {
		caller := &vm.CallStack[depth]
		if context.Prg != nil || context.SB > 0 {
			next := frame{site: site{context.Prg, context.PC}, receiver: at(context.SB), base: context.SB}
			next.function, _ = at(context.SB - 1).(*goja.Object)
			if context.Prg == nil {
				next.receiver = at(context.SB - 2)
			} else if caller.PC == machine.Boundary && next.function != nil && !isArrow(next.function) {
				next.newTarget = context.NewTarget
			}
			if !yield(next) {
				return
			}
		}
		context = *caller
	}
}

func isArrow(function *goja.Object) bool {
	return machine.Field[*goja.Object](function, "funcObj") != nil
}

// capture returns up to limit frames as V8 would list them, after skipping some of the interpreter's.
func (r *Realm) capture(skip, limit int) []frame {
	var shown []frame
	inner := frame{base: r.vm.SP + 1}
	// arrow is set while the latest frame shown is of an arrow function that lacks its receiver.
	arrow := false
	for current := range r.frames {
		callee := inner
		inner = current
		if skip--; skip >= 0 {
			continue
		}
		if current.program == nil {
			current = r.forwarded(current, callee.base-1)
			if arrow && current.function == callee.function {
				shown[len(shown)-1].receiver = current.receiver
			}
		}
		if len(shown) >= limit {
			return shown[:limit]
		}
		if builtin := r.constructedBuiltin(current, callee); builtin != nil && skip < -1 {
			shown = append(shown, frame{function: builtin, newTarget: builtin})
		}
		if arrow = false; r.isShown(current) {
			shown, arrow = append(shown, current), current.program != nil && current.receiver == nil
		}
	}
	shown = r.appendAwaiting(shown, limit)
	return shown[:min(len(shown), limit)]
}

func (r *Realm) isShown(f frame) bool {
	if f.program == nil {
		return r.stacks.builtins[f.function]
	}
	u := r.units[f.program.Src]
	return u != nil && !u.source.Hidden
}

// forwarded turns a frame of call or apply into one of the function that they call.
// Its arguments lie below end.
func (r *Realm) forwarded(f frame, end int) frame {
	argument := func(i int) goja.Value {
		if f.base+i < min(end, len(r.vm.Stack)) {
			return r.vm.Stack[f.base+i]
		}
		return nil
	}
	target, receiver := goja.Value(nil), argument(0)
	switch f.function {
	case r.pristine["Function.prototype.call"], r.pristine["Function.prototype.apply"]:
		target = f.receiver
	case r.pristine["Reflect.apply"]:
		target, receiver = argument(0), argument(1)
	default:
		if builtin := r.stacks.uncurried[f.function]; builtin != nil {
			target = builtin
		}
	}
	if function, ok := target.(*goja.Object); ok {
		f.function, f.receiver = function, receiver
	}
	return f
}

// constructedBuiltin returns the built-in that caller is running `new` on, which has no frame in goja.
func (r *Realm) constructedBuiltin(caller, callee frame) *goja.Object {
	instruction := caller.program.At(caller.pc)
	if machine.Name(instruction) != "new" {
		return nil
	}
	at := callee.base - 2 - machine.Count(instruction)
	if at < 0 || at >= len(r.vm.Stack) {
		return nil
	}
	if constructor, ok := r.vm.Stack[at].(*goja.Object); ok && r.stacks.builtins[constructor] {
		return constructor
	}
	return nil
}

// appendAwaiting adds the async functions that wait, each alone, for the one that has been resumed.
func (r *Realm) appendAwaiting(shown []frame, limit int) []frame {
	if *r.stacks.resumed == nil {
		return shown
	}
	promise := (*r.stacks.resumed).PromiseCap.Promise
	for steps := 0; len(shown) < limit && steps < machine.MaxDepth; steps++ {
		reactions := machine.Reactions(promise)
		if len(reactions) != 1 {
			break
		}
		switch reaction := reactions[0]; {
		case reaction.AsyncRunner != nil:
			waiting := &reaction.AsyncRunner.Gen.Ctx
			next := frame{site: site{waiting.Prg, waiting.PC - 1}, receiver: waiting.Stack[1], async: true}
			if next.function, _ = waiting.Stack[0].(*goja.Object); r.isShown(next) {
				shown = append(shown, next)
			}
			promise = reaction.AsyncRunner.PromiseCap.Promise
		case reaction.Capability != nil:
			promise = reaction.Capability.Promise
		default:
			return shown
		}
	}
	return shown
}

// markBuiltins notes the standard functions. V8 lists them in stacks, but not the embedder's.
func (r *Realm) markBuiltins() {
	seen := map[*goja.Object]bool{}
	var mark func(goja.Value)
	mark = func(value goja.Value) {
		object, ok := value.(*goja.Object)
		if !ok || object == nil || seen[object] {
			return
		}
		seen[object] = true
		if machine.CallOf(object) != nil {
			r.stacks.builtins[object] = true
		}
		for _, name := range object.GetOwnPropertyNames() {
			// goja makes a built-in's properties on first use.
			if _, made := machine.Own(object, name); !made {
				_ = r.VM.Try(func() { object.Get(name) })
			}
			property, _ := machine.Own(object, name)
			mark(property.Value)
		}
		mark(object.Prototype())
	}
	mark(r.VM.GlobalObject())
	mark(r.generator.next.Prototype())
	r.stacks.builtins[r.generator.next] = true
	for _, object := range r.pristine {
		if object.Prototype() == r.pristine["Error"] {
			delete(r.stacks.builtins, object)
		}
	}
	for _, path := range []string{"Error", "Error.captureStackTrace", "Function.prototype.call", "Function.prototype.apply", "Reflect.apply", "Reflect.construct"} {
		delete(r.stacks.builtins, r.lookup(path))
	}
	// Node's library calls built-ins through `call`, bound to each.
	around(r.lookup("Function.prototype.bind"), func(call goja.FunctionCall, original machine.Function) goja.Value {
		bound := original(call)
		if target, ok := call.Argument(0).(*goja.Object); ok && call.This == r.pristine["Function.prototype.call"] && r.stacks.builtins[target] {
			r.stacks.uncurried[bound.(*goja.Object)] = target
		}
		return bound
	})
}
