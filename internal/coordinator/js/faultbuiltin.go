package js

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// plainTexts holds V8's words by the start of goja's. In them, {0} stands for the built-in's first
// argument, {path} for its name and {rest} for the rest of goja's message.
var plainTexts = [][2]string{
	{"Must call super constructor", "Must call super constructor in derived class before accessing 'this' or returning from derived constructor"},
	{"Super constructor is not", "Super constructor null of anonymous class is not a constructor"},
	{"Expecting a function in instanceof", "Right-hand side of 'instanceof' is not callable"},
	{"Could not convert &", "Cannot convert object to primitive value"},
	{"No initial value", "Reduce of empty array with no initial value"},
	{"Invalid count value", "Invalid count value: {0}"},
	{"The normalization form", "The normalization form should be one of NFC, NFD, NFKC, NFKD."},
	{"RegExp doesn't have global", "String.prototype.matchAll called with a non-global RegExp argument"},
	{"toFixed() precision", "toFixed() digits argument{rest}"},
	{"toPrecision() precision", "toPrecision() argument{rest}"},
	{"toExponential() precision", "toExponential() argument{rest}"},
	{"Value is not a number", "{path} requires that 'this' be a Number"},
	{"Method Boolean.", "{path} requires that 'this' be a Boolean"},
	{"Method Symbol.", "{path} requires that 'this' be a Symbol"},
	{"Method Date.", "this is not a Date object."},
	{"Method TypedArray.", "this is not a typed array."},
	{"Malformed URI", "URI malformed"},
	{"Invalid value used as weak map key", "Invalid value used as weak map key"},
	{"Invalid value used in weak set", "Invalid value used in weak set"},
	{"Constructor Promise requires", "Promise constructor cannot be invoked without 'new'"},
	{"Promise self-resolution", "Chaining cycle detected for promise #<Promise>"},
	{"Source is too large", "offset is out of bounds"},
	{"offset should be", "offset is out of bounds"},
	{"Byte length of", "byte length of{rest}"},
	{"Start offset of", "start offset of{rest}"},
	{"Illegal generator state", "Generator is already running"},
	{"Invalid array or string length", "Invalid string length"},
	{"length is not writable", "Cannot assign to read only property 'length' of object '[object Array]'"},
}

// A builtinCall is the built-in that is running.
type builtinCall struct {
	path     string
	receiver goja.Value
	args     []goja.Value
}

func (b builtinCall) arg(i int) goja.Value { return goja.FunctionCall{Arguments: b.args}.Argument(i) }

func (b builtinCall) of(prefixes ...string) bool { return fault{message: b.path}.says(prefixes...) }

// running finds the built-in, through call, apply and Node's bound copies of them.
func (f fault) running() (b builtinCall) {
	vm, function := f.vm, goja.Value(nil)
	switch {
	case f.name == "new":
		function, b.args = f.called(), vm.Stack[vm.SP-machine.Count(f.program.At(f.pc)):vm.SP]
	case f.is("getProp", "getElem"):
		b.receiver, _ = f.member()
	case f.program == nil && vm.SB > 1 && vm.SB <= vm.SP && vm.SP <= len(vm.Stack):
		function, b.receiver, b.args = vm.Stack[vm.SB-1], vm.Stack[vm.SB-2], vm.Stack[vm.SB:vm.SP]
	}
	object, _ := function.(*goja.Object)
	if target := f.stacks.uncurried[object]; target != nil {
		object, b.receiver = f.pristine["Function.prototype.call"], target
	}
	if target, ok := b.receiver.(*goja.Object); ok && object == f.pristine["Function.prototype.call"] && f.stacks.builtins[target] {
		object, b.receiver, b.args = target, b.arg(0), b.args[min(1, len(b.args)):]
	}
	b.path, b.receiver = f.pathOf(object), orUndefined(b.receiver)
	return b
}

// pathOf names a built-in, such as "Array.prototype.map", or returns "".
func (r *Realm) pathOf(function *goja.Object) string {
	if function == nil || machine.CallOf(function) == nil {
		return ""
	}
	name := ownName(function)
	if r.standard[name] == function {
		return name
	}
	for owner, value := range r.standard {
		if property, _ := machine.Own(value.(*goja.Object), name); property.Value == function {
			return owner + "." + name
		}
		if prototype, ok := machine.Peek(value.(*goja.Object), "prototype").(*goja.Object); ok {
			if property, _ := machine.Own(prototype, name); property.Value == function {
				return owner + ".prototype." + name
			}
		}
	}
	return name
}

func (f fault) builtin() string {
	b := f.running()
	for _, pair := range plainTexts {
		if rest, ok := strings.CutPrefix(f.message, pair[0]); ok {
			return strings.NewReplacer("{0}", f.brief(b.arg(0)), "{path}", b.path, "{rest}", rest).Replace(pair[1])
		}
	}
	for _, word := range []func(builtinCall) string{f.badReceiver, f.badIterable, f.badCallback, f.badObject, f.badValue} {
		if text := word(b); text != "" {
			return text
		}
	}
	return ""
}

func (f fault) wantedObject() bool {
	return f.says("Value is not an object", "Value is not object coercible", "Cannot convert undefined or null")
}

func (f fault) badReceiver(b builtinCall) string {
	const incompatible = " called on incompatible receiver"
	_, isObject := b.receiver.(*goja.Object)
	switch method, _, found := strings.Cut(f.message, incompatible); {
	case found:
		return method + incompatible + " " + f.brief(b.receiver)
	case !f.wantedObject() || isObject:
	case isNullish(b.receiver) && b.of("Array.prototype.", "String.prototype."):
		return b.path + " called on null or undefined"
	case b.of("Map.prototype.", "Set.prototype.", "WeakMap.prototype.", "WeakSet.prototype.", "Promise.prototype."):
		return "Method " + b.path + incompatible + " " + f.brief(b.receiver)
	case b.path == "Promise.resolve":
		return "PromiseResolve called on non-object"
	}
	return ""
}

func (f fault) badIterable(b builtinCall) string {
	iterates := slices.Contains(strings.Fields("Map Set WeakMap WeakSet Array.from Object.fromEntries"), b.path) || b.of("Promise.a", "Promise.race")
	switch {
	case b.path == "Object.fromEntries" && isNullish(b.arg(0)):
		return "undefined is not iterable"
	case iterates && (f.says("object is not iterable") || f.wantedObject() && isNullish(b.arg(0))):
		return notIterable(f.typed(b.arg(0)))
	case iterates && b.path != "Array.from" && f.says("Value is not an object: "):
		return "Iterator value " + strings.TrimPrefix(f.message, "Value is not an object: ") + " is not an entry object"
	case f.says("object is not iterable"):
		return notIterable("object")
	}
	return ""
}

func (f fault) badCallback(b builtinCall) string {
	if !f.wantedObject() && !f.says("Value is not callable", "object is not a function") && !strings.HasSuffix(f.message, " is not a function") {
		return ""
	}
	callback := b.arg(0)
	if b.path == "Array.from" {
		callback = b.arg(1)
	}
	switch {
	case b.path == "Function.prototype.bind":
		return "Bind must be called on a function"
	case b.path == "Function.prototype.apply" && isCallable(b.receiver) || b.path == "Reflect.apply" && isCallable(callback):
		return "CreateListFromArrayLike called on non-object"
	case b.path == "Reflect.apply":
		return f.calledOn("apply", callback)
	case b.path == "Function.prototype.call" && f.engine.version >= 150:
		if b.receiver == f.pristine["Function.prototype.call"] {
			return f.calledOn("call", callback)
		}
		return f.calledOn("call", b.receiver)
	case b.of("Function.prototype."):
		caller := f.vm.CallStack[len(f.vm.CallStack)-1]
		if f.site = (site{caller.Prg, caller.PC}); f.program != nil {
			f.unit = f.units[f.program.Src]
		}
		name, _ := f.callee()
		return name + " is not a function"
	case isCallable(callback):
	case b.path == "Promise":
		return "Promise resolver " + f.brief(callback) + " is not a function"
	case b.path == "Array.prototype.flatMap" && f.engine.version < 120:
		return "flatMap mapper function is not callable"
	case b.of("Array.prototype.", "Array.from", "Map.prototype.forEach", "Set.prototype.forEach"):
		if f.engine.version >= 120 {
			return f.typed(callback) + " is not a function"
		}
		return f.brief(callback) + " is not a function"
	}
	return ""
}

func (f fault) badObject(b builtinCall) string {
	subject := b.receiver
	if b.of("Object.", "Reflect.") && !b.of("Object.prototype.") {
		subject = b.arg(0)
	}
	switch property, _, _ := strings.Cut(f.message, "' of "); {
	case b.path == "Reflect.construct" && f.says("Value is not a"):
		return f.brief(subject) + " is not a constructor"
	case b.path == "Object.setPrototypeOf" && f.wantedObject():
		return b.path + " called on null or undefined"
	case b.of("Reflect.") && f.wantedObject():
		return b.path + " called on non-object"
	case b.path == "Object.defineProperty" && f.says("Value is not an object: "):
		return "Getter must be a function: " + strings.TrimPrefix(f.message, "Value is not an object: ")
	case f.says("Invalid property descriptor"):
		return f.message + ", " + f.brief(b.arg(2))
	case b.path == "":
	case strings.HasSuffix(f.message, "] is not extensible"):
		return f.brief(subject) + " is not extensible"
	case f.says("Cannot delete property"):
		return property + "' of " + f.brief(subject)
	case f.says("Cannot assign to read only property '"):
		return f.refusedWrite(subject, strings.Split(f.message, "'")[1])
	case f.message == "" && b.of("Array.prototype."):
		return f.refusedWrite(subject, "0")
	}
	return ""
}

func (f fault) badValue(b builtinCall) string {
	switch {
	case f.says("Converting circular"):
		return f.message + f.describeCircle(b.arg(0))
	case f.says("Cannot write private member"):
		return strings.Replace(f.message, " from ", " to ", 1)
	case f.says("exponent must be"):
		return map[bool]string{false: "undefined", true: "Exponent"}[f.engine.version >= 140] + " must be positive"
	case f.says("Proxy already revoked", "proxy has been revoked"):
		return "Cannot perform '" + map[bool]string{false: "get", true: "set"}[f.is("set")] + "' on a proxy that has been revoked"
	case b.path == "BigInt" && goja.IsNumber(b.arg(0)):
		return "The number " + b.arg(0).String() + " cannot be converted to a BigInt because it is not an integer"
	case f.says("Index ") && b.of("DataView."):
		return "Offset is outside the bounds of the DataView"
	case !f.says("Invalid index "):
		return ""
	case b.path == "ArrayBuffer":
		return "Invalid array buffer length"
	case strings.HasSuffix(b.path, "Array"):
		return "Invalid typed array length: " + f.brief(b.arg(0))
	}
	return "Invalid index : " + strings.TrimPrefix(f.message, "Invalid index ")
}

// describeCircle finds the cycle that JSON.stringify has met, running none of the app's code.
func (r *Realm) describeCircle(root goja.Value) string {
	var path []*goja.Object
	var steps []string
	done := map[*goja.Object]bool{}
	var search func(step string, value goja.Value) string
	search = func(step string, value goja.Value) string {
		object, ok := value.(*goja.Object)
		if !ok || done[object] || isCallable(object) || machine.Kind(object) == "proxyObject" {
			return ""
		}
		if start := slices.Index(path, object); start >= 0 {
			lines := slices.Clone(steps[start+1:])
			if len(lines) > 3 {
				lines = []string{lines[0], lines[1], "\n    |     ...", lines[len(lines)-1]}
			}
			return "\n    --> starting at object with constructor '" + r.ConstructorName(object) + "'" + strings.Join(lines, "") + "\n    --- " + step + " closes the circle"
		}
		path, steps = append(path, object), append(steps, "\n    |     "+step+" -> object with constructor '"+r.ConstructorName(object)+"'")
		for _, key := range object.Keys() {
			next, child := "property '"+key+"'", machine.Peek(object, key)
			if _, err := strconv.Atoi(key); err == nil && object.ClassName() == "Array" {
				next, child = "index "+key, object.Get(key)
			}
			if found := search(next, child); found != "" {
				return found
			}
		}
		path, steps, done[object] = path[:len(path)-1], steps[:len(steps)-1], true
		return ""
	}
	return search("", root)
}

func (f *fault) calledOn(method string, target goja.Value) string {
	kind := "a " + typeOf(target)
	if isNullish(target) && f.engine.version >= 150 {
		kind = f.brief(target)
	}
	return "Function.prototype." + method + " was called on " + f.brief(target) + ", which is " + kind + " and not a function"
}
