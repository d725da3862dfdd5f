package js

import (
	"embed"
	"sync"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/bundle"
)

//go:embed prelude/*.ts
var preludeFiles embed.FS

// prelude holds the built-ins that goja lacks and that are simplest to write in JavaScript.
var prelude = sync.OnceValues(func() (string, error) {
	return bundle.Build(bundle.Options{
		Entry:   "coordinator/js/prelude/main.ts",
		Sources: []bundle.Sources{{Dir: "coordinator/js", Files: preludeFiles}},
		Export:  "prelude",
	})
})

func (r *Realm) installPrelude() {
	text, err := prelude()
	must(err)
	load, err := r.CompileFunction(Source{URL: "retake:prelude", Text: text + "return prelude", Hidden: true}, nil)
	must(err)
	exports := r.Invoke(load, nil).(*goja.Object)
	natives := r.VM.NewObject()
	r.Invoke(exports.Get("install"), nil, natives)
	r.pristine["isShared"] = exports.Get("isShared").(*goja.Object)
}

// IsSharedArrayBuffer reports whether value is one. To goja it is an ArrayBuffer.
func (r *Realm) IsSharedArrayBuffer(value goja.Value) bool {
	return r.Invoke(r.pristine["isShared"], nil, value).ToBoolean()
}
