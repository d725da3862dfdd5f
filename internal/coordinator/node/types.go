package node

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func kindOf(object *goja.Object) string { return machine.Kind(object) }

func holdsBytes(value goja.Value) bool {
	object, ok := value.(*goja.Object)
	if !ok {
		return false
	}
	kind := kindOf(object)
	return kind == "typedArrayObject" || kind == "dataViewObject" || kind == "arrayBufferObject"
}

// typeNatives look inside objects, as util.types and util.inspect do, and run none of the app's code.
func (h *Host) typeNatives() natives {
	return natives{
		"kindOf": func(c call) any {
			if object := c.object(0); object != nil {
				return h.kindOf(object)
			}
			return ""
		},
		"constructorName": func(c call) any { return h.realm.ConstructorName(c.object(0)) },
		"promiseState": func(c call) any {
			promise := c.object(0).Export().(*goja.Promise)
			if promise.State() == goja.PromiseStatePending {
				return h.vm.NewArray(0)
			}
			return h.vm.NewArray(int(promise.State()), promise.Result())
		},
		"proxyParts": func(c call) any {
			proxy := c.object(0).Export().(goja.Proxy)
			if proxy.Target() == nil {
				return h.vm.NewArray(nil, nil)
			}
			return h.vm.NewArray(proxy.Target(), proxy.Handler())
		},
		"previewEntries": func(c call) any {
			entries, pairs := h.realm.PreviewEntries(c.Argument(0))
			return h.vm.NewArray(h.vm.NewArray(entries...), pairs)
		},
		"detach":     func(c call) any { return c.object(0).Export().(goja.ArrayBuffer).Detach() },
		"isDetached": func(c call) any { return c.object(0).Export().(goja.ArrayBuffer).Detached() },
	}
}

// kinds has the names that follow "is" in util.types, by goja's implementation.
var kinds = map[string]string{
	"dateObject": "Date", "argumentsObject": "ArgumentsObject", "errorObject": "NativeError", "regexpObject": "RegExp",
	"Promise": "Promise", "mapObject": "Map", "setObject": "Set", "mapIterObject": "MapIterator", "setIterObject": "SetIterator",
	"weakMapObject": "WeakMap", "weakSetObject": "WeakSet", "arrayBufferObject": "ArrayBuffer", "dataViewObject": "DataView",
	"proxyObject": "Proxy", "stringObject": "StringObject", "generatorObject": "GeneratorObject", "typedArrayObject": "TypedArray",
	"asyncFuncObject": "AsyncFunction", "asyncArrowFuncObject": "AsyncFunction", "asyncMethodFuncObject": "AsyncFunction",
	"generatorFuncObject": "GeneratorFunction", "generatorMethodFuncObject": "GeneratorFunction",
}

func (h *Host) kindOf(object *goja.Object) string {
	inside := kindOf(object)
	switch kind := kinds[inside]; {
	case kind == "ArrayBuffer" && h.realm.IsSharedArrayBuffer(object):
		return "SharedArrayBuffer"
	case kind == "GeneratorFunction" && h.realm.IsAsyncGeneratorFunction(object):
		return "AsyncGeneratorFunction"
	case kind == "Proxy" && h.realm.IsModuleNamespace(object):
		return "ModuleNamespaceObject"
	case kind != "":
		return kind
	case inside == "primitiveValueObject":
		return boxKind(*machine.Field[goja.Value](object, "pValue"))
	case inside == "baseObject" && object.ClassName() == "Arguments":
		return "ArgumentsObject"
	}
	return "Object"
}

func boxKind(value goja.Value) string {
	if _, ok := value.(*goja.Symbol); ok {
		return "SymbolObject"
	}
	switch {
	case goja.IsNumber(value):
		return "NumberObject"
	case goja.IsBigInt(value):
		return "BigIntObject"
	}
	return "BooleanObject"
}
