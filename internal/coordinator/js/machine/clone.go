package machine

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/dop251/goja"
)

// Clone copies a program and those within it, so that the instructions of each can be replaced.
// That takes a small part of the time of compiling it again.
func Clone(program *goja.Program) *goja.Program {
	return (*goja.Program)(unsafe.Pointer(Open(program).clone()))
}

func (p *Program) clone() *Program {
	clone := *p
	clone.Code = slices.Clone(p.Code)
	for pc, instruction := range p.Code {
		if instruction != nil && len(kindOf(Unwrap(instruction)).programs) > 0 {
			clone.Code[pc] = cloneMaker(instruction)
		}
	}
	return &clone
}

// cloneMaker copies an instruction that makes functions, or a wrapper of one.
func cloneMaker(instruction Instruction) Instruction {
	clone, original := instruction, reflect.ValueOf(instruction).Elem()
	copied := reflect.New(original.Type())
	copied.Elem().Set(original)
	(*implementation)(unsafe.Pointer(&clone)).inside = copied.UnsafePointer()
	if wrapper, is := clone.(interface{ wrapper() *Wrapper }); is {
		wrapper.wrapper().Inner = cloneMaker(wrapper.wrapper().Inner)
		return clone
	}
	for _, offset := range kindOf(instruction).programs {
		if nested := (**Program)(unsafe.Add(copied.UnsafePointer(), offset)); *nested != nil {
			*nested = (*nested).clone()
		}
	}
	return clone
}

func (w *Wrapper) wrapper() *Wrapper { return w }
