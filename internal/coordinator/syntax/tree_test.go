package syntax

import "testing"

func TestExtent(t *testing.T) {
	for _, statement := range []string{
		"f(`${a}`)", "f(`é//${a}/*${`)`}`).b", "(a) + (b /* ) */);", "x = /[/)]/.test('//');", "return_: for (;;) break return_;",
		"var a = (1), b = (() => (2));", "new (f())", "a?.b?.[(c)]", "x = -(y)++;", "if (a) b; else (c)", "x = /a/g", "x = /=/",
	} {
		text := "/* before */ " + statement + " // after\nlast.one"
		tree, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range []string{statement, "last.one"} {
			if span := tree.Extent(tree.Program.Body[i]); text[span.Start:span.End] != want {
				t.Errorf("the extent of %s is %s", want, text[span.Start:span.End])
			}
		}
	}
}
