package machine

import (
	"math"
	"reflect"
	"sync"
	"unique"
	"unsafe"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"
)

type opcode uint8

// An op is an instruction in the form that the fast loop switches on.
type op struct {
	code opcode
	// keep is set for a store that leaves its value on the stack, and for a jump that does if it is taken.
	// In a comparison it says that a conditional jump follows, and in an entry that level and number hold its plainFrame.
	keep bool
	// when is the truth on which a jump is taken, or that of the operands' equality for which a comparison is true.
	when bool
	// level counts scopes outward.
	level uint8
	// number is a slot, a distance or a count.
	number int32
	// data points to a constant, a name or an Entry.
	data unsafe.Pointer
}

const (
	opOther opcode = iota
	opEntry
	opCall
	opReturn
	opConstant
	opDup
	opPop
	opEnterBlock
	opLeaveBlock
	opLoadUndefined
	opLoadCallee
	// A function's variables lie after its arguments on the stack, unless those are in its scope: then they are "near".
	opLoadArgument
	opLoadLocal
	opLoadNear
	opLoadScoped
	opInitLocal
	opInitNear
	opInitScoped
	opStoreArgument
	opStoreLocal
	opStoreNear
	opStoreScoped
	opJump
	opBranch
	opNot
	opTypeOf
	opEqual
	opLess
	opLessOrEqual
	opGreater
	opGreaterOrEqual
	opAdd
	opSubtract
	opAnd
	opOr
	opXor
	opShiftLeft
	opShiftRight
	opShiftUnsigned
	opMultiply
	opStep
	opToNumber
	opGet
	opGetLength
	opGetMethod
	opSet
	opGetElement
	opSetElement
)

// opsByName lists the instructions of goja's that the loop knows. One that ends in P pops what it has stored.
var opsByName = map[string]op{
	"ret": {code: opReturn}, "loadVal": {code: opConstant}, "loadUndef": {code: opConstant, data: unsafe.Pointer(&undefined)},
	"dup": {code: opDup}, "pop": {code: opPop}, "enterBlock": {code: opEnterBlock}, "leaveBlock": {code: opLeaveBlock},
	"loadDynamic": {code: opLoadUndefined}, "loadCallee": {code: opLoadCallee},

	"loadStack": {code: opLoadLocal}, "loadStackLex": {code: opLoadLocal}, "loadStack1": {code: opLoadNear}, "loadStack1Lex": {code: opLoadNear},
	"loadStash": {code: opLoadScoped}, "loadStashLex": {code: opLoadScoped},

	"initStackP": {code: opInitLocal}, "storeStackP": {code: opInitLocal}, "storeStack": {code: opInitLocal, keep: true},
	"initStack1P": {code: opInitNear}, "storeStack1P": {code: opInitNear}, "storeStack1": {code: opInitNear, keep: true},
	"initStashP": {code: opInitScoped}, "storeStashP": {code: opInitScoped}, "storeStash": {code: opInitScoped, keep: true},
	"storeStackLexP": {code: opStoreLocal}, "storeStackLex": {code: opStoreLocal, keep: true},
	"storeStack1LexP": {code: opStoreNear}, "storeStack1Lex": {code: opStoreNear, keep: true},
	"storeStashLexP": {code: opStoreScoped}, "storeStashLex": {code: opStoreScoped, keep: true},

	"jump": {code: opJump}, "jneP": {code: opBranch}, "jeqP": {code: opBranch, when: true},
	"jne": {code: opBranch, keep: true}, "jeq": {code: opBranch, keep: true, when: true},

	"not": {code: opNot}, "typeof": {code: opTypeOf}, "op_strict_eq": {code: opEqual, when: true}, "op_strict_neq": {code: opEqual},
	"op_lt": {code: opLess}, "op_lte": {code: opLessOrEqual}, "op_gt": {code: opGreater}, "op_gte": {code: opGreaterOrEqual},
	"add": {code: opAdd}, "sub": {code: opSubtract}, "and": {code: opAnd}, "or": {code: opOr}, "xor": {code: opXor},
	"sal": {code: opShiftLeft}, "sar": {code: opShiftRight}, "shr": {code: opShiftUnsigned}, "mul": {code: opMultiply},
	"inc": {code: opStep, number: 1}, "dec": {code: opStep, number: -1}, "toNumber": {code: opToNumber},

	"getProp": {code: opGet}, "getPropCallee": {code: opGetMethod}, "setPropP": {code: opSet}, "setPropStrictP": {code: opSet},
	"getElem": {code: opGetElement}, "setElemP": {code: opSetElement}, "setElemStrictP": {code: opSetElement},
}

// A pattern says how to decode one type of instruction.
type pattern struct {
	op
	operand reflect.Kind
}

// patterns is keyed by method table.
var patterns sync.Map

func patternOf(instruction Instruction) *pattern {
	table := (*implementation)(unsafe.Pointer(&instruction)).table
	if known, ok := patterns.Load(table); ok {
		return known.(*pattern)
	}
	found := &pattern{}
	if typ := reflect.TypeOf(instruction); typ != nil && typ.PkgPath() == reflect.TypeFor[goja.Program]().PkgPath() {
		found = &pattern{opsByName[kindOf(instruction).name], typ.Kind()}
	}
	patterns.Store(table, found)
	return found
}

func decode(code []Instruction) []op {
	ops := make([]op, len(code))
	for pc, instruction := range code {
		ops[pc] = decodeOne(instruction)
		if compares := pc > 0 && opEqual <= ops[pc-1].code && ops[pc-1].code <= opGreaterOrEqual; compares {
			ops[pc-1].keep = ops[pc].code == opBranch && !ops[pc].keep
		}
	}
	return ops
}

// These are goja's instructions.
type (
	enterBlock struct {
		_                    unsafe.Pointer
		StashSize, StackSize uint32
	}
	leaveBlock struct {
		StackSize uint32
		PopStash  bool
	}
	loadDynamic struct{ Name unistring.String }
)

// stackOnly leaves a block to goja if it has variables on the heap.
func stackOnly(o op, variables uint32, hasStash bool) op {
	if hasStash {
		return op{}
	}
	return op{code: o.code, number: int32(variables)}
}

func decodeOne(instruction Instruction) op {
	switch ours := instruction.(type) {
	case *Entry:
		if frame := ours.frame; frame != nil && frame.Args <= math.MaxUint8 {
			return op{code: opEntry, keep: true, level: uint8(frame.Args), number: int32(frame.StackSize), data: unsafe.Pointer(ours)}
		}
		return op{code: opEntry, data: unsafe.Pointer(ours)}
	case *Call:
		return op{code: opCall, number: int32(ours.Args)}
	}
	known, operand := patternOf(instruction), (*implementation)(unsafe.Pointer(&instruction)).inside
	o := known.op
	switch {
	case o.code == opOther:
	case o.code == opEnterBlock:
		return stackOnly(o, (*enterBlock)(operand).StackSize, (*enterBlock)(operand).StashSize > 0)
	case o.code == opLeaveBlock:
		return stackOnly(o, (*leaveBlock)(operand).StackSize, (*leaveBlock)(operand).PopStash)
	case o.code == opLoadUndefined && (*loadDynamic)(operand).Name != "undefined":
		return op{}
	case known.operand == reflect.Int:
		o.number = int32(*(*int)(operand))
	case known.operand == reflect.Int32 || known.operand == reflect.Uint32:
		o.number = *(*int32)(operand)
	case known.operand == reflect.String:
		// Equal names at one address are compared without being read.
		name := unique.Make(*(*unistring.String)(operand))
		o.data = *(*unsafe.Pointer)(unsafe.Pointer(&name))
		if o.code == opGet && name.Value() == "length" {
			o.code = opGetLength
		}
	case o.code == opConstant && o.data == nil:
		o.data = operand
	}
	switch {
	case o.code == opLoadScoped || o.code == opInitScoped || o.code == opStoreScoped:
		o.level, o.number = uint8(o.number>>24), o.number&(1<<24-1)
	case o.number > 0:
	case o.code == opLoadLocal:
		o.code, o.number = opLoadArgument, -o.number
	case o.code == opStoreLocal && o.number < 0:
		o.code, o.number = opStoreArgument, -o.number
	case o.code == opInitLocal || o.code == opStoreLocal || o.code == opInitNear || o.code == opStoreNear:
		o.code = opOther
	}
	return o
}
