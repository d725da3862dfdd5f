package syntax

import (
	"github.com/dop251/goja/ast"
)

// Start returns the offset of a statement's first token.
func (t *Tree) Start(statement ast.Statement) int {
	if s, isExpression := statement.(*ast.ExpressionStatement); isExpression {
		return t.Outer(s.Expression).Start
	}
	return Offset(statement.Idx0())
}

// End returns the offset after a statement, and whether the statement leaves its semicolon out.
func (t *Tree) End(statement ast.Statement) (end int, open bool) {
	switch s := statement.(type) {
	case *ast.IfStatement:
		if s.Alternate != nil {
			return t.End(s.Alternate)
		}
		return t.End(s.Consequent)
	case *ast.ForStatement:
		return t.End(s.Body)
	case *ast.ForInStatement:
		return t.End(s.Body)
	case *ast.ForOfStatement:
		return t.End(s.Body)
	case *ast.WhileStatement:
		return t.End(s.Body)
	case *ast.WithStatement:
		return t.End(s.Body)
	case *ast.LabelledStatement:
		return t.End(s.Statement)
	case *ast.ExpressionStatement:
		end = t.Outer(s.Expression).End
	case *ast.VariableStatement:
		end = t.BindingEnd(s.List[len(s.List)-1])
	case *ast.LexicalDeclaration:
		end = t.BindingEnd(s.List[len(s.List)-1])
	case *ast.ThrowStatement:
		end = t.Outer(s.Argument).End
	case *ast.ReturnStatement:
		if end = Offset(s.Return) + len("return"); s.Argument != nil {
			end = t.Outer(s.Argument).End
		}
	case *ast.BranchStatement, *ast.DebuggerStatement, *ast.DoWhileStatement:
		end = Offset(s.Idx1())
	default:
		return Offset(s.Idx1()), false
	}
	if next := t.Next(end); t.is(next, ';') {
		return next + 1, false
	}
	return end, true
}

// Extent returns a statement's span.
func (t *Tree) Extent(statement ast.Statement) Span {
	end, _ := t.End(statement)
	return Span{t.Start(statement), end}
}

// BindingEnd returns the offset after one declarator of a declaration.
func (t *Tree) BindingEnd(binding *ast.Binding) int {
	if binding.Initializer != nil {
		return t.Outer(binding.Initializer).End
	}
	return t.Span(binding.Target).End
}

// Directives counts the statements such as "use strict" that a body starts with.
func (t *Tree) Directives(body []ast.Statement) int {
	for i, statement := range body {
		s, isExpression := statement.(*ast.ExpressionStatement)
		if !isExpression {
			return i
		}
		if _, isString := s.Expression.(*ast.StringLiteral); !isString || t.is(t.Start(s), '(') {
			return i
		}
	}
	return len(body)
}

// Bound returns the identifiers that a declaration's or assignment's target binds, in order.
func Bound(target ast.Node) []*ast.Identifier {
	var names []*ast.Identifier
	switch n := target.(type) {
	case *ast.Identifier:
		return []*ast.Identifier{n}
	case *ast.AssignExpression:
		return Bound(n.Left)
	case *ast.PropertyShort:
		return Bound(&n.Name)
	case *ast.PropertyKeyed:
		return Bound(n.Value)
	case *ast.ArrayPattern:
		for _, element := range n.Elements {
			names = append(names, Bound(element)...)
		}
		return append(names, Bound(n.Rest)...)
	case *ast.ObjectPattern:
		for _, property := range n.Properties {
			names = append(names, Bound(property)...)
		}
		return append(names, Bound(n.Rest)...)
	}
	return nil
}
