package dom

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/css"
	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A style is the state of a CSSStyleDeclaration: an element's, or else a rule's.
type style struct {
	element *tree.Node
	rule    *rule
	block   *css.Block
	// text is the attribute that block stands for.
	text string
}

func (s *style) declarations() *css.Block {
	if n := s.element; n != nil && (s.block == nil || n.Attr("style") != s.text) {
		s.text = n.Attr("style")
		s.block = css.Parse(s.text, n.Owner.Doc.Quirks || n.Namespace == tree.SVG)
	}
	return s.block
}

func (w *Window) styleValue(s *style, name string) string {
	value, known := s.declarations().Get(name)
	if !known {
		w.IDL.Unsupported("reading the style " + name + " from the shorthand or the longhands that set it")
	}
	if n := s.element; n != nil && n.Probed() {
		// A property that no script has set by itself came with the attribute.
		for _, longhand := range css.Longhands(name) {
			n.Read(or(field[map[string]string](n, "style cells")[longhand], "style"), value)
		}
	}
	return value
}

func (w *Window) setStyle(s *style, name, value string, important bool) {
	if !s.declarations().Set(name, value, important) {
		return
	}
	n := s.element
	if n == nil || !n.Probed() {
		w.saveStyle(s)
		return
	}
	cells := field[map[string]string](n, "style cells")
	if cells == nil {
		cells = map[string]string{}
	}
	w.saveStyle(s)
	for _, longhand := range css.Longhands(name) {
		cells[longhand] = "style." + longhand
		n.Wrote(cells[longhand], value)
	}
	setField(n, "style cells", cells)
}

func (w *Window) saveStyle(s *style) {
	if n := s.element; n == nil {
		s.rule.sheet.changed = true
	} else {
		s.text = s.block.String()
		// The agent observes the whole document.
		n.SetStyle(s.text, n.Connected() && n.Owner == w.Document)
	}
}

func (w *Window) setStyleText(s *style, value goja.Value) {
	s.block = css.Parse(idl.StringOrEmpty(value), s.declarations().Quirks)
	w.saveStyle(s)
}

func (w *Window) newStyle(s *style) *goja.Object {
	return w.IDL.NewExotic("CSSStyleDeclaration", s, idl.Exotic{
		Override: true, Enumerable: true, Names: css.ScriptNames,
		Length: func() int { return len(s.declarations().Names()) },
		Item:   func(index int) any { return s.declarations().Names()[index] },
		Named: func(member string) any {
			if name := css.FromScriptName(member); name != "" {
				return w.styleValue(s, name)
			}
			return nil
		},
		HasNamed: func(member string) bool { return css.FromScriptName(member) != "" },
		SetNamed: func(member string, value goja.Value) bool {
			name := css.FromScriptName(member)
			if name != "" {
				w.setStyle(s, name, idl.StringOrEmpty(value), false)
			}
			return name != ""
		},
	})
}

func init() { definitions = append(definitions, (*Window).defineStyles) }

func (w *Window) defineStyles() {
	styleOf := part("style", func(n *tree.Node) *goja.Object { return w.newStyle(&style{element: n}) })
	w.nodes("HTMLElement", "SVGElement", "MathMLElement").Property("style", styleOf, func(n *tree.Node, value goja.Value) {
		idl.Must(styleOf(n).(*goja.Object).Set("cssText", value))
	})
	d := idl.For[*style](w.IDL, "CSSStyleDeclaration")
	d.Iterable(false)
	d.Property("cssText", func(s *style) any {
		if s.element != nil {
			s.element.ReadAttr("style")
		}
		return s.declarations().String()
	}, w.setStyleText)
	d.Property("cssFloat", func(s *style) any { return w.styleValue(s, "float") },
		func(s *style, value goja.Value) { w.setStyle(s, "float", idl.StringOrEmpty(value), false) })
	d.Get("length", func(s *style) any { return len(s.declarations().Names()) })
	d.Get("parentRule", func(s *style) any { return s.rule })
	d.Method("item", func(s *style, a idl.Args) any {
		if names := s.declarations().Names(); a.Unsigned(0) < len(names) {
			return names[a.Unsigned(0)]
		}
		return ""
	})
	d.Method("getPropertyValue", func(s *style, a idl.Args) any { return w.styleValue(s, a.String(0)) })
	d.Method("getPropertyPriority", func(s *style, a idl.Args) any {
		return map[bool]string{true: "important"}[s.declarations().Important(a.String(0))]
	})
	d.Action("setProperty", func(s *style, a idl.Args) {
		if priority := strings.ToLower(idl.Nullable(a.At(2))); slices.Contains([]string{"", "important"}, priority) {
			w.setStyle(s, a.String(0), idl.StringOrEmpty(a.At(1)), priority != "")
		}
	})
	d.Method("removeProperty", func(s *style, a idl.Args) any {
		var old string
		if len(css.Longhands(a.String(0))) == 1 { // Chromium gives nothing back for a shorthand
			old, _ = s.declarations().Get(a.String(0))
		}
		w.setStyle(s, a.String(0), "", false)
		return old
	})
}
