package dom_test

import (
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/js"
)

func open(t testing.TB, options dom.Options) (*dom.Window, *js.Realm) {
	t.Helper()
	realm, err := js.New(js.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return dom.New(realm, options), realm
}

func run(t testing.TB, realm *js.Realm, script string) goja.Value {
	t.Helper()
	value, err := realm.RunScript(js.Source{URL: "test.js", Text: script})
	if err != nil {
		t.Fatal(err)
	}
	return value
}
