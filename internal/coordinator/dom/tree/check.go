package tree

import (
	"fmt"
	"strings"
)

// An Error is a DOMException in waiting, with Chromium's words.
type Error struct{ Name, Message string }

func (e *Error) Error() string { return e.Message }

// Errorf makes an Error.
func Errorf(name, format string, args ...any) error {
	return &Error{Name: name, Message: fmt.Sprintf(format, args...)}
}

func hierarchyError(format string, args ...any) error {
	return Errorf("HierarchyRequestError", format, args...)
}

// CheckInsert says whether node may go into n before child, or in its place. child may be nil.
func (n *Node) CheckInsert(node, child *Node, replacing bool) error {
	if n.Type != Element && n.Type != Document && n.Type != Fragment {
		return hierarchyError("This node type does not support this method.")
	}
	for at := n; at != nil; {
		if at == node {
			return hierarchyError("The new child element contains the parent.")
		}
		if at.Parent != nil {
			at = at.Parent
		} else {
			at = at.Host
		}
	}
	switch {
	case child == nil || child.Parent == n:
	case replacing:
		return Errorf("NotFoundError", "The node to be replaced is not a child of this node.")
	default:
		return Errorf("NotFoundError", "The node before which the new node is to be inserted is not a child of this node.")
	}
	nodes := []*Node{node}
	if node.Type == Fragment {
		nodes = node.Children()
	}
	for _, each := range nodes {
		if each.Type == Document || each.Type == Attribute || each.IsText() && n.Type == Document || each.Type == Doctype && n.Type != Document {
			return hierarchyError("Nodes of type '%s' may not be inserted inside nodes of type '%s'.", each.NodeName(), n.NodeName())
		}
	}
	if n.Type == Document {
		return n.checkDocument(nodes, child, replacing)
	}
	return nil
}

// checkDocument allows at most one doctype, followed by at most one element.
func (n *Node) checkDocument(nodes []*Node, child *Node, replacing bool) error {
	var after []*Node
	for at := n.First; ; at = at.Next {
		if at == child {
			after = append(after, nodes...)
		}
		if at == nil {
			break
		}
		if at != child || !replacing {
			after = append(after, at)
		}
	}
	count := map[Type]int{}
	for _, each := range after {
		count[each.Type]++
		switch {
		case count[Element] > 1:
			return hierarchyError("Only one element on document allowed.")
		case count[Doctype] > 1:
			return hierarchyError("Only one doctype on document allowed.")
		case each.Type == Doctype && count[Element] > 0:
			return hierarchyError("Can't insert an element before a doctype.")
		}
	}
	return nil
}

const neverInNames = "\t\n\f\r />\x00"

// ValidAttributeName reports whether a script may give an attribute this name.
func ValidAttributeName(name string) bool {
	return name != "" && !strings.ContainsAny(name, neverInNames+"=")
}

// ValidElementName reports whether a script may give an element this name.
func ValidElementName(name string) bool {
	if name == "" {
		return false
	}
	isLetter := func(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }
	if isLetter(rune(name[0])) {
		return !strings.ContainsAny(name, neverInNames)
	}
	for at, r := range name {
		anywhere := isLetter(r) || r == ':' || r == '_' || r >= 0x80
		if !anywhere && (at == 0 || !strings.ContainsRune("0123456789-.", r)) {
			return false
		}
	}
	return true
}

// ParseName splits a qualified name, and checks it against its namespace.
func ParseName(namespace, qualified string, validLocal func(string) bool) (Name, error) {
	name := Name{Namespace: namespace, Local: qualified}
	prefix, local, prefixed := strings.Cut(qualified, ":")
	if prefixed {
		name.Prefix, name.Local = prefix, local
	}
	if !validLocal(name.Local) || prefixed && (prefix == "" || strings.ContainsAny(prefix, neverInNames)) {
		return name, Errorf("InvalidCharacterError", "The qualified name provided ('%s') contains an invalid character.", qualified)
	}
	declares := qualified == "xmlns" || name.Prefix == "xmlns"
	if prefixed && namespace == "" || name.Prefix == "xml" && namespace != XML || declares != (namespace == XMLNS) {
		return name, Errorf("NamespaceError", "The namespace URI provided ('%s') is not valid for the qualified name provided ('%s').", namespace, qualified)
	}
	return name, nil
}

var reservedNames = Set(`annotation-xml color-profile font-face font-face-src font-face-uri font-face-format font-face-name missing-glyph`)

// ValidCustomName reports whether a custom element may have this name.
func ValidCustomName(name string) bool {
	return strings.Contains(name, "-") && 'a' <= name[0] && name[0] <= 'z' && name == Lower(name) && ValidElementName(name) && !reservedNames[name]
}

var shadowHosts = Set(`article aside blockquote body div footer h1 h2 h3 h4 h5 h6 header main nav p section span`)

// CanHostShadow reports whether an element may have a shadow root.
func (n *Node) CanHostShadow() bool { return shadowHosts[n.Tag()] || ValidCustomName(n.Tag()) }
