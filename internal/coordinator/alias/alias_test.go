package alias_test

import (
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/alias"
	"github.com/retake-debugger/retake/internal/coordinator/js"
)

// Each value says which declaration it is. The probe gets the translated expression, and must find what the written one would.
func TestATranslatedExpressionSeesWhatTheWrittenOneWould(t *testing.T) {
	const written = `namespace shop {
  export let rate = 'exported'
  const count = 'outer', other = 'other'
  function unrelated(count, { other: [label] }) { return [count, label] }
  function run(label, ...rest) {
    for (const item of ['item']) {
      try { throw 'caught' } catch (count) {
        var hoisted = 'hoisted'
        PROBE([count, item, label, rest, hoisted, rate, other, unrelated])
      }
    }
  }
  run('label', 'rest', count)
}`
	const asked = `JSON.stringify([count, item, label, rest, hoisted, rate, { other }, typeof unrelated, ['own'].map((label) => label)])`
	const want = `["caught","item","label",["rest","outer"],"hoisted","exported",{"other":"other"},"function",["own"]]`
	for _, minify := range []bool{false, true} {
		text := string(api.Transform(written, api.TransformOptions{
			Loader: api.LoaderTS, Sourcefile: "shop.ts", Sourcemap: api.SourceMapInline, MinifyIdentifiers: minify, MinifyWhitespace: minify,
		}).Code)
		realm, err := js.New(js.Options{})
		if err != nil {
			t.Fatal(err)
		}
		source := js.Source{URL: "shop.js", Name: "shop.js", Text: text}
		translated := alias.NewFinder(realm, source, text, 0).At(strings.Index(text, "PROBE")).Translate(asked)
		source.Text = strings.Replace(text, "PROBE", "globalThis.seen = "+translated+", ", 1)
		if _, err := realm.RunScript(source); err != nil || realm.VM.Get("seen").String() != want {
			t.Errorf("%s gave %v, %v", translated, realm.VM.Get("seen"), err)
		}
	}
}
