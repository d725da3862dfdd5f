package weave

import (
	"fmt"
	"slices"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
)

// traceValues tells the agent of the objects that a node makes, of the holders of what it passes
// on, and of its awaits. It wraps no callee, and nothing that is iterated or taken apart, since V8
// quotes those in its error messages.
func (f *frame) traceValues(node *flow.Node) {
	f.flows(node, node.Returned(), true)
	node.Walk(func(part ast.Node) {
		switch n := part.(type) {
		case *ast.Binding:
			if _, plain := n.Target.(*ast.Identifier); plain && node.Kind != flow.Entry {
				f.flows(node, n.Initializer, true)
			}
		case *ast.AssignExpression:
			if _, takenApart := n.Left.(ast.Pattern); !takenApart {
				f.written(node, n.Left)
				f.flows(node, n.Right, true)
			}
		case *ast.UnaryExpression:
			if n.Operator == token.DELETE || n.Operator == token.INCREMENT || n.Operator == token.DECREMENT {
				f.written(node, n.Operand)
			}
		case *ast.PropertyKeyed:
			f.flows(node, n.Value, false)
		case *ast.ArrayLiteral:
			f.allFlow(node, n.Value)
		case *ast.CallExpression:
			f.allFlow(node, n.ArgumentList)
		case *ast.NewExpression:
			f.allFlow(node, n.ArgumentList)
		case *ast.AwaitExpression:
			f.suspends(n.Argument)
		case *ast.YieldExpression:
			if n.Argument != nil && !n.Delegate {
				f.suspends(n.Argument)
			}
		}
	})
}

func (f *frame) suspends(argument ast.Expression) {
	f.around(argument, " "+f.call("y", f.function.Exit)+",(", "))")
}

func (f *frame) allFlow(node *flow.Node, values []ast.Expression) {
	for _, value := range values {
		f.flows(node, value, false)
	}
}

// flows is for a value that is only stored or passed on. A kept one goes to a variable, property or caller.
func (f *frame) flows(node *flow.Node, value ast.Expression, kept bool) {
	made := func(sign int) {
		f.around(value, fmt.Sprintf(" %s,%d,", f.call("n", node), sign*(1+f.file.Span(value).Start-node.Span.Start)), ")")
	}
	switch n := value.(type) {
	case *ast.ObjectLiteral, *ast.ArrayLiteral, *ast.NewExpression:
		made(1)
	case *ast.CallExpression:
		// A built-in may have made it. The mark stays only if no traced code has put one there.
		if kept {
			made(-1)
		}
	case *ast.ConditionalExpression:
		f.flows(node, n.Consequent, kept)
		f.flows(node, n.Alternate, kept)
	case *ast.BinaryExpression:
		if n.Operator == token.LOGICAL_OR || n.Operator == token.LOGICAL_AND || n.Operator == token.COALESCE {
			f.flows(node, n.Right, kept)
		}
	case *ast.DotExpression:
		if kept {
			f.holder("h", node, n.Left)
		}
	case *ast.BracketExpression:
		if kept {
			f.holder("h", node, n.Left)
		}
	}
}

func (f *frame) written(node *flow.Node, target ast.Node) {
	if property, is := target.(*ast.DotExpression); is && slices.Contains(f.keys, property.Identifier.Name.String()) {
		f.holder("w", node, property.Left)
	}
}

func (f *frame) holder(method string, node *flow.Node, object ast.Expression) {
	if _, isSuper := object.(*ast.SuperExpression); !isSuper && !chains(object) {
		f.around(object, " "+f.call(method, node)+",(", "))")
	}
}

// chains reports whether an expression is part of an optional chain, which a wrap would cut in two.
func chains(expression ast.Node) bool {
	switch n := expression.(type) {
	case *ast.Optional, *ast.OptionalChain:
		return true
	case *ast.DotExpression:
		return chains(n.Left)
	case *ast.BracketExpression:
		return chains(n.Left)
	case *ast.CallExpression:
		return chains(n.Callee)
	}
	return false
}

// MadeAt returns the offset of the expression that made an object, from what its mark holds.
// byCall says that it was only seen coming out of a call there.
func MadeAt(node *flow.Node, within int) (offset int, byCall bool) {
	return node.Span.Start + max(within, -within) - 1, within < 0
}
