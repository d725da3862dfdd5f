package markup_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/coordinator/dom/markup"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/property"
)

// What the parser builds is compared with Chromium in package dom. These tests are about stopping and going on.

func start(source string) (*markup.Parser, *tree.Node) {
	document := new(tree.Page).NewDocument()
	return markup.NewParser(document, source), document
}

func expectBody(t *testing.T, document *tree.Node, want string) {
	t.Helper()
	if got := document.Body().InnerHTML(); got != want {
		t.Errorf("the body is %s, not %s", got, want)
	}
}

func TestAScriptSeesOnlyWhatComesBeforeIt(t *testing.T) {
	parser, document := start("<p>one\n<b>é</b><script>go()</script>two")
	script := parser.NextScript()
	expectBody(t, document, "<p>one\n<b>é</b><script>go()</script></p>")
	if script.Line != 1 || script.Column != 16 {
		t.Errorf("the script starts at %d:%d", script.Line, script.Column)
	}
	if parser.NextScript() != nil || !parser.Done() {
		t.Error("the parser has not finished")
	}
}

func TestTheParserStopsInsideAText(t *testing.T) {
	parser, document := start("<body><p>hello world</p><hr>")
	for _, step := range []struct {
		units int
		want  string
	}{{4, "<p>hell</p>"}, {7, "<p>hello w</p>"}, {-1, "<p>hello world</p>"}} {
		parser.Advance(5, step.units) // html, head, body, p and the text
		expectBody(t, document, step.want)
	}
}

func TestTextInATableIsNotCut(t *testing.T) {
	parser, document := start("<table>some text")
	for !parser.Done() {
		parser.Advance(parser.Inserted()+1, 1)
	}
	expectBody(t, document, "some text<table></table>")
}

func TestWrittenTextGoesAtTheInsertionPoint(t *testing.T) {
	parser, document := start("<body><script>outer</script>end")
	parser.NextScript()
	parser.Write("<b ti")
	parser.NextWritten()
	expectBody(t, document, "<script>outer</script>")

	parser.Write("tle=t><script>inner</script>2")
	unread := parser.Unread()
	if script := parser.NextWritten(); script.Text() != "inner" {
		t.Fatalf("stopped at %s", script.OuterHTML())
	}
	parser.Write("1")
	parser.NextWritten()
	parser.Resume(unread)
	parser.Write("3</b>")
	parser.NextWritten()
	parser.NextScript()
	expectBody(t, document, `<script>outer</script><b title="t"><script>inner</script>123</b>end`)
}

func TestStoppingChangesNothing(t *testing.T) {
	parts := rapid.SampledFrom([]string{
		"<p>", "</p>", "<b>", "</b>", "<a>", "<table>", "<td>", "</table>", "<svg>", "<template>", "</template>", "<select>", "<frameset>",
		"<script>", "</script>", "<textarea>", "<!--", "-->", "some text", "&amp;", "😀", "<", "</html>", "<col>", "<head>", "<math>", "<mi>",
	})
	property.Check(t, func(t *rapid.T) {
		var source string
		for _, part := range rapid.SliceOfN(parts, 0, 20).Draw(t, "parts") {
			source += part
		}
		_, whole := start("")
		markup.ParseDocument(whole, source)
		parser, stepped := start(source)
		for !parser.Done() {
			parser.Advance(parser.Inserted()+1, rapid.IntRange(-1, 5).Draw(t, "units"))
		}
		if stepped.InnerHTML() != whole.InnerHTML() {
			t.Fatalf("%s gives\n%s in steps, and\n%s at once", source, stepped.InnerHTML(), whole.InnerHTML())
		}
	})
}
