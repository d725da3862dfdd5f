// Package tree is the document tree itself: nodes, attributes, mutation, the state of form
// controls and serialising. It knows nothing of JavaScript.
package tree

// Type is a node's nodeType.
type Type uint8

// The types of node.
const (
	Element     Type = 1
	Attribute   Type = 2
	Text        Type = 3
	CDATA       Type = 4
	Instruction Type = 7
	Comment     Type = 8
	Document    Type = 9
	Doctype     Type = 10
	Fragment    Type = 11
)

// The namespaces that HTML knows.
const (
	HTML   = "http://www.w3.org/1999/xhtml"
	SVG    = "http://www.w3.org/2000/svg"
	MathML = "http://www.w3.org/1998/Math/MathML"
	XLink  = "http://www.w3.org/1999/xlink"
	XML    = "http://www.w3.org/XML/1998/namespace"
	XMLNS  = "http://www.w3.org/2000/xmlns/"
)

// A Name is the name of an element or an attribute.
type Name struct{ Namespace, Prefix, Local string }

// Qualified returns the name with its prefix.
func (n Name) Qualified() string {
	if n.Prefix == "" {
		return n.Local
	}
	return n.Prefix + ":" + n.Local
}

// A Node is a node of any type. Its fields are for reading: change a tree through its methods.
type Node struct {
	Type      Type
	connected bool
	// lateStyle says that the style attribute is still to be given its place. See SetStyle.
	lateStyle bool
	// Started marks a script that has run, or never will.
	Started bool
	// FromParser marks a script that the parser's caller will run.
	FromParser bool
	// FormAssociated marks a custom element that acts as a form control.
	FormAssociated bool
	// Name also holds a doctype's name and an instruction's target, as Local.
	Name
	// Data is the text of a text node, comment or instruction, or the value of an attribute that has no element.
	Data  string
	Attrs []Attr

	// Owner is the node's document. A document owns itself.
	Owner                           *Node
	Parent, First, Last, Prev, Next *Node
	// Host is the element of a shadow root, of a template's content or of an attribute node.
	Host *Node
	// Shadow is an element's shadow root, and Content a template's fragment.
	Shadow, Content *Node

	// Doc is set on documents, Root on shadow roots, and IDs on doctypes.
	Doc  *DocumentState
	Root *ShadowOptions
	IDs  *DoctypeIDs
	// Line and Column, from 0, are where the start tag of a script, or of an element with a
	// handler attribute, ends in its page.
	Line, Column int
	// Binding belongs to the JavaScript side.
	Binding any

	control    *Control
	parsedForm *Node
	children   []*Node // a cache, dropped at each change
}

// DoctypeIDs are the identifiers of a doctype.
type DoctypeIDs struct{ Public, System string }

// ShadowOptions are what a shadow root was made with.
type ShadowOptions struct {
	Closed, DelegatesFocus, Clonable, Serializable, ManualSlots bool
	// Declarative is true of a root that the parser made and no script has claimed.
	Declarative bool
}

// Is reports whether n is the HTML element of that name. n may be nil.
func (n *Node) Is(tag string) bool {
	return n != nil && n.Local == tag && n.Type == Element && n.Namespace == HTML
}

// IsHTML reports whether n is an HTML element.
func (n *Node) IsHTML() bool { return n != nil && n.Type == Element && n.Namespace == HTML }

// Tag returns the name of an HTML element, and "" for any other node.
func (n *Node) Tag() string {
	if n.IsHTML() {
		return n.Local
	}
	return ""
}

// IsText reports whether n is a text node or a CDATA section.
func (n *Node) IsText() bool { return n != nil && (n.Type == Text || n.Type == CDATA) }

// HasData reports whether n is character data.
func (n *Node) HasData() bool { return n.IsText() || n.Type == Comment || n.Type == Instruction }

// FoldsCase reports whether n is an HTML element in an HTML document, where names ignore case.
func (n *Node) FoldsCase() bool { return n.Namespace == HTML && !n.Owner.Doc.XML }

// Connected reports whether n is in a document, perhaps within shadow trees.
func (n *Node) Connected() bool { return n.connected }

// NodeName returns the node's nodeName.
func (n *Node) NodeName() string {
	switch n.Type {
	case Text:
		return "#text"
	case CDATA:
		return "#cdata-section"
	case Comment:
		return "#comment"
	case Document:
		return "#document"
	case Fragment:
		return "#document-fragment"
	case Element:
		if n.FoldsCase() {
			return Upper(n.Qualified())
		}
	}
	return n.Qualified()
}
