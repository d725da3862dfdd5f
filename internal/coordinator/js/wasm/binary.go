// Package wasm runs WebAssembly on wazero, and gives it what JavaScript's API has beyond wazero's:
// imports bound one by one, and memories, tables and globals that stand alone.
package wasm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/tetratelabs/wazero/api"
)

// A Kind is that of an import or an export.
type Kind = api.ExternType

// The types of value that wazero does not name.
const (
	FuncRef api.ValueType = 0x70
	Vector  api.ValueType = 0x7b
)

const (
	header = "\x00asm\x01\x00\x00\x00"

	customSection, typeSection, importSection, functionSection, tableSection = 0, 1, 2, 3, 4
	memorySection, globalSection, exportSection, elementSection, codeSection = 5, 6, 7, 9, 10
)

// A Signature is a function's type.
type Signature struct{ Params, Results []api.ValueType }

// An Entry is an import or an export.
type Entry struct {
	Module, Name string
	Kind         Kind
	// Signature is that of an imported function. Index is that of an export.
	Signature Signature
	Index     int
	// descriptor is an import's type, as it is stored.
	descriptor []byte
}

// Type returns the type of an imported global.
func (e Entry) Type() api.ValueType { return e.descriptor[0] }

// A Module is a binary that has been read as far as linking needs.
type Module struct {
	Imports, Exports []Entry
	Custom           map[string][][]byte

	types []Signature
	// tables holds the type of each table's elements.
	tables []api.ValueType
	// before and after surround the import section.
	before, after []byte
}

// A reader gives zeros once it has failed.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) take(count int) []byte {
	if count > len(r.rest) {
		r.rest, r.failed = nil, true
		return []byte{0}
	}
	taken := r.rest[:count]
	r.rest = r.rest[count:]
	return taken
}

func (r *reader) number() int {
	value, size := binary.Uvarint(r.rest)
	if size <= 0 || value > 1<<32 {
		value, size = 0, len(r.rest)+1
	}
	r.take(size)
	return int(value)
}

func (r *reader) sized() []byte { return r.take(r.number()) }

func (r *reader) each(read func()) {
	for count := r.number(); count > 0 && !r.failed; count-- {
		read()
	}
}

func (r *reader) limits() {
	hasMaximum := r.take(1)[0]&1 != 0
	if r.number(); hasMaximum {
		r.number()
	}
}

// Read's errors are in V8's words where programs commonly meet them.
func Read(code []byte) (*Module, error) {
	if len(code) == 0 {
		return nil, errors.New("BufferSource argument is empty")
	}
	if !bytes.HasPrefix(code, []byte(header)) {
		return nil, fmt.Errorf("expected magic word 00 61 73 6d, found % x @+0", code[:min(len(code), 4)])
	}
	m := &Module{before: code, Custom: map[string][][]byte{}}
	for all := (&reader{rest: code[len(header):]}); len(all.rest) > 0; {
		start := len(code) - len(all.rest)
		id, section := all.take(1)[0], &reader{rest: all.sized()}
		if m.readSection(id, section); id == importSection {
			m.before, m.after = code[:start], all.rest
		}
		if all.failed || section.failed {
			return nil, fmt.Errorf("section %d is malformed @+%d", id, start)
		}
	}
	return m, nil
}

func (m *Module) readSection(id byte, r *reader) {
	table := func() {
		m.tables = append(m.tables, r.take(1)[0])
		r.limits()
	}
	switch id {
	case customSection:
		name := string(r.sized())
		m.Custom[name] = append(m.Custom[name], r.rest)
	case typeSection:
		r.each(func() {
			r.take(1)
			m.types = append(m.types, Signature{r.sized(), r.sized()})
		})
	case tableSection:
		r.each(table)
	case exportSection:
		r.each(func() {
			m.Exports = append(m.Exports, Entry{Name: string(r.sized()), Kind: r.take(1)[0], Index: r.number()})
		})
	case importSection:
		r.each(func() {
			entry := Entry{Module: string(r.sized()), Name: string(r.sized()), Kind: r.take(1)[0]}
			start := r.rest
			switch entry.Kind {
			case api.ExternTypeFunc:
				if index := r.number(); index < len(m.types) {
					entry.Signature = m.types[index]
				}
			case api.ExternTypeTable:
				table()
			case api.ExternTypeMemory:
				r.limits()
			default:
				r.take(2)
			}
			entry.descriptor = start[:len(start)-len(r.rest)]
			m.Imports = append(m.Imports, entry)
		})
	}
}

func number(value int) []byte { return binary.AppendUvarint(nil, uint64(value)) }

func sized[T string | []byte](content T) []byte { return append(number(len(content)), content...) }

func section(id byte, items ...[]byte) []byte {
	return append([]byte{id}, sized(append(number(len(items)), slices.Concat(items...)...))...)
}

// limitsOf takes a negative maximum for none.
func limitsOf(initial, maximum int, shared bool) []byte {
	if maximum < 0 {
		return append([]byte{0}, number(initial)...)
	}
	return slices.Concat([]byte{map[bool]byte{false: 1, true: 3}[shared]}, number(initial), number(maximum))
}

func importOf(from *Extern, descriptor []byte) []byte {
	return slices.Concat(sized(from.owner.Name()), sized(from.name), []byte{from.Kind}, descriptor)
}

// boundTo returns the binary with each import renamed to where it comes from.
func (m *Module) boundTo(imports []*Extern) []byte {
	if len(imports) == 0 {
		return slices.Concat(m.before, m.after)
	}
	items := make([][]byte, len(imports))
	for i, from := range imports {
		items[i] = importOf(from, m.Imports[i].descriptor)
	}
	return slices.Concat(m.before, section(importSection, items...), m.after)
}
