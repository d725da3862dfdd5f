package tree

import (
	"slices"

	"github.com/retake-debugger/retake/internal/host"
)

// A Page is what all the documents of one window share.
type Page struct {
	// Watcher and Probe may be nil.
	Watcher Watcher
	Probe   host.Probe
	// Version grows at each change of a tree, an attribute or a control, so that lists can be cached.
	Version uint64
	// Shape is Version for changes of a tree alone.
	Shape uint64
	// HasShadows is false until the first shadow root is made.
	HasShadows bool
	// Focused and Hovered are the elements under the keyboard and the pointer.
	Focused, Hovered *Node
	// InState answers for the pseudo-classes whose state the tree does not hold, such as "defined".
	InState func(element *Node, state string) bool
}

// A Watcher hears of every change.
type Watcher interface {
	// Removing comes before a node is taken from its parent. It may run the page's code.
	Removing(node *Node)
	// Unlinking comes next, and must change no tree.
	Unlinking(node *Node)
	// Linked comes for each node that is put in a parent, and must change no tree.
	Linked(node *Node)
	// ChildrenChanged comes once for each operation, as a mutation record does.
	ChildrenChanged(parent *Node, added, removed []*Node, previous, next *Node)
	// Connection comes for each element that enters or leaves a document, and must change no tree.
	Connection(element *Node, connected bool)
	// Inserted ends an insertion. It may run the page's code.
	Inserted(parent *Node, nodes []*Node)
	// AttributeChanged is given the old value, or nil if there was none.
	AttributeChanged(element *Node, name Name, old *string)
	// DataChanged says that count units from offset were replaced by added units.
	DataChanged(node *Node, old string, offset, count, added int)
	// Adopted comes for each node that changes its document.
	Adopted(node, from *Node)
}

// DocumentState is what a document has beyond a node.
type DocumentState struct {
	Page             *Page
	URL, ContentType string
	XML, Quirks      bool
	// Scripting is true of a window's own document.
	Scripting bool

	ids   map[string][]*Node // the connected elements of each id, shadow trees included
	inert *Node              // the owner of templates' content
}

// NewDocument makes an empty HTML document.
func (p *Page) NewDocument() *Node {
	state := &DocumentState{Page: p, URL: "about:blank", ContentType: "text/html", ids: map[string][]*Node{}}
	document := &Node{Type: Document, Doc: state, connected: true}
	document.Owner = document
	return document
}

// Page returns the page that n belongs to.
func (n *Node) Page() *Page { return n.Owner.Doc.Page }

// NewNode makes a node that is not an element, in n's document.
func (n *Node) NewNode(kind Type, data string) *Node {
	node := &Node{Type: kind, Data: data, Owner: n.Owner}
	if node.HasData() {
		node.Wrote(FieldText, data)
	}
	return node
}

// NewElement makes an element in n's document.
func (n *Node) NewElement(name Name) *Node {
	element := &Node{Type: Element, Name: name, Owner: n.Owner}
	if element.Is("template") {
		element.Content = n.Owner.inertDocument().NewNode(Fragment, "")
		element.Content.Host = element
	}
	element.Wrote(FieldParent, "")
	return element
}

// NewHTML makes an HTML element in n's document.
func (n *Node) NewHTML(tag string) *Node { return n.NewElement(Name{Namespace: HTML, Local: tag}) }

func (n *Node) inertDocument() *Node {
	if n.Doc.inert == nil {
		inert := n.Page().NewDocument()
		inert.Doc.XML, inert.Doc.inert = n.Doc.XML, inert
		n.Doc.inert = inert
	}
	return n.Doc.inert
}

// AttachShadow gives an element a shadow root.
func (n *Node) AttachShadow(options ShadowOptions) *Node {
	n.Page().HasShadows = true
	n.Shadow = &Node{Type: Fragment, Owner: n.Owner, Host: n, Root: &options, connected: n.connected}
	return n.Shadow
}

// Head returns a document's head.
func (n *Node) Head() *Node { return n.Child("html").Child("head") }

// Body returns a document's body.
func (n *Node) Body() *Node { return n.Child("html").Child("body", "frameset") }

// ByID returns the first element under n that has an id.
func (n *Node) ByID(id string) *Node {
	if id == "" {
		return nil
	}
	if !n.connected {
		return n.Search(func(element *Node) bool { return element.Attr("id") == id })
	}
	var first *Node
	for _, element := range n.Owner.Doc.ids[id] {
		if element != n && n.Contains(element) && (first == nil || element.Precedes(first)) {
			first = element
		}
	}
	return first
}

// CountID returns how many elements have an id in n's document and its shadow trees.
func (n *Node) CountID(id string) int { return len(n.Owner.Doc.ids[id]) }

func (n *Node) indexID(id string, present bool) {
	if id == "" {
		return
	}
	ids := n.Owner.Doc.ids
	if present {
		ids[id] = append(ids[id], n)
	} else if ids[id] = slices.DeleteFunc(ids[id], func(other *Node) bool { return other == n }); len(ids[id]) == 0 {
		delete(ids, id)
	}
}

// Clone copies n into a document.
func (n *Node) Clone(owner *Node, deep bool) *Node {
	var clone *Node
	switch n.Type {
	case Document:
		clone = n.Page().NewDocument()
		state := clone.Doc
		state.URL, state.ContentType, state.XML, state.Quirks = n.Doc.URL, n.Doc.ContentType, n.Doc.XML, n.Doc.Quirks
	case Element:
		clone = n.cloneElement(owner, deep)
	default:
		if n.HasData() {
			n.Read(FieldText, n.Data)
		}
		clone = owner.NewNode(n.Type, n.Data)
		clone.Name, clone.IDs = n.Name, n.IDs
		if n.Type == Attribute {
			clone.Data = n.AttrValue()
		}
	}
	if deep {
		n.cloneChildren(clone)
	}
	if n.Is("textarea") || n.Is("input") {
		clone.copyControl(n)
	}
	return clone
}

func (n *Node) cloneElement(owner *Node, deep bool) *Node {
	clone := owner.NewElement(n.Name)
	n.SettleStyle()
	clone.Started = n.Started
	clone.Attrs = make([]Attr, len(n.Attrs))
	for i, attr := range n.Attrs {
		clone.Attrs[i] = Attr{Name: attr.Name, Value: attr.Value}
		n.Read(attr.Local, attr.Value)
	}
	clone.AnnounceAttrs()
	if n.Content != nil && deep {
		n.Content.cloneChildren(clone.Content)
	}
	if n.Shadow != nil && n.Shadow.Root.Clonable {
		n.Shadow.cloneChildren(clone.AttachShadow(*n.Shadow.Root))
	}
	return clone
}

func (n *Node) cloneChildren(into *Node) {
	for child := n.First; child != nil; child = child.Next {
		into.Insert(child.Clone(into.Owner, true), nil)
	}
}

// Equal is isEqualNode.
func (n *Node) Equal(other *Node) bool {
	if n.Type != other.Type || n.Name != other.Name || len(n.Attrs) != len(other.Attrs) {
		return false
	}
	if (n.HasData() || n.Type == Attribute) && n.Text() != other.Text() || n.Type == Doctype && *n.IDs != *other.IDs {
		return false
	}
	for _, attr := range n.Attrs {
		if twin := other.FindAttrNS(attr.Namespace, attr.Local); twin == nil || twin.Value != attr.Value {
			return false
		}
	}
	return slices.EqualFunc(n.Children(), other.Children(), (*Node).Equal)
}
