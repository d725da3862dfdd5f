package tree

import "slices"

// An Attr is an attribute of an element.
type Attr struct {
	Name
	Value string
	node  *Node // made when a script asks for it
}

// FindAttr returns the attribute of a qualified name, or nil. It is good until attributes change.
func (n *Node) FindAttr(qualified string) *Attr {
	for i := range n.Attrs {
		if attr := &n.Attrs[i]; attr.Qualified() == qualified {
			return attr
		}
	}
	return nil
}

// FindAttrNS is FindAttr by namespace and local name.
func (n *Node) FindAttrNS(namespace, local string) *Attr {
	for i := range n.Attrs {
		if attr := &n.Attrs[i]; attr.Local == local && attr.Namespace == namespace {
			return attr
		}
	}
	return nil
}

// Lookup returns an attribute that has no namespace.
func (n *Node) Lookup(name string) (value string, present bool) {
	if attr := n.FindAttrNS("", name); attr != nil {
		return attr.Value, true
	}
	return "", false
}

// Attr returns an attribute that has no namespace, or "".
func (n *Node) Attr(name string) string {
	value, _ := n.Lookup(name)
	return value
}

// HasAttr reports whether n has an attribute with no namespace.
func (n *Node) HasAttr(name string) bool { return n.FindAttrNS("", name) != nil }

// SetAttr sets an attribute that has no namespace.
func (n *Node) SetAttr(name, value string) { n.SetAttrNS(Name{Local: name}, value) }

// SetAttrNS sets an attribute. One that exists keeps its prefix.
func (n *Node) SetAttrNS(name Name, value string) {
	attr := n.FindAttrNS(name.Namespace, name.Local)
	if attr == nil {
		at := len(n.Attrs)
		if n.lateStyle {
			at--
		}
		n.Attrs = slices.Insert(n.Attrs, at, Attr{Name: name, Value: value})
		n.attrChanged(name, nil, &value)
		return
	}
	old := attr.Value
	attr.Value = value
	n.attrChanged(attr.Name, &old, &value)
}

// SetStyle writes the style attribute on behalf of the element's style object. Chromium adds
// that attribute only when somebody looks, as an observer of old values does at the next change,
// so attributes that are set before then come first.
func (n *Node) SetStyle(text string, observed bool) {
	late := !n.HasAttr("style") || n.lateStyle && !observed
	n.SetAttr("style", text)
	n.lateStyle = late
}

// SettleStyle says that somebody has looked at the style attribute.
func (n *Node) SettleStyle() { n.lateStyle = false }

// RemoveAttr removes an attribute that has no namespace, if n has it.
func (n *Node) RemoveAttr(name string) { n.RemoveAttrNS("", name) }

// RemoveAttrNS removes an attribute, if n has it.
func (n *Node) RemoveAttrNS(namespace, local string) {
	at := slices.IndexFunc(n.Attrs, func(attr Attr) bool { return attr.Local == local && attr.Namespace == namespace })
	if at < 0 {
		return
	}
	attr := n.Attrs[at]
	attr.release()
	n.Attrs = slices.Delete(n.Attrs, at, at+1)
	n.attrChanged(attr.Name, &attr.Value, nil)
}

// ToggleAttr adds an empty attribute or removes one.
func (n *Node) ToggleAttr(name string, present bool) {
	if present {
		n.SetAttr(name, "")
	} else {
		n.RemoveAttr(name)
	}
}

// AnnounceAttrs does the work that follows a change, for attributes that were put straight into
// the Attrs of a new element.
func (n *Node) AnnounceAttrs() {
	for i := range n.Attrs {
		n.attrChanged(n.Attrs[i].Name, nil, &n.Attrs[i].Value)
	}
}

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func (n *Node) attrChanged(name Name, old, value *string) {
	page := n.Page()
	page.Version++
	n.lateStyle = n.lateStyle && name.Local != "style"
	if name.Namespace == "" {
		if name.Local == "id" && n.connected {
			n.indexID(orEmpty(old), false)
			n.indexID(orEmpty(value), true)
		}
		n.controlAttrChanged(name.Local, old, value != nil)
	}
	if page.Probe != nil {
		n.wroteAttr(name.Local, orEmpty(old), orEmpty(value))
	}
	if page.Watcher != nil {
		page.Watcher.AttributeChanged(n, name, old)
	}
}

func (a *Attr) release() {
	if a.node != nil {
		a.node.Host, a.node.Data = nil, a.Value
	}
}

// AttrNode returns the node of one of n's attributes. attr may be nil.
func (n *Node) AttrNode(attr *Attr) *Node {
	if attr == nil {
		return nil
	}
	if attr.node == nil {
		attr.node = &Node{Type: Attribute, Name: attr.Name, Owner: n.Owner, Host: n}
	}
	return attr.node
}

// SetAttrNode gives n an attribute node that has no element, and returns the one that it replaces.
func (n *Node) SetAttrNode(node *Node) (replaced *Node) {
	n.SettleStyle()
	attr := n.FindAttrNS(node.Namespace, node.Local)
	var old *string
	if attr == nil {
		n.Attrs = append(n.Attrs, Attr{})
		attr = &n.Attrs[len(n.Attrs)-1]
	} else {
		replaced, old = n.AttrNode(attr), new(attr.Value)
		attr.release()
	}
	*attr = Attr{Name: node.Name, Value: node.Data, node: node}
	node.Host, node.Owner = n, n.Owner
	n.attrChanged(node.Name, old, &node.Data)
	return replaced
}

// AttrValue returns the value of an attribute node.
func (n *Node) AttrValue() string {
	if n.Host == nil {
		return n.Data
	}
	return n.Host.FindAttrNS(n.Namespace, n.Local).Value
}
