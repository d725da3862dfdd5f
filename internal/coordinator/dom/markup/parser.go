// Package markup parses HTML and XML into a tree. Its HTML parser can stop after any node, as a
// browser's does, which the one in x/net/html cannot: only the tokenizer is taken from there.
package markup

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A Parser builds one document, or one fragment, a little at a time.
type Parser struct {
	builder
	// source is the whole page, and rest what is left of it. written is what document.write has
	// put before rest; its first `fresh` bytes come before the insertion point.
	source, rest, written string
	fresh                 int
	tokenizer             *html.Tokenizer
	done                  bool

	// held is the end of a text token that Advance has cut.
	held string
	// placed is how much of source the line and column account for.
	placed, line, column int
}

// NewParser returns a parser that has yet to put anything in the document.
func NewParser(document *tree.Node, source string) *Parser {
	p := &Parser{source: source, rest: source}
	p.builder = builder{document: document, mode: initial, framesetOK: true, scripting: document.Doc.Scripting}
	p.Shadows = p.scripting
	return p
}

// ParseDocument fills an empty document. Its scripts will never run.
func ParseDocument(document *tree.Node, source string) {
	p := NewParser(document, source)
	for script := p.NextScript(); script != nil; script = p.NextScript() {
		script.Started = true
	}
}

// FragmentOptions say what a fragment may hold that innerHTML's may not.
type FragmentOptions struct{ Shadows, Scripts bool }

// ParseFragment parses source as the content of an element, and returns a fragment.
func ParseFragment(context *tree.Node, source string, options FragmentOptions) *tree.Node {
	owner := context.Owner
	if context.Content != nil {
		owner = context.Content.Owner
	}
	fragment := owner.NewNode(tree.Fragment, "")
	if rawContexts[context.Tag()] || context.Is("noscript") && owner.Doc.Scripting {
		// No start tag has been seen, so no end tag ends the text.
		if source = newlines.Replace(source); context.Is("title") || context.Is("textarea") {
			source = html.UnescapeString(source)
		}
		fragment.SetText(source)
		return fragment
	}
	p := NewParser(owner, source)
	p.Shadows = options.Shadows
	p.startFragment(context, fragment)
	p.inert = !options.Scripts
	for !p.done {
		p.NextScript()
	}
	return fragment
}

// Done reports whether the whole input has been parsed.
func (p *Parser) Done() bool { return p.done }

// Inserted is the number of nodes that the parser has put in the document.
func (p *Parser) Inserted() int { return p.inserted }

// NextScript parses through the next script's end tag and returns the script, or nil at the end.
func (p *Parser) NextScript() *tree.Node { return p.Advance(math.MaxInt, -1) }

// Advance parses until that many nodes have been inserted, and the last, if it is text, is that
// many UTF-16 units long (or whole, for -1). It stops early at the end of a script, and returns it.
func (p *Parser) Advance(nodes, units int) *tree.Node {
	p.fresh = 0
	for !p.done && p.script == nil {
		growing := p.lastText != nil && p.held != "" && (units < 0 || tree.Units(p.lastText.Data) < units)
		if p.inserted >= nodes && !growing {
			break
		}
		next, ok := token{kind: textToken, data: p.held}, true
		if p.held == "" {
			next, ok = p.next(false)
		}
		if p.held = ""; !ok {
			p.finish()
			break
		}
		if next.kind == textToken && units >= 0 && p.inserted >= nodes-1 && !p.gathersText() {
			had := 0
			if p.inserted >= nodes {
				had = tree.Units(p.lastText.Data)
			}
			next.data, p.held = tree.Cut(next.data, max(1, units-had))
		}
		p.take(next)
	}
	return p.takeScript()
}

// Write puts text at the insertion point, as document.write does.
func (p *Parser) Write(text string) {
	p.written = p.written[:p.fresh] + text + p.written[p.fresh:]
	p.fresh += len(text)
	p.tokenizer = nil
}

// NextWritten is NextScript for the text before the insertion point. It leaves an unfinished tag
// for the next Write to finish. When it returns a script, the insertion point is at the script's
// end, and Resume moves it back to the end of what was written.
func (p *Parser) NextWritten() *tree.Node {
	for p.script == nil && p.fresh > 0 {
		next, ok := p.next(true)
		if !ok {
			break
		}
		p.take(next)
	}
	if p.script != nil {
		p.fresh = 0
	}
	p.tokenizer = nil
	return p.takeScript()
}

// Unread is how much written text lies beyond the insertion point. It does not change while a
// script writes, so it marks the place for Resume.
func (p *Parser) Unread() int { return len(p.written) - p.fresh }

// Resume moves the insertion point to where it was when Unread was called.
func (p *Parser) Resume(unread int) { p.fresh = max(0, len(p.written)-unread) }

func (p *Parser) takeScript() (script *tree.Node) {
	script, p.script = p.script, nil
	return script
}

func (p *Parser) take(next token) {
	p.created = nil
	p.process(&next)
	if next.kind != startTag {
		return
	}
	isHandler := func(attr tree.Attr) bool { return strings.HasPrefix(attr.Local, "on") }
	if p.created != nil && p.context == nil && (next.name == "script" || slices.ContainsFunc(next.attrs, isHandler)) {
		p.created.Line, p.created.Column = p.place()
	}
	if p.raw == "" && p.tokenizer != nil {
		p.tokenizer.NextIsNotRawText()
	}
}

func (p *Parser) finish() {
	p.process(&token{kind: endOfFile})
	p.done = true
}

// place returns the line and column in the page that parsing has reached.
func (p *Parser) place() (line, column int) {
	passed := p.source[p.placed : len(p.source)-len(p.rest)]
	p.placed += len(passed)
	if at := strings.LastIndexByte(passed, '\n'); at >= 0 {
		p.line, p.column, passed = p.line+strings.Count(passed, "\n"), 0, passed[at+1:]
	}
	p.column += tree.Units(passed)
	return p.line, p.column
}
