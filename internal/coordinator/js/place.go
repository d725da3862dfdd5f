package js

import (
	"sort"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A site is one instruction.
type site struct {
	program *machine.Program
	pc      int
}

// A place counts from 1, and its column counts UTF-16 units.
type place struct{ line, column int }

func lineStarts(text string) []int {
	starts := []int{0}
	for at, char := range text {
		if char == '\n' || char == '\u2028' || char == '\u2029' || char == '\r' && !strings.HasPrefix(text[at+1:], "\n") {
			starts = append(starts, at+utf8.RuneLen(char))
		}
	}
	return starts
}

// place finds an offset of u.text in the source's file.
func (u *unit) place(offset int) place {
	offset = min(max(offset-u.start, 0), len(u.source.Text))
	starts := u.lines()
	line := sort.SearchInts(starts, offset+1)
	column := 1
	for _, char := range u.source.Text[starts[line-1]:offset] {
		column += max(utf16.RuneLen(char), 1)
	}
	if line == 1 {
		column += u.source.ColumnOffset
	}
	return place{line + u.source.LineOffset, column}
}

func (r *Realm) placeOf(u *unit, at site) place {
	found, ok := r.places[at]
	if !ok {
		found = u.place(u.v8Offset(at))
		r.places[at] = found
	}
	return found
}

// v8Offset returns where V8 would say that an instruction is, in u.text.
func (u *unit) v8Offset(at site) int {
	offset := min(u.origin(at.program.Offset(at.pc)), len(u.text))
	switch name := machine.Name(at.program.At(at.pc)); {
	case strings.HasPrefix(name, "call") || strings.HasPrefix(name, "superCall"):
		return calleeOffset(u.text, offset)
	case name == "yieldMarker" || name == "asyncIterNext":
		return u.nodeOffset(offset, func(node ast.Node) bool { _, ok := node.(*ast.AwaitExpression); return ok })
	case strings.HasPrefix(name, "setProp") || strings.HasPrefix(name, "setElem"):
		if node := u.assignmentAt(offset); node != nil {
			left := syntax.Offset(node.Left.Idx1())
			return left + len(u.text[left:]) - len(strings.TrimLeft(u.text[left:], " \t\r\n)"))
		}
	}
	return offset
}

func (u *unit) assignmentAt(offset int) *ast.AssignExpression {
	node, _ := u.index().Around(offset, func(node ast.Node) bool {
		_, ok := node.(*ast.AssignExpression)
		return ok
	}).(*ast.AssignExpression)
	return node
}

// nodeOffset returns the start of the accepted node around offset, or else of the next one.
func (u *unit) nodeOffset(offset int, accept func(ast.Node) bool) int {
	node := u.index().Around(offset, accept)
	if node == nil {
		if node = u.index().Next(offset, accept); node == nil {
			return offset
		}
	}
	return syntax.Offset(node.Idx0())
}

// calleeOffset moves from the parenthesis of a call to the name before it, if there is one.
func calleeOffset(text string, parenthesis int) int {
	if !strings.HasPrefix(text[parenthesis:], "(") {
		return parenthesis
	}
	before := strings.TrimRightFunc(text[:parenthesis], unicode.IsSpace)
	rest := strings.TrimRightFunc(before, syntax.IsNamePart)
	name := before[len(rest):]
	if name == "" || strings.HasSuffix(rest, "#") || name != "super" && syntax.IsReserved(name) {
		return parenthesis
	}
	return len(rest)
}
