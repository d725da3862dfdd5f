package instrument

import (
	"reflect"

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

// firstMarker is the place of the first marker's name.
const firstMarker = 1 << 30

type marker struct {
	// written holds the spans of the statements that the user wrote. The engine has added others.
	written map[writtenKey]syntax.Span
	// starts holds each marked statement's offset.
	starts []int
}

type writtenKey struct {
	start file.Idx
	kind  reflect.Type
}

func keyOfNode(node ast.Node) writtenKey { return writtenKey{node.Idx0(), reflect.TypeOf(node)} }

// markStatements adds the markers to a tree, and returns the offsets that they stand for.
func markStatements(tree *ast.Program, written map[writtenKey]syntax.Span) []int {
	m := &marker{written: written}
	// Nothing changes until all is found: a marked tree has false positions.
	var changes []func()
	engine.Walk(tree, func(node ast.Node) bool {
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
		body, concise := n.Body.(*ast.ExpressionBody)
		if span, written := m.written[keyOfNode(n.Body)]; concise && written {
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
		if span, markable := m.spanOf(*body); markable {
			block := m.block(span, *body)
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

func (m *marker) spanOf(statement ast.Statement) (span syntax.Span, markable bool) {
	if isMarkable(statement) {
		span, markable = m.written[keyOfNode(statement)]
	}
	return span, markable
}

func isDirective(statement ast.Statement) bool {
	expression, is := statement.(*ast.ExpressionStatement)
	if is {
		_, is = expression.Expression.(*ast.StringLiteral)
	}
	return is
}

func (m *marker) list(statements *[]ast.Statement) func() {
	var marked []ast.Statement
	prologue := true
	for _, statement := range *statements {
		prologue = prologue && isDirective(statement)
		if span, markable := m.spanOf(statement); markable && !prologue {
			marked = append(marked, m.mark(span.Start))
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
	name := &ast.Identifier{Name: "statement marker", Idx: file.Idx(firstMarker + 1 + len(m.starts))}
	m.starts = append(m.starts, start)
	return &ast.VariableStatement{Var: at, List: []*ast.Binding{{Target: &ast.ObjectPattern{LeftBrace: at, RightBrace: at}, Initializer: name}}}
}
