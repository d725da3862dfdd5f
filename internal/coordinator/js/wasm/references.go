package wasm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental/table"
)

// wazero's API has no tables and no references to functions, so small modules stand in for what it lacks.

const (
	i32     = "\x7f"
	funcRef = "\x70"
	// ownTable has one element, for a function.
	ownTable = funcRef + "\x00\x01"
)

// An operation is an exported function of such a module.
type operation struct{ name, params, results, body string }

// A helper is the parts of one. Its first type is signature, and its functions follow any that it imports.
type helper struct {
	signature               Signature
	imported, table, listed []byte
	importedFunctions       int
	operations              []operation
}

func typeOf[T string | []byte](params, results T) []byte {
	return slices.Concat([]byte{0x60}, sized(params), sized(results))
}

func (s *Store) startHelper(h helper) (api.Module, error) {
	types := [][]byte{typeOf(h.signature.Params, h.signature.Results)}
	var functions, exports, bodies [][]byte
	for i, each := range h.operations {
		types, functions = append(types, typeOf(each.params, each.results)), append(functions, number(i+1))
		exports = append(exports, append(sized(each.name), api.ExternTypeFunc, byte(i+h.importedFunctions)))
		bodies = append(bodies, sized("\x00"+each.body+"\x0b"))
	}
	optional := func(id byte, item []byte) []byte {
		if item == nil {
			return nil
		}
		return section(id, item)
	}
	return s.start(slices.Concat([]byte(header), section(typeSection, types...), optional(importSection, h.imported), section(functionSection, functions...),
		optional(tableSection, h.table), section(exportSection, exports...), optional(elementSection, h.listed), section(codeSection, bodies...)))
}

// TableAccess returns "size", "grow", "get" or "set" of a table.
func (s *Store) TableAccess(e *Extern, name string) (_ api.Function, err error) {
	if e.access == nil {
		element := string([]byte{e.Element})
		e.access, err = s.startHelper(helper{imported: importOf(e, []byte{e.Element, 0, 0}), operations: []operation{
			{"size", "", i32, "\xfc\x10\x00"},
			{"grow", i32 + element, i32, "\x20\x01\x20\x00\xfc\x0f\x00"},
			{"get", i32, element, "\x20\x00\x25\x00"},
			{"set", i32 + element, "", "\x20\x00\x20\x01\x26\x00"},
		}})
		if err != nil {
			return nil, err
		}
	}
	return e.access.ExportedFunction(name), nil
}

// Reference returns the value by which modules know a function.
func (s *Store) Reference(e *Extern) (uint64, error) {
	definition := e.Function().Definition()
	giver, err := s.startHelper(helper{
		signature: Signature{definition.ParamTypes(), definition.ResultTypes()}, imported: importOf(e, []byte{0}), importedFunctions: 1,
		listed: []byte{3, 0, 1, 0}, operations: []operation{{"give", "", funcRef, "\xd2\x00"}},
	})
	if err != nil {
		return 0, err
	}
	results, err := giver.ExportedFunction("give").Call(background)
	if err != nil {
		return 0, err
	}
	return results[0], nil
}

// Caller returns a maker of handles that take the arguments of the function that a reference stands for, and then the reference.
func (s *Store) Caller(reference uint64) (func() api.Function, error) {
	signature, err := s.signatureOf(reference)
	if err != nil {
		return nil, err
	}
	key := string(typeOf(signature.Params, signature.Results))
	if s.callers[key] == nil {
		local := func(index int) string { return "\x20" + string(number(index)) }
		body := "\x41\x00" + local(len(signature.Params)) + "\x26\x00"
		for i := range signature.Params {
			body += local(i)
		}
		call := operation{"call", string(signature.Params) + funcRef, string(signature.Results), body + "\x41\x00\x11\x00\x00"}
		if s.callers[key], err = s.startHelper(helper{signature: signature, table: []byte(ownTable), operations: []operation{call}}); err != nil {
			return nil, err
		}
	}
	return func() api.Function { return s.callers[key].ExportedFunction("call") }, nil
}

// signatureOf tries each type that the store's modules have, since wazero finds a function only by its type.
func (s *Store) signatureOf(reference uint64) (_ Signature, err error) {
	if s.finder == nil {
		if s.finder, err = s.startHelper(helper{table: []byte(ownTable), operations: []operation{{"put", funcRef, "", "\x41\x00\x20\x00\x26\x00"}}}); err != nil {
			return Signature{}, err
		}
	}
	if _, err := s.finder.ExportedFunction("put").Call(background, reference); err != nil {
		return Signature{}, err
	}
	at := slices.IndexFunc(s.signatures, func(signature Signature) (fits bool) {
		// Once the type fits, the look-up may still fail for an imported function.
		defer func() { fits = !strings.Contains(fmt.Sprint(recover()), "type mismatch") }()
		table.LookupFunction(s.finder, 0, 0, signature.Params, signature.Results)
		return true
	})
	if at < 0 {
		return Signature{}, fmt.Errorf("no module has the type of function %#x", reference)
	}
	return s.signatures[at], nil
}
