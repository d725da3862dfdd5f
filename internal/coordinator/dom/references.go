package dom

import (
	"regexp"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// referenceProperty matches the properties that hold the elements which an attribute names by their ids.
var referenceProperty = regexp.MustCompile(`^(?:aria(\w+?)|(popoverTarget|commandFor|interestFor))Element(s?)$`)

// reference makes such a property. Elements that a script gives it stand while the attribute stays empty.
func (w *Window) reference(name string) (idl.Getter, idl.Setter) {
	parts := referenceProperty.FindStringSubmatch(name)
	attribute, isList := tree.Lower(or(parts[2], "aria-"+parts[1])), parts[3] != ""
	get := func(self any) any {
		n := self.(*tree.Node)
		ids, present := n.ReadAttr(attribute)
		found := referenced(n, ids, field[[]*tree.Node](n, name))
		if isList && present {
			return idl.Array(w.IDL, found)
		}
		if !present || len(found) == 0 {
			return nil
		}
		return found[0]
	}
	return get, func(self any, value goja.Value) {
		n := self.(*tree.Node)
		var given []*tree.Node
		switch {
		case idl.IsNullish(value):
			setField(n, name, given)
			n.RemoveAttr(attribute)
			return
		case isList:
			w.vm.ForOf(value, func(item goja.Value) bool {
				given = append(given, w.NodeOf(item))
				return true
			})
		default:
			given = append(given, w.NodeOf(value))
		}
		setField(n, name, given)
		n.SetAttr(attribute, "")
	}
}

func referenced(from *tree.Node, ids string, given []*tree.Node) (found []*tree.Node) {
	for id := range strings.FieldsFuncSeq(ids, tree.IsSpace) {
		if element := from.Top().Search(func(n *tree.Node) bool { return n.Attr("id") == id }); element != nil {
			found = append(found, element)
		}
	}
	for _, element := range given {
		if ids == "" && element != nil && element.Top().Encloses(from) {
			found = append(found, element)
		}
	}
	return found
}
