package sourcemap_test

import (
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

const written = "type Cents = number;\n\nexport function total(prices: Cents[]) {\n  return prices.reduce(add);\n}\n"

func build(source string, how api.SourceMap) (code string, content []byte) {
	result := api.Transform(written, api.TransformOptions{Loader: api.LoaderTS, Sourcefile: source, Sourcemap: how, MinifyWhitespace: true})
	return string(result.Code), result.Map
}

func TestPlacesAreInTheFileAsWritten(t *testing.T) {
	for _, c := range []struct{ path, name, source, address, mapPath, want string }{
		{"/app/dist/cart.js", "dist/cart.js", "../src/cart.ts", "cart.js.map", "/app/dist/cart.js.map", "src/cart.ts"},
		{"file:///app/dist/cart.js", "dist/cart.js", "../../lib/cart.ts", "../maps/c.map", "/app/maps/c.map", "../lib/cart.ts"},
		{"/app/src/cart.ts", "src/cart.ts", "/app/src/cart.ts", "", "", "src/cart.ts"},
		{"/my app/cart.ts", "cart.ts", "file:///my%20app/cart.ts", "", "", "cart.ts"},
		{"http://shop.test/js/all.js", "js/all.js", "../src/cart.ts", "all.js.map", "http://shop.test/js/all.js.map", "src/cart.ts"},
		{"http://shop.test/js/all.js", "js/all.js", "webpack://shop/./src/cart.ts", "", "", "src/cart.ts"},
	} {
		code, content := build(c.source, api.SourceMapInline)
		if c.address != "" {
			code, content = build(c.source, api.SourceMapExternal)
			code += "//# sourceMappingURL=" + c.address + "\n"
		}
		m := sourcemap.Find(sourcemap.Script{Path: c.path, Name: c.name, Text: code}, func(path string) []byte {
			return map[string][]byte{c.mapPath: content}[path]
		})
		column := strings.Index(code, "reduce") + 1
		if got, _ := m.Original(1, column); got != (sourcemap.Place{File: c.want, Line: 4, Column: 17}) {
			t.Errorf("%s from %s: reduce is at %v", c.path, c.source, got)
			continue
		}
		if places := m.Generated(c.want, 4); len(places) == 0 || places[0].Column != strings.Index(code, "return")+1 {
			t.Errorf("%s: line 4 became %v", c.path, places)
		}
		if m.Originals[0].Text != written {
			t.Errorf("%s: the original's text is %q", c.path, m.Originals[0].Text)
		}
	}
}

func TestUnusableMapsAreIgnored(t *testing.T) {
	inline, _ := build("cart.ts", api.SourceMapInline)
	for name, text := range map[string]string{
		"node_modules/cart/index.js": inline,
		"missing.js":                 "f()\n//# sourceMappingURL=gone.map",
		"quoted.js":                  `f("//# sourceMappingURL=" + name)`,
		"truncated.js":               `//# sourceMappingURL=data:application/json,%7B%22sources`,
		"beyond.js":                  `//# sourceMappingURL=data:application/json,%7B%22sources%22:[],%22mappings%22:%22AAAA%22%7D`,
	} {
		if sourcemap.Find(sourcemap.Script{Path: "/app/" + name, Name: name, Text: text}, nil) != nil {
			t.Errorf("%s has a map", name)
		}
	}
}

func TestAddedCodeIsPlacedNearbyOnlyWhereItsLinesWouldMislead(t *testing.T) {
	code, _ := build("cart.ts", api.SourceMapInline)
	code = strings.Replace(code, "\n//#", "\n\n\n\n\nreload();\n//#", 1)
	for name, want := range map[string]bool{"cart.ts": true, "cart.js": false} {
		m := sourcemap.Find(sourcemap.Script{Path: "/app/" + name, Name: name, Text: code}, nil)
		if got, needed := m.Nearby(6, 1); needed != want || needed && (got.File != "cart.ts" || got.Line < 4 || got.Line > 5) {
			t.Errorf("in %s, the added line is at %v, %v", name, got, needed)
		}
	}
}
