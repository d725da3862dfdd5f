package js

import (
	"math"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// stacks is what a realm needs for error stacks.
type stacks struct {
	builtins  map[*goja.Object]bool
	uncurried map[*goja.Object]*goja.Object
	resumed   **machine.AsyncRunner
	callSites func([]frame) *goja.Object
	// faults places the errors that the compiler made.
	faults slot[Frame]
	// traces is keyed by the getter of `stack`.
	traces slot[trace]
	// preparing is set while a hook makes a stack: one that it reads itself has the plain format.
	preparing bool
}

// A trace is a captured stack. V8 formats it when it is first read.
type trace struct {
	frames []frame
	value  goja.Value
	// message is the one that an error was made with, or nil.
	message goja.Value
}

// stackIsAccessor is the first version of V8 in which `stack` is a getter and a setter.
const stackIsAccessor = 119

var errorTypes = []string{"Error", "EvalError", "RangeError", "ReferenceError", "SyntaxError", "TypeError", "URIError", "AggregateError"}

func (r *Realm) installErrors() {
	r.stacks = stacks{
		builtins: map[*goja.Object]bool{}, uncurried: map[*goja.Object]*goja.Object{},
		resumed: machine.Resumed(r.VM), faults: newSlot[Frame](r), traces: newSlot[trace](r),
	}
	r.installCallSites()
	for _, name := range errorTypes {
		r.hookError(r.pristine[name])
	}
	r.method(r.pristine["Error"], "captureStackTrace", 2, r.captureStackTrace)
	must(r.pristine["Error"].Set("stackTraceLimit", 10))
	must(r.VM.GlobalObject().Delete("GoError"))
	if r.engine.version < stackIsAccessor {
		r.showStacksAsData()
	}
}

// showStacksAsData has `stack` read before it is described, since it was no accessor in an older V8.
func (r *Realm) showStacksAsData() {
	for _, path := range []string{"Object.getOwnPropertyDescriptor", "Object.getOwnPropertyDescriptors", "Reflect.getOwnPropertyDescriptor"} {
		around(r.lookup(path), func(call goja.FunctionCall, original machine.Function) goja.Value {
			object, key := call.Argument(0), call.Argument(1)
			if owner, ok := object.(*goja.Object); ok && machine.ErrorOf(owner) != nil && (goja.IsUndefined(key) || key.SameAs(r.VM.ToValue("stack"))) {
				if property, _ := machine.Own(owner, "stack"); property.GetterFunc != nil && r.stacks.traces.get(property.GetterFunc) != nil {
					r.Invoke(property.GetterFunc, owner)
				}
			}
			return original(call)
		})
	}
}

// hookError has every error of one type, goja's own included, pass through us as it is made.
func (r *Realm) hookError(constructor *goja.Object) {
	original := *machine.ConstructOf(constructor)
	construct := func(args []goja.Value, newTarget *goja.Object) *goja.Object {
		// Only goja names the constructor itself as the target.
		if newTarget == constructor && len(args) == 1 && goja.IsString(args[0]) {
			args = []goja.Value{r.VM.ToValue(r.reword(args[0].String()))}
		}
		made := original(args, newTarget)
		skip := 0
		if newTarget != nil && newTarget != constructor {
			skip = r.constructorFrames(newTarget)
		}
		inside := machine.ErrorOf(made)
		inside.Stack = inside.Stack[min(skip, len(inside.Stack)):]
		r.attachStack(made, skip)
		// V8's first key is `stack`.
		names := inside.PropNames
		copy(names[1:], names)
		names[0] = "stack"
		return made
	}
	*machine.ConstructOf(constructor) = construct
	*machine.CallOf(constructor) = func(call goja.FunctionCall) goja.Value { return construct(call.Arguments, nil) }
}

// NewError makes an error of a standard type, such as "TypeError".
func (r *Realm) NewError(typeName, message string) *goja.Object {
	return (*machine.ConstructOf(r.pristine[typeName]))([]goja.Value{r.VM.ToValue(message)}, nil)
}

// framesThrough counts the frames up to and including the innermost call of function, or returns -1.
func (r *Realm) framesThrough(function *goja.Object) int {
	count := 0
	for f := range r.frames {
		if count++; f.function == function {
			return count
		}
	}
	return -1
}

// constructorFrames counts the frames that are making an error of a derived type.
func (r *Realm) constructorFrames(newTarget *goja.Object) int {
	count := 0
	for f := range r.frames {
		if f.newTarget != newTarget {
			break
		}
		count++
	}
	if count == 0 {
		return max(r.framesThrough(newTarget), 0)
	}
	return count
}

func (r *Realm) captureStackTrace(call goja.FunctionCall) goja.Value {
	object, ok := call.Argument(0).(*goja.Object)
	if !ok {
		panic(r.NewError("TypeError", "Invalid argument "+r.brief(call.Argument(0))))
	}
	skip := 0
	if function, ok := call.Argument(1).(*goja.Object); ok && machine.Field[bool](function, "strict") != nil {
		// A class with no constructor of its own has no frame in goja.
		if code := machine.Field[*machine.Program](function, "prg"); *code == nil {
			skip = r.framesOfDefaultConstructor(function)
		} else if skip = r.framesThrough(function); skip < 0 {
			skip = math.MaxInt32
		}
	}
	if inside := machine.ErrorOf(object); inside != nil {
		if stack := r.VM.CaptureCallStack(0, nil); skip < len(stack) {
			inside.Stack = stack[skip:]
		}
	}
	r.attachStack(object, skip)
	return goja.Undefined()
}

func (r *Realm) framesOfDefaultConstructor(class *goja.Object) int {
	count, through := 0, 0
	for f := range r.frames {
		if count++; f.newTarget == class {
			through = count
		} else if through > 0 {
			break
		}
	}
	return through
}

// attachStack gives an object a `stack`. For an older V8 it turns into a data property when it is read or set.
func (r *Realm) attachStack(object *goja.Object, skip int) {
	if inside := machine.ErrorOf(object); inside != nil {
		inside.StackPropAdded = true
	}
	limit := machine.Peek(r.pristine["Error"], "stackTraceLimit")
	if limit == nil || !goja.IsNumber(limit) {
		hide(object, "stack", goja.Undefined())
		return
	}
	captured := &trace{}
	if count := int(min(limit.ToInteger(), machine.MaxDepth)); count > 0 && skip < math.MaxInt32 {
		captured.frames = r.capture(skip, count)
	}
	if message, _ := machine.Own(object, "message"); r.engine.version > 136 && machine.ErrorOf(object) != nil {
		captured.message = message.Value
	}
	var getter *goja.Object
	settle := func(owner *goja.Object, value goja.Value) {
		// A frozen error keeps its getter.
		_ = owner.DefineDataProperty("stack", value, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_NOT_SET)
	}
	getter = r.NewFunction("", 0, func(goja.FunctionCall) goja.Value {
		if captured.value == nil {
			value := r.prepareStack(object, captured)
			captured.value, captured.frames = value, nil
			if property, _ := machine.Own(object, "stack"); property.GetterFunc == getter && r.engine.version < stackIsAccessor {
				settle(object, value)
			}
		}
		return captured.value
	})
	setter := r.VM.ToValue(func(call goja.FunctionCall) goja.Value {
		if r.engine.version >= stackIsAccessor {
			captured.value, captured.frames = call.Argument(0), nil
		} else if owner, ok := call.This.(*goja.Object); ok {
			settle(owner, call.Argument(0))
		}
		return goja.Undefined()
	})
	r.stacks.traces.set(getter, captured)
	must(object.DefineAccessorProperty("stack", getter, setter, goja.FLAG_TRUE, goja.FLAG_FALSE))
}

func (r *Realm) prepareStack(object *goja.Object, captured *trace) goja.Value {
	frames := captured.frames
	if !r.stacks.preparing {
		r.stacks.preparing = true
		defer func() { r.stacks.preparing = false }()
		if r.PrepareStackTrace != nil {
			return orUndefined(r.PrepareStackTrace(object, r.stacks.callSites(frames)))
		}
		if prepare := r.pristine["Error"].Get("prepareStackTrace"); isCallable(prepare) {
			return r.Invoke(prepare, r.pristine["Error"], object, r.stacks.callSites(frames))
		}
	}
	if captured.message != nil {
		named := r.VM.NewObject()
		hide(named, "name", orUndefined(object.Get("name")))
		hide(named, "message", captured.message)
		object = named
	}
	return r.VM.ToValue(r.formatStack(r.Invoke(r.pristine["Error.prototype.toString"], object).String(), frames))
}

func (r *Realm) formatStack(header string, frames []frame) string {
	lines := []string{header}
	for _, f := range frames {
		lines = append(lines, r.newCallSite(f).String())
	}
	return strings.Join(lines, "\n    at ")
}

// quietStack reads an error's stack without running the app's code or fixing the value.
func (r *Realm) quietStack(object *goja.Object) string {
	property, _ := machine.Own(object, "stack")
	if property.GetterFunc != nil {
		if captured := r.stacks.traces.get(property.GetterFunc); captured != nil {
			if property.Value = captured.value; captured.value == nil {
				return r.formatStack(r.describeThrown(object), captured.frames)
			}
		}
	}
	if property.Value != nil && goja.IsString(property.Value) {
		return property.Value.String()
	}
	return ""
}
