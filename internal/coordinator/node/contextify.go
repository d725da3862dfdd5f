package node

import (
	"strings"

	"github.com/dop251/goja"
	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A handle carries a Go value through the bindings, and shows them nothing of it.
type handle[T any] struct{ value T }

func unwrap[T any](value goja.Value) (inside T) {
	if held, ok := value.Export().(*handle[T]); ok {
		inside = held.value
	}
	return inside
}

// sourceOf reads a Source of bindings/contextify.ts.
func sourceOf(fields *goja.Object) js.Source {
	return js.Source{
		URL: fields.Get("url").String(), Name: fields.Get("name").String(), Text: fields.Get("text").String(),
		LineOffset: int(fields.Get("line").ToInteger()), ColumnOffset: int(fields.Get("column").ToInteger()),
	}
}

// scriptNatives compile and run the app's scripts.
func (h *Host) scriptNatives() natives {
	return natives{
		"newContext": func(c call) any {
			context := h.realm.NewContext(c.object(0))
			return h.vm.NewArray(&handle[*js.Context]{context}, context.Global)
		},
		"compileFunction": func(c call) any {
			compile := h.realm.CompileFunction
			if context := unwrap[*js.Context](c.Argument(2)); context != nil {
				compile = context.CompileFunction
			}
			function, err := compile(h.inPlaceOfLoader(sourceOf(c.object(0)), api.FormatCommonJS), h.strings(c.Argument(1)))
			must(err)
			return function
		},
		"compileScript": func(c call) any {
			script, err := h.realm.CompileScript(sourceOf(c.object(0)))
			must(err)
			return &handle[*js.Script]{script}
		},
		"runScript": func(c call) any {
			result, err := unwrap[*js.Script](c.Argument(0)).RunIn(unwrap[*js.Context](c.Argument(1)))
			must(err)
			return result
		},
		"magicComment": func(c call) any { return syntax.MagicComment(c.text(0), c.text(1)) },
		"placeOf": func(c call) any {
			frame, placed := h.realm.ErrorPlace(c.Argument(0))
			if !placed {
				return nil
			}
			text, lines := "", strings.Split(frame.Source.Text, "\n")
			if at := frame.Line - frame.Source.LineOffset - 1; at < len(lines) {
				text = strings.TrimSuffix(lines[at], "\r")
			}
			return h.vm.NewArray(frame.Source.URL, frame.Line, frame.Column, text)
		},
	}
}
