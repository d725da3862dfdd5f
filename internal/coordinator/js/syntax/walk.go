// Package syntax reads JavaScript for package js: it walks goja's syntax trees, names functions and
// expressions as V8 does, and finds the module syntax that goja's parser does not know.
package syntax

import (
	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/parser"
)

// Parse parses a script. A node's offset in text is its index less one.
func Parse(text string) (*ast.Program, error) {
	// goja would otherwise read source maps from this machine's disk.
	return goja.Parse("", text, parser.WithDisableSourceMaps)
}

// Walk calls visit for node, and then for each node under it unless visit returned false.
func Walk(node ast.Node, visit func(ast.Node) bool) {
	var step func(ast.Node)
	step = func(node ast.Node) {
		if node != nil && visit(node) {
			Children(node, step)
		}
	}
	step(node)
}

func each[T ast.Node](nodes []T, visit func(ast.Node)) {
	for _, node := range nodes {
		visit(node)
	}
}

// Children calls visit for each child of node, in source order. An absent child may be given as nil.
func Children(node ast.Node, visit func(ast.Node)) {
	if !expressionChildren(node, visit) && !definitionChildren(node, visit) {
		statementChildren(node, visit)
	}
}

func expressionChildren(node ast.Node, visit func(ast.Node)) bool {
	switch n := node.(type) {
	case *ast.Identifier, *ast.StringLiteral, *ast.NumberLiteral, *ast.ThisExpression:
	case *ast.CallExpression:
		visit(n.Callee)
		each(n.ArgumentList, visit)
	case *ast.NewExpression:
		visit(n.Callee)
		each(n.ArgumentList, visit)
	case *ast.DotExpression:
		visit(n.Left)
	case *ast.PrivateDotExpression:
		visit(n.Left)
	case *ast.BracketExpression:
		visit(n.Left)
		visit(n.Member)
	case *ast.AssignExpression:
		visit(n.Left)
		visit(n.Right)
	case *ast.BinaryExpression:
		visit(n.Left)
		visit(n.Right)
	case *ast.UnaryExpression:
		visit(n.Operand)
	case *ast.ConditionalExpression:
		visit(n.Test)
		visit(n.Consequent)
		visit(n.Alternate)
	case *ast.SequenceExpression:
		each(n.Sequence, visit)
	case *ast.TemplateLiteral:
		visit(n.Tag)
		each(n.Expressions, visit)
	case *ast.YieldExpression:
		visit(n.Argument)
	case *ast.AwaitExpression:
		visit(n.Argument)
	case *ast.OptionalChain:
		visit(n.Expression)
	case *ast.Optional:
		visit(n.Expression)
	case *ast.SpreadElement:
		visit(n.Expression)
	default:
		return false
	}
	return true
}

func definitionChildren(node ast.Node, visit func(ast.Node)) bool {
	switch n := node.(type) {
	case *ast.ArrayLiteral:
		each(n.Value, visit)
	case *ast.ArrayPattern:
		each(n.Elements, visit)
		visit(n.Rest)
	case *ast.ObjectLiteral:
		each(n.Value, visit)
	case *ast.ObjectPattern:
		each(n.Properties, visit)
		visit(n.Rest)
	case *ast.PropertyShort:
		visit(&n.Name)
		visit(n.Initializer)
	case *ast.PropertyKeyed:
		visit(n.Key)
		visit(n.Value)
	case *ast.Binding:
		visit(n.Target)
		visit(n.Initializer)
	case *ast.FunctionLiteral:
		visit(n.ParameterList)
		visit(n.Body)
	case *ast.ArrowFunctionLiteral:
		visit(n.ParameterList)
		visit(n.Body)
	case *ast.ExpressionBody:
		visit(n.Expression)
	case *ast.ParameterList:
		each(n.List, visit)
		visit(n.Rest)
	case *ast.ClassLiteral:
		visit(n.SuperClass)
		each(n.Body, visit)
	case *ast.FieldDefinition:
		visit(n.Key)
		visit(n.Initializer)
	case *ast.MethodDefinition:
		visit(n.Key)
		visit(n.Body)
	case *ast.ClassStaticBlock:
		visit(n.Block)
	case *ast.FunctionDeclaration:
		visit(n.Function)
	case *ast.ClassDeclaration:
		visit(n.Class)
	case *ast.VariableStatement:
		each(n.List, visit)
	case *ast.LexicalDeclaration:
		each(n.List, visit)
	default:
		return false
	}
	return true
}

func statementChildren(node ast.Node, visit func(ast.Node)) {
	switch n := node.(type) {
	case *ast.Program:
		each(n.Body, visit)
	case *ast.BlockStatement:
		each(n.List, visit)
	case *ast.ExpressionStatement:
		visit(n.Expression)
	case *ast.ReturnStatement:
		visit(n.Argument)
	case *ast.ThrowStatement:
		visit(n.Argument)
	case *ast.IfStatement:
		visit(n.Test)
		visit(n.Consequent)
		visit(n.Alternate)
	case *ast.LabelledStatement:
		visit(n.Statement)
	case *ast.WithStatement:
		visit(n.Object)
		visit(n.Body)
	case *ast.SwitchStatement:
		visit(n.Discriminant)
		each(n.Body, visit)
	case *ast.CaseStatement:
		visit(n.Test)
		each(n.Consequent, visit)
	case *ast.TryStatement:
		visit(n.Body)
		if n.Catch != nil {
			visit(n.Catch)
		}
		if n.Finally != nil {
			visit(n.Finally)
		}
	case *ast.CatchStatement:
		visit(n.Parameter)
		visit(n.Body)
	default:
		loopChildren(node, visit)
	}
}

func loopChildren(node ast.Node, visit func(ast.Node)) {
	switch n := node.(type) {
	case *ast.WhileStatement:
		visit(n.Test)
		visit(n.Body)
	case *ast.DoWhileStatement:
		visit(n.Body)
		visit(n.Test)
	case *ast.ForStatement:
		visit(n.Initializer)
		visit(n.Test)
		visit(n.Update)
		visit(n.Body)
	case *ast.ForInStatement:
		visit(n.Into)
		visit(n.Source)
		visit(n.Body)
	case *ast.ForOfStatement:
		visit(n.Into)
		visit(n.Source)
		visit(n.Body)
	case *ast.ForLoopInitializerExpression:
		visit(n.Expression)
	case *ast.ForLoopInitializerVarDeclList:
		each(n.List, visit)
	case *ast.ForLoopInitializerLexicalDecl:
		visit(&n.LexicalDeclaration)
	case *ast.ForIntoVar:
		visit(n.Binding)
	case *ast.ForDeclaration:
		visit(n.Target)
	case *ast.ForIntoExpression:
		visit(n.Expression)
	}
}

// IsFunction reports whether node has a body of its own for `return` and `await`.
func IsFunction(node ast.Node) bool {
	switch node.(type) {
	case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral, *ast.ClassStaticBlock:
		return true
	}
	return false
}
