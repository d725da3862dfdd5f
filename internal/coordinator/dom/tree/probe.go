package tree

import (
	"slices"

	"github.com/retake-debugger/retake/internal/host"
)

// The fields of a node's cells, besides the names of its attributes.
const (
	// FieldText is the data of a text node or a comment.
	FieldText = ":text"
	// FieldChildren is which children a node has.
	FieldChildren = ":children"
	// FieldParent is where a node was put. An element's is first written when it is made.
	FieldParent   = ":parent"
	FieldValue    = ":value"
	FieldChecked  = ":checked"
	FieldSelected = ":selected"
)

// A lookup depends on cells of the document, one for each key that it asks for. They are written
// when an element in the document gains or loses the key, so a lookup that fails has a cause too.

// IDKey is the field for lookups by id.
func IDKey(id string) string { return "#" + id }

// ClassKey is the field for lookups by class.
func ClassKey(class string) string { return "." + class }

// TagKey is the field for lookups by tag.
func TagKey(tag string) string { return "<" + tag + ">" }

// AttrKey is the field for lookups by any other attribute.
func AttrKey(name string) string { return "[" + name + "]" }

// KeyAttribute returns the attribute that a key asks about, or "".
func KeyAttribute(key string) string {
	switch key[0] {
	case '#':
		return "id"
	case '.':
		return "class"
	case '[':
		return key[1 : len(key)-1]
	}
	return ""
}

// Cell returns one of the node's cells.
func (n *Node) Cell(field string) host.Cell { return host.Cell{Space: "dom", Object: n, Field: field} }

// Probed reports whether an analysis is listening.
func (n *Node) Probed() bool { return n.Page().Probe != nil }

// Read tells the analysis that a script has read a field.
func (n *Node) Read(field, value string) {
	if probe := n.Page().Probe; probe != nil {
		probe.Read(n.Cell(field), value)
	}
}

// Wrote tells the analysis that a field has been written.
func (n *Node) Wrote(field, value string) {
	if probe := n.Page().Probe; probe != nil {
		probe.Write(n.Cell(field), value)
	}
}

// ReadAttr is Lookup on behalf of a script.
func (n *Node) ReadAttr(name string) (value string, present bool) {
	value, present = n.Lookup(name)
	n.Read(name, value)
	return value, present
}

// ReadContent tells the analysis that a script has read the text under n, and perhaps the attributes.
func (n *Node) ReadContent(attributes bool) {
	if !n.Probed() {
		return
	}
	for at := n; at != nil; at = at.Following(n) {
		if at.HasData() {
			at.Read(FieldText, at.Data)
		} else {
			at.Read(FieldChildren, "")
		}
		for i := 0; attributes && i < len(at.Attrs); i++ {
			at.Read(at.Attrs[i].Local, at.Attrs[i].Value)
		}
	}
}

func (n *Node) wroteAttr(name, old, value string) {
	n.Wrote(name, value)
	if n.connected && old != value {
		n.wroteKeys(name, old, value)
	}
}

func (n *Node) wrotePresence(connected bool) {
	n.Owner.Wrote(TagKey(n.Local), n.presence(connected))
	for _, attr := range n.Attrs {
		if connected {
			n.wroteKeys(attr.Local, "", attr.Value)
		} else {
			n.wroteKeys(attr.Local, attr.Value, "")
		}
	}
}

func (n *Node) wroteKeys(name, old, value string) {
	var before, after []string
	key := IDKey
	switch name {
	case "id":
		before, after = []string{old}, []string{value}
	case "class":
		before, after, key = Fields(old), Fields(value), ClassKey
	default:
		n.Owner.Wrote(AttrKey(name), value)
	}
	for _, word := range slices.Concat(before, after) {
		if has := slices.Contains(after, word); word != "" && has != slices.Contains(before, word) {
			n.Owner.Wrote(key(word), n.presence(has))
		}
	}
}

func (n *Node) presence(present bool) string {
	if present {
		return n.String()
	}
	return "null"
}

// Shown returns the cells behind what a node shows: its text or its control's state if it has
// any, and otherwise its attributes, its children and its place.
func Shown(n *Node) (cells []host.Cell) {
	n.Walk(func(node *Node) {
		switch {
		case node.IsText() && Trim(node.Data) != "":
			cells = append(cells, node.Cell(FieldText))
		case node.IsCheckable():
			cells = append(cells, node.Cell(FieldChecked))
		case node.Is("input") || node.Is("textarea"):
			cells = append(cells, node.Cell(FieldValue))
		case node.Is("select"):
			cells = append(cells, node.Cell(FieldSelected))
		}
	})
	if len(cells) > 0 {
		return cells
	}
	for _, attr := range n.Attrs {
		cells = append(cells, n.Cell(attr.Local))
	}
	return append(cells, n.Cell(FieldChildren), n.Cell(FieldParent))
}

// String names a node briefly, as in td#total.
func (n *Node) String() string {
	switch {
	case n.Type == Document:
		return "document"
	case n.Type != Element && n.Outer() != nil:
		return n.Outer().String() + " " + n.NodeName()
	case n.Type != Element:
		return n.NodeName()
	case n.Attr("id") != "":
		return n.Local + "#" + n.Attr("id")
	case n.firstClass() != "":
		return n.Local + "." + n.firstClass()
	}
	return n.Local
}
