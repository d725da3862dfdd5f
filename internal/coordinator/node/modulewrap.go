package node

import (
	"maps"
	"slices"

	"github.com/dop251/goja"
	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/js"
)

func moduleOf(c call) *js.Module { return unwrap[*js.Module](c.Argument(0)) }

// wrapOf returns a module's ModuleWrap.
func wrapOf(module *js.Module) goja.Value {
	if module == nil {
		return goja.Undefined()
	}
	return module.Host.(goja.Value)
}

// moduleNatives are V8's modules, for bindings/modulewrap.ts.
func (h *Host) moduleNatives() natives {
	return natives{
		"compile": func(c call) any {
			compile := h.realm.CompileModule
			if context := unwrap[*js.Context](c.Argument(2)); context != nil {
				compile = context.CompileModule
			}
			module, err := compile(h.inPlaceOfLoader(sourceOf(c.object(1)), api.FormatESModule))
			must(err)
			module.Host = c.Argument(0)
			return &handle[*js.Module]{module}
		},
		"synthesize": func(c call) any {
			wrap, steps := c.Argument(0), c.Argument(3)
			module := h.realm.NewSyntheticModule(c.text(1), h.strings(c.Argument(2)), func(*js.Module) { h.realm.Invoke(steps, wrap) })
			module.Host = wrap
			return &handle[*js.Module]{module}
		},
		"requests": func(c call) any {
			var requests []any
			for _, request := range moduleOf(c).Requests {
				requests = append(requests, h.vm.NewArray(request.Specifier, h.attributesOf(request)))
			}
			return h.vm.NewArray(requests...)
		},
		"link":      h.linkModule,
		"evaluate":  func(c call) any { return moduleOf(c).Evaluate() },
		"namespace": func(c call) any { return moduleOf(c).Namespace() },
		"status":    func(c call) any { return int(moduleOf(c).Status()) },
		"failure":   func(c call) any { return moduleOf(c).Failed() },
		"awaits":    func(c call) any { return moduleOf(c).HasTopLevelAwait() },
		"isAsync":   func(c call) any { return moduleOf(c).IsGraphAsync() },
		"setExport": func(c call) any { moduleOf(c).SetExport(c.text(1), c.Argument(2)); return nil },
		"onImport": func(c call) any {
			load := c.Argument(0)
			h.realm.Import = func(from js.Referrer, request js.ModuleRequest) goja.Value {
				return h.realm.Invoke(load, nil, wrapOf(from.Module), h.vm.ToValue(from.Source.URL), h.vm.ToValue(request.Specifier), h.attributesOf(request))
			}
			return nil
		},
		"onImportMeta": func(c call) any {
			fill := c.Argument(0)
			h.realm.ImportMeta = func(module *js.Module, meta *goja.Object) { h.realm.Invoke(fill, nil, wrapOf(module), meta) }
			return nil
		},
	}
}

func (h *Host) attributesOf(request js.ModuleRequest) *goja.Object {
	attributes := h.vm.CreateObject(nil)
	for _, key := range slices.Sorted(maps.Keys(request.Attributes)) {
		must(attributes.Set(key, request.Attributes[key]))
	}
	return attributes
}

func (h *Host) linkModule(c call) any {
	resolve := c.Argument(1)
	must(moduleOf(c).Link(func(module *js.Module, request js.ModuleRequest) (*js.Module, error) {
		index := slices.IndexFunc(module.Requests, func(other js.ModuleRequest) bool {
			return other.Specifier == request.Specifier && maps.Equal(other.Attributes, request.Attributes)
		})
		found, err := h.realm.Call(resolve, nil, wrapOf(module), h.vm.ToValue(index))
		if err != nil {
			return nil, err
		}
		return unwrap[*js.Module](found), nil
	}))
	return nil
}
