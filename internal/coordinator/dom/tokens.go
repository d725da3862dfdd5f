package dom

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A tokenList is the state of a DOMTokenList.
type tokenList struct {
	element   *tree.Node
	attribute string
}

func (l tokenList) text() string {
	value, _ := l.element.ReadAttr(l.attribute)
	return value
}

func (l tokenList) tokens() []string { return tree.Tokens(l.text()) }

func (l tokenList) update(tokens []string) {
	if len(tokens) > 0 || l.element.HasAttr(l.attribute) {
		l.element.SetAttr(l.attribute, strings.Join(tree.Tokens(strings.Join(tokens, " ")), " "))
	}
}

// tokenProperties lists the properties that are token lists: interface, property, attribute.
var tokenProperties = [][3]string{
	{"Element", "classList", "class"}, {"Element", "part", "part"},
	{"HTMLAnchorElement", "relList", "rel"}, {"HTMLAreaElement", "relList", "rel"}, {"HTMLFormElement", "relList", "rel"},
	{"HTMLLinkElement", "relList", "rel"}, {"HTMLLinkElement", "sizes", "sizes"}, {"HTMLLinkElement", "blocking", "blocking"},
	{"HTMLScriptElement", "blocking", "blocking"}, {"HTMLStyleElement", "blocking", "blocking"},
	{"HTMLIFrameElement", "sandbox", "sandbox"}, {"HTMLOutputElement", "htmlFor", "for"}, {"HTMLMediaElement", "controlsList", "controlslist"},
}

var (
	linkRelations = tree.Set(`preload preconnect dns-prefetch stylesheet icon alternate prefetch prerender next manifest
		apple-touch-icon apple-touch-icon-precomposed canonical modulepreload allowed-alt-sxg compression-dictionary`)
	anchorRelations = tree.Set(`noreferrer noopener opener`)
)

func init() { definitions = append(definitions, (*Window).defineTokenLists, (*Window).defineDataset) }

func (w *Window) tokenArgs(values []goja.Value) (tokens []string) {
	for _, value := range values {
		token := idl.String(value)
		if token == "" {
			w.IDL.Throw("SyntaxError", "The token provided must not be empty.")
		} else if strings.ContainsFunc(token, tree.IsSpace) {
			w.IDL.Throw("InvalidCharacterError", "The token provided ('"+token+"') contains HTML space characters, which are not valid in tokens.")
		}
		tokens = append(tokens, token)
	}
	return tokens
}

func without(tokens []string, gone ...string) []string {
	return slices.DeleteFunc(tokens, func(token string) bool { return slices.Contains(gone, token) })
}

func (w *Window) defineTokenLists() {
	for _, property := range tokenProperties {
		w.nodes(property[0]).Property(property[1], part(property[1], func(n *tree.Node) *goja.Object {
			l := tokenList{n, property[2]}
			return w.IDL.NewExotic("DOMTokenList", l, idl.Exotic{
				Length: func() int { return len(l.tokens()) }, Item: func(index int) any { return l.tokens()[index] },
			})
		}), func(n *tree.Node, value goja.Value) { n.SetAttr(property[2], idl.String(value)) })
	}
	d := idl.For[tokenList](w.IDL, "DOMTokenList")
	d.Iterable(true)
	d.Get("length", func(l tokenList) any { return len(l.tokens()) })
	d.Property("value", func(l tokenList) any { return l.text() }, func(l tokenList, value goja.Value) { l.element.SetAttr(l.attribute, idl.String(value)) })
	d.Method("toString", func(l tokenList, _ idl.Args) any { return l.text() })
	d.Method("item", func(l tokenList, a idl.Args) any {
		if tokens := l.tokens(); a.Unsigned(0) < len(tokens) {
			return tokens[a.Unsigned(0)]
		}
		return nil
	})
	d.Method("contains", func(l tokenList, a idl.Args) any { return tree.HasToken(l.text(), a.String(0)) })
	d.Action("add", func(l tokenList, a idl.Args) { l.update(append(l.tokens(), w.tokenArgs(a.Values)...)) })
	d.Action("remove", func(l tokenList, a idl.Args) { l.update(without(l.tokens(), w.tokenArgs(a.Values)...)) })
	d.Method("toggle", func(l tokenList, a idl.Args) any {
		token, tokens := w.tokenArgs(a.Values[:1])[0], l.tokens()
		present := slices.Contains(tokens, token)
		switch {
		case a.Has(1) && a.Bool(1) == present:
			return present
		case present:
			l.update(without(tokens, token))
		default:
			l.update(append(tokens, token))
		}
		return !present
	})
	d.Method("replace", func(l tokenList, a idl.Args) any {
		pair, tokens := w.tokenArgs(a.Values[:2]), l.tokens()
		index := slices.Index(tokens, pair[0])
		if index >= 0 {
			tokens[index] = pair[1]
			l.update(tokens)
		}
		return index >= 0
	})
	d.Method("supports", func(l tokenList, a idl.Args) any {
		token := tree.Lower(a.String(0))
		switch {
		case l.attribute == "class":
			w.IDL.TypeError("DOMTokenList has no supported tokens.")
		case l.attribute != "rel":
			w.IDL.Unsupported("DOMTokenList.supports for " + l.attribute)
		case l.element.Is("link"):
			return linkRelations[token]
		}
		return anchorRelations[token]
	})
}

var (
	capital    = regexp.MustCompile(`[A-Z]`)
	dashLetter = regexp.MustCompile(`-[a-z]`)
)

func dashed(name string) string {
	return capital.ReplaceAllStringFunc(name, func(letter string) string { return "-" + tree.Lower(letter) })
}

func camelCase(name string) string {
	return dashLetter.ReplaceAllStringFunc(name, func(pair string) string { return tree.Upper(pair[1:]) })
}

func (w *Window) defineDataset() {
	w.nodes("HTMLElement", "SVGElement", "MathMLElement").Get("dataset", part("dataset", func(n *tree.Node) *goja.Object {
		return w.IDL.NewExotic("DOMStringMap", struct{}{}, idl.Exotic{
			Override: true, Enumerable: true,
			Named: func(name string) any {
				if value, present := n.ReadAttr("data-" + dashed(name)); present && !dashLetter.MatchString(name) {
					return value
				}
				return nil
			},
			Names: func() (names []string) {
				for _, attr := range n.Attrs {
					if rest, isData := strings.CutPrefix(attr.Local, "data-"); isData && rest == tree.Lower(rest) {
						names = append(names, camelCase(rest))
					}
				}
				return names
			},
			SetNamed: func(name string, value goja.Value) bool {
				if dashLetter.MatchString(name) {
					w.IDL.Throw("SyntaxError", "Failed to set a named property '"+name+"' on 'DOMStringMap': '"+name+"' is not a valid property name.")
				}
				n.SetAttr(w.validAttrName("data-"+dashed(name)), idl.String(value))
				return true
			},
			DeleteNamed: func(name string) { n.RemoveAttr("data-" + dashed(name)) },
		})
	}))
}
