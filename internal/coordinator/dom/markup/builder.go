package markup

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A mode is one of the HTML standard's insertion modes.
type mode func(b *builder, t *token)

// A builder is the tree construction stage of the HTML standard, and uses its terms.
type builder struct {
	// OnElement, if set, is called when an element has been inserted.
	OnElement func(element *tree.Node)
	// Shadows lets a template declare a shadow root.
	Shadows bool

	document, head, form *tree.Node
	// context and fragment are set when parsing a fragment, which then takes the root's children.
	context, fragment *tree.Node
	open              []*tree.Node
	formatting        []*tree.Node // nil is a marker
	mode, original    mode
	templateModes     []mode
	// raw is the element whose content the tokenizer must read as plain text.
	raw string

	scripting, framesetOK, fostering, skipNewline bool
	// inert marks scripts so that they never run.
	inert bool

	script   *tree.Node // has ended, and waits to be run
	created  *tree.Node // the last element made for the current token
	inserted int
	lastText *tree.Node // the last node inserted, if it is text
}

var (
	special = tree.Set(`address applet area article aside base basefont bgsound blockquote body br button caption center col
		colgroup dd details dir div dl dt embed fieldset figcaption figure footer form frame frameset h1 h2 h3 h4 h5 h6 head header
		hgroup hr html iframe img input keygen li link listing main marquee menu meta nav noembed noframes noscript object ol p param
		plaintext pre script search section select source style summary table tbody td template textarea tfoot th thead title tr
		track ul wbr xmp`)
	scopeBounds = tree.Set(`applet caption html table td th marquee object select template`)
	impliedEnds = tree.Set(`dd dt li optgroup option p rb rp rt rtc`)
	rawContexts = tree.Set(`title textarea style xmp iframe noembed noframes script plaintext`)
	tableParts  = tree.Set(`table tbody tfoot thead tr`)
)

func (b *builder) startFragment(context, fragment *tree.Node) {
	b.context, b.fragment = context, fragment
	b.open = []*tree.Node{{Type: tree.Element, Name: tree.Name{Namespace: tree.HTML, Local: "html"}, Owner: b.document}}
	if context.Is("template") {
		b.templateModes = []mode{inTemplate}
	}
	b.form = context.Closest("form")
	b.resetMode()
}

func (b *builder) process(t *token) {
	if b.skipNewline && t.kind == textToken {
		t.data = strings.TrimPrefix(t.data, "\n")
	}
	b.skipNewline = false
	switch {
	case t.kind == textToken && t.data == "":
	case b.isForeign(t):
		b.foreign(t)
	default:
		b.mode(b, t)
	}
}

// reprocess switches mode, and gives the new one the token.
func (b *builder) reprocess(next mode, t *token) {
	b.mode = next
	next(b, t)
}

func (b *builder) current() *tree.Node { return b.open[len(b.open)-1] }

func (b *builder) adjusted() *tree.Node {
	if b.context != nil && len(b.open) == 1 {
		return b.context
	}
	return b.current()
}

func (b *builder) pop() { b.open = b.open[:len(b.open)-1] }

// popThrough pops up to and including the nearest of the elements named.
func (b *builder) popThrough(tags ...string) {
	b.popTo(tags...)
	if len(b.open) > 1 {
		b.pop()
	}
}

func (b *builder) popTo(tags ...string) {
	for len(b.open) > 1 && !slices.Contains(tags, b.current().Tag()) {
		b.pop()
	}
}

func (b *builder) drop(element *tree.Node) {
	b.open = slices.DeleteFunc(b.open, func(open *tree.Node) bool { return open == element })
}

func (b *builder) hasOpen(tag string) bool {
	return slices.ContainsFunc(b.open, func(open *tree.Node) bool { return open.Is(tag) })
}

func isSpecial(n *tree.Node) bool { return special[n.Tag()] || isForeignBound(n) }

// A scope says at which elements a search of the open ones stops.
type scope func(*tree.Node) bool

func plainScope(n *tree.Node) bool  { return scopeBounds[n.Tag()] || isForeignBound(n) }
func listScope(n *tree.Node) bool   { return plainScope(n) || n.Is("ol") || n.Is("ul") }
func buttonScope(n *tree.Node) bool { return plainScope(n) || n.Is("button") }
func tableScope(n *tree.Node) bool  { return n.Is("html") || n.Is("table") || n.Is("template") }

func (b *builder) inScope(bound scope, tags ...string) bool {
	return b.reaches(bound, func(open *tree.Node) bool { return slices.Contains(tags, open.Tag()) })
}

func (b *builder) reaches(bound scope, wanted func(*tree.Node) bool) bool {
	for _, open := range slices.Backward(b.open) {
		if wanted(open) {
			return true
		}
		if bound(open) {
			break
		}
	}
	return false
}

func (b *builder) implyEnds(except string) {
	for impliedEnds[b.current().Tag()] && b.current().Local != except {
		b.pop()
	}
}

func (b *builder) closeParagraph() {
	if b.inScope(buttonScope, "p") {
		b.popThrough("p")
	}
}

// spot returns where a node that is meant for target really goes.
func (b *builder) spot(target *tree.Node) (parent, before *tree.Node) {
	if b.fostering && tableParts[target.Tag()] {
		target = b.open[0]
		for at, open := range slices.Backward(b.open) {
			if open.Is("table") && open.Parent != nil {
				return open.Parent, open
			}
			if open.Is("table") {
				target = b.open[at-1]
				break
			}
			if open.Is("template") {
				target = open
				break
			}
		}
	}
	switch {
	case target.Content != nil:
		return target.Content, nil
	case b.fragment != nil && target == b.open[0]:
		return b.fragment, nil
	}
	return target, nil
}

func (b *builder) put(node, parent, before *tree.Node) {
	parent.Insert(node, before)
	if b.lastText = nil; node.Connected() {
		b.inserted++
	}
	if node.Type == tree.Element && b.OnElement != nil {
		b.OnElement(node)
	}
}

func (b *builder) create(owner *tree.Node, name tree.Name, attrs []tree.Attr) *tree.Node {
	element := owner.NewElement(name)
	element.Attrs, b.created = attrs, element
	if element.Local == "script" {
		element.Started, element.FromParser = b.inert, b.context == nil
	}
	element.AnnounceAttrs()
	return element
}

func (b *builder) insert(t *token) *tree.Node {
	return b.insertNamed(tree.Name{Namespace: tree.HTML, Local: t.name}, t.attrs)
}

func (b *builder) imply(tag string) *tree.Node { return b.insert(&token{name: tag}) }

func (b *builder) insertVoid(t *token) {
	b.insert(t)
	b.pop()
}

func (b *builder) insertNamed(name tree.Name, attrs []tree.Attr) *tree.Node {
	parent, before := b.document, (*tree.Node)(nil)
	if len(b.open) > 0 {
		parent, before = b.spot(b.current())
	}
	element := b.create(parent, name, attrs)
	if b.form != nil && b.context == nil && b.scripting && !b.hasOpen("template") && !b.form.Contains(parent) {
		element.Associate(b.form)
	}
	b.open = append(b.open, element)
	b.put(element, parent, before)
	return element
}

func (b *builder) insertRaw(t *token) {
	b.insert(t)
	b.raw, b.original, b.mode = t.name, b.mode, inText
}

func (b *builder) insertText(text string) {
	if text == "" {
		return
	}
	parent, before := b.spot(b.current())
	previous := parent.Last
	if before != nil {
		previous = before.Prev
	}
	if previous.IsText() {
		previous.Splice(tree.Units(previous.Data), 0, text)
		return
	}
	node := parent.NewNode(tree.Text, text)
	b.put(node, parent, before)
	b.lastText = node
}

func (b *builder) insertComment(t *token, target *tree.Node) {
	parent, before := target, (*tree.Node)(nil)
	if target.Type != tree.Document {
		parent, before = b.spot(target)
	}
	b.put(parent.NewNode(tree.Comment, t.data), parent, before)
}

// takeSpace removes the white space that a text token starts with, and returns it.
func takeSpace(t *token) string {
	rest := strings.TrimLeftFunc(t.data, tree.IsSpace)
	space := t.data[:len(t.data)-len(rest)]
	t.data = rest
	return space
}

// resetMode works out the mode from the open elements.
func (b *builder) resetMode() {
	b.mode = inBody
	for at, open := range slices.Backward(b.open) {
		if at == 0 && b.context != nil {
			open = b.context
		}
		switch tag := open.Tag(); {
		case (tag == "td" || tag == "th") && at > 0:
			b.mode = inCell
		case tag == "tr":
			b.mode = inRow
		case tag == "tbody" || tag == "thead" || tag == "tfoot":
			b.mode = inTableBody
		case tag == "caption":
			b.mode = inCaption
		case tag == "colgroup":
			b.mode = inColumnGroup
		case tag == "table":
			b.mode = inTable
		case tag == "template":
			b.mode = b.templateModes[len(b.templateModes)-1]
		case tag == "head" && at > 0:
			b.mode = inHead
		case tag == "frameset":
			b.mode = inFrameset
		case tag == "html" && b.head == nil:
			b.mode = beforeHead
		case tag == "html":
			b.mode = afterHead
		case tag != "body":
			continue
		}
		return
	}
}
