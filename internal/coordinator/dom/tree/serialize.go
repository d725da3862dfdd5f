package tree

import "strings"

var (
	voidTags = Set(`area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr`)
	rawTags  = Set(`style script xmp iframe noembed noframes plaintext`)

	textEscaper = strings.NewReplacer("&", "&amp;", "\u00a0", "&nbsp;", "<", "&lt;", ">", "&gt;")
	attrEscaper = strings.NewReplacer("&", "&amp;", "\u00a0", "&nbsp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")
)

// A Serializer writes nodes as HTML. Its zero value gives innerHTML and outerHTML.
type Serializer struct {
	strings.Builder
	// Shadow says which shadow roots to write, as declarative templates.
	Shadow func(root *Node) bool
	// Attrs replaces an element's attributes.
	Attrs func(element *Node) []Attr
	// Content writes an element's content itself, if it reports true.
	Content func(element *Node) bool
	// Omit leaves a node out.
	Omit func(node *Node) bool
}

// InnerHTML serialises n's content.
func (n *Node) InnerHTML() string {
	if n.Owner.Doc.XML {
		var text strings.Builder
		for child := n.First; child != nil; child = child.Next {
			text.WriteString(child.XML())
		}
		return text.String()
	}
	var s Serializer
	s.Inner(n)
	return s.String()
}

// OuterHTML serialises n.
func (n *Node) OuterHTML() string {
	if n.Owner.Doc.XML {
		return n.XML()
	}
	var s Serializer
	s.Outer(n)
	return s.String()
}

// Inner writes n's content.
func (s *Serializer) Inner(n *Node) {
	if voidTags[n.Tag()] {
		return
	}
	if n.Shadow != nil && s.Shadow != nil && s.Shadow(n.Shadow) {
		s.shadow(n.Shadow)
	}
	if n.Content != nil {
		n = n.Content
	}
	for child := n.First; child != nil; child = child.Next {
		s.Outer(child)
	}
}

func (s *Serializer) shadow(root *Node) {
	s.write(`<template shadowrootmode="`, root.Root.Mode(), `"`)
	for i, set := range []bool{root.Root.DelegatesFocus, root.Root.Serializable, root.Root.Clonable} {
		if set {
			s.write(" shadowroot", []string{"delegatesfocus", "serializable", "clonable"}[i], `=""`)
		}
	}
	s.write(">")
	if s.Content == nil || !s.Content(root) {
		s.Inner(root)
	}
	s.write("</template>")
}

// Mode returns "open" or "closed".
func (o *ShadowOptions) Mode() string {
	if o.Closed {
		return "closed"
	}
	return "open"
}

// Outer writes n.
func (s *Serializer) Outer(n *Node) {
	if s.Omit != nil && s.Omit(n) {
		return
	}
	switch n.Type {
	case Element:
		s.element(n)
	case Text, CDATA:
		if rawTags[n.Parent.Tag()] || n.Parent.Is("noscript") && n.Owner.Doc.Scripting {
			s.write(n.Data)
		} else {
			s.Text(n.Data)
		}
	case Comment:
		s.write("<!--", n.Data, "-->")
	case Instruction:
		s.write("<?", n.Local, " ", n.Data, "?>")
	case Doctype:
		s.write("<!DOCTYPE ", n.Local, ">")
	default:
		s.Inner(n)
	}
}

// Text writes escaped text.
func (s *Serializer) Text(text string) { s.write(textEscaper.Replace(text)) }

func (s *Serializer) element(n *Node) {
	s.write("<", n.Qualified())
	n.SettleStyle()
	attrs := n.Attrs
	if s.Attrs != nil {
		attrs = s.Attrs(n)
	}
	for _, attr := range attrs {
		switch attr.Namespace {
		case XLink:
			attr.Prefix = "xlink"
		case XML:
			attr.Prefix = "xml"
		}
		s.write(" ", attr.Qualified(), `="`, attrEscaper.Replace(attr.Value), `"`)
	}
	s.write(">")
	if voidTags[n.Tag()] {
		return
	}
	if s.Content == nil || !s.Content(n) {
		s.Inner(n)
	}
	s.write("</", n.Qualified(), ">")
}

func (s *Serializer) write(parts ...string) {
	for _, part := range parts {
		s.WriteString(part)
	}
}
