package dom

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/markup"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// The members that read or write an element's content as HTML or as text.

func init() { definitions = append(definitions, (*Window).defineMarkup, (*Window).defineAdjacent) }

// parseFor parses HTML as the content of a node.
func (w *Window) parseFor(context *tree.Node, html string, options markup.FragmentOptions) *tree.Node {
	if context.Root != nil {
		context = context.Host
	} else if context.Type != tree.Element {
		context = context.NewHTML("body")
	}
	if !context.Owner.Doc.XML {
		return w.upgradeTree(markup.ParseFragment(context, html, options))
	}
	fragment := context.NewNode(tree.Fragment, "")
	if markup.ParseXML(fragment, context, html) != nil {
		w.IDL.Throw("SyntaxError", "The provided markup is invalid XML, and therefore cannot be inserted into an XML document.")
	}
	return fragment
}

// parseBeside parses HTML that will go among a node's children, as insertAdjacentHTML does.
func (w *Window) parseBeside(parent *tree.Node, html string, options markup.FragmentOptions) *tree.Node {
	if parent.Is("html") {
		parent = parent.NewHTML("body")
	}
	return w.parseFor(parent, html, options)
}

func contentOf(n *tree.Node) *tree.Node {
	if n.Content != nil {
		return n.Content
	}
	return n
}

// SetHTML replaces an element's content, as the user does in an editable one.
func (w *Window) SetHTML(n *tree.Node, html string) {
	if n.InnerHTML() != html {
		n.Reconcile(w.parseFor(n, html, markup.FragmentOptions{}))
	}
}

func (w *Window) defineMarkup() {
	d := w.nodes("Element", "ShadowRoot")
	d.Property("innerHTML", func(n *tree.Node) any {
		contentOf(n).ReadContent(true)
		return n.InnerHTML()
	}, func(n *tree.Node, value goja.Value) {
		contentOf(n).ReplaceAll(w.parseFor(n, idl.StringOrEmpty(value), markup.FragmentOptions{}))
	})
	d.Action("setHTMLUnsafe", func(n *tree.Node, a idl.Args) {
		contentOf(n).ReplaceAll(w.parseFor(n, a.String(0), markup.FragmentOptions{Shadows: true}))
	})
	d.Method("getHTML", func(n *tree.Node, a idl.Args) any {
		var listed []*tree.Node
		if roots := a.Field(0, "shadowRoots"); roots != nil {
			w.vm.ForOf(roots, func(root goja.Value) bool {
				listed = append(listed, w.NodeOf(root))
				return true
			})
		}
		s := tree.Serializer{Shadow: func(root *tree.Node) bool {
			return root.Root.Serializable && a.Flag(0, "serializableShadowRoots") || slices.Contains(listed, root)
		}}
		n.ReadContent(true)
		s.Inner(n)
		return s.String()
	})
	w.nodes("Element").Property("outerHTML", func(n *tree.Node) any {
		n.ReadContent(true)
		return n.OuterHTML()
	}, func(n *tree.Node, value goja.Value) {
		if n.Parent == nil {
			return
		}
		if n.Parent.Type == tree.Document {
			w.IDL.Throw("NoModificationAllowedError", "This element's parent is of type '#document', which is not an element node.")
		}
		w.replaceAndMerge(n, w.parseFor(n.Parent, idl.StringOrEmpty(value), markup.FragmentOptions{}))
	})
	w.nodes("HTMLElement", "HTMLScriptElement").Set("innerText", func(n *tree.Node, value goja.Value) { n.ReplaceAll(textWithBreaks(n, idl.StringOrEmpty(value))) })
	w.nodes("HTMLScriptElement").Get("innerText", readText)
	w.nodes("HTMLElement").Set("outerText", func(n *tree.Node, value goja.Value) {
		if n.Parent == nil {
			w.IDL.Throw("NoModificationAllowedError", "The element has no parent.")
		}
		w.replaceAndMerge(n, textWithBreaks(n, idl.StringOrEmpty(value)))
	})
}

// replaceAndMerge replaces an element, and joins the text nodes that meet at either end.
func (w *Window) replaceAndMerge(n, fragment *tree.Node) {
	previous, next := n.Prev, n.Next
	n.Parent.Replace(fragment, n)
	if next != nil {
		next = next.Prev
	}
	for _, left := range []*tree.Node{next, previous} {
		if left.IsText() && left.Next.IsText() {
			left.Splice(left.Length(), 0, left.Next.Data)
			left.Next.Remove()
		}
	}
}

func textWithBreaks(context *tree.Node, text string) *tree.Node {
	fragment := context.NewNode(tree.Fragment, "")
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		if i > 0 {
			fragment.Insert(context.NewHTML("br"), nil)
		}
		if line != "" {
			fragment.Insert(context.NewNode(tree.Text, line), nil)
		}
	}
	return fragment
}

// adjacent returns the place that a position names. parent is nil if there is no such place.
func (w *Window) adjacent(n *tree.Node, position string) (parent, before *tree.Node) {
	switch tree.Lower(position) {
	case "beforebegin":
		return n.Parent, n
	case "afterbegin":
		return n, n.First
	case "beforeend":
		return n, nil
	case "afterend":
		return n.Parent, n.Next
	}
	w.IDL.Throw("SyntaxError", "The value provided ('"+position+"') is not one of 'beforeBegin', 'afterBegin', 'beforeEnd', or 'afterEnd'.")
	return nil, nil
}

func (w *Window) defineAdjacent() {
	d := w.nodes("Element")
	d.Method("insertAdjacentElement", func(n *tree.Node, a idl.Args) any {
		element := argument[*tree.Node](w, a, 1, "Element")
		if parent, before := w.adjacent(n, a.String(0)); parent != nil {
			return w.insert(parent, element, before)
		}
		return nil
	})
	d.Action("insertAdjacentText", func(n *tree.Node, a idl.Args) {
		if parent, before := w.adjacent(n, a.String(0)); parent != nil {
			w.insert(parent, n.NewNode(tree.Text, a.String(1)), before)
		}
	})
	d.Action("insertAdjacentHTML", func(n *tree.Node, a idl.Args) {
		parent, before := w.adjacent(n, a.String(0))
		if parent == nil || parent.Type == tree.Document {
			w.IDL.Throw("NoModificationAllowedError", "The element has no parent.")
		}
		w.insert(parent, w.parseBeside(parent, a.String(1), markup.FragmentOptions{}), before)
	})
}
