package wasm

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strconv"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
)

const features = api.CoreFeaturesV2 | experimental.CoreFeaturesThreads | experimental.CoreFeaturesTailCall | experimental.CoreFeaturesExtendedConst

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
	// signatures has the types of every instance. finder and callers are for references to functions.
	signatures []Signature
	finder     api.Module
	callers    map[string]api.Module
}

// NewStore makes an empty store.
func NewStore() *Store {
	config := wazero.NewRuntimeConfig().WithCoreFeatures(features).WithCompilationCache(compiled)
	return &Store{runtime: wazero.NewRuntimeWithConfig(background, config), callers: map[string]api.Module{}}
}

// An Extern is a function, a table, a memory or a global.
type Extern struct {
	Kind Kind
	// Element is the type of a table's elements.
	Element api.ValueType

	owner api.Module
	name  string
	// access has the operations of a table.
	access api.Module
}

// Function returns a new handle each time: one cannot be called while it is running.
func (e *Extern) Function() api.Function { return e.owner.ExportedFunction(e.name) }

// Memory is for a memory.
func (e *Extern) Memory() api.Memory { return e.owner.ExportedMemory(e.name) }

// Global is for a global.
func (e *Extern) Global() api.Global { return e.owner.ExportedGlobal(e.name) }

// initialize gives a global its first value, though it may be immutable. No module can do that with a reference.
func (e *Extern) initialize(bits uint64) {
	held := reflect.ValueOf(e.Global()).FieldByName("g")
	reflect.NewAt(held.Type().Elem(), held.UnsafePointer()).Interface().(interface{ SetValue(low, high uint64) }).SetValue(bits, 0)
}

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
	s.signatures = append(s.signatures, m.types...)
	instance, err := s.start(m.boundTo(imports))
	if err != nil {
		return nil, err
	}
	exports := make([]*Extern, len(m.Exports))
	for i, entry := range m.Exports {
		if exports[i] = (&Extern{Kind: entry.Kind, owner: instance, name: entry.Name}); entry.Kind == api.ExternTypeTable {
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

// NewGlobal makes a global that holds bits.
func (s *Store) NewGlobal(kind api.ValueType, mutable bool, bits uint64) (*Extern, error) {
	const refNull, end = 0xd0, 0x0b
	zero := map[api.ValueType]string{
		api.ValueTypeI32: "\x41\x00", api.ValueTypeI64: "\x42\x00", api.ValueTypeF32: "\x43\x00\x00\x00\x00", api.ValueTypeF64: "\x44\x00\x00\x00\x00\x00\x00\x00\x00",
	}[kind]
	initial := cmp.Or(zero, string([]byte{refNull, kind}))
	global, err := s.define(api.ExternTypeGlobal, globalSection, slices.Concat([]byte{kind, map[bool]byte{true: 1}[mutable]}, []byte(initial), []byte{end}))
	if err == nil {
		global.initialize(bits)
	}
	return global, err
}
