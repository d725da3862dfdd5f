package machine

import (
	"reflect"
	"strings"
	"sync"
	"unsafe"

	"github.com/dop251/goja"
)

// A kind is what is known of one type of instruction.
type kind struct {
	name string
	// programs holds the offsets of the fields that point to nested code.
	programs []uintptr
}

var kinds sync.Map

func kindOf(instruction Instruction) *kind {
	typ := reflect.TypeOf(instruction)
	if known, ok := kinds.Load(typ); ok {
		return known.(*kind)
	}
	made := &kind{}
	if typ.Kind() == reflect.Pointer {
		made.name, made.programs = typ.Elem().Name(), programFields(typ.Elem(), 0)
	} else {
		made.name = typ.Name()
	}
	made.name = strings.TrimPrefix(made.name, "_")
	kinds.Store(typ, made)
	return made
}

func programFields(typ reflect.Type, base uintptr) (offsets []uintptr) {
	if typ.Kind() != reflect.Struct {
		return nil
	}
	for member := range typ.Fields() {
		if member.Type == reflect.TypeFor[*goja.Program]() {
			offsets = append(offsets, base+member.Offset)
		} else if member.Anonymous {
			offsets = append(offsets, programFields(member.Type, base+member.Offset)...)
		}
	}
	return offsets
}

// A Wrapper is an instruction of ours that stands in for another.
type Wrapper struct{ Inner Instruction }

func (w Wrapper) unwrap() Instruction { return w.Inner }

// Unwrap returns the instruction that goja compiled.
func Unwrap(instruction Instruction) Instruction {
	for {
		wrapper, ok := instruction.(interface{ unwrap() Instruction })
		if !ok {
			return instruction
		}
		instruction = wrapper.unwrap()
	}
}

// Name returns goja's name for an instruction, such as "getProp", or "" for nil.
func Name(instruction Instruction) string {
	if instruction == nil {
		return ""
	}
	return kindOf(Unwrap(instruction)).name
}

// Describe returns the name of an instruction that is not wrapped, and the code of the functions
// that it makes.
func Describe(instruction Instruction) (name string, nested []*Program) {
	if instruction == nil {
		return "", nil
	}
	known := kindOf(instruction)
	for _, offset := range known.programs {
		if program := *(**Program)(unsafe.Add(reflect.ValueOf(instruction).UnsafePointer(), offset)); program != nil {
			nested = append(nested, program)
		}
	}
	return known.name, nested
}

// Operand returns what an instruction holds: itself if it is a number or a string, or else the
// named field.
func Operand(instruction Instruction, name string) reflect.Value {
	value := reflect.Indirect(reflect.ValueOf(Unwrap(instruction)))
	if value.Kind() == reflect.Struct {
		return value.FieldByName(name)
	}
	return value
}

// Count returns the number that an instruction holds, such as how many arguments a call has.
func Count(instruction Instruction) int {
	value := Operand(instruction, "")
	if value.CanUint() {
		return int(value.Uint())
	}
	return int(value.Int())
}

// Sample compiles a script and returns its instructions of one name, in order, nested code included.
func Sample(script, name string) []Instruction {
	var found []Instruction
	var search func(*Program)
	search = func(program *Program) {
		for _, instruction := range program.Code {
			own, nested := Describe(instruction)
			if own == name {
				found = append(found, instruction)
			}
			for _, inner := range nested {
				search(inner)
			}
		}
	}
	search(Open(goja.MustCompile("", script, false)))
	return found
}
