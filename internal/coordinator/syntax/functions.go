package syntax

import (
	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// FunctionNames gives each function its own name, or that of what it is assigned to, or "(anonymous)".
func FunctionNames(root ast.Node) map[ast.Node]string {
	names := map[ast.Node]string{}
	offer := func(function ast.Node, name string) {
		if name != "" && engine.IsFunction(function) {
			names[function] = name
		}
	}
	engine.Walk(root, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Binding:
			offer(n.Initializer, lastName(n.Target))
		case *ast.AssignExpression:
			offer(n.Right, lastName(n.Left))
		case *ast.PropertyKeyed:
			offer(n.Value, lastName(n.Key))
		case *ast.MethodDefinition:
			offer(n.Body, lastName(n.Key))
		case *ast.FieldDefinition:
			offer(n.Initializer, lastName(n.Key))
		case *ast.ClassStaticBlock:
			names[n] = "(static block)"
		case *ast.FunctionLiteral:
			if n.Name != nil {
				offer(n, n.Name.Name.String())
			}
		}
		if names[node] == "" {
			offer(node, "(anonymous)")
		}
		return true
	})
	return names
}

func lastName(target ast.Node) string {
	switch n := target.(type) {
	case *ast.Identifier:
		return n.Name.String()
	case *ast.PrivateIdentifier:
		return "#" + n.Name.String()
	case *ast.DotExpression:
		return n.Identifier.Name.String()
	case *ast.StringLiteral:
		return n.Value.String()
	}
	return ""
}

// Resumable reports whether a node is an async function or a generator.
func Resumable(function ast.Node) bool {
	switch n := function.(type) {
	case *ast.FunctionLiteral:
		return n.Async || n.Generator
	case *ast.ArrowFunctionLiteral:
		return n.Async
	}
	return false
}
