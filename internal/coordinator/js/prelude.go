package js

import (
	"embed"
	"sync"

	"github.com/dop251/goja"

	described "github.com/retake-debugger/retake/internal/agent/engine"
	"github.com/retake-debugger/retake/internal/bundle"
)

//go:embed prelude/*.ts
var preludeFiles embed.FS

// prelude holds the built-ins that goja lacks and that are simplest to write in JavaScript.
var prelude = sync.OnceValues(func() (string, error) {
	return bundle.Build(bundle.Options{
		Entry:   "coordinator/js/prelude/main.ts",
		Sources: []bundle.Sources{{Dir: "coordinator/js", Files: preludeFiles}, described.Sources},
		Export:  "prelude",
	})
})

func (r *Realm) installPrelude() {
	text, err := prelude()
	must(err)
	load, err := r.CompileFunction(Source{URL: "retake:prelude", Text: text + "return prelude", Hidden: true}, nil)
	must(err)
	r.prelude = r.Invoke(load, nil).(*goja.Object)
	natives := r.VM.NewObject()
	must(natives.Set("unsupported", func(what string) { panic(r.unsupported(what)) }))
	must(natives.Set("atHome", r.atHome))
	must(natives.Set("wasm", r.newAssembly()))
	r.intlNatives(natives)
	r.Invoke(r.prelude.Get("install"), nil, natives)
	r.pristine["isShared"] = r.prelude.Get("isShared").(*goja.Object)
	for _, name := range []string{"dispose", "asyncDispose"} {
		r.wellKnown = append(r.wellKnown, r.lookup("Symbol").Get(name).(*goja.Symbol))
	}
}

// IsSharedArrayBuffer reports whether value is one. To goja it is an ArrayBuffer.
func (r *Realm) IsSharedArrayBuffer(value goja.Value) bool {
	return r.Invoke(r.pristine["isShared"], nil, value).ToBoolean()
}
