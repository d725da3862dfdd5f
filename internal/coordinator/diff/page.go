package diff

import (
	"fmt"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/browser"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/host"
)

// pageFacts lists a tab's elements in order, each with its own text, its state and its attributes.
func pageFacts(traced host.Host) (facts []fact) {
	tab, isTab := traced.(*browser.Tab)
	if !isTab || tab.Window() == nil {
		return nil
	}
	roots, _ := tab.Window().Query(":root")
	for _, root := range roots {
		facts = appendElement(facts, root)
	}
	return facts
}

func appendElement(facts []fact, element *tree.Node) []fact {
	if element.Type == tree.Element && !element.Is("script") {
		facts = append(facts, fact{element.String(), describeElement(element)})
	}
	if element.Shadow != nil {
		facts = appendElement(facts, element.Shadow)
	}
	for child := element.First; child != nil; child = child.Next {
		facts = appendElement(facts, child)
	}
	return facts
}

func describeElement(element *tree.Node) string {
	var parts []string
	if text := strings.Join(strings.Fields(element.ChildText()), " "); text != "" {
		parts = append(parts, graph.Quote(text, false))
	}
	switch {
	case element.IsCheckable():
		parts = append(parts, fmt.Sprintf("(checked: %t)", element.Checked()))
	case element.Is("input"), element.Is("textarea"), element.Is("select"):
		parts = append(parts, fmt.Sprintf("(value: %q)", element.Value()))
	}
	for _, attribute := range element.Attrs {
		// The element's name shows its id, or else its only class.
		isInName := attribute.Local == "id" || attribute.Local == "class" && strings.HasSuffix(element.String(), "."+attribute.Value)
		if !isInName {
			parts = append(parts, attribute.Local+"="+graph.Quote(attribute.Value, false))
		}
	}
	if len(parts) == 0 {
		return " "
	}
	return strings.Join(parts, " ")
}
