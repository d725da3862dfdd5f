package machine

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"
)

// loop runs goja's code as goja's own loop would, but takes the common case of the commonest
// instructions in line. Every other case, and all that can throw, goes to goja's instruction. It
// returns where that loop would stop, or at code that has no Entry, and that loop carries on.
func (vm *VM) loop() {
	known := &vm.adoption().known
	for atomic.LoadUint32(&vm.Interrupted) == 0 {
		ops := known.of(vm.Prg)
		if uint(vm.PC) >= uint(len(ops)) {
			return
		}
		if vm.sprint(ops, known) {
			vm.Prg.Code[vm.PC].Exec(vm)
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

// sprint reports whether it has stopped at an instruction that it cannot run, and not just to have the registers looked at.
// It is one long function because a call for each instruction is the cost that it is here to save.
func (vm *VM) sprint(ops []op, known *opsCache) (stuck bool) {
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
		case opCall:
			if vm.PC, vm.SP = pc, sp; !vm.callPlain(int(o.number)) {
				return true
			}
			goto moved
		case opReturn:
			vm.SP = sp
			vm.returnPlain()
			goto moved
		case opEntry:
			vm.PC, vm.SP = pc, sp
			if o.keep && vm.NewTarget == nil && !vm.Overflows(int(o.level)+int(o.number)) && vm.enterPlain(int(o.level), int(o.number)) {
				sp, near, locals = vm.SP, vm.SB, vm.SB+vm.Args
				continue
			}
			(*Entry)(o.data).start(vm)
			return false
		case opDup:
			value = stack[sp-1]
			goto push
		case opPop:
			sp--

		case opEnterBlock:
			if sp+int(o.number) >= len(stack) {
				goto slow
			}
			clear(stack[sp : sp+int(o.number)])
			sp += int(o.number)
		case opLeaveBlock:
			sp -= int(o.number)

		case opLoadUndefined:
			if !vm.Stash.seesGlobals() {
				goto slow
			}
			value = undefined
			goto push
		case opLoadCallee:
			value = stack[near-1]
			goto push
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
		case opTypeOf:
			if value = typeName(stack[sp-1]); value == nil {
				goto slow
			}
			stack[sp-1] = value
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
		case opAdd, opSubtract, opAnd, opOr, opXor, opShiftLeft, opShiftRight, opShiftUnsigned:
			if TypeOf(stack[sp-2]) != intType || TypeOf(stack[sp-1]) != intType {
				goto slow
			}
			stack[sp-2] = intValue(o.code.compute(intOf(stack[sp-2]), intOf(stack[sp-1])))
			sp--
		case opMultiply:
			// Two such numbers cannot overflow, or give -0.
			if TypeOf(stack[sp-2]) != intType || TypeOf(stack[sp-1]) != intType || uint64(intOf(stack[sp-2])|intOf(stack[sp-1])) > math.MaxInt32 {
				goto slow
			}
			stack[sp-2] = intValue(intOf(stack[sp-2]) * intOf(stack[sp-1]))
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
			if place = element(stack[sp-2], stack[sp-1]); place != nil {
				value = *place
			} else if array := inside[Base](stack[sp-2], typedTable); array == nil || TypeOf(stack[sp-1]) != intType {
				goto slow
			} else if value = typedElement(array, int(intOf(stack[sp-1]))); value == nil {
				goto slow
			}
			stack[sp-2] = value
			sp--
		case opSetElement:
			if place = element(stack[sp-3], stack[sp-2]); place != nil {
				*place = stack[sp-1]
			} else if TypeOf(stack[sp-2]) != intType || TypeOf(stack[sp-1]) != intType {
				goto slow
			} else if array := inside[Base](stack[sp-3], typedTable); array != nil {
				// An array of BigInts throws.
				vm.PC, vm.SP = pc, sp
				setTypedElement(array, int(intOf(stack[sp-2])), stack[sp-1])
			} else {
				goto slow
			}
			sp -= 3
		default:
			goto slow
		}
		continue

	moved:
		if ops = known.of(vm.Prg); uint(vm.PC) >= uint(len(ops)) || atomic.LoadUint32(&vm.Interrupted) != 0 {
			return false
		}
		pc, sp, near, locals = vm.PC-1, vm.SP, vm.SB, vm.SB+vm.Args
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
	vm.PC, vm.SP = pc, sp
	return false
slow:
	vm.PC, vm.SP = pc, sp
	return true
}

func (code opcode) compute(a, b int64) int64 {
	switch code {
	case opAdd:
		return a + b
	case opSubtract:
		return a - b
	case opXor:
		return int64(int32(a) ^ int32(b))
	case opShiftLeft:
		return int64(int32(a) << (b & 31))
	case opShiftRight:
		return int64(int32(a) >> (b & 31))
	case opShiftUnsigned:
		return int64(uint32(a) >> (b & 31))
	case opAnd:
		return int64(int32(a) & int32(b))
	}
	return int64(int32(a) | int32(b))
}
