package point

import (
	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A Stop is a Target with its surroundings.
type Stop struct {
	Target
	// Function is the function or static block that holds it, or nil.
	Function ast.Node
	// OpensScope is false where an earlier Stop has the same variables in reach.
	OpensScope bool
}

// Stops lists every place of a tree at which a run can pause. It leaves out what comes before the offset start.
func Stops(tree *syntax.Tree, start int) (stops []Stop) {
	var visit func(node, function ast.Node)
	visit = func(node, function ast.Node) {
		switch n := node.(type) {
		case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral, *ast.ClassStaticBlock:
			function = node
		case *ast.ExpressionBody:
			stops = append(stops, Stop{Target{Node: n, Span: tree.Outer(n.Expression)}, function, true})
		}
		statements, listed := children(tree, node)
		first := true
		for _, statement := range statements {
			switch statement.(type) {
			case nil, *ast.BlockStatement, *ast.FunctionDeclaration, *ast.EmptyStatement:
			default:
				if span := tree.Extent(statement); span.Start >= start {
					stops, first = append(stops, Stop{Target{statement, span, listed}, function, first}), false
				}
			}
		}
		engine.Children(node, func(child ast.Node) { visit(child, function) })
	}
	visit(tree.Program, nil)
	return stops
}

// Around returns what to put before and after the target to evaluate an expression there.
// The expression must be false.
func (t Target) Around(expression string) (before, after string) {
	if _, concise := t.Node.(*ast.ExpressionBody); concise {
		return " (" + expression + ",", ")"
	}
	if t.listed {
		return ";var{}=" + expression + ";", ""
	}
	return " if(" + expression + ");else ", ""
}
