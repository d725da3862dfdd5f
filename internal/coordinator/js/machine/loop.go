package machine

import (
	"slices"
	"sync/atomic"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"
)

// loop runs goja's code as goja's own loop would, but takes the common case of the commonest
// instructions in line. Every other case, and all that can throw, goes to goja's instruction. It
// returns where that loop would stop, or at code that has no Entry, and that loop carries on.
func (vm *VM) loop() {
	var program *Program
	var ops []op
	for atomic.LoadUint32(&vm.Interrupted) == 0 {
		if vm.Prg != program {
			program, ops = vm.Prg, opsOf(vm.Prg)
		}
		if uint(vm.PC) >= uint(len(ops)) {
			return
		}
		switch o := vm.sprint(ops); {
		case o == nil:
		case o.code == opCall && vm.callPlain(int(o.number)):
		case o.code == opEntry:
			(*Entry)(o.data).start(vm)
		case o.code == opReturn:
			vm.returnPlain()
		default:
			program.Code[vm.PC].Exec(vm)
		}
	}
}

func (s *Stash) slot(o *op) *goja.Value {
	for range o.level {
		s = s.Outer
	}
	return &s.Values[o.number]
}

// headroom is how far the stack is lengthened at a time.
const headroom = 256

// sprint runs within one frame. It returns the instruction that it cannot run, or nil to have the registers read again.
// It is one long function because a call for each instruction is the cost that it is here to save.
func (vm *VM) sprint(ops []op) *op {
	pc, sp, stack := vm.PC, vm.SP, vm.Stack
	near, locals := vm.SB, vm.SB+vm.Args
	var o *op
	var value goja.Value
	var place *goja.Value
	var truth bool
	for ; uint(pc) < uint(len(ops)); pc++ {
		if sp >= len(stack) {
			vm.Stack = slices.Grow(stack, headroom)[:len(stack)+headroom]
			stack = vm.Stack
		}
		switch o = &ops[pc]; o.code {
		case opConstant:
			value = *(*goja.Value)(o.data)
			goto push
		case opDup:
			value = stack[sp-1]
			goto push
		case opPop:
			sp--

		case opLoadArgument:
			if value = undefined; near+int(o.number) <= locals {
				value = stack[near+int(o.number)]
			}
			goto push
		case opLoadLocal:
			value = stack[locals+int(o.number)]
			goto push
		case opLoadNear:
			value = stack[near+int(o.number)]
			goto push
		case opLoadScoped:
			value = *vm.Stash.slot(o)
			goto push

		case opInitLocal:
			place = &stack[locals+int(o.number)]
			goto initialize
		case opInitNear:
			place = &stack[near+int(o.number)]
			goto initialize
		case opInitScoped:
			place = vm.Stash.slot(o)
			goto initialize
		case opStoreLocal:
			place = &stack[locals+int(o.number)]
			goto store
		case opStoreNear, opStoreArgument:
			place = &stack[near+int(o.number)]
			goto store
		case opStoreScoped:
			place = vm.Stash.slot(o)
			goto store

		case opJump:
			goto jump
		case opBranch:
			truth = truthy(stack[sp-1])
			if truth != o.when || !o.keep {
				sp--
			}
			if truth == o.when {
				goto jump
			}
		case opNot:
			stack[sp-1] = boolValue(!truthy(stack[sp-1]))
		case opEqual:
			truth = identical(stack[sp-2], stack[sp-1]) == o.when
			goto compared

		case opLess, opLessOrEqual, opGreater, opGreaterOrEqual:
			if TypeOf(stack[sp-2]) != intType || TypeOf(stack[sp-1]) != intType {
				goto slow
			}
			if a, b := intOf(stack[sp-2]), intOf(stack[sp-1]); a == b {
				truth = o.code == opLessOrEqual || o.code == opGreaterOrEqual
			} else {
				truth = a < b == (o.code <= opLessOrEqual)
			}
			goto compared
		case opAdd, opSubtract, opAnd, opOr:
			if TypeOf(stack[sp-2]) != intType || TypeOf(stack[sp-1]) != intType {
				goto slow
			}
			stack[sp-2] = intValue(o.code.compute(intOf(stack[sp-2]), intOf(stack[sp-1])))
			sp--
		case opStep:
			if TypeOf(stack[sp-1]) != intType {
				goto slow
			}
			stack[sp-1] = intValue(intOf(stack[sp-1]) + int64(o.number))
		case opToNumber:
			if TypeOf(stack[sp-1]) != intType {
				goto slow
			}

		case opGetLength:
			if array := ArrayOf(stack[sp-1]); array != nil {
				stack[sp-1] = intValue(int64(array.Length))
				continue
			} else if TypeOf(stack[sp-1]) == asciiType {
				stack[sp-1] = intValue(int64(len(*(*string)(payload(stack[sp-1])))))
				continue
			}
			fallthrough
		case opGet, opGetMethod:
			owner, isObject := stack[sp-1].(*goja.Object)
			if !isObject {
				goto slow
			}
			name := *(*unistring.String)(o.data)
			if value, owner = lookUp(owner, name); owner != nil {
				vm.PC, vm.SP = pc, sp
				value = ask(owner, name, stack[sp-1])
				stack = vm.Stack
			}
			if o.code == opGetMethod {
				// A method that is missing ran no getter, and is left to goja's instruction.
				goto push
			} else if value == nil {
				value = undefined
			}
			stack[sp-1] = value
		case opSet:
			base, name := PlainOf(stack[sp-2]), *(*unistring.String)(o.data)
			if base == nil {
				goto slow
			} else if entry := base.Values[name]; entry == nil || PropertyOf(entry) != nil {
				goto slow
			}
			base.Values[name] = stack[sp-1]
			sp -= 2
		case opGetElement:
			if place = element(stack[sp-2], stack[sp-1]); place == nil {
				goto slow
			}
			stack[sp-2] = *place
			sp--
		case opSetElement:
			if place = element(stack[sp-3], stack[sp-2]); place == nil {
				goto slow
			}
			*place = stack[sp-1]
			sp -= 3
		default:
			goto slow
		}
		continue

	push:
		// A variable that has no value yet is undefined, or throws.
		if value == nil {
			goto slow
		}
		stack[sp] = value
		sp++
		continue
	store:
		if *place == nil {
			goto slow
		}
	initialize:
		if *place = stack[sp-1]; !o.keep {
			sp--
		}
		continue
	compared:
		if !o.keep {
			stack[sp-2] = boolValue(truth)
			sp--
			continue
		}
		sp, pc = sp-2, pc+1
		if o = &ops[pc]; truth != o.when {
			continue
		}
	jump:
		if pc += int(o.number) - 1; o.number <= 0 && atomic.LoadUint32(&vm.Interrupted) != 0 {
			pc++
			break
		}
	}
	o = nil
slow:
	vm.PC, vm.SP = pc, sp
	return o
}

func (code opcode) compute(a, b int64) int64 {
	switch code {
	case opAdd:
		return a + b
	case opSubtract:
		return a - b
	case opAnd:
		return int64(int32(a) & int32(b))
	}
	return int64(int32(a) | int32(b))
}
