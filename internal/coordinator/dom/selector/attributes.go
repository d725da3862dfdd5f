package selector

import (
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func idTest(id string) test {
	return func(element *tree.Node, _ match) bool {
		actual := element.Attr("id")
		return actual == id || element.Owner.Doc.Quirks && tree.Lower(actual) == tree.Lower(id)
	}
}

func classTest(class string) test {
	return func(element *tree.Node, _ match) bool { return HasClass(element, class) }
}

// HasClass reports whether an element has a class. Case is ignored in quirks mode.
func HasClass(element *tree.Node, class string) bool {
	if element.Owner.Doc.Quirks {
		return tree.HasToken(tree.Lower(element.Attr("class")), tree.Lower(class))
	}
	return tree.HasToken(element.Attr("class"), class)
}

// caselessValues lists the attributes of HTML elements whose values match in any case.
var caselessValues = tree.Set(`accept accept-charset align alink axis bgcolor charset checked clear codetype color compact declare
	defer dir direction disabled enctype face frame hreflang http-equiv lang language link media method multiple nohref noresize
	noshade nowrap readonly rel rev rules scope scrolling selected shape target text type valign valuetype vlink`)

type attributeTest struct {
	name, lower, value string
	// operator is the character before "=", or "=" itself, or 0 for a test of presence.
	operator              byte
	anyNamespace, anyCase bool
}

func (t attributeTest) passes(element *tree.Node, _ match) bool {
	inHTML := !element.Owner.Doc.XML
	for _, attr := range element.Attrs {
		named := attr.Local == t.name && !element.FoldsCase() || inHTML && attr.Local == t.lower ||
			inHTML && element.Namespace != tree.HTML && strings.EqualFold(attr.Local, t.name)
		if named && (t.anyNamespace || attr.Namespace == "") && t.accepts(attr.Value, t.anyCase || inHTML && caselessValues[t.lower]) {
			return true
		}
	}
	return false
}

func (t attributeTest) accepts(actual string, anyCase bool) bool {
	wanted := t.value
	if anyCase {
		actual, wanted = tree.Lower(actual), tree.Lower(wanted)
	}
	switch t.operator {
	case '=':
		return actual == wanted
	case '~':
		return tree.HasToken(actual, wanted)
	case '|':
		return actual == wanted || strings.HasPrefix(actual, wanted+"-")
	case '^':
		return wanted != "" && strings.HasPrefix(actual, wanted)
	case '$':
		return wanted != "" && strings.HasSuffix(actual, wanted)
	case '*':
		return wanted != "" && strings.Contains(actual, wanted)
	}
	return true
}
