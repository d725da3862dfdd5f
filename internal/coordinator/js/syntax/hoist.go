package syntax

import (
	"slices"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"
	"github.com/dop251/goja/unistring"
)

// HoistBlockFunctions lets sloppy code call a function after the block that declares it, as the web's
// engines do and goja does not. The declaration becomes an assignment to a `var`.
func HoistBlockFunctions(tree *ast.Program) {
	hoistIn(tree.Body, &tree.DeclarationList, nil)
}

func isStrict(body []ast.Statement) bool {
	for _, statement := range body {
		directive, ok := statement.(*ast.ExpressionStatement)
		if !ok {
			break
		}
		if text, ok := directive.Expression.(*ast.StringLiteral); !ok {
			break
		} else if text.Value == "use strict" {
			return true
		}
	}
	return false
}

// A hoister works on one function's body, or on a script.
type hoister struct {
	body []ast.Statement
	vars *[]*ast.VariableDeclaration
	// global is set for a script, whose functions any other script may call.
	global bool
	// taken holds the parameters and the lexical names in reach, over which nothing is hoisted.
	taken []unistring.String
}

func hoistIn(body []ast.Statement, vars *[]*ast.VariableDeclaration, params *ast.ParameterList) {
	if isStrict(body) {
		return
	}
	h := &hoister{body: body, vars: vars, global: params == nil}
	if params != nil {
		h.take(params)
	}
	h.takeLexical(body)
	each(body, h.visit)
}

// take adds the names that a declaration binds.
func (h *hoister) take(declaration ast.Node) {
	Walk(declaration, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Identifier:
			h.taken = append(h.taken, n.Name)
		case *ast.Binding:
			h.take(n.Target)
			return false
		}
		return true
	})
}

func (h *hoister) takeLexical(statements []ast.Statement) {
	for _, statement := range statements {
		switch s := statement.(type) {
		case *ast.LexicalDeclaration:
			h.take(s)
		case *ast.ClassDeclaration:
			h.take(s.Class.Name)
		}
	}
}

func (h *hoister) visit(node ast.Node) {
	defer func(count int) { h.taken = h.taken[:count] }(len(h.taken))
	switch n := node.(type) {
	case nil, *ast.ClassLiteral:
		return
	case *ast.FunctionLiteral:
		hoistIn(n.Body.List, &n.DeclarationList, n.ParameterList)
		return
	case *ast.ArrowFunctionLiteral:
		if block, ok := n.Body.(*ast.BlockStatement); ok {
			hoistIn(block.List, &n.DeclarationList, n.ParameterList)
			return
		}
	case *ast.ForStatement:
		if declaration, ok := n.Initializer.(*ast.ForLoopInitializerLexicalDecl); ok {
			h.take(declaration)
		}
	case *ast.BlockStatement:
		h.takeLexical(n.List)
		h.hoist(n, n.List)
	case *ast.SwitchStatement:
		for _, clause := range n.Body {
			h.takeLexical(clause.Consequent)
		}
		for _, clause := range n.Body {
			h.hoist(n, clause.Consequent)
		}
	}
	Children(node, h.visit)
}

// hoist turns a block's function declarations into assignments, and moves them to its start.
func (h *hoister) hoist(block ast.Node, statements []ast.Statement) {
	moved := 0
	for i, statement := range statements {
		declaration, ok := statement.(*ast.FunctionDeclaration)
		if !ok || declaration.Function.Async || declaration.Function.Generator {
			continue
		}
		function, name := declaration.Function, declaration.Function.Name
		// Where only its block names it, goja's own reading is the exact one.
		if slices.Contains(h.taken, name.Name) || !h.global && !h.namedOutside(block, name.Name) {
			continue
		}
		*h.vars = append(*h.vars, &ast.VariableDeclaration{Var: name.Idx, List: []*ast.Binding{{Target: name}}})
		function.Name = nil
		copy(statements[moved+1:i+1], statements[moved:i])
		statements[moved] = &ast.ExpressionStatement{Expression: &ast.AssignExpression{Operator: token.ASSIGN, Left: name, Right: function}}
		moved++
	}
}

func (h *hoister) namedOutside(block ast.Node, name unistring.String) (found bool) {
	for _, statement := range h.body {
		Walk(statement, func(node ast.Node) bool {
			if identifier, ok := node.(*ast.Identifier); ok && identifier.Name == name {
				found = true
			}
			return node != block && !found
		})
	}
	return found
}
