package dom

import (
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/markup"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() {
	definitions = append(definitions, (*Window).defineDocument, (*Window).defineDocumentParts, (*Window).defineFactories, (*Window).defineOtherDocuments)
}

// ofWindow makes a getter that has one answer for the window's document, and another for the rest.
func (w *Window) ofWindow(get func() any, otherwise any) func(*tree.Node) any {
	return func(n *tree.Node) any {
		if n != w.Document {
			return otherwise
		}
		return get()
	}
}

func (w *Window) defineDocument() {
	d := w.nodes("Document")
	for _, name := range []string{"URL", "documentURI"} {
		d.Get(name, func(n *tree.Node) any { return n.Doc.URL })
	}
	for _, name := range []string{"characterSet", "charset", "inputEncoding"} {
		d.Get(name, w.ofWindow(func() any { return or(w.options.Charset, "UTF-8") }, "UTF-8"))
	}
	d.Get("contentType", func(n *tree.Node) any { return n.Doc.ContentType })
	d.Get("compatMode", func(n *tree.Node) any { return map[bool]string{true: "BackCompat", false: "CSS1Compat"}[n.Doc.Quirks] })
	d.Get("readyState", w.ofWindow(func() any { return w.ReadyState }, "complete"))
	d.Get("currentScript", w.ofWindow(func() any { return w.CurrentScript }, nil))
	d.Get("defaultView", w.ofWindow(func() any { return w.Global }, nil))
	d.Get("designMode", always[*tree.Node]("off")) // setting it fails by name
	d.Get("xmlEncoding", always[*tree.Node](nil))
	d.Get("all", func(*tree.Node) any {
		if w.hooks.Doubt != nil {
			w.hooks.Doubt("document.all")
		}
		return goja.Undefined() // as it seems to every test that pages make of it
	})
	for _, name := range []string{"clear", "captureEvents", "releaseEvents"} {
		d.Action(name, func(*tree.Node, idl.Args) {}) // the standard says that these do nothing
	}
	for name, tag := range map[string]string{"images": "img", "embeds": "embed", "plugins": "embed", "forms": "form", "scripts": "script", "applets": "applet"} {
		d.Get(name, w.descendants(tag, func(n *tree.Node) bool { return n.Is(tag) }))
	}
	d.Get("links", w.descendants("links", func(n *tree.Node) bool { return n.IsHTML() && isLink(n) }))
	d.Get("anchors", w.descendants("anchors", func(n *tree.Node) bool { return n.Is("a") && n.HasAttr("name") }))
	w.nodes("Document", "Element", "ShadowRoot").Get("customElementRegistry", func(n *tree.Node) any {
		return w.ofWindow(w.customElements, nil)(n.Owner)
	})
}

func (w *Window) defineDocumentParts() {
	d := w.nodes("Document")
	d.Get("documentElement", func(n *tree.Node) any { return n.First.ElementFrom() })
	d.Get("rootElement", func(n *tree.Node) any {
		if root := n.First.ElementFrom(); root != nil && root.Namespace == tree.SVG {
			return root
		}
		return nil
	})
	d.Get("scrollingElement", func(n *tree.Node) any {
		if n.Doc.Quirks {
			return n.Body()
		}
		return n.First.ElementFrom()
	})
	d.Get("doctype", func(n *tree.Node) any {
		child := n.First
		for child != nil && child.Type != tree.Doctype {
			child = child.Next
		}
		return child
	})
	d.Get("head", func(n *tree.Node) any { return n.Head() })
	d.Property("body", func(n *tree.Node) any { return found(n, n.Body(), tree.TagKey("body")) }, func(n *tree.Node, value goja.Value) {
		switch body, root := w.NodeOf(value), n.First.ElementFrom(); {
		case root == nil || !body.Is("body") && !body.Is("frameset"):
			w.IDL.Throw("HierarchyRequestError", "The new body element must be either a 'BODY' or 'FRAMESET' element.")
		case n.Body() == nil:
			w.insert(root, body, nil)
		case n.Body() != body:
			root.Replace(body, n.Body())
		}
	})
	titleOf := func(n *tree.Node) *tree.Node { return n.Search(func(e *tree.Node) bool { return e.Is("title") }) }
	d.Property("title", func(n *tree.Node) any {
		if title := titleOf(n); title != nil {
			return tree.Collapse(readText(title).(string))
		}
		return ""
	}, func(n *tree.Node, value goja.Value) {
		if titleOf(n) == nil && n.Head() != nil {
			n.Head().Insert(n.NewHTML("title"), nil)
		}
		if title := titleOf(n); title != nil {
			title.SetText(idl.String(value))
		}
	})
	w.delegate("dir", "keyword,dir,,,ltr,rtl,auto", func(n *tree.Node) *tree.Node { return n.Child("html") })
	for name, attribute := range map[string]string{"fgColor": "text", "bgColor": "bgcolor", "linkColor": "link", "vlinkColor": "vlink", "alinkColor": "alink"} {
		w.delegate(name, "string,"+attribute, (*tree.Node).Body)
	}
}

// delegate gives documents a property that reflects an attribute of one of their elements.
func (w *Window) delegate(name, note string, holder func(*tree.Node) *tree.Node) {
	get, set := w.reflection(note)
	w.nodes("Document").Property(name, func(n *tree.Node) any {
		if holder(n) == nil {
			return ""
		}
		return get(holder(n))
	}, func(n *tree.Node, value goja.Value) {
		if holder(n) != nil {
			set(holder(n), value)
		}
	})
}

func (w *Window) defineFactories() {
	d := w.nodes("Document")
	d.Method("createElement", func(n *tree.Node, a idl.Args) any {
		name := tree.Name{Local: a.String(0)}
		if !tree.ValidElementName(name.Local) {
			w.IDL.Throw("InvalidCharacterError", "The tag name provided ('"+name.Local+"') is not a valid name.")
		}
		if !n.Doc.XML {
			name.Namespace, name.Local = tree.HTML, tree.Lower(name.Local)
		} else if n.Doc.ContentType == "application/xhtml+xml" {
			name.Namespace = tree.HTML
		}
		return w.createElement(n, name, a.Field(1, "is"))
	})
	d.Method("createElementNS", func(n *tree.Node, a idl.Args) any {
		return w.createElement(n, w.nameArgs(a, tree.ValidElementName), a.Field(2, "is"))
	})
	d.Method("createDocumentFragment", func(n *tree.Node, _ idl.Args) any { return n.NewNode(tree.Fragment, "") })
	d.Method("createTextNode", func(n *tree.Node, a idl.Args) any { return n.NewNode(tree.Text, a.String(0)) })
	d.Method("createComment", func(n *tree.Node, a idl.Args) any { return n.NewNode(tree.Comment, a.String(0)) })
	d.Method("createCDATASection", func(n *tree.Node, a idl.Args) any {
		if !n.Doc.XML {
			w.IDL.Throw("NotSupportedError", "This operation is not supported for HTML documents.")
		}
		return n.NewNode(tree.CDATA, a.String(0))
	})
	named := func(node *tree.Node, name tree.Name) *tree.Node {
		node.Name = name
		return node
	}
	d.Method("createProcessingInstruction", func(n *tree.Node, a idl.Args) any {
		return named(n.NewNode(tree.Instruction, a.String(1)), tree.Name{Local: a.String(0)})
	})
	d.Method("createAttribute", func(n *tree.Node, a idl.Args) any {
		name := w.validAttrName(a.String(0))
		if !n.Doc.XML {
			name = tree.Lower(name)
		}
		return named(n.NewNode(tree.Attribute, ""), tree.Name{Local: name})
	})
	d.Method("createAttributeNS", func(n *tree.Node, a idl.Args) any {
		return named(n.NewNode(tree.Attribute, ""), w.nameArgs(a, tree.ValidAttributeName))
	})
	movable := func(a idl.Args, verb string) *tree.Node {
		node := w.nodeArg(a, 0)
		if node.Type == tree.Document || node.Root != nil {
			w.IDL.Throw("NotSupportedError", "The node provided is a document or a shadow root, which may not be "+verb+".")
		}
		return node
	}
	d.Method("importNode", func(n *tree.Node, a idl.Args) any {
		return w.upgradeTree(movable(a, "imported").Clone(n, a.Bool(1) && !a.Flag(1, "selfOnly")))
	})
	d.Method("adoptNode", func(n *tree.Node, a idl.Args) any {
		movable(a, "adopted").Adopt(n)
		return a.At(0)
	})
}

func (w *Window) nameArgs(a idl.Args, valid func(string) bool) tree.Name {
	name, err := tree.ParseName(idl.Nullable(a.At(0)), a.String(1), valid)
	w.check(err)
	return name
}

// ParseDocument makes a document that no window shows, as DOMParser does. It returns nil for a
// type that is neither HTML nor XML.
func (w *Window) ParseDocument(source, contentType string) *tree.Node {
	document := w.page.NewDocument()
	document.Doc.URL, document.Doc.ContentType, document.Doc.XML = w.URL(), contentType, strings.HasSuffix(contentType, "xml")
	switch {
	case contentType == "text/html":
		markup.ParseDocument(document, source)
	case !document.Doc.XML:
		return nil
	default:
		if err := markup.ParseXML(document, nil, source); err != nil {
			complaint, parent := document.NewHTML("parsererror"), document
			complaint.SetText(err.Error())
			if root := document.First.ElementFrom(); root != nil {
				parent = root
			}
			parent.Insert(complaint, parent.First)
		}
	}
	return document
}

func (w *Window) newXMLDocument(contentType string) *tree.Node {
	document := w.page.NewDocument()
	document.Doc.XML, document.Doc.ContentType = true, contentType
	return document
}

// A stateless is behind an object that only has methods.
type stateless struct{ idl.Bound }

func (w *Window) defineOtherDocuments() {
	w.nodes("Document").Factory(func(idl.Args) *goja.Object { return w.Wrap(w.newXMLDocument("application/xml")) })
	w.nodes("Document").Get("implementation", part("implementation", func(*tree.Node) *goja.Object { return w.IDL.New("DOMImplementation", &stateless{}) }))
	d := idl.For[*stateless](w.IDL, "DOMImplementation")
	d.Method("hasFeature", func(*stateless, idl.Args) any { return true })
	d.Method("createHTMLDocument", func(_ *stateless, a idl.Args) any {
		document := w.ParseDocument("<!doctype html>", "text/html")
		if document.Doc.URL = "about:blank"; a.Has(0) {
			document.Head().Insert(document.NewHTML("title"), nil)
			document.Head().First.Insert(document.NewNode(tree.Text, a.String(0)), nil)
		}
		return document
	})
	d.Method("createDocumentType", func(_ *stateless, a idl.Args) any {
		doctype := w.Document.NewNode(tree.Doctype, "")
		doctype.Local, doctype.IDs = a.String(0), &tree.DoctypeIDs{Public: a.String(1), System: a.String(2)}
		return doctype
	})
	d.Method("createDocument", func(_ *stateless, a idl.Args) any {
		contentTypes := map[string]string{tree.HTML: "application/xhtml+xml", tree.SVG: "image/svg+xml"}
		document := w.newXMLDocument(or(contentTypes[idl.Nullable(a.At(0))], "application/xml"))
		if doctype := w.optionalNode(a, 2); doctype != nil {
			w.insert(document, doctype, nil)
		}
		if idl.StringOrEmpty(a.At(1)) != "" {
			document.Insert(document.NewElement(w.nameArgs(a, tree.ValidElementName)), nil)
		}
		return document
	})

	idl.For[*stateless](w.IDL, "DOMParser", "XMLSerializer").Constructor(func(idl.Args) *stateless { return &stateless{} })
	idl.For[*stateless](w.IDL, "DOMParser").Method("parseFromString", func(_ *stateless, a idl.Args) any {
		document := w.ParseDocument(a.String(0), a.String(1))
		if document == nil {
			w.IDL.TypeError("The provided value '" + a.String(1) + "' is not a valid enum value of type SupportedType.")
		}
		return document
	})
	w.nodes("Document").Static("parseHTMLUnsafe", func(a idl.Args) any {
		if strings.Contains(tree.Lower(a.String(0)), "shadowrootmode") {
			w.IDL.Unsupported("Document.parseHTMLUnsafe with a shadow root")
		}
		return w.ParseDocument(a.String(0), "text/html")
	})
	idl.For[*stateless](w.IDL, "XMLSerializer").Method("serializeToString", func(_ *stateless, a idl.Args) any {
		w.nodeArg(a, 0).ReadContent(true)
		return w.nodeArg(a, 0).XML()
	})
}
