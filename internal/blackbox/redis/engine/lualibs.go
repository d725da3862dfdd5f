package engine

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// openLibraries gives a script what Redis gives it, and nothing that reaches a file or the terminal.
func openLibraries(l *lua.LState) {
	for _, open := range []lua.LGFunction{lua.OpenBase, lua.OpenTable, lua.OpenString, lua.OpenMath} {
		open(l)
		l.SetTop(0)
	}
	for _, name := range []string{"dofile", "loadfile", "module", "require", "print", "_printregs"} {
		l.SetGlobal(name, lua.LNil)
	}
	offerRandomOnceSeeded(l)
	spellNumbersAsRedis(l)

	null := l.NewUserData()
	cjson := l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{
		"encode": func(l *lua.LState) int {
			l.Push(lua.LString(appendJSON(l, nil, l.CheckAny(1), 0)))
			return 1
		},
		"decode": func(l *lua.LState) int {
			var value any
			if err := json.Unmarshal([]byte(l.CheckString(1)), &value); err != nil {
				l.RaiseError("%s", err)
			}
			l.Push(fromGo(l, value, null))
			return 1
		},
	})
	cjson.RawSetString("null", null)
	l.SetGlobal("cjson", cjson)
	l.SetGlobal("cmsgpack", l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"pack": packMessages, "unpack": unpackMessages}))
	l.SetGlobal("struct", l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"pack": packStruct, "unpack": unpackStruct, "size": sizeStruct}))
	l.SetGlobal("bit", l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{
		"bnot": func(l *lua.LState) int {
			l.Push(lua.LNumber(^int32(l.CheckInt64(1))))
			return 1
		},
		"tohex": func(l *lua.LState) int {
			l.Push(lua.LString(fmt.Sprintf("%08x", uint32(l.CheckInt64(1)))[8-min(8, max(0, l.OptInt(2, 8))):]))
			return 1
		},
		"tobit":   foldBits(func(a, _ int32) int32 { return a }),
		"band":    foldBits(func(a, b int32) int32 { return a & b }),
		"bor":     foldBits(func(a, b int32) int32 { return a | b }),
		"bxor":    foldBits(func(a, b int32) int32 { return a ^ b }),
		"lshift":  foldBits(func(a, b int32) int32 { return a << (b & 31) }),
		"arshift": foldBits(func(a, b int32) int32 { return a >> (b & 31) }),
		"rshift":  foldBits(func(a, b int32) int32 { return int32(uint32(a) >> (b & 31)) }),
	}))
}

// offerRandomOnceSeeded gives math the generator of drand48, as Redis does. Until a script seeds
// it, its state is whatever the real server's earlier scripts left, which is not known.
func offerRandomOnceSeeded(l *lua.LState) {
	library := l.GetGlobal("math")
	var state uint64
	random := l.NewFunction(func(l *lua.LState) int {
		state = (state*0x5DEECE66D + 0xB) & (1<<48 - 1)
		number := float64(state>>17%math.MaxInt32) / math.MaxInt32
		if l.GetTop() > 0 {
			low, high := 1, l.CheckInt(l.GetTop())
			if l.GetTop() > 1 {
				low = l.CheckInt(1)
			}
			if high < low {
				l.ArgError(l.GetTop(), "interval is empty")
			}
			number = math.Floor(number*float64(high-low+1)) + float64(low)
		}
		l.Push(lua.LNumber(number))
		return 1
	})
	l.SetField(library, "random", lua.LNil)
	l.SetField(library, "randomseed", l.NewFunction(func(l *lua.LState) int {
		state = uint64(uint32(l.CheckInt64(1)))<<16 | 0x330E
		l.SetField(library, "random", random)
		return 0
	}))
}

// spellNumbersAsRedis gives tostring its 14 digits, and tonumber its exponents.
func spellNumbersAsRedis(l *lua.LState) {
	wrap := func(name string, convert func(value lua.LValue) lua.LValue) {
		original, _ := l.GetGlobal(name).(*lua.LFunction)
		l.SetGlobal(name, l.NewFunction(func(l *lua.LState) int {
			if result := convert(l.Get(1)); result != nil && l.GetTop() == 1 {
				l.Push(result)
				return 1
			}
			return original.GFunction(l)
		}))
	}
	wrap("tostring", func(value lua.LValue) lua.LValue {
		if number, ok := value.(lua.LNumber); ok {
			return lua.LString(strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(float64(number), 'g', 14, 64), "+")))
		}
		return nil
	})
	wrap("tonumber", func(value lua.LValue) lua.LValue {
		if number, err := strconv.ParseFloat(value.String(), 64); err == nil && value.Type() == lua.LTString {
			return lua.LNumber(number)
		}
		return nil
	})
}

func foldBits(combine func(a, b int32) int32) lua.LGFunction {
	return func(l *lua.LState) int {
		result := int32(l.CheckInt64(1))
		for i := 2; i <= l.GetTop(); i++ {
			result = combine(result, int32(l.CheckInt64(i)))
		}
		l.Push(lua.LNumber(result))
		return 1
	}
}

// fromGo converts what a JSON or MessagePack decoder gives.
func fromGo(l *lua.LState, value any, null lua.LValue) lua.LValue {
	switch value := value.(type) {
	case bool:
		return lua.LBool(value)
	case string:
		return lua.LString(value)
	case float64:
		return lua.LNumber(value)
	case int64:
		return lua.LNumber(value)
	case uint64:
		return lua.LNumber(value)
	case []any:
		table := l.NewTable()
		for i, item := range value {
			table.RawSetInt(i+1, fromGo(l, item, null))
		}
		return table
	case map[string]any:
		table := l.NewTable()
		for _, name := range slices.Sorted(maps.Keys(value)) {
			table.RawSetString(name, fromGo(l, value[name], null))
		}
		return table
	}
	return null
}

// appendJSON encodes as cjson does: 14 digits, slashes escaped, and an empty table as an object.
func appendJSON(l *lua.LState, out []byte, value lua.LValue, depth int) []byte {
	switch value := value.(type) {
	case lua.LBool:
		return strconv.AppendBool(out, bool(value))
	case lua.LNumber:
		if math.IsInf(float64(value), 0) || math.IsNaN(float64(value)) {
			l.RaiseError("Cannot serialise number: must not be NaN or Inf")
		}
		return strconv.AppendFloat(out, float64(value), 'g', 14, 64)
	case lua.LString:
		return appendJSONString(out, string(value))
	case *lua.LTable:
		if depth > maxNesting {
			l.RaiseError("Cannot serialise, excessive nesting")
		}
		return appendJSONTable(l, out, value, depth+1)
	}
	return append(out, "null"...)
}

func appendJSONTable(l *lua.LState, out []byte, table *lua.LTable, depth int) []byte {
	var members [][]byte
	isArray := table.MaxN() > 0
	for key, _ := table.Next(lua.LNil); key != lua.LNil; key, _ = table.Next(key) {
		isArray = isArray && key.Type() == lua.LTNumber
	}
	if isArray {
		for i := 1; i <= table.MaxN(); i++ {
			members = append(members, appendJSON(l, nil, table.RawGetInt(i), depth))
		}
		return fmt.Appendf(out, "[%s]", bytes.Join(members, []byte(",")))
	}
	for key, item := table.Next(lua.LNil); key != lua.LNil; key, item = table.Next(key) {
		members = append(members, appendJSON(l, append(appendJSONString(nil, key.String()), ':'), item, depth))
	}
	return fmt.Appendf(out, "{%s}", bytes.Join(members, []byte(",")))
}

func appendJSONString(out []byte, text string) []byte {
	out = append(out, '"')
	for _, b := range []byte(text) {
		if at := strings.IndexByte("\"\\/\b\t\n\f\r", b); at >= 0 {
			out = append(out, '\\', `"\/btnfr`[at])
		} else if b < ' ' || b == 0x7f {
			out = fmt.Appendf(out, `\u%04x`, b)
		} else {
			out = append(out, b)
		}
	}
	return append(out, '"')
}
