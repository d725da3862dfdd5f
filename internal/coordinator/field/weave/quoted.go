package weave

import (
	"slices"

	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// Every array has these methods. Those of the first list give an array.
var (
	arrayMakers  = []string{"concat", "fill", "filter", "flat", "flatMap", "map", "reverse", "slice", "sort", "splice"}
	arrayReaders = []string{"every", "find", "findIndex", "forEach", "includes", "indexOf", "join", "pop", "reduce", "shift", "some"}
)

// findQuoted returns the expressions that V8 may write out in a message, such as "[a,b].c is not a function".
// They are the parts of what is called, iterated or taken apart, and a wrap around one would show.
func findQuoted(root ast.Node) map[ast.Node]bool {
	quoted := map[ast.Node]bool{}
	var quote func(ast.Node)
	quote = func(node ast.Node) {
		if node == nil || quoted[node] {
			return
		}
		quoted[node] = true
		switch n := node.(type) {
		case *ast.CallExpression:
			quote(n.Callee)
		case *ast.AssignExpression:
			quote(n.Left)
		case *ast.DotExpression, *ast.PrivateDotExpression, *ast.BracketExpression, *ast.Optional, *ast.OptionalChain, *ast.SpreadElement,
			*ast.SequenceExpression, *ast.BinaryExpression, *ast.UnaryExpression, *ast.ArrayLiteral, *ast.TemplateLiteral:
			engine.Children(node, quote)
		}
	}
	engine.Walk(root, func(node ast.Node) bool {
		callee, source := consumed(node)
		if holder, method := Member(callee); !isArray(holder) || !slices.Contains(arrayMakers, method) && !slices.Contains(arrayReaders, method) {
			quote(callee)
		}
		if !isArray(source) {
			quote(source)
		}
		return true
	})
	return quoted
}

// consumed returns what a node calls, or what it iterates or takes apart.
func consumed(node ast.Node) (callee, source ast.Expression) {
	switch n := node.(type) {
	case *ast.CallExpression:
		callee = n.Callee
	case *ast.NewExpression:
		callee = n.Callee
	case *ast.TemplateLiteral:
		callee = n.Tag
	case *ast.ForOfStatement:
		source = n.Source
	case *ast.SpreadElement:
		source = n.Expression
	case *ast.Binding:
		source = TakenApart(n)
	case *ast.AssignExpression:
		if _, pattern := n.Left.(ast.Pattern); pattern {
			source = n.Right
		}
	case *ast.YieldExpression:
		if n.Delegate {
			source = n.Argument
		}
	}
	return callee, source
}

func isArray(expression ast.Expression) bool {
	if call, is := expression.(*ast.CallExpression); is {
		holder, method := Member(call.Callee)
		return slices.Contains(arrayMakers, method) && isArray(holder)
	}
	_, is := expression.(*ast.ArrayLiteral)
	return is
}
