package engine

import (
	"bytes"
	"math"
	"strings"

	"github.com/vmihailenco/msgpack/v5"
	lua "github.com/yuin/gopher-lua"
)

func unpackMessages(l *lua.LState) int {
	packed := strings.NewReader(l.CheckString(1))
	decoder, count := msgpack.NewDecoder(packed), 0
	decoder.UseLooseInterfaceDecoding(true)
	for ; packed.Len() > 0; count++ {
		value, err := decoder.DecodeInterfaceLoose()
		if err != nil {
			l.RaiseError("Bad data format in input.")
		}
		l.Push(fromGo(l, value, lua.LNil))
	}
	return count
}

func packMessages(l *lua.LState) int {
	var packed bytes.Buffer
	encoder := msgpack.NewEncoder(&packed)
	for i := 1; i <= l.GetTop(); i++ {
		pack(encoder, l.Get(i), 0)
	}
	l.Push(lua.LString(packed.String()))
	return 1
}

// pack encodes as cmsgpack does: each number in its shortest form, and what is nested too deep as nil.
// Writing to memory cannot fail.
func pack(encoder *msgpack.Encoder, value lua.LValue, depth int) {
	const deepest = 16
	switch value := value.(type) {
	case lua.LBool:
		_ = encoder.EncodeBool(bool(value))
	case lua.LString:
		_ = encoder.EncodeString(string(value))
	case lua.LNumber:
		if number := float64(value); number == math.Trunc(number) && math.Abs(number) < math.MaxInt64 {
			_ = encoder.EncodeInt(int64(number))
		} else if number == float64(float32(number)) {
			_ = encoder.EncodeFloat32(float32(number))
		} else {
			_ = encoder.EncodeFloat64(number)
		}
	case *lua.LTable:
		if depth == deepest {
			_ = encoder.EncodeNil()
			return
		}
		packTable(encoder, value, depth+1)
	default:
		_ = encoder.EncodeNil()
	}
}

func packTable(encoder *msgpack.Encoder, table *lua.LTable, depth int) {
	var pairs []lua.LValue
	for key, item := table.Next(lua.LNil); key != lua.LNil; key, item = table.Next(key) {
		pairs = append(pairs, key, item)
	}
	if count := len(pairs) / 2; count == table.MaxN() {
		_ = encoder.EncodeArrayLen(count)
		for i := range count {
			pack(encoder, table.RawGetInt(i+1), depth)
		}
		return
	}
	_ = encoder.EncodeMapLen(len(pairs) / 2)
	for _, value := range pairs {
		pack(encoder, value, depth)
	}
}
