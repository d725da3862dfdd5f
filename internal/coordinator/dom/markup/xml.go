package markup

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// ParseXML parses source into a document, or into a fragment with the namespaces that context has
// in scope. What came before a fault stays in the tree.
func ParseXML(into, context *tree.Node, source string) error {
	decoder := xml.NewDecoder(strings.NewReader(source))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // it is decoded already
	at := into
	for {
		start := decoder.InputOffset()
		next, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			if at != into || into.Type == tree.Document && into.First.ElementFrom() == nil {
				return errors.New("the document ends too soon")
			}
			return nil
		}
		if err == nil {
			at, err = takeXML(next, at, context, strings.HasPrefix(source[start:], "<![CDATA["))
		}
		if err != nil {
			return err
		}
	}
}

// takeXML adds a token to the open node, and returns the one that is open then.
func takeXML(next xml.Token, at, context *tree.Node, isCDATA bool) (*tree.Node, error) {
	var node *tree.Node
	switch next := next.(type) {
	case xml.StartElement:
		element := xmlElement(next, at, context)
		if err := at.CheckInsert(element, nil, false); err != nil {
			return at, err
		}
		at.Insert(element, nil)
		return element, nil
	case xml.EndElement:
		if at.Type != tree.Element || at.Prefix != next.Name.Space || at.Local != next.Name.Local {
			return at, fmt.Errorf("the end tag %s matches no start tag", next.Name.Local)
		}
		return at.Parent, nil
	case xml.CharData:
		if node = at.NewNode(tree.Text, string(next)); isCDATA {
			node.Type = tree.CDATA
		} else if at.Type == tree.Document && tree.Trim(node.Data) == "" {
			return at, nil
		}
	case xml.Comment:
		node = at.NewNode(tree.Comment, string(next))
	case xml.ProcInst:
		if next.Target == "xml" {
			return at, nil
		}
		node = at.NewNode(tree.Instruction, string(next.Inst))
		node.Local = next.Target
	case xml.Directive:
		node = newDoctype(at, strings.TrimPrefix(string(next), "DOCTYPE"))
	}
	err := at.CheckInsert(node, nil, false)
	if err == nil {
		at.Insert(node, nil)
	}
	return at, err
}

func xmlElement(start xml.StartElement, parent, context *tree.Node) *tree.Node {
	resolve := func(prefix string) string {
		for _, attr := range start.Attr {
			if attr.Name == (xml.Name{Space: "xmlns", Local: prefix}) || prefix == "" && attr.Name == (xml.Name{Local: "xmlns"}) {
				return attr.Value
			}
		}
		if namespace := parent.NamespaceOf(prefix); namespace != "" || context == nil {
			return namespace
		}
		return context.NamespaceOf(prefix)
	}
	element := parent.NewElement(tree.Name{Namespace: resolve(start.Name.Space), Prefix: start.Name.Space, Local: start.Name.Local})
	element.Started = true
	for _, attr := range start.Attr {
		name := tree.Name{Prefix: attr.Name.Space, Local: attr.Name.Local}
		if name.Qualified() == "xmlns" {
			name.Namespace = tree.XMLNS
		} else if name.Prefix != "" {
			name.Namespace = resolve(name.Prefix)
		}
		element.SetAttrNS(name, attr.Value)
	}
	return element
}
