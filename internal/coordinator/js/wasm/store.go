package wasm

import (
	"context"
	"slices"
	"strconv"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
	"github.com/tetratelabs/wazero/experimental/table"
)

const features = api.CoreFeaturesV2 | experimental.CoreFeaturesThreads | experimental.CoreFeaturesTailCall

var (
	background = context.Background()
	// compiled serves every run in the process.
	compiled = wazero.NewCompilationCache()
)

// Validate checks a binary without making machine code of it.
func Validate(code []byte) error {
	runtime := wazero.NewRuntimeWithConfig(background, wazero.NewRuntimeConfigInterpreter().WithCoreFeatures(features))
	defer runtime.Close(background)
	_, err := runtime.CompileModule(background, code)
	return err
}

// A Store holds one realm's instances. A module has only the imports that it is given.
type Store struct {
	runtime wazero.Runtime
	count   int
}

// NewStore makes an empty store.
func NewStore() *Store {
	return &Store{runtime: wazero.NewRuntimeWithConfig(background, wazero.NewRuntimeConfig().WithCoreFeatures(features).WithCompilationCache(compiled))}
}

// An Extern is a function, a table, a memory or a global.
type Extern struct {
	Kind Kind
	// Element is the type of a table's elements.
	Element api.ValueType

	owner api.Module
	name  string
	// index and types find a table's functions, and access reaches the rest of it.
	index  int
	types  []Signature
	access api.Module
}

// Function returns a new handle each time: one cannot be called while it is running.
func (e *Extern) Function() api.Function { return e.owner.ExportedFunction(e.name) }

// Memory is for a memory.
func (e *Extern) Memory() api.Memory { return e.owner.ExportedMemory(e.name) }

// Global is for a global.
func (e *Extern) Global() api.Global { return e.owner.ExportedGlobal(e.name) }

// nextName is the same in every run, so that compiled code can be used again.
func (s *Store) nextName() string {
	s.count++
	return strconv.Itoa(s.count)
}

func (s *Store) start(code []byte) (api.Module, error) {
	return s.runtime.InstantiateWithConfig(background, code, wazero.NewModuleConfig().WithName(s.nextName()).WithStartFunctions())
}

// Instantiate takes one extern for each import, and returns one for each export.
func (s *Store) Instantiate(m *Module, imports []*Extern) ([]*Extern, error) {
	instance, err := s.start(m.boundTo(imports))
	if err != nil {
		return nil, err
	}
	exports := make([]*Extern, len(m.Exports))
	for i, entry := range m.Exports {
		if exports[i] = (&Extern{Kind: entry.Kind, owner: instance, name: entry.Name, index: entry.Index, types: m.types}); entry.Kind == api.ExternTypeTable {
			exports[i].Element = m.tables[entry.Index]
		}
	}
	return exports, nil
}

// NewFunction makes a function that finds its arguments in stack, and leaves its results there.
func (s *Store) NewFunction(signature Signature, call func(stack []uint64)) (*Extern, error) {
	owner, err := s.runtime.NewHostModuleBuilder(s.nextName()).NewFunctionBuilder().
		WithGoFunction(api.GoFunc(func(_ context.Context, stack []uint64) { call(stack) }), signature.Params, signature.Results).
		Export("it").Instantiate(background)
	return &Extern{Kind: api.ExternTypeFunc, owner: owner, name: "it"}, err
}

// define makes a module that holds one thing.
func (s *Store) define(kind Kind, id byte, definition []byte) (*Extern, error) {
	owner, err := s.start(slices.Concat([]byte(header), section(id, definition), section(exportSection, append(sized("it"), kind, 0))))
	return &Extern{Kind: kind, owner: owner, name: "it", Element: definition[0]}, err
}

// NewMemory counts pages. A negative maximum is none.
func (s *Store) NewMemory(initial, maximum int, shared bool) (*Extern, error) {
	return s.define(api.ExternTypeMemory, memorySection, limitsOf(initial, maximum, shared))
}

// NewTable is as NewMemory.
func (s *Store) NewTable(element api.ValueType, initial, maximum int) (*Extern, error) {
	return s.define(api.ExternTypeTable, tableSection, append([]byte{element}, limitsOf(initial, maximum, false)...))
}

// NewGlobal makes a global of a number. One of a reference starts as null.
func (s *Store) NewGlobal(kind api.ValueType, mutable bool, bits uint64) (*Extern, error) {
	const constI32, refNull, end = 0x41, 0xd0, 0x0b
	initial := []byte{constI32 + api.ValueTypeI32 - kind}
	switch kind {
	case api.ValueTypeI32, api.ValueTypeI64:
		value := int64(bits)
		if kind == api.ValueTypeI32 {
			value = int64(int32(bits))
		}
		for ; value < -64 || value > 63; value >>= 7 {
			initial = append(initial, byte(value)|0x80)
		}
		initial = append(initial, byte(value)&0x7f)
	case api.ValueTypeF32, api.ValueTypeF64:
		for i := range map[bool]int{true: 4, false: 8}[kind == api.ValueTypeF32] {
			initial = append(initial, byte(bits>>(8*i)))
		}
	default:
		initial = []byte{refNull, kind}
	}
	return s.define(api.ExternTypeGlobal, globalSection, slices.Concat([]byte{kind, map[bool]byte{true: 1}[mutable]}, initial, []byte{end}))
}

// TableAccess returns "size", "grow", "get" or "set" of a table. wazero's API has none of these, so
// they are those of a small module. The last two are only for a table of external references.
func (s *Store) TableAccess(e *Extern, operation string) (_ api.Function, err error) {
	if e.access == nil {
		const i32, ref = "\x7f", "\x6f"
		operations := [][4]string{
			{"size", "", i32, "\xfc\x10\x00"},
			{"grow", i32, i32, "\xd0" + string([]byte{e.Element}) + "\x20\x00\xfc\x0f\x00"},
			{"get", i32, ref, "\x20\x00\x25\x00"},
			{"set", i32 + ref, "", "\x20\x00\x20\x01\x26\x00"},
		}
		if e.Element == FuncRef {
			operations = operations[:2]
		}
		var types, functions, exports, bodies [][]byte
		for i, each := range operations {
			types, functions = append(types, slices.Concat([]byte{0x60}, sized(each[1]), sized(each[2]))), append(functions, number(i))
			exports, bodies = append(exports, append(sized(each[0]), api.ExternTypeFunc, byte(i))), append(bodies, sized("\x00"+each[3]+"\x0b"))
		}
		if e.access, err = s.start(slices.Concat([]byte(header), section(typeSection, types...), section(importSection, importOf(e, []byte{e.Element, 0, 0})),
			section(functionSection, functions...), section(exportSection, exports...), section(codeSection, bodies...))); err != nil {
			return nil, err
		}
	}
	return e.access.ExportedFunction(operation), nil
}

// TableFunction returns a maker of handles for an element of an exported table, or nil.
// wazero finds one only by its type, so each of the module's is tried.
func (e *Extern) TableFunction(at uint32) func() api.Function {
	for _, signature := range e.types {
		find := func() api.Function {
			defer func() { _ = recover() }()
			return table.LookupFunction(e.owner, uint32(e.index), at, signature.Params, signature.Results)
		}
		if find() != nil {
			return find
		}
	}
	return nil
}
