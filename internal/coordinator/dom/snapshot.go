package dom

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// Snapshot returns the document as HTML that shows what the page shows now: the state of controls
// is in their attributes, shadow roots are declared, and rules that scripts have added are in
// style elements. Scripts, handler attributes and refreshes are left out, but it is still the
// page's own markup: show it in a sandbox.
func (w *Window) Snapshot() string {
	s := &tree.Serializer{Shadow: func(*tree.Node) bool { return true }, Attrs: shownAttributes, Omit: isActive}
	s.Content = func(n *tree.Node) bool {
		if n.Is("textarea") {
			s.Text("\n" + n.Value()) // the parser drops a first newline
		}
		return n.Is("textarea") || w.writeSheets(s, n)
	}
	for child := w.Document.First; child != nil; child = child.Next {
		if child.Type == tree.Doctype {
			s.WriteString(child.DoctypeText())
		} else {
			s.Outer(child)
		}
	}
	return s.String()
}

func isActive(n *tree.Node) bool {
	return n.Type == tree.Element && (n.Local == "script" || n.Local == "noscript" || n.Local == "meta" && n.HasAttr("http-equiv"))
}

func shownAttributes(n *tree.Node) []tree.Attr {
	state := map[string]*string{}
	switch {
	case n.IsCheckable() || n.Is("option"):
		name := map[string]string{"input": "checked", "option": "selected"}[n.Local]
		if state[name] = nil; n.Checked() {
			state[name] = new("")
		}
	case n.Is("input"):
		state["value"] = new(n.Value())
	}
	attrs := slices.DeleteFunc(slices.Clone(n.Attrs), func(attr tree.Attr) bool {
		_, replaced := state[attr.Local]
		return replaced || strings.HasPrefix(attr.Local, "on")
	})
	for name, value := range state {
		if value != nil {
			attrs = append(attrs, tree.Attr{Name: tree.Name{Local: name}, Value: *value})
		}
	}
	return attrs
}
