package syntax

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/ftoa"
	"github.com/dop251/goja/token"
)

const intermediate = "(intermediate value)"

// Print renders an expression as V8 does in "a.b is not a function".
func Print(node ast.Node) string {
	switch n := node.(type) {
	case *ast.Identifier:
		return n.Name.String()
	case *ast.ThisExpression:
		return "this"
	case *ast.DotExpression:
		return Print(n.Left) + dot(n.Left) + n.Identifier.Name.String()
	case *ast.PrivateDotExpression:
		return Print(n.Left) + "[#" + n.Identifier.Name.String() + "]"
	case *ast.BracketExpression:
		if key, ok := n.Member.(*ast.StringLiteral); ok {
			return Print(n.Left) + dot(n.Left) + key.Value.String()
		}
		return Print(n.Left) + strings.TrimPrefix(dot(n.Left), ".") + "[" + Print(n.Member) + "]"
	case *ast.Optional:
		return Print(n.Expression)
	case *ast.OptionalChain:
		return Print(n.Expression)
	case *ast.CallExpression:
		return Print(n.Callee) + "(...)"
	case *ast.AssignExpression:
		return Print(n.Left)
	case *ast.SpreadElement:
		return "(..." + Print(n.Expression) + ")"
	case *ast.SequenceExpression:
		return "(" + printAll(n.Sequence, " , ") + ")"
	case *ast.BinaryExpression:
		return "(" + printOperands(n) + ")"
	case *ast.UnaryExpression:
		return printUnary(n)
	case *ast.ConditionalExpression:
		return strings.Repeat(intermediate, 3)
	}
	return printLiteral(node)
}

func dot(left ast.Expression) string {
	if _, ok := left.(*ast.Optional); ok {
		return "?."
	}
	return "."
}

func printAll(nodes []ast.Expression, separator string) string {
	texts := make([]string, len(nodes))
	for i, node := range nodes {
		texts[i] = Print(node)
	}
	return strings.Join(texts, separator)
}

// printOperands joins a chain of one operator, which is a single node to V8.
func printOperands(n *ast.BinaryExpression) string {
	left := Print(n.Left)
	if chain, ok := n.Left.(*ast.BinaryExpression); ok && chain.Operator == n.Operator && !n.Comparison {
		left = printOperands(chain)
	}
	return left + " " + n.Operator.String() + " " + Print(n.Right)
}

func printUnary(n *ast.UnaryExpression) string {
	operator := n.Operator.String()
	_, isNumber := n.Operand.(*ast.NumberLiteral)
	switch {
	case n.Postfix:
		return "(" + Print(n.Operand) + operator + ")"
	case isNumber && n.Operator == token.MINUS:
		return operator + Print(n.Operand)
	case IsName(operator):
		operator += " "
	}
	return "(" + operator + Print(n.Operand) + ")"
}

func printLiteral(node ast.Node) string {
	switch n := node.(type) {
	case *ast.NullLiteral:
		return "null"
	case *ast.BooleanLiteral:
		return n.Literal
	case *ast.StringLiteral:
		return `"` + n.Value.String() + `"`
	case *ast.NumberLiteral:
		switch value := n.Value.(type) {
		case float64:
			return string(ftoa.FToStr(value, ftoa.ModeStandard, 0, nil))
		case int64, *big.Int:
			return fmt.Sprint(value)
		}
	case *ast.RegExpLiteral:
		return "/" + n.Pattern + "/" + n.Flags
	case *ast.ArrayLiteral:
		return "[" + printAll(n.Value, ",") + "]"
	case *ast.ObjectLiteral:
		return "{" + strings.Repeat(intermediate, len(n.Value)) + "}"
	case *ast.TemplateLiteral:
		if n.Tag != nil {
			return Print(n.Tag) + "(...)"
		}
		if len(n.Expressions) == 0 {
			return `"` + n.Elements[0].Parsed.String() + `"`
		}
		return printAll(n.Expressions, "")
	}
	return intermediate
}
