package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/selector"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// maxSelectors bounds the cache, for pages that put ids of their own making in selectors.
const maxSelectors = 4096

func (w *Window) selectorArg(a idl.Args) *selector.Selector {
	text := a.String(0)
	if cached := w.selectors[text]; cached != nil {
		return cached
	}
	if text == "" {
		w.IDL.Throw("SyntaxError", "The provided selector is empty.")
	}
	parsed, err := selector.Parse(text)
	w.check(err)
	if len(w.selectors) >= maxSelectors {
		clear(w.selectors)
	}
	w.selectors[text] = parsed
	return parsed
}

// found tells the analysis why a lookup gave what it gave. A hit depends on the element: its
// place and its id or class. A miss depends on whatever last had the keys.
func found(root, result *tree.Node, keys ...string) *tree.Node {
	switch {
	case !root.Probed():
	case result == nil:
		readKeys(root, keys...)
	default:
		result.Read(tree.FieldParent, "")
		readMatched(result, keys)
	}
	return result
}

func readMatched(element *tree.Node, keys []string) {
	for _, key := range keys {
		if attribute := tree.KeyAttribute(key); attribute != "" && element.HasAttr(attribute) {
			element.ReadAttr(attribute)
		}
	}
}

func init() { definitions = append(definitions, (*Window).defineQueries, (*Window).defineLookups) }

func (w *Window) defineQueries() {
	d := w.nodes("Element", "Document", "DocumentFragment")
	d.Method("querySelector", func(n *tree.Node, a idl.Args) any {
		query := w.selectorArg(a)
		return found(n, query.First(n), query.Keys...)
	})
	d.Method("querySelectorAll", func(n *tree.Node, a idl.Args) any {
		query := w.selectorArg(a)
		readKeys(n, query.Keys...)
		return w.staticList(query.All(n))
	})
	element := w.nodes("Element")
	for _, name := range []string{"matches", "webkitMatchesSelector"} {
		element.Method(name, func(n *tree.Node, a idl.Args) any {
			query := w.selectorArg(a)
			readMatched(n, query.Keys)
			return query.Matches(n, n)
		})
	}
	element.Method("closest", func(n *tree.Node, a idl.Args) any {
		query, ancestor := w.selectorArg(a), n
		for ancestor != nil && !query.Matches(ancestor, n) {
			ancestor = ancestor.ParentElement()
		}
		return found(n, ancestor, query.Keys...)
	})
}

// cachedCollection gives the same collection for the same question, as Chromium does.
func (w *Window) cachedCollection(n *tree.Node, question string, create func() *nodeList) any {
	return part(question, func(*tree.Node) *goja.Object { return w.collection("HTMLCollection", create()) })(n)
}

func (w *Window) defineLookups() {
	w.nodes("Document", "DocumentFragment", "SVGSVGElement").Method("getElementById", func(n *tree.Node, a idl.Args) any {
		id := a.String(0)
		return found(n, n.ByID(id), tree.IDKey(id))
	})
	w.nodes("Document").Method("getElementsByName", func(n *tree.Node, a idl.Args) any {
		name := a.String(0)
		return w.list("NodeList", matching(n, func(e *tree.Node) bool { return e.IsHTML() && e.HasAttr("name") && e.Attr("name") == name }, tree.AttrKey("name")))
	})
	d := w.nodes("Element", "Document")
	d.Method("getElementsByTagName", func(n *tree.Node, a idl.Args) any {
		tag := a.String(0)
		return w.cachedCollection(n, tree.TagKey(tag), func() *nodeList {
			lower := tree.Lower(tag)
			list := matching(n, func(e *tree.Node) bool {
				if e.FoldsCase() {
					return tag == "*" || e.Qualified() == lower
				}
				return tag == "*" || e.Qualified() == tag
			}, tree.TagKey(lower))
			list.byShape = true
			return list
		})
	})
	d.Method("getElementsByTagNameNS", func(n *tree.Node, a idl.Args) any {
		namespace, tag := idl.Nullable(a.At(0)), a.String(1)
		return w.collection("HTMLCollection", matching(n, func(e *tree.Node) bool {
			return (namespace == "*" || e.Namespace == namespace) && (tag == "*" || e.Local == tag)
		}, tree.TagKey(tag)))
	})
	d.Method("getElementsByClassName", func(n *tree.Node, a idl.Args) any {
		return w.cachedCollection(n, tree.ClassKey(a.String(0)), func() *nodeList {
			classes := tree.Fields(a.String(0))
			list := matching(n, func(e *tree.Node) bool {
				return len(classes) > 0 && !slices.ContainsFunc(classes, func(class string) bool { return !selector.HasClass(e, class) })
			})
			for _, class := range classes {
				list.keys = append(list.keys, tree.ClassKey(class))
			}
			return list
		})
	})
}

// namedTags lists the elements that their name attribute makes properties of the window and the document.
var namedTags = tree.Set(`embed form frame iframe img object`)

// oneOrAll is the value of a named property: nil, an element, or a collection of several.
func (w *Window) oneOrAll(test func(*tree.Node) bool) any {
	list := matching(w.Document, test)
	if len(list.items()) > 1 {
		return w.collection("HTMLCollection", list)
	}
	return some(at(list.nodes, 0))
}

// frameNamed returns the window of the first frame that has a name, or nil.
func (w *Window) frameNamed(name string) goja.Value {
	if !w.names[name] || w.hooks.FrameWindow == nil {
		return nil
	}
	if frame := w.Document.Search(func(n *tree.Node) bool { return (n.Is("iframe") || n.Is("frame")) && n.Attr("name") == name }); frame != nil {
		return w.hooks.FrameWindow(frame)
	}
	return nil
}

// exposeName lets `document.login` find <form name=login>.
func (w *Window) exposeName(element *tree.Node) {
	name := element.Attr("name")
	if name == "" || !namedTags[element.Tag()] || element.Owner != w.Document || w.names[name] {
		return
	}
	w.names[name] = true
	document := w.Wrap(w.Document)
	get := w.vm.ToValue(func(goja.FunctionCall) goja.Value {
		if inner := w.frameNamed(name); inner != nil {
			return inner
		}
		if value := w.oneOrAll(func(n *tree.Node) bool { return namedTags[n.Tag()] && n.Attr("name") == name }); value != nil {
			return w.IDL.Value(value)
		}
		return w.IDL.Inherited(document, name)
	})
	// This fails if the page has made the property permanent, and then the page's own wins.
	_ = document.DefineAccessorProperty(name, get, goja.Undefined(), goja.FLAG_TRUE, goja.FLAG_TRUE)
}

// namedElements stands behind Window.prototype, and makes elements global variables by id or name.
type namedElements struct{ w *Window }

func (e namedElements) Get(name string) goja.Value {
	w := e.w
	if inner := w.frameNamed(name); inner != nil {
		return inner
	}
	var value any
	switch count := w.Document.CountID(name); {
	case w.names[name] || count > 1:
		value = w.oneOrAll(func(n *tree.Node) bool { return n.Attr("id") == name || namedTags[n.Tag()] && n.Attr("name") == name })
	case count == 1:
		value = some(found(w.Document, w.Document.ByID(name), tree.IDKey(name)))
	}
	if value == nil {
		return nil
	}
	return w.IDL.Value(value)
}

func (e namedElements) Has(name string) bool      { return e.Get(name) != nil }
func (namedElements) Set(string, goja.Value) bool { return false }
func (namedElements) Delete(string) bool          { return true }
func (namedElements) Keys() []string              { return nil }
