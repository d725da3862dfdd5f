package tree

import (
	"maps"
	"strconv"
	"strings"
)

var (
	xmlTextEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	xmlAttrEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\t", "&#9;", "\n", "&#10;", "\r", "&#13;")
)

// XML serialises n as XMLSerializer does.
func (n *Node) XML() string {
	var s xmlSerializer
	s.node(n, map[string]string{"xml": XML})
	return s.String()
}

type xmlSerializer struct {
	Serializer
	invented int
}

// node writes n where scope maps each prefix, and "" for the default, to its namespace.
func (s *xmlSerializer) node(n *Node, scope map[string]string) {
	switch n.Type {
	case Element:
		s.element(n, maps.Clone(scope))
	case Text:
		s.write(xmlTextEscaper.Replace(n.Data))
	case CDATA:
		s.write("<![CDATA[", n.Data, "]]>")
	case Doctype:
		s.write(n.DoctypeText())
	case Comment, Instruction:
		s.Outer(n)
	default:
		for child := n.First; child != nil; child = child.Next {
			s.node(child, scope)
		}
	}
}

// DoctypeText writes a doctype with its identifiers.
func (n *Node) DoctypeText() string {
	text := "<!DOCTYPE " + n.Local
	if n.IDs.Public != "" {
		text += ` PUBLIC "` + n.IDs.Public + `"`
	} else if n.IDs.System != "" {
		text += " SYSTEM"
	}
	if n.IDs.System != "" {
		text += ` "` + n.IDs.System + `"`
	}
	return text + ">"
}

func (s *xmlSerializer) element(n *Node, scope map[string]string) {
	for _, attr := range n.Attrs {
		if attr.Prefix == "xmlns" {
			scope[attr.Local] = attr.Value
		} else if attr.Qualified() == "xmlns" {
			scope[""] = attr.Value
		}
	}
	s.write("<", n.Qualified())
	s.declare(n.Name, scope)
	for _, attr := range n.Attrs {
		if attr.Namespace != "" && attr.Namespace != XMLNS {
			attr.Prefix = s.prefixFor(attr.Name, scope)
			s.declare(attr.Name, scope)
		}
		s.write(" ", attr.Qualified(), `="`, xmlAttrEscaper.Replace(attr.Value), `"`)
	}
	content := n
	if n.Content != nil {
		content = n.Content
	}
	switch {
	case content.First == nil && voidTags[n.Tag()]:
		s.write(" />")
	case content.First == nil && !n.IsHTML():
		s.write("/>")
	default:
		s.write(">")
		for child := content.First; child != nil; child = child.Next {
			s.node(child, scope)
		}
		s.write("</", n.Qualified(), ">")
	}
}

func (s *xmlSerializer) declare(name Name, scope map[string]string) {
	if scope[name.Prefix] != name.Namespace {
		scope[name.Prefix] = name.Namespace
		s.write(" ", strings.TrimSuffix("xmlns:"+name.Prefix, ":"), `="`, xmlAttrEscaper.Replace(name.Namespace), `"`)
	}
}

func (s *xmlSerializer) prefixFor(name Name, scope map[string]string) string {
	if name.Prefix != "" {
		return name.Prefix
	}
	found := ""
	for prefix, namespace := range scope {
		if namespace == name.Namespace {
			found = max(found, prefix)
		}
	}
	if found != "" {
		return found
	}
	s.invented++
	return "ns" + strconv.Itoa(s.invented)
}

// NamespaceOf returns the namespace that a prefix stands for at n, or "".
func (n *Node) NamespaceOf(prefix string) string {
	switch prefix {
	case "xml":
		return XML
	case "xmlns":
		return XMLNS
	}
	for ; n != nil; n = n.Parent {
		if n.Type == Element && n.Namespace != "" && n.Prefix == prefix {
			return n.Namespace
		}
		if attr := n.FindAttr(strings.TrimSuffix("xmlns:"+prefix, ":")); attr != nil && attr.Namespace == XMLNS {
			return attr.Value
		}
	}
	return ""
}

// PrefixOf returns a prefix that stands for a namespace at n, or "".
func (n *Node) PrefixOf(namespace string) string {
	for ; n != nil && namespace != ""; n = n.Parent {
		if n.Namespace == namespace && n.Prefix != "" {
			return n.Prefix
		}
		for _, attr := range n.Attrs {
			if attr.Prefix == "xmlns" && attr.Value == namespace {
				return attr.Local
			}
		}
	}
	return ""
}
