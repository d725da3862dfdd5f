package js

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"strings"

	"github.com/dop251/goja"
	"github.com/tetratelabs/wazero/api"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/wasm"
)

// assembly is what prelude/wasm.ts is written on. goja shows it these methods, and throws their errors.
type assembly struct {
	realm *Realm
	store *wasm.Store
	// buffers holds the ArrayBuffer of each memory, which is detached when the memory grows.
	buffers map[api.Memory]goja.ArrayBuffer
	// references holds the values that modules have been given. The first stands for null.
	references []goja.Value
	// exported, referenceOf and functions pair the functions of modules with those of JavaScript.
	exported    map[*goja.Object]*wasm.Extern
	referenceOf map[*goja.Object]uint64
	functions   map[uint64]*goja.Object
	// thrown is what an imported function threw, on its way out through wazero.
	thrown error
}

func (r *Realm) newAssembly() *assembly {
	return &assembly{
		realm: r, buffers: map[api.Memory]goja.ArrayBuffer{}, references: []goja.Value{goja.Null()},
		exported: map[*goja.Object]*wasm.Extern{}, referenceOf: map[*goja.Object]uint64{}, functions: map[uint64]*goja.Object{},
	}
}

const incompatible = "type incompatibility when transforming from/to JS"

func (a *assembly) open() *wasm.Store {
	if a.store == nil {
		a.store = wasm.NewStore()
	}
	return a.store
}

var trapTexts = strings.NewReplacer(
	"out of bounds memory access", "memory access out of bounds", "integer divide by zero", "divide by zero",
	"invalid table access", "table index is out of bounds", "indirect call type mismatch", "null function or function signature mismatch",
	"integer overflow", "divide result unrepresentable", "invalid conversion to integer", "float unrepresentable in integer range")

// check throws one of WebAssembly's errors, or what an import threw.
func (a *assembly) check(class string, err error) {
	if err == nil {
		return
	}
	if thrown := a.thrown; thrown != nil {
		a.thrown = nil
		panic(thrown)
	}
	message, _, _ := strings.Cut(err.Error(), "\n")
	if _, trap, ok := strings.Cut(message, "wasm error: "); ok {
		class, message = "RuntimeError", trapTexts.Replace(trap)
	}
	if strings.Contains(message, "stack overflow") {
		panic(a.realm.overflow())
	}
	panic(a.realm.Invoke(a.realm.prelude.Get("wasmError"), nil, a.realm.VM.ToValue(class), a.realm.VM.ToValue(message)))
}

// checkedSize is the most that is validated before it is instantiated, which validates it again.
const checkedSize = 256 << 10

func (a *assembly) Compile(code []byte, thorough bool) *wasm.Module {
	module, err := wasm.Read(slices.Clone(code))
	if err == nil && (thorough || len(code) <= checkedSize) {
		err = wasm.Validate(code)
	}
	if err != nil {
		a.check("CompileError", errors.New("WebAssembly.Module(): "+err.Error()))
	}
	return module
}

func (a *assembly) made(extern *wasm.Extern, err error) *wasm.Extern {
	a.check("RangeError", err)
	return extern
}

func (a *assembly) Instantiate(module *wasm.Module, imports []*wasm.Extern) []*wasm.Extern {
	exports, err := a.open().Instantiate(module, imports)
	a.check("LinkError", err)
	return exports
}

func (a *assembly) NewMemory(initial, maximum int, shared bool) *wasm.Extern {
	return a.made(a.open().NewMemory(initial, maximum, shared))
}

func (a *assembly) NewTable(element api.ValueType, initial, maximum int) *wasm.Extern {
	return a.made(a.open().NewTable(element, initial, maximum))
}

func (a *assembly) NewGlobal(kind api.ValueType, mutable bool, value goja.Value) *wasm.Extern {
	return a.made(a.open().NewGlobal(kind, mutable, a.encode(kind, value)))
}

func (a *assembly) GetGlobal(extern *wasm.Extern) goja.Value {
	return a.decode(extern.Global().Type(), extern.Global().Get())
}

func (a *assembly) SetGlobal(extern *wasm.Extern, value goja.Value) {
	global, ok := extern.Global().(api.MutableGlobal)
	if !ok {
		panic(a.realm.NewError("TypeError", "set WebAssembly.Global.value: Can't set the value of an immutable global."))
	}
	global.Set(a.encode(global.Type(), value))
}

func (a *assembly) Buffer(extern *wasm.Extern) goja.ArrayBuffer {
	memory := extern.Memory()
	buffer, ok := a.buffers[memory]
	if !ok {
		data, _ := memory.Read(0, memory.Size())
		buffer = a.realm.VM.NewArrayBuffer(slices.Clip(data))
		a.buffers[memory] = buffer
	}
	return buffer
}

func (a *assembly) Grow(extern *wasm.Extern, pages uint32) uint32 {
	before, ok := extern.Memory().Grow(pages)
	if !ok {
		panic(a.realm.NewError("RangeError", "WebAssembly.Memory.grow(): Maximum memory size exceeded"))
	}
	a.detachGrown()
	return before
}

func (a *assembly) detachGrown() {
	for memory, buffer := range a.buffers {
		if int(memory.Size()) != len(buffer.Bytes()) {
			buffer.Detach()
			delete(a.buffers, memory)
		}
	}
}

func (a *assembly) encode(kind api.ValueType, value goja.Value) uint64 {
	switch kind {
	case api.ValueTypeI32:
		return uint64(machine.ToUint32(value))
	case api.ValueTypeI64:
		r := a.realm
		return r.Invoke(r.pristine["BigInt.asUintN"], nil, machine.Int(64), value).Export().(*big.Int).Uint64()
	case api.ValueTypeF32:
		return api.EncodeF32(float32(number(value)))
	case api.ValueTypeF64:
		return api.EncodeF64(number(value))
	case wasm.Vector:
		panic(a.realm.NewError("TypeError", incompatible))
	}
	if goja.IsNull(value) {
		return 0
	} else if kind == wasm.FuncRef {
		return a.referenceTo(value)
	}
	a.references = append(a.references, value)
	return uint64(len(a.references) - 1)
}

func (a *assembly) decode(kind api.ValueType, bits uint64) goja.Value {
	switch kind {
	case api.ValueTypeI32:
		return machine.Int(int64(int32(bits)))
	case api.ValueTypeI64:
		return a.realm.VM.ToValue(big.NewInt(int64(bits)))
	case api.ValueTypeF32:
		return machine.Float(float64(api.DecodeF32(bits)))
	case api.ValueTypeF64:
		return machine.Float(api.DecodeF64(bits))
	case api.ValueTypeExternref:
		return a.references[bits]
	case wasm.FuncRef:
		return a.functionOf(bits)
	}
	panic(a.realm.NewError("TypeError", incompatible))
}

func (a *assembly) decodeAll(kinds []api.ValueType, stack []uint64) []goja.Value {
	a.detachGrown()
	values := make([]goja.Value, len(kinds))
	for i, kind := range kinds {
		values[i] = a.decode(kind, stack[i])
	}
	return values
}

// Import makes a JavaScript function callable from a module.
func (a *assembly) Import(signature wasm.Signature, function goja.Value) *wasm.Extern {
	return a.made(a.open().NewFunction(signature, func(stack []uint64) {
		a.thrown = a.realm.Try(func() {
			results := []goja.Value{a.realm.Invoke(function, nil, a.decodeAll(signature.Params, stack)...)}
			if len(signature.Results) > 1 {
				results = a.realm.listOf(results[0])
			}
			for i, kind := range signature.Results {
				stack[i] = a.encode(kind, goja.FunctionCall{Arguments: results}.Argument(i))
			}
		})
		must(a.thrown)
	}))
}

func (a *assembly) Export(extern *wasm.Extern, name string) goja.Value {
	function := a.callable(extern.Function, name)
	a.exported[function] = extern
	return function
}

func (a *assembly) TableAccess(extern *wasm.Extern, operation string) goja.Value {
	return a.callable(func() api.Function {
		function, err := a.open().TableAccess(extern, operation)
		a.check("RuntimeError", err)
		return function
	}, operation)
}

// referenceTo takes only a function that has come from a module.
func (a *assembly) referenceTo(value goja.Value) uint64 {
	function, _ := value.(*goja.Object)
	if _, isKnown := a.referenceOf[function]; !isKnown {
		if a.exported[function] == nil {
			panic(a.realm.NewError("TypeError", incompatible))
		}
		reference, err := a.open().Reference(a.exported[function])
		a.check("RuntimeError", err)
		a.referenceOf[function], a.functions[reference] = reference, function
	}
	return a.referenceOf[function]
}

func (a *assembly) functionOf(reference uint64) goja.Value {
	if reference == 0 {
		return goja.Null()
	}
	if a.functions[reference] == nil {
		open, err := a.open().Caller(reference)
		a.check("RuntimeError", err)
		function := a.callable(open, "", reference)
		a.referenceOf[function], a.functions[reference] = reference, function
	}
	return a.functions[reference]
}

// callable passes bound after the caller's arguments.
func (a *assembly) callable(open func() api.Function, name string, bound ...uint64) *goja.Object {
	idle := []api.Function{open()}
	params, results := idle[0].Definition().ParamTypes(), idle[0].Definition().ResultTypes()
	params = params[:len(params)-len(bound)]
	return a.realm.NewFunction(name, len(params), func(call goja.FunctionCall) goja.Value {
		if slices.Contains(results, wasm.Vector) {
			panic(a.realm.NewError("TypeError", incompatible))
		}
		stack := make([]uint64, max(len(params)+len(bound), len(results)))
		copy(stack[len(params):], bound)
		for i, kind := range params {
			stack[i] = a.encode(kind, call.Argument(i))
		}
		if len(idle) == 0 {
			idle = append(idle, open())
		}
		function := idle[len(idle)-1]
		idle = idle[:len(idle)-1]
		err := function.CallWithStack(context.Background(), stack)
		idle = append(idle, function)
		a.check("RuntimeError", err)
		values := a.decodeAll(results, stack)
		if len(values) > 1 {
			return machine.NewArray(a.realm.VM, values)
		}
		return goja.FunctionCall{Arguments: values}.Argument(0)
	})
}
