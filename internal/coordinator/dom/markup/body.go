package markup

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

var (
	blockTags = tree.Set(`address article aside blockquote center details dialog dir div dl fieldset figcaption figure footer
		header hgroup main menu nav ol search section summary ul`)
	formattingTags = tree.Set(`a b big code em font i nobr s small strike strong tt u`)
	// endsFrameset lists the tags after which a frameset can no longer replace the body.
	endsFrameset = tree.Set(`pre listing li dd dt button applet marquee object table area br embed img keygen wbr hr textarea xmp iframe select`)
	headings     = []string{"h1", "h2", "h3", "h4", "h5", "h6"}
)

func inBody(b *builder, t *token) {
	switch {
	case t.kind == textToken:
		if text := strings.ReplaceAll(t.data, "\x00", ""); text != "" {
			b.reconstruct()
			b.insertText(text)
			b.framesetOK = b.framesetOK && tree.Trim(text) == ""
		}
	case t.kind == commentToken:
		b.insertComment(t, b.current())
	case t.kind == endOfFile && len(b.templateModes) > 0:
		inTemplate(b, t)
	case t.belongsInHead():
		inHead(b, t)
	case t.kind == startTag:
		b.framesetOK = b.framesetOK && !endsFrameset[t.name]
		if !b.startBlock(t) && !b.startOutOfPlace(t) {
			b.startInline(t)
		}
	case t.kind == endTag:
		b.endInBody(t)
	}
}

// startBlock handles the tags that close a paragraph, and reports whether t is one.
func (b *builder) startBlock(t *token) bool {
	switch name := t.name; {
	case blockTags[name] || name == "p" || name == "pre" || name == "listing" || name == "plaintext":
		b.closeParagraph()
		b.insert(t)
		b.skipNewline = name == "pre" || name == "listing"
		if name == "plaintext" {
			b.raw = name
		}
	case t.starts(headings...):
		b.closeParagraph()
		if slices.Contains(headings, b.current().Tag()) {
			b.pop()
		}
		b.insert(t)
	case name == "li":
		b.startItem(t, "li")
	case name == "dd" || name == "dt":
		b.startItem(t, "dd", "dt")
	case name == "form":
		if inTemplate := b.hasOpen("template"); b.form == nil || inTemplate {
			b.closeParagraph()
			if form := b.insert(t); !inTemplate {
				b.form = form
			}
		}
	case name == "table":
		if !b.document.Doc.Quirks {
			b.closeParagraph()
		}
		b.insert(t)
		b.mode = inTable
	case name == "hr":
		b.closeParagraph()
		if b.inScope(plainScope, "select") {
			b.implyEnds("")
		}
		b.insertVoid(t)
	case name == "xmp":
		b.closeParagraph()
		b.reconstruct()
		b.insertRaw(t)
	default:
		return false
	}
	return true
}

func (b *builder) startItem(t *token, closes ...string) {
	bound := func(n *tree.Node) bool { return isSpecial(n) && !n.Is("address") && !n.Is("div") && !n.Is("p") }
	if b.inScope(bound, closes...) {
		b.popThrough(closes...)
	}
	b.closeParagraph()
	b.insert(t)
}

// startOutOfPlace handles the tags that have no place in a body, and reports whether t is one.
func (b *builder) startOutOfPlace(t *token) bool {
	hasBody := len(b.open) > 1 && b.open[1].Is("body") && !b.hasOpen("template")
	switch t.name {
	case "html":
		if !b.hasOpen("template") {
			addMissing(b.open[0], t.attrs)
		}
	case "body":
		if hasBody {
			b.framesetOK = false
			addMissing(b.open[1], t.attrs)
		}
	case "frameset":
		if hasBody && b.framesetOK {
			b.open[1].Remove()
			b.open = b.open[:1]
			b.insert(t)
			b.mode = inFrameset
		}
	case "caption", "col", "colgroup", "frame", "head", "tbody", "td", "tfoot", "th", "thead", "tr":
	default:
		return false
	}
	return true
}

func addMissing(element *tree.Node, attrs []tree.Attr) {
	for _, attr := range attrs {
		if !element.HasAttr(attr.Local) {
			element.SetAttr(attr.Local, attr.Value)
		}
	}
}

func (b *builder) startInline(t *token) {
	switch name := t.name; {
	case t.starts("textarea", "iframe", "noembed") || name == "noscript" && b.scripting:
		b.insertRaw(t)
		b.skipNewline = name == "textarea"
		return
	case t.starts("param", "source", "track"):
		b.insertVoid(t)
		return
	case t.starts("rb", "rtc", "rp", "rt"):
		if b.inScope(plainScope, "ruby") {
			b.implyEnds(map[string]string{"rp": "rtc", "rt": "rtc"}[name])
		}
		b.insert(t)
		return
	case !b.makeRoom(t):
		return
	}
	b.reconstruct()
	switch name := t.name; {
	case formattingTags[name]:
		b.pushFormatting(b.insert(t))
	case t.starts("applet", "marquee", "object"):
		b.insert(t)
		b.formatting = append(b.formatting, nil)
	case t.starts("area", "br", "embed", "img", "image", "keygen", "wbr", "input"):
		if name == "image" {
			t.name = "img"
		}
		b.framesetOK = b.framesetOK && t.isHiddenInput()
		b.insertVoid(t)
	case name == "math":
		b.insertForeign(t, tree.MathML)
	case name == "svg":
		b.insertForeign(t, tree.SVG)
	default:
		b.insert(t)
	}
}

func (t *token) isHiddenInput() bool {
	kind, _ := t.attr("type")
	return t.starts("input") && tree.Lower(kind) == "hidden"
}

// makeRoom closes what an inline tag cannot be inside. It reports false if the tag is then dropped.
func (b *builder) makeRoom(t *token) bool {
	switch t.name {
	case "a":
		if open := b.lastFormatting("a"); open != nil {
			b.adopt("a")
			b.forget(open)
			b.drop(open)
		}
	case "nobr":
		b.reconstruct()
		if b.inScope(plainScope, "nobr") {
			b.adopt("nobr")
		}
	case "button":
		if b.inScope(plainScope, "button") {
			b.popThrough("button")
		}
	case "select", "input":
		if b.context.Is("select") && t.name == "select" {
			return false
		}
		if b.inScope(plainScope, "select") {
			b.popThrough("select")
			return t.name == "input"
		}
	case "option", "optgroup":
		if b.inScope(plainScope, "select") {
			b.implyEnds(map[string]string{"option": "optgroup"}[t.name])
		} else if b.current().Is("option") {
			b.pop()
		}
	}
	return true
}

func (b *builder) endInBody(t *token) {
	closeIn := func(bound scope, tags ...string) bool {
		found := b.inScope(bound, tags...)
		if found {
			b.popThrough(tags...)
		}
		return found
	}
	switch name := t.name; {
	case name == "body" || name == "html":
		if b.inScope(plainScope, "body") {
			if b.mode = afterBody; name == "html" {
				afterBody(b, t)
			}
		}
	case blockTags[name] || t.ends("button", "listing", "pre", "select", "dd", "dt") || name == "form" && b.hasOpen("template"):
		closeIn(plainScope, name)
	case name == "form":
		form := b.form
		if b.form = nil; b.reaches(plainScope, func(open *tree.Node) bool { return open == form }) {
			b.implyEnds("")
			b.drop(form)
		}
	case name == "p":
		if !closeIn(buttonScope, "p") {
			b.insertVoid(&token{name: "p"})
		}
	case name == "li":
		closeIn(listScope, name)
	case t.ends(headings...):
		closeIn(plainScope, headings...)
	case formattingTags[name]:
		b.adopt(name)
	case t.ends("applet", "marquee", "object"):
		if closeIn(plainScope, name) {
			b.clearFormatting()
		}
	case name == "br":
		inBody(b, &token{kind: startTag, name: "br"})
	default:
		closeIn(isSpecial, name)
	}
}
