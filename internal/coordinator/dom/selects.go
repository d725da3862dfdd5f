package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() { definitions = append(definitions, (*Window).defineSelects, (*Window).defineOptions) }

func optionList(n *tree.Node) *nodeList { return &nodeList{root: n, find: n.Options, byShape: true} }

func (w *Window) selectProperties(n *tree.Node) idl.Exotic {
	exotic := optionList(n).exotic()
	exotic.SetItem = func(index int, value goja.Value) { w.setOption(n, index, w.NodeOf(value)) }
	return exotic
}

func (w *Window) setOption(n *tree.Node, index int, option *tree.Node) {
	switch old := at(n.Options(), index); {
	case option == nil && old != nil:
		old.Remove()
	case option == nil:
	case old != nil:
		old.Parent.Replace(option, old)
	default:
		resize(n, index)
		w.insert(n, option, nil)
	}
}

// maxOptions is where Chromium stops making options for a length.
const maxOptions = 100_000

func resize(n *tree.Node, length int) {
	options := n.Options()
	for count := len(options); count < length && length <= maxOptions; count++ {
		n.Insert(n.NewHTML("option"), nil)
	}
	for _, option := range options[min(length, len(options)):] {
		option.Remove()
	}
}

// selectMembers defines what a select and its collection of options have in common.
func selectMembers[T any](w *Window, d idl.Definer[T], selectOf func(T) *tree.Node) {
	d.Property("length", func(self T) any { return len(optionList(selectOf(self)).items()) },
		func(self T, value goja.Value) { resize(selectOf(self), int(uint32(idl.Long(value)))) })
	d.Property("selectedIndex", func(self T) any {
		selectOf(self).ReadValue()
		return selectOf(self).SelectedIndex()
	}, func(self T, value goja.Value) { selectOf(self).SelectOnly(idl.Long(value)) })
	d.Action("add", func(self T, a idl.Args) {
		parent, before := selectOf(self), w.NodeOf(a.At(1))
		if before == nil && !idl.IsNullish(a.At(1)) {
			before = at(parent.Options(), a.Int(1))
		}
		if before != nil && parent.Contains(before.Parent) {
			parent = before.Parent
		}
		w.insert(parent, w.nodeArg(a, 0), before)
	})
	d.Action("remove", func(self T, a idl.Args) {
		if len(a.Values) == 0 {
			w.remove(selectOf(self))
		} else {
			w.setOption(selectOf(self), a.Int(0), nil)
		}
	})
}

func (w *Window) defineSelects() {
	d := w.nodes("HTMLSelectElement")
	selectMembers(w, d, func(n *tree.Node) *tree.Node { return n })
	selectMembers(w, idl.For[*nodeList](w.IDL, "HTMLOptionsCollection"), func(l *nodeList) *tree.Node { return l.root })
	d.Iterable(false)
	d.Get("options", part("options", func(n *tree.Node) *goja.Object {
		list := optionList(n)
		exotic := list.namedExotic()
		exotic.SetItem = w.selectProperties(n).SetItem
		return w.IDL.NewExotic("HTMLOptionsCollection", list, exotic)
	}))
	d.Get("selectedOptions", part("selectedOptions", func(n *tree.Node) *goja.Object {
		return w.collection("HTMLCollection", matching(n, func(e *tree.Node) bool { return e.Is("option") && e.Checked() }))
	}))
	d.Property("value", func(n *tree.Node) any { return n.ReadValue() }, func(n *tree.Node, value goja.Value) {
		text := idl.String(value)
		n.SelectOnly(slices.IndexFunc(n.Options(), func(option *tree.Node) bool { return option.Value() == text && !goja.IsNull(value) }))
	})
	d.Method("item", func(n *tree.Node, a idl.Args) any { return at(n.Options(), a.Int(0)) })
	d.Method("namedItem", func(n *tree.Node, a idl.Args) any { return firstNamed(n.Options(), a.String(0)) })
	w.nodes("HTMLDataListElement").Get("options", w.descendants("options", func(n *tree.Node) bool { return n.Is("option") }))
}

func (w *Window) defineOptions() {
	d := w.nodes("HTMLOptionElement")
	text := func(n *tree.Node) any { return tree.Collapse(readText(n).(string)) }
	d.Property("text", text, setText)
	d.Get("value", func(n *tree.Node) any { return n.ReadValue() })
	d.Get("label", func(n *tree.Node) any {
		if label, present := n.ReadAttr("label"); present {
			return label
		}
		return text(n)
	})
	d.Property("selected", func(n *tree.Node) any {
		if list := n.Select(); list != nil && n.Probed() {
			list.ReadValue()
		}
		return n.Checked()
	}, func(n *tree.Node, value goja.Value) { n.SetSelected(value.ToBoolean()) })
	d.Get("index", func(n *tree.Node) any {
		if list := n.Select(); list != nil {
			return slices.Index(list.Options(), n)
		}
		return 0
	})
	d.Get("form", func(n *tree.Node) any {
		if list := n.Select(); list != nil {
			return list.Form()
		}
		return nil
	})
	w.legacyFactory("Option", "option", func(option *tree.Node, a idl.Args) {
		if a.Has(0) {
			option.SetText(a.String(0))
		}
		if a.Has(1) {
			option.SetAttr("value", a.String(1))
		}
		option.ToggleAttr("selected", a.Bool(2))
		option.SetSelected(a.Bool(3))
	})
}
