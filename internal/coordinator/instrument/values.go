package instrument

import (
	"math/big"
	"strconv"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// types holds the types that the tracer tells apart.
var types = func() (t struct {
	integer, float, boolean, null, bigint                     machine.Type
	plain, array, typedArray, proxy, promise, dictionary, set machine.Type
	function, method, arrow, class                            machine.Type
}) {
	vm := goja.New()
	value := func(v any) machine.Type { return machine.TypeOf(vm.ToValue(v)) }
	object := func(script string) machine.Type {
		made, err := vm.RunString("(" + script + ")")
		if err != nil {
			panic(err)
		}
		return machine.ObjectType(made.(*goja.Object))
	}
	t.integer, t.float, t.boolean, t.null, t.bigint = value(1), value(0.5), value(true), value(nil), value(big.NewInt(1))
	t.plain, t.array, t.typedArray, t.proxy = object("{}"), object("[]"), object("new Uint8Array"), object("new Proxy({}, {})")
	t.promise, t.dictionary, t.set = object("Promise.resolve()"), object("new Map"), object("new Set")
	t.function, t.method, t.arrow, t.class = object("function () {}"), object("{ m() {} }.m"), object("() => {}"), object("class {}")
	return t
}()

// encode puts a value into the graph's form, and runs no code. hint is the value's tag, or 0.
func (t *tracer) encode(value goja.Value, hint tag) graph.Value {
	switch machine.TypeOf(value) {
	case types.integer, types.float:
		return graph.NumberValue(value.ToFloat())
	case types.boolean:
		if value.ToBoolean() {
			return graph.TrueValue
		}
		return graph.FalseValue
	case types.null:
		return graph.NullValue
	case types.bigint:
		start, length := graph.Abridge(value.String() + "n")
		return t.graph.TextValue(graph.Other, start, length)
	}
	switch v := value.(type) {
	case *goja.Object:
		return graph.ObjectValue(t.shadowOf(v, hint).id)
	case goja.String:
		return t.encodeString(v, hint)
	case *goja.Symbol:
		start, length := graph.Abridge("Symbol(" + v.String() + ")")
		return t.graph.TextValue(graph.Other, start, length)
	}
	return 0
}

func (t *tracer) encodeString(text goja.String, hint tag) graph.Value {
	length := text.Length()
	if length <= graph.Preview {
		return t.graph.TextValue(graph.String, text.String(), length)
	}
	// Reading a string that was built piece by piece would make goja flatten it, time after time.
	if known := t.graph.At(hint).Value; known.Type() == graph.String && t.graph.Length(known) == length {
		return known
	}
	return t.graph.TextValue(graph.String, text.Substring(0, graph.Preview).String(), length)
}

func isString(value goja.Value) bool {
	_, is := value.(goja.String)
	return is
}

func isObject(value goja.Value) bool {
	_, is := value.(*goja.Object)
	return is
}

func isFunction(value goja.Value) bool {
	_, is := machine.Callable(value)
	return is
}

// isMissing is true of undefined, and of what goja pushes for a name or method that is not there.
func (t *tracer) isMissing(value goja.Value) bool {
	return !isObject(value) && !isString(value) && t.encode(value, 0) == 0
}

// keyOf returns the key that a value names. An object, which would have to be converted, names none.
func (t *tracer) keyOf(value goja.Value) graph.Key {
	if machine.TypeOf(value) == types.integer {
		if index := value.ToInteger(); index >= 0 && index <= int64(graph.MaxIndex) {
			return graph.IndexKey(int(index))
		}
	}
	switch v := value.(type) {
	case nil, *goja.Object:
		return 0
	case *goja.Symbol:
		if _, known := t.symbols[v]; !known {
			t.symbols[v] = t.graph.NewKey("Symbol(" + v.String() + ")")
		}
		return t.symbols[v]
	}
	return t.namedKey(value.String())
}

func (t *tracer) namedKey(name string) graph.Key {
	if name != "" && name[0] <= '9' && (name[0] > '0' || name == "0") {
		if index, err := strconv.Atoi(name); err == nil && index <= graph.MaxIndex {
			return graph.IndexKey(index)
		}
	}
	return t.graph.KeyOf(name)
}
