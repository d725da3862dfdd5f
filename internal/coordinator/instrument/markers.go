package instrument

import (
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// Compiled code does not show where statements begin. So `var {} = name` is put before each, which
// leaves a script's completion value alone. The name's place is past the end of the text, and tells
// which statement follows. The marker never runs: its first instruction is made to skip it.

// markerLength is the number of instructions in a marker.
const markerLength = 3

type marker struct {
	tree *syntax.Tree
	// starts holds each marked statement's offset.
	starts []int
}

// markStatements adds the markers to a tree, and returns the offsets that they stand for.
func markStatements(tree *syntax.Tree) []int {
	m := &marker{tree: tree}
	// Nothing changes until all is measured: a marked tree has false positions.
	var changes []func()
	engine.Walk(tree.Program, func(node ast.Node) bool {
		changes = m.plan(changes, node)
		return true
	})
	for _, change := range changes {
		change()
	}
	return m.starts
}

func (m *marker) plan(changes []func(), node ast.Node) []func() {
	var bodies []*ast.Statement
	switch n := node.(type) {
	case *ast.Program:
		return append(changes, m.list(&n.Body))
	case *ast.BlockStatement:
		return append(changes, m.list(&n.List))
	case *ast.CaseStatement:
		return append(changes, m.list(&n.Consequent))
	case *ast.ArrowFunctionLiteral:
		if body, concise := n.Body.(*ast.ExpressionBody); concise {
			span := m.tree.Outer(body.Expression)
			block := m.block(span, &ast.ReturnStatement{Return: file.Idx(span.Start + 1), Argument: body.Expression})
			return append(changes, func() { n.Body = block })
		}
	case *ast.IfStatement:
		bodies = append(bodies, &n.Consequent, &n.Alternate)
	case *ast.ForStatement:
		bodies = append(bodies, &n.Body)
	case *ast.ForInStatement:
		bodies = append(bodies, &n.Body)
	case *ast.ForOfStatement:
		bodies = append(bodies, &n.Body)
	case *ast.WhileStatement:
		bodies = append(bodies, &n.Body)
	case *ast.DoWhileStatement:
		bodies = append(bodies, &n.Body)
	case *ast.WithStatement:
		bodies = append(bodies, &n.Body)
	}
	for _, body := range bodies {
		if isMarkable(*body) {
			block := m.block(m.tree.Extent(*body), *body)
			changes = append(changes, func() { *body = block })
		}
	}
	return changes
}

// isMarkable leaves out labelled functions: they are hoisted, and in a block would mean something else.
func isMarkable(statement ast.Statement) bool {
	for {
		labelled, is := statement.(*ast.LabelledStatement)
		if !is {
			_, isFunction := statement.(*ast.FunctionDeclaration)
			return !isFunction && isCounted(statement)
		}
		statement = labelled.Statement
	}
}

func (m *marker) list(statements *[]ast.Statement) func() {
	var marked []ast.Statement
	directives := m.tree.Directives(*statements)
	for i, statement := range *statements {
		if i >= directives && isMarkable(statement) {
			marked = append(marked, m.mark(m.tree.Start(statement)))
		}
		marked = append(marked, statement)
	}
	return func() { *statements = marked }
}

func (m *marker) block(span syntax.Span, statement ast.Statement) *ast.BlockStatement {
	return &ast.BlockStatement{
		LeftBrace: file.Idx(span.Start + 1), RightBrace: file.Idx(span.End), List: []ast.Statement{m.mark(span.Start), statement},
	}
}

func (m *marker) mark(start int) ast.Statement {
	at := file.Idx(start + 1)
	name := &ast.Identifier{Name: "statement marker", Idx: file.Idx(len(m.tree.Text) + 2 + len(m.starts))}
	m.starts = append(m.starts, start)
	return &ast.VariableStatement{Var: at, List: []*ast.Binding{{Target: &ast.ObjectPattern{LeftBrace: at, RightBrace: at}, Initializer: name}}}
}
