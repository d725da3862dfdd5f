package markup

import (
	"regexp"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// The modes that come before the body, after it, or in its place.

func (t *token) starts(tags ...string) bool {
	return t.kind == startTag && slices.Contains(tags, t.name)
}
func (t *token) ends(tags ...string) bool { return t.kind == endTag && slices.Contains(tags, t.name) }

// blank drops the white space that a text token starts with, and reports whether that was all of it.
func (t *token) blank() bool { return t.kind == textToken && takeSpace(t) != "" && t.data == "" }

// keptSpace is blank for a mode that inserts the white space.
func (b *builder) keptSpace(t *token) bool {
	if t.kind != textToken {
		return false
	}
	b.insertText(takeSpace(t))
	return t.data == ""
}

var (
	doctypePattern = regexp.MustCompile(`(?is)^\s*(\S*)\s*(?:public\s*(?:"([^"]*)"|'([^']*)')|system)?\s*(?:"([^"]*)"|'([^']*)')?`)
	quirkyPublic   = regexp.MustCompile(`(?i)^(html$|-//(ietf|microsoft|netscape|o'reilly|softquad|spyglass|sq|sun|w3o|webtechs)|-//w3c//dtd (w3 )?html( 3| 4\.0 (frameset|transitional)| experimental|//))`)
	quirkyAlone    = regexp.MustCompile(`(?i)^-//w3c//dtd html 4\.01 (frameset|transitional)//`)
)

func newDoctype(document *tree.Node, text string) *tree.Node {
	parts := doctypePattern.FindStringSubmatch(text)
	doctype := document.NewNode(tree.Doctype, "")
	doctype.Local, doctype.IDs = parts[1], &tree.DoctypeIDs{Public: parts[2] + parts[3], System: parts[4] + parts[5]}
	return doctype
}

func initial(b *builder, t *token) {
	switch {
	case t.blank():
	case t.kind == commentToken:
		b.insertComment(t, b.document)
	case t.kind == doctypeToken:
		doctype := newDoctype(b.document, t.data)
		doctype.Local = tree.Lower(doctype.Local)
		ids := doctype.IDs
		b.document.Doc.Quirks = doctype.Local != "html" || quirkyPublic.MatchString(ids.Public) || ids.System == "" && quirkyAlone.MatchString(ids.Public)
		b.put(doctype, b.document, nil)
		b.mode = beforeHTML
	default:
		b.document.Doc.Quirks = true
		b.reprocess(beforeHTML, t)
	}
}

// stray reports whether the modes before the body ignore a token.
func (t *token) stray() bool {
	return t.kind == doctypeToken || t.kind == endTag && !t.ends("head", "body", "html", "br")
}

func beforeHTML(b *builder, t *token) {
	switch {
	case t.blank() || t.stray():
	case t.kind == commentToken:
		b.insertComment(t, b.document)
	case t.starts("html"):
		b.insert(t)
		b.mode = beforeHead
	default:
		b.imply("html")
		b.reprocess(beforeHead, t)
	}
}

func beforeHead(b *builder, t *token) {
	switch {
	case t.blank() || t.stray():
	case t.kind == commentToken || t.starts("html"):
		inBody(b, t)
	case t.starts("head"):
		b.head, b.mode = b.insert(t), inHead
	default:
		b.head = b.imply("head")
		b.reprocess(inHead, t)
	}
}

// belongsInHead reports whether every mode hands a token to inHead.
func (t *token) belongsInHead() bool {
	return t.starts("base", "basefont", "bgsound", "link", "meta", "noframes", "script", "style", "template", "title") || t.ends("template")
}

func inHead(b *builder, t *token) {
	switch {
	case b.keptSpace(t):
	case t.kind == commentToken || t.starts("html"):
		inBody(b, t)
	case t.starts("base", "basefont", "bgsound", "link", "meta"):
		b.insertVoid(t)
	case t.starts("title", "noframes", "style", "script") || t.starts("noscript") && b.scripting:
		b.insertRaw(t)
	case t.starts("noscript"):
		b.insert(t)
		b.mode = inHeadNoscript
	case t.starts("template"):
		b.openTemplate(t)
	case t.ends("template"):
		b.closeTemplate()
	case t.ends("head"):
		b.pop()
		b.mode = afterHead
	case t.stray() || t.starts("head"):
	default:
		b.pop()
		b.reprocess(afterHead, t)
	}
}

func inHeadNoscript(b *builder, t *token) {
	switch {
	case b.keptSpace(t):
	case t.ends("noscript"):
		b.pop()
		b.mode = inHead
	case t.kind == commentToken || t.starts("html", "basefont", "bgsound", "link", "meta", "noframes", "style"):
		inHead(b, t)
	case t.kind == doctypeToken || t.starts("head", "noscript") || t.kind == endTag && t.name != "br":
	default:
		b.pop()
		b.reprocess(inHead, t)
	}
}

func afterHead(b *builder, t *token) {
	switch {
	case b.keptSpace(t):
	case t.kind == commentToken || t.starts("html"):
		inBody(b, t)
	case t.starts("body"):
		b.insert(t)
		b.framesetOK, b.mode = false, inBody
	case t.starts("frameset"):
		b.insert(t)
		b.mode = inFrameset
	case t.kind == startTag && t.belongsInHead():
		b.open = append(b.open, b.head)
		inHead(b, t)
		b.drop(b.head)
	case t.stray() || t.starts("head") || t.ends("head"):
	default:
		b.imply("body")
		b.reprocess(inBody, t)
	}
}

func inText(b *builder, t *token) {
	if t.kind == textToken {
		b.insertText(t.data)
		return
	}
	element := b.current()
	b.pop()
	b.raw, b.mode = "", b.original
	switch {
	case t.kind == endOfFile:
		element.Started = true
		b.mode(b, t)
	case element.Local == "script" && element.Connected():
		b.script = element
	case element.Local == "script":
		element.FromParser = false
	}
}

func (b *builder) openTemplate(t *token) {
	declared, _ := t.attr("shadowrootmode")
	declared = tree.Lower(declared)
	if host := b.adjusted(); b.Shadows && (declared == "open" || declared == "closed") && len(b.open) > 1 && host.CanHostShadow() && host.Shadow == nil {
		has := func(name string) bool {
			_, present := t.attr("shadowroot" + name)
			return present
		}
		template := host.NewHTML("template")
		template.Content = host.AttachShadow(tree.ShadowOptions{
			Closed: declared == "closed", Declarative: true,
			DelegatesFocus: has("delegatesfocus"), Clonable: has("clonable"), Serializable: has("serializable"),
		})
		b.open = append(b.open, template)
	} else {
		b.insert(t)
	}
	b.formatting = append(b.formatting, nil)
	b.templateModes = append(b.templateModes, inTemplate)
	b.framesetOK, b.mode = false, inTemplate
}

func (b *builder) closeTemplate() bool {
	if !b.hasOpen("template") {
		return false
	}
	b.popThrough("template")
	b.clearFormatting()
	b.templateModes = b.templateModes[:len(b.templateModes)-1]
	b.resetMode()
	return true
}

func inTemplate(b *builder, t *token) {
	next := inBody
	switch {
	case t.belongsInHead():
		inHead(b, t)
		return
	case t.kind == endOfFile:
		if b.closeTemplate() {
			b.mode(b, t)
		}
		return
	case t.kind == endTag:
		return
	case t.kind != startTag:
		inBody(b, t)
		return
	case t.starts("caption", "colgroup", "tbody", "tfoot", "thead"):
		next = inTable
	case t.starts("col"):
		next = inColumnGroup
	case t.starts("tr"):
		next = inTableBody
	case t.starts("td", "th"):
		next = inRow
	}
	b.templateModes[len(b.templateModes)-1] = next
	b.reprocess(next, t)
}

func afterBody(b *builder, t *token) {
	switch {
	case t.kind == commentToken:
		b.insertComment(t, b.open[0])
	case t.ends("html"):
		if b.context == nil {
			b.mode = afterHTML
		}
	case t.kind == textToken && tree.Trim(t.data) == "" || t.kind == doctypeToken || t.starts("html"):
		inBody(b, t)
	default:
		b.reprocess(inBody, t)
	}
}

func afterHTML(b *builder, t *token) {
	if t.kind == commentToken {
		b.insertComment(t, b.document)
	} else {
		afterBody(b, t)
	}
}

// inFrameset also serves after the last frameset has closed.
func inFrameset(b *builder, t *token) {
	inside := len(b.open) > 1 || b.context != nil
	switch {
	case t.kind == textToken:
		b.insertText(strings.Map(func(r rune) rune {
			if tree.IsSpace(r) {
				return r
			}
			return -1
		}, t.data))
	case t.kind == commentToken || t.starts("html", "noframes"):
		inBody(b, t)
	case t.starts("frameset") && inside:
		b.insert(t)
	case t.starts("frame") && inside:
		b.insertVoid(t)
	case t.ends("frameset") && len(b.open) > 1:
		b.pop()
	}
}
