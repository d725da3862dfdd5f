package engine

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// A structField is one letter of a format of the struct library.
type structField struct {
	kind          byte
	size, padding int
	bigEndian     bool
}

var (
	structOption = regexp.MustCompile(`[!iIc]\d*|[^ ]`)
	structSizes  = map[byte]int{'b': 1, 'B': 1, 'h': 2, 'H': 2, 'i': 4, 'I': 4, 'l': 8, 'L': 8, 'T': 8, 'f': 4, 'd': 8, 'x': 1, 'c': 1, 's': 0, '!': 8}
)

// eachStructField reads the format in the first argument. visit returns the offset after the field.
func eachStructField(l *lua.LState, offset int, visit func(field structField, offset int) int) int {
	bigEndian, alignment := false, 1
	for _, option := range structOption.FindAllString(l.CheckString(1), -1) {
		kind := option[0]
		size, sized := structSizes[kind]
		if given, err := strconv.Atoi(option[1:]); err == nil {
			size = given
		}
		switch {
		case kind == '<' || kind == '>':
			bigEndian = kind == '>'
		case !sized || (size > 8 && kind != 'c'):
			l.ArgError(1, "invalid format option '"+option+"'")
		case kind == '!':
			alignment = size
		default:
			field := structField{kind: kind, size: size, bigEndian: bigEndian}
			if unit := min(size, alignment); unit > 0 && kind != 'c' {
				field.padding = (unit - offset%unit) % unit
			}
			offset = visit(field, offset+field.padding)
		}
	}
	return offset
}

func (f structField) ordered(bytes []byte) []byte {
	if f.bigEndian {
		slices.Reverse(bytes)
	}
	return bytes
}

func (f structField) encode(number float64) []byte {
	bits := uint64(number)
	switch {
	case f.kind == 'f':
		bits = uint64(math.Float32bits(float32(number)))
	case f.kind == 'd':
		bits = math.Float64bits(number)
	case number < 0:
		bits = uint64(int64(number))
	}
	bytes := make([]byte, f.size)
	for i := range bytes {
		bytes[i] = byte(bits >> (8 * i))
	}
	return f.ordered(bytes)
}

func (f structField) decode(text string) float64 {
	var bits uint64
	for i, b := range f.ordered([]byte(text)) {
		bits |= uint64(b) << (8 * i)
	}
	switch unused := 64 - 8*f.size; f.kind {
	case 'f':
		return float64(math.Float32frombits(uint32(bits)))
	case 'd':
		return math.Float64frombits(bits)
	case 'b', 'h', 'i', 'l':
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

func packStruct(l *lua.LState) int {
	var packed []byte
	arg := 1
	eachStructField(l, 0, func(field structField, _ int) int {
		packed = append(packed, make([]byte, field.padding)...)
		if field.kind == 'x' {
			packed = append(packed, 0)
			return len(packed)
		}
		switch arg++; {
		case field.kind == 's':
			packed = append(append(packed, l.CheckString(arg)...), 0)
		case field.kind != 'c':
			packed = append(packed, field.encode(float64(l.CheckNumber(arg)))...)
		case field.size == 0:
			packed = append(packed, l.CheckString(arg)...)
		case len(l.CheckString(arg)) < field.size:
			l.ArgError(arg, "string too short")
		default:
			packed = append(packed, l.CheckString(arg)[:field.size]...)
		}
		return len(packed)
	})
	l.Push(lua.LString(packed))
	return 1
}

func unpackStruct(l *lua.LState) int {
	packed, start, args := l.CheckString(2), max(0, l.OptInt(3, 1)-1), l.GetTop()
	end := eachStructField(l, start, func(field structField, offset int) int {
		if field.kind == 'c' && field.size == 0 { // The value before gives its length.
			field.size = l.CheckInt(max(l.GetTop(), args+1))
			l.Pop(1)
		}
		if field.size < 0 || offset+field.size > len(packed) {
			l.ArgError(2, "data string too short")
		}
		switch text := packed[offset : offset+field.size]; field.kind {
		case 'x':
		case 'c':
			l.Push(lua.LString(text))
		case 's':
			text, _, ended := strings.Cut(packed[offset:], "\x00")
			if !ended {
				l.RaiseError("unfinished string in data")
			}
			l.Push(lua.LString(text))
			return offset + len(text) + 1
		default:
			l.Push(lua.LNumber(field.decode(text)))
		}
		return offset + field.size
	})
	l.Push(lua.LNumber(end + 1))
	return l.GetTop() - args
}

func sizeStruct(l *lua.LState) int {
	l.Push(lua.LNumber(eachStructField(l, 0, func(field structField, offset int) int {
		if field.size == 0 {
			l.ArgError(1, "an option has no fixed size")
		}
		return offset + field.size
	})))
	return 1
}
