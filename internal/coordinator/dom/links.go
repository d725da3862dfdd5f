package dom

import (
	"github.com/dop251/goja"
	"github.com/nlnwa/whatwg-url/url"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// urlParts lists the parts of its address that a link has as properties.
var urlParts = []struct {
	name string
	get  func(*url.Url) string
	set  func(*url.Url, string)
}{
	{"protocol", (*url.Url).Protocol, (*url.Url).SetProtocol},
	{"username", (*url.Url).Username, (*url.Url).SetUsername},
	{"password", (*url.Url).Password, (*url.Url).SetPassword},
	{"host", (*url.Url).Host, (*url.Url).SetHost},
	{"hostname", (*url.Url).Hostname, (*url.Url).SetHostname},
	{"port", (*url.Url).Port, (*url.Url).SetPort},
	{"pathname", (*url.Url).Pathname, (*url.Url).SetPathname},
	{"search", (*url.Url).Search, (*url.Url).SetSearch},
	{"hash", (*url.Url).Hash, (*url.Url).SetHash},
}

func init() { definitions = append(definitions, (*Window).defineLinks) }

func (w *Window) defineLinks() {
	address := func(n *tree.Node) *url.Url {
		if href, present := n.ReadAttr("href"); present {
			return w.parseURL(n, href)
		}
		return nil
	}
	d := w.nodes("HTMLAnchorElement", "HTMLAreaElement")
	for _, each := range urlParts {
		d.Property(each.name, func(n *tree.Node) any {
			if parsed := address(n); parsed != nil {
				return each.get(parsed)
			}
			return map[string]string{"protocol": ":"}[each.name]
		}, func(n *tree.Node, value goja.Value) {
			if parsed := address(n); parsed != nil {
				each.set(parsed, idl.String(value))
				n.SetAttr("href", parsed.Href(false))
			}
		})
	}
	d.Get("origin", func(n *tree.Node) any {
		switch parsed := address(n); {
		case parsed == nil:
			return ""
		case !parsed.IsSpecialScheme():
			return "null"
		default:
			return parsed.Protocol() + "//" + parsed.Host()
		}
	})
	href, _ := w.reflection("url,href")
	d.Method("toString", func(n *tree.Node, _ idl.Args) any { return href(n) })
	w.nodes("HTMLBaseElement").Get("href", func(n *tree.Node) any {
		if !n.HasAttr("href") {
			return w.fallbackURL(n.Owner)
		}
		if parsed, err := url.ParseRef(w.fallbackURL(n.Owner), n.Attr("href")); err == nil {
			return parsed.Href(false)
		}
		return n.Attr("href")
	})
}
