package dom

import (
	"fmt"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A sheet is the state of a CSSStyleSheet. Its rules are kept so that scripts can read them back
// and a snapshot can show them. They are never applied.
type sheet struct {
	idl.Bound
	// owner is a style or link element, or nil for a sheet that a script constructed.
	owner             *tree.Node
	rules             *ruleList // nil until they are first needed
	disabled, changed bool
}

func isSheetLink(n *tree.Node) bool {
	return n.Is("link") && tree.HasToken(tree.Lower(n.Attr("rel")), "stylesheet") && n.Attr("href") != "" && !n.HasAttr("disabled")
}

// sheetOf returns the sheet of an element, or nil if it has none.
func (w *Window) sheetOf(n *tree.Node) *sheet {
	isStyle := n.Local == "style" && tree.Lower(or(n.Attr("type"), "text/css")) == "text/css"
	if !n.Connected() || !isStyle && (!isSheetLink(n) || !field[bool](n, "loaded")) {
		return nil
	}
	if field[*sheet](n, "sheet") == nil {
		made := &sheet{owner: n}
		w.IDL.New("CSSStyleSheet", made)
		setField(n, "sheet", made)
	}
	return field[*sheet](n, "sheet")
}

// styleTextChanged has a style element start a new sheet.
func (w *Window) styleTextChanged(n *tree.Node) {
	if n.Local == "style" {
		delete(extrasOf(n).fields, "sheet")
	}
}

func (w *Window) rulesOf(s *sheet) *ruleList {
	if s.rules != nil {
		return s.rules
	}
	text := ""
	if s.owner.Is("link") {
		var known bool
		address, _ := w.Resolve(s.owner.Attr("href"))
		if site, _ := w.Resolve("/"); strings.HasPrefix(address, "http") && !strings.HasPrefix(address, site) && !s.owner.HasAttr("crossorigin") {
			w.IDL.Throw("SecurityError", "Cannot access rules")
		}
		if w.hooks.StyleSheet != nil {
			text, known = w.hooks.StyleSheet(address)
		}
		if !known {
			w.IDL.Unsupported("reading the rules of a style sheet that is not in the recording")
		}
	} else if s.owner != nil {
		text = s.owner.ChildText()
	}
	s.rules = &ruleList{sheet: s}
	s.rules.parse(text)
	return s.rules
}

// A sheetList is the state of a StyleSheetList.
type sheetList struct{ root *tree.Node }

func (w *Window) sheetsUnder(root *tree.Node) (sheets []*sheet) {
	for n := range root.Elements() {
		if s := w.sheetOf(n); s != nil {
			sheets = append(sheets, s)
		}
	}
	return sheets
}

func itemOf[T any](items []*T, index int) *T {
	if index >= len(items) {
		return nil
	}
	return items[index]
}

func init() { definitions = append(definitions, (*Window).defineSheetOwners, (*Window).defineSheets) }

func (w *Window) defineSheetOwners() {
	w.nodes("HTMLStyleElement", "SVGStyleElement", "HTMLLinkElement").Get("sheet", func(n *tree.Node) any { return w.sheetOf(n) })
	w.nodes("HTMLStyleElement", "SVGStyleElement").Property("disabled", func(n *tree.Node) any { return w.sheetOf(n) != nil && w.sheetOf(n).disabled },
		func(n *tree.Node, value goja.Value) {
			if s := w.sheetOf(n); s != nil {
				s.disabled = value.ToBoolean()
			}
		})
	roots := w.nodes("Document", "ShadowRoot")
	roots.Get("styleSheets", part("styleSheets", func(n *tree.Node) *goja.Object {
		return w.IDL.NewExotic("StyleSheetList", sheetList{n}, idl.Exotic{
			Length: func() int { return len(w.sheetsUnder(n)) }, Item: func(index int) any { return w.sheetsUnder(n)[index] },
		})
	}))
	adopted := part("adopted", func(*tree.Node) *goja.Object { return w.vm.NewArray() })
	roots.Property("adoptedStyleSheets", adopted, func(n *tree.Node, value goja.Value) {
		var sheets []any
		w.vm.ForOf(value, func(item goja.Value) bool {
			sheets = append(sheets, item)
			return true
		})
		adopted(n)
		extend(n).parts["adopted"] = w.vm.NewArray(sheets...)
	})
	list := idl.For[sheetList](w.IDL, "StyleSheetList")
	list.Iterable(false)
	list.Get("length", func(l sheetList) any { return len(w.sheetsUnder(l.root)) })
	list.Method("item", func(l sheetList, a idl.Args) any { return itemOf(w.sheetsUnder(l.root), a.Unsigned(0)) })
}

func (w *Window) defineSheets() {
	base := idl.For[*sheet](w.IDL, "StyleSheet")
	base.Get("type", always[*sheet]("text/css"))
	base.Get("parentStyleSheet", always[*sheet](nil))
	base.Get("ownerNode", func(s *sheet) any { return s.owner })
	base.Get("title", func(s *sheet) any {
		if s.owner == nil {
			return nil
		}
		return orNull(s.owner.Attr("title"))
	})
	base.Get("href", func(s *sheet) any {
		if !s.owner.Is("link") {
			return nil
		}
		return w.absolute(s.owner, s.owner.Attr("href"))
	})
	base.Property("disabled", func(s *sheet) any { return s.disabled }, func(s *sheet, value goja.Value) { s.disabled = value.ToBoolean() })

	d := idl.For[*sheet](w.IDL, "CSSStyleSheet")
	d.Constructor(func(idl.Args) *sheet { return &sheet{} })
	d.Get("ownerRule", always[*sheet](nil))
	ruleListMembers(w, d, w.rulesOf)
	d.Get("rules", func(s *sheet) any { return w.wrapRules(w.rulesOf(s)) })
	d.Action("removeRule", func(s *sheet, a idl.Args) { w.deleteRule(w.rulesOf(s), a.Unsigned(0)) })
	d.Method("addRule", func(s *sheet, a idl.Args) any {
		index := len(w.rulesOf(s).rules)
		if a.Has(2) {
			index = a.Unsigned(2)
		}
		w.insertRule(w.rulesOf(s), fmt.Sprintf("%s { %s }", a.String(0), a.String(1)), index)
		return -1
	})
	replace := func(s *sheet, a idl.Args) {
		if s.owner != nil {
			w.IDL.Throw("NotAllowedError", "Can't call replaceSync on non-constructed CSSStyleSheets.")
		}
		w.rulesOf(s).parse(a.String(0))
	}
	d.Action("replaceSync", replace)
	d.Method("replace", func(s *sheet, a idl.Args) any {
		replace(s, a)
		promise, resolve, _ := w.vm.NewPromise()
		idl.Must(resolve(s.Object))
		return w.vm.ToValue(promise)
	})
}

// writeSheets writes, for a snapshot, the content of a node that scripts have given rules.
// It reports whether it has.
func (w *Window) writeSheets(s *tree.Serializer, n *tree.Node) bool {
	// Within a style element, the text "</" could end it early.
	text := func(of *sheet) string { return strings.ReplaceAll(w.rulesOf(of).source(), "</", `<\/`) }
	if own := field[*sheet](n, "sheet"); own != nil && n.Local == "style" && (own.changed || own.disabled) {
		if !own.disabled {
			s.WriteString(text(own))
		}
		return true
	}
	root := n
	if n == w.Document.Body() {
		root = w.Document
	}
	adopted := extrasOf(root).parts["adopted"]
	if adopted == nil {
		return false
	}
	s.Inner(n)
	for _, key := range adopted.Keys() {
		if each, ok := idl.Self[*sheet](w.IDL, adopted.Get(key)); ok && !each.disabled {
			s.WriteString("<style>" + text(each) + "</style>")
		}
	}
	return true
}
