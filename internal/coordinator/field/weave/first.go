package weave

import (
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
)

// readFirst keeps the place of a ReferenceError. V8 puts that at the statement's start if reading the
// variable is the first thing that it does. Where a wrap now comes first, the variable is read there too.
func (f *frame) readFirst(node *flow.Node) {
	var first ast.Expression
	switch s := node.Statement.(type) {
	case *ast.ReturnStatement:
		first = s.Argument
	case *ast.ThrowStatement:
		first = s.Argument
	case *ast.ExpressionStatement:
		first = s.Expression
	}
	wrapped := false
	for next := first; next != nil; next = evaluatedFirst(next) {
		first, wrapped = next, wrapped || len(f.wraps[next]) > 0
	}
	variable, is := first.(*ast.Identifier)
	if !is || !wrapped || node.Kind != flow.Plain || f.function.Holder != nil && f.function.Owner(variable.Name.String()) == f.function {
		return
	}
	statement := node.Statement.(ast.Statement)
	// The tree does not have the `export default` that may stand before an expression.
	if _, listed := f.listed[statement]; !listed {
		f.wrap(statement, node.Span, "{"+f.file.TextOf(variable)+";", "}")
	} else if !strings.HasSuffix(strings.TrimRight(f.file.Source[:node.Span.Start-f.file.Start], "( \t\r\n"), "default") {
		f.wrap(statement, node.Span, ";"+f.file.TextOf(variable)+";", "")
	}
}

// evaluatedFirst returns the operand with which an expression starts, or nil.
func evaluatedFirst(expression ast.Expression) ast.Expression {
	switch n := expression.(type) {
	case *ast.AssignExpression:
		if _, plain := n.Left.(*ast.Identifier); plain && n.Operator == token.ASSIGN {
			return n.Right
		}
		return n.Left
	case *ast.UnaryExpression:
		if _, plain := n.Operand.(*ast.Identifier); !plain || n.Operator != token.TYPEOF && n.Operator != token.DELETE {
			return n.Operand
		}
	case *ast.BinaryExpression:
		return n.Left
	case *ast.ConditionalExpression:
		return n.Test
	case *ast.SequenceExpression:
		return n.Sequence[0]
	case *ast.CallExpression:
		return n.Callee
	case *ast.NewExpression:
		return n.Callee
	case *ast.AwaitExpression:
		return n.Argument
	case *ast.Optional:
		return n.Expression
	case *ast.OptionalChain:
		return n.Expression
	}
	holder, _ := Member(expression)
	return holder
}
