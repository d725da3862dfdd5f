package node

import (
	"github.com/dop251/goja"
)

// A call is a native's arguments.
type call struct{ goja.FunctionCall }

func (c call) text(i int) string { return c.Argument(i).String() }
func (c call) int(i int) int     { return int(c.Argument(i).ToInteger()) }
func (c call) has(i int) bool    { return !goja.IsUndefined(c.Argument(i)) }

// object returns nil for a primitive.
func (c call) object(i int) *goja.Object {
	object, _ := c.Argument(i).(*goja.Object)
	return object
}

// natives are functions for the bindings, by name. A nil result is undefined.
// bindings/native.ts declares them.
type natives map[string]func(call) any

func (h *Host) natives() *goja.Object {
	groups := natives{}
	for name, group := range map[string]natives{
		"world": h.worldNatives(), "engine": h.engineNatives(), "types": h.typeNatives(),
		"bytes": h.byteNatives(), "urls": h.urlNatives(), "http": h.httpNatives(),
		"zlib": h.zlibNatives(), "crypto": h.cryptoNatives(),
		"scripts": h.scriptNatives(), "modules": h.moduleNatives(),
		"threads": h.threadNatives(), "relatives": h.relativeNatives(),
	} {
		groups[name] = func(call) any { return h.expose(group) }
	}
	return h.expose(groups)
}

func (h *Host) expose(functions natives) *goja.Object {
	object := h.vm.NewObject()
	for name, function := range functions {
		must(object.Set(name, h.realm.NewFunction(name, 0, func(c goja.FunctionCall) goja.Value {
			switch result := function(call{c}).(type) {
			case nil:
				return goja.Undefined()
			case goja.Value:
				return result
			default:
				return h.vm.ToValue(result)
			}
		})))
	}
	return object
}

// text is undefined for no data.
func (h *Host) text(data []byte) goja.Value {
	if len(data) == 0 {
		return goja.Undefined()
	}
	return h.vm.ToValue(string(data))
}

// newBuffer makes an ArrayBuffer that owns data.
func (h *Host) newBuffer(data []byte) goja.Value {
	if data == nil {
		data = []byte{}
	}
	return h.vm.ToValue(h.vm.NewArrayBuffer(data))
}

// bytesOf returns the memory of an ArrayBuffer or of a view.
func (h *Host) bytesOf(value goja.Value) []byte {
	if object, ok := value.(*goja.Object); ok && kindOf(object) == "typedArrayObject" {
		if data, ok := object.Export().([]byte); ok {
			return data
		}
	}
	var data []byte
	if !holdsBytes(value) || h.vm.ExportTo(value, &data) != nil {
		panic(h.codedError("TypeError", "ERR_INVALID_ARG_TYPE", "argument must be a buffer"))
	}
	return data
}

func (h *Host) codedError(typeName, code, message string) *goja.Object {
	thrown := h.realm.NewError(typeName, message)
	must(thrown.Set("code", code))
	return thrown
}

// must turns an exception or an interrupt that came back as an error into a throw again.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
