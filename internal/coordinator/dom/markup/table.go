package markup

import "github.com/retake-debugger/retake/internal/coordinator/dom/tree"

var (
	sections    = []string{"tbody", "tfoot", "thead"}
	tableStarts = []string{"caption", "col", "colgroup", "tbody", "td", "tfoot", "th", "thead", "tr"}
)

// strayInTable reports whether t is an end tag that a table ignores unless its element is open.
func (t *token) strayInTable() bool { return t.ends("body", "html") || t.ends(tableStarts...) }

// gathersText reports whether a text must be taken whole: in a table, where it goes depends on whether all of it is white space.
func (b *builder) gathersText() bool {
	return len(b.open) > 0 && (tableParts[b.current().Tag()] || b.current().Is("template") || b.current().Is("colgroup"))
}

func inTable(b *builder, t *token) {
	switch {
	case t.kind == textToken && tree.Trim(t.data) == "" && (tableParts[b.current().Tag()] || b.current().Is("template")):
		b.insertText(t.data)
	case t.kind == commentToken || t.kind == endOfFile || t.starts("style", "script", "template") || t.ends("template"):
		inBody(b, t)
	case t.starts(tableStarts...):
		b.popTo("table", "template")
		b.startTablePart(t)
	case t.starts("table") || t.ends("table"):
		if b.inScope(tableScope, "table") {
			b.popThrough("table")
			if b.resetMode(); t.kind == startTag {
				b.mode(b, t)
			}
		}
	case t.strayInTable():
	case t.isHiddenInput():
		b.insertVoid(t)
	case t.starts("form"):
		if b.form == nil && !b.hasOpen("template") {
			b.form = b.insert(t)
			b.pop()
		}
	default:
		b.fostering = true
		inBody(b, t)
		b.fostering = false
	}
}

func (b *builder) startTablePart(t *token) {
	switch t.name {
	case "caption":
		b.formatting = append(b.formatting, nil)
		b.insert(t)
		b.mode = inCaption
	case "colgroup":
		b.insert(t)
		b.mode = inColumnGroup
	case "col":
		b.imply("colgroup")
		b.reprocess(inColumnGroup, t)
	case "td", "th", "tr":
		b.imply("tbody")
		b.reprocess(inTableBody, t)
	default:
		b.insert(t)
		b.mode = inTableBody
	}
}

// leave closes a part of a table if one is open. It passes the token on, unless that was the part's own end tag.
func (b *builder) leave(t *token, next mode, tags ...string) {
	if !b.inScope(tableScope, tags...) || t.kind == endTag && !b.inScope(tableScope, t.name) && t.name != "table" {
		return
	}
	b.popThrough(tags...)
	if tags[0] == "td" || tags[0] == "caption" {
		b.clearFormatting()
	}
	if b.mode = next; !t.ends(tags...) {
		next(b, t)
	}
}

func inCaption(b *builder, t *token) {
	if t.starts(tableStarts...) || t.ends("caption", "table") {
		b.leave(t, inTable, "caption")
	} else if !t.strayInTable() {
		inBody(b, t)
	}
}

func inColumnGroup(b *builder, t *token) {
	switch {
	case b.keptSpace(t) || t.kind == doctypeToken || t.ends("col"):
	case t.kind == commentToken || t.kind == endOfFile || t.starts("html", "template") || t.ends("template"):
		inBody(b, t)
	case t.starts("col"):
		b.insertVoid(t)
	case b.current().Is("colgroup"):
		b.pop()
		if b.mode = inTable; !t.ends("colgroup") {
			inTable(b, t)
		}
	}
}

func inTableBody(b *builder, t *token) {
	switch {
	case t.starts("tr", "td", "th"):
		b.popTo("tbody", "tfoot", "thead", "template")
		if b.mode = inRow; t.name == "tr" {
			b.insert(t)
		} else {
			b.imply("tr")
			inRow(b, t)
		}
	case t.starts(tableStarts...) || t.ends("table") || t.ends(sections...):
		b.leave(t, inTable, sections...)
	default:
		inTable(b, t)
	}
}

func inRow(b *builder, t *token) {
	switch {
	case t.starts("td", "th"):
		b.popTo("tr", "template")
		b.insert(t)
		b.formatting, b.mode = append(b.formatting, nil), inCell
	case t.starts(tableStarts...) || t.ends("tr", "table") || t.ends(sections...):
		b.leave(t, inTableBody, "tr")
	default:
		inTable(b, t)
	}
}

func inCell(b *builder, t *token) {
	switch {
	case t.starts(tableStarts...) || t.ends("td", "th", "tr") || t.ends(sections...) || t.ends("table") && b.inScope(tableScope, "table"):
		b.leave(t, inRow, "td", "th")
	case !t.strayInTable() && !t.ends("table"):
		inBody(b, t)
	}
}
