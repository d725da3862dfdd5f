// Package still makes a recorded document into a still picture of itself: HTML that runs nothing
// and fetches nothing, with its styles, images and fonts put in from the recording.
//
// The panel's sandbox and policy forbid the same things, so that neither guard stands alone.
package still

import (
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// Assets returns the recorded content at an absolute URL, or nil.
type Assets func(address string) []byte

// head comes before all else in a still.
const head = `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:">` +
	`<meta http-equiv="X-DNS-Prefetch-Control" content="off">`

type maker struct {
	assets  Assets
	missing []string
	// room is how many more bytes may be put in. A sprite that is used often would be there many times.
	room int
}

// Make returns the still of a document that was at address, and the URLs that assets did not have.
func Make(document, address string, assets Assets) (still string, missing []string, err error) {
	root, err := html.Parse(strings.NewReader(document))
	if err != nil {
		return "", nil, err
	}
	m := &maker{assets: assets, room: 32 << 20}
	base := baseOf(root, address)
	for _, node := range slices.Collect(root.Descendants()) {
		if node.Type == html.ElementNode {
			m.element(node, base)
		}
	}
	for node := range root.Descendants() {
		if node.DataAtom == atom.Head {
			node.InsertBefore(&html.Node{Type: html.RawNode, Data: head}, node.FirstChild)
			break
		}
	}
	var out strings.Builder
	err = html.Render(&out, root)
	return out.String(), m.missing, err
}

func baseOf(root *html.Node, address string) *url.URL {
	base, err := url.Parse(address)
	if err != nil {
		base = &url.URL{}
	}
	for node := range root.Descendants() {
		if href := attribute(node, "href"); node.DataAtom == atom.Base && href != "" {
			if named, err := base.Parse(href); err == nil {
				return named
			}
		}
	}
	return base
}

func attribute(node *html.Node, name string) string {
	if at := slices.IndexFunc(node.Attr, func(a html.Attribute) bool { return a.Key == name }); at >= 0 {
		return node.Attr[at].Val
	}
	return ""
}

func (m *maker) element(node *html.Node, base *url.URL) {
	switch node.Data {
	case "script", "noscript", "meta", "base":
		// A frame that runs no script would show what noscript holds, which the page never did.
		node.Parent.RemoveChild(node)
		return
	case "link":
		m.link(node, base)
		return
	case "style":
		for text := range node.ChildNodes() {
			text.Data = m.styles(text.Data, base, 0)
		}
	}
	var kept []html.Attribute
	for _, it := range node.Attr {
		if value, keep := m.attribute(node, it, base); keep {
			it.Val = value
			kept = append(kept, it)
		}
	}
	node.Attr = kept
}

func (m *maker) attribute(node *html.Node, it html.Attribute, base *url.URL) (value string, keep bool) {
	isImage := node.Data == "img" || node.Data == "image" || node.Data == "input"
	switch it.Key {
	case "style":
		return m.styles(it.Val, base, 0), true
	case "src", "href", "poster", "background":
		switch {
		case strings.HasPrefix(it.Val, "#") && it.Key == "href":
			return it.Val, true
		case isImage || it.Key == "poster" || it.Key == "background":
			return m.embed(it.Val, base), true
		}
		return "#", node.Data == "a" // so that it still looks like a link
	case "srcset", "srcdoc", "data", "action", "formaction", "ping", "autofocus", "manifest":
		return "", false
	}
	return it.Val, !strings.HasPrefix(it.Key, "on")
}

// link puts a style sheet in place of the link to it, and drops any other link.
func (m *maker) link(node *html.Node, base *url.URL) {
	relations := strings.Fields(strings.ToLower(attribute(node, "rel")))
	disabled := slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == "disabled" })
	if slices.Contains(relations, "stylesheet") && !slices.Contains(relations, "alternate") && !disabled {
		style := &html.Node{Type: html.ElementNode, Data: "style", Attr: []html.Attribute{{Key: "media", Val: attribute(node, "media")}}}
		style.AppendChild(&html.Node{Type: html.TextNode, Data: m.sheet(attribute(node, "href"), base, 0)})
		node.Parent.InsertBefore(style, node)
	}
	node.Parent.RemoveChild(node)
}
