package js

import (
	"sort"
	"strings"
	"unicode"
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
	column := 1 + u.units().Between(starts[line-1], offset)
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
	case strings.HasPrefix(name, "setProp") || strings.HasPrefix(name, "setElem") || strings.HasPrefix(name, "store") || name == "throwAssignToConst":
		if node := u.assignmentAt(offset); node != nil {
			return u.after(node.Left)
		}
	case name == "op_in" || name == "op_instanceof":
		if node, ok := u.index().Consumer(offset, func(node ast.Node) ast.Node {
			if binary, ok := node.(*ast.BinaryExpression); ok && "op_"+binary.Operator.String() == name {
				return binary
			}
			return nil
		}).(*ast.BinaryExpression); ok {
			return u.after(node.Left)
		}
	case name == "getPropCallee":
		key := machine.Operand(at.program.At(at.pc), "").String()
		if node, ok := u.index().Consumer(offset, func(node ast.Node) ast.Node {
			if member, ok := node.(*ast.DotExpression); ok && member.Identifier.Name.String() == key {
				return member.Left
			}
			return nil
		}).(*ast.DotExpression); ok {
			return syntax.Offset(node.Identifier.Idx)
		}
	case name == "checkObjectCoercible" || name == "createDestructSrc":
		if pattern, _, ok := patternAt[*ast.ObjectPattern](u.index(), offset); ok {
			_, node, _ := firstKey(pattern)
			return syntax.Offset(node.Idx0())
		}
	}
	return offset
}

// after returns where the operator is that follows an operand.
func (u *unit) after(operand ast.Node) int {
	end := syntax.Offset(operand.Idx1())
	return len(u.text) - len(strings.TrimLeft(u.text[end:], " \t\r\n)"))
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
