package provenance

import (
	"os"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"
)

func told(t *testing.T, subject *Subject, options Options) string {
	t.Helper()
	var text strings.Builder
	Printer{Out: &text}.Story(why(t, subject, options))
	return text.String()
}

// wantInOrder checks that a text has some phrases in order, and none of those that start with -.
func wantInOrder(t *testing.T, text string, phrases ...string) {
	t.Helper()
	rest := text
	for _, phrase := range phrases {
		unwanted, negated := strings.CutPrefix(phrase, "-")
		_, after, found := strings.Cut(rest, phrase)
		if negated && strings.Contains(text, unwanted) || !negated && !found {
			t.Fatalf("want %q in:\n%s", phrase, text)
		}
		if !negated {
			rest = after
		}
	}
}

func TestStories(t *testing.T) {
	text, err := os.ReadFile("testdata/stories.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, section := range strings.Split(string(text), "\n== ")[1:] {
		name, rest, _ := strings.Cut(section, "\n")
		body, phrases, _ := strings.Cut(rest, "\n--\n")
		t.Run(name, func(t *testing.T) {
			wantInOrder(t, told(t, traceBody(t, body), Options{}), strings.Split(strings.TrimSpace(phrases), "\n")...)
		})
	}
}

func TestMinifiedCodeIsToldAsWritten(t *testing.T) {
	const written = `(function () {
  function share(amount, people) {
    const label = '€ each', each = amount / people
    return each + label
  }
  answer = share(globalThis.bill ?? 12, [].length)
})()`
	for _, source := range []string{"src/split.js", "node_modules/split/index.js"} {
		built := api.Transform(written, api.TransformOptions{
			Sourcefile: source, Sourcemap: api.SourceMapInline, MinifyWhitespace: true, MinifyIdentifiers: true, Charset: api.CharsetUTF8,
		})
		subject := traceBody(t, string(built.Code))
		wantInOrder(t, told(t, subject, Options{UnfoldAll: true}),
			".js:3  const label = '€ each', each = amount / people", "each = Infinity", "amount = 12", "share() returns")
		answer := why(t, subject, Options{Variables: []string{"each"}})
		if first := answer.Story[0]; first.File != source || first.Column != 29 || first.Library != strings.HasPrefix(source, "node_modules") {
			t.Errorf("each is written at %+v", first.Node)
		}
	}
}

func TestAnImportIsToldWithoutTheCompilersQualifier(t *testing.T) {
	built := api.Transform("namespace shop {\n  export let price = '3', box = { box: 2 }\n  answer = price + box.box\n}", api.TransformOptions{
		Sourcefile: "shop.ts", Loader: api.LoaderTS, Sourcemap: api.SourceMapInline,
	})
	wantInOrder(t, told(t, traceBody(t, string(built.Code)), Options{}), `answer = "32"`, "box.box = 2", "-price.price", "-box.box.box")
}
