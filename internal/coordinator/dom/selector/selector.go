// Package selector parses CSS selectors and matches them against a tree, live state included.
package selector

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A Selector is a parsed list of selectors.
type Selector struct {
	list list
	// Keys are the fields of the document that a lookup with this selector depends on.
	Keys []string
}

type list []chain

// A chain is compounds joined by combinators, leftmost first.
type chain []compound

type compound struct {
	// combinator joins it to the compound on its left: ' ', '>', '+' or '~'.
	combinator byte
	tests      []test
	// id is the id that it asks for, if any.
	id string
	// host is true if it can match a shadow tree's host from inside.
	host bool
}

// A match is the context of one attempt.
type match struct {
	// scope is what :scope means, and anchor the element that the innermost :has is testing.
	scope, anchor *tree.Node
}

type test func(element *tree.Node, m match) bool

// Matches reports whether an element matches, with :scope meaning scope.
func (s *Selector) Matches(element, scope *tree.Node) bool {
	return s.list.matches(element, match{scope: scope})
}

// First returns the first element under root that matches, or nil.
func (s *Selector) First(root *tree.Node) *tree.Node {
	if only, settled := s.byID(root); settled {
		return only
	}
	return root.Search(func(element *tree.Node) bool { return s.Matches(element, root) })
}

// All returns the elements under root that match.
func (s *Selector) All(root *tree.Node) []*tree.Node {
	if only, settled := s.byID(root); settled && only != nil {
		return []*tree.Node{only}
	} else if settled {
		return nil
	}
	return root.Filter(func(element *tree.Node) bool { return s.Matches(element, root) })
}

// byID answers without a search when the selector ends in an id that no two elements share.
func (s *Selector) byID(root *tree.Node) (only *tree.Node, settled bool) {
	id := s.list[0][len(s.list[0])-1].id
	if len(s.list) > 1 || id == "" || !root.Connected() || root.Owner.Doc.Quirks || root.CountID(id) > 1 {
		return nil, false
	}
	if only = root.ByID(id); only != nil && s.Matches(only, root) {
		return only, true
	}
	return nil, true
}

func (l list) matches(element *tree.Node, m match) bool {
	return slices.ContainsFunc(l, func(c chain) bool { return c.matches(element, m) })
}

func (c compound) matches(element *tree.Node, m match) bool {
	for _, passes := range c.tests {
		if !passes(element, m) {
			return false
		}
	}
	return true
}

func (c chain) matches(element *tree.Node, m match) bool {
	last, rest := c[len(c)-1], c[:len(c)-1]
	if !last.matches(element, m) {
		return false
	}
	if len(rest) == 0 {
		return true
	}
	upwards, once := last.combinator == ' ' || last.combinator == '>', last.combinator == '>' || last.combinator == '+'
	for {
		switch {
		case !upwards:
			element = element.Prev.ElementBackFrom()
		case element.Parent != nil && element.Parent.Root != nil:
			return len(rest) == 1 && rest[0].host && rest.matches(element.Parent.Host, m)
		default:
			element = element.ParentElement()
		}
		if element == nil {
			return false
		}
		if found := rest.matches(element, m); found || once {
			return found
		}
	}
}

// has makes the test of :has, whose chains each begin with the anchor.
func has(relative list) test {
	return func(element *tree.Node, m match) bool {
		m.anchor = element
		for _, c := range relative {
			root := element
			if c[1].combinator == '+' || c[1].combinator == '~' {
				root = element.Parent
			}
			if root != nil && root.Search(func(other *tree.Node) bool { return c.matches(other, m) }) != nil {
				return true
			}
		}
		return false
	}
}
