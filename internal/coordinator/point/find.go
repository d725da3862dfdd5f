package point

import (
	"cmp"

	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A Target is the statement, or the expression body of an arrow function, before which a run pauses.
type Target struct {
	Node ast.Node
	Span syntax.Span
	// listed says that the statement is one of a list, and so may have another put before it.
	listed bool
}

// Find returns the first statement to start on the point's line, or else the innermost simple
// statement that reaches over it. It leaves out what comes before the offset start.
func (p Point) Find(tree *syntax.Tree, start int, locate Locator) (Target, bool) {
	var first, around Target
	var firstColumn int
	consider := func(target Target) {
		if target.Span.Start < start {
			return
		}
		line, column := locate(target.Span.Start)
		if line == p.Line && column >= p.Column && (first.Node == nil || cmp.Or(column-firstColumn, target.Span.Start-first.Span.Start) < 0) {
			first, firstColumn = target, column
		}
		if last, _ := locate(target.Span.End - 1); line < p.Line && p.Line <= last {
			if around = target; !isSimple(tree, target.Node, func(offset int) bool { line, _ := locate(offset); return line < p.Line }) {
				around = Target{}
			}
		}
	}
	engine.Walk(tree.Program, func(node ast.Node) bool {
		if body, concise := node.(*ast.ExpressionBody); concise {
			consider(Target{Node: body, Span: tree.Outer(body.Expression)})
		}
		statements, listed := children(tree, node)
		for _, statement := range statements {
			switch statement.(type) {
			case nil, *ast.BlockStatement, *ast.FunctionDeclaration, *ast.EmptyStatement:
			default:
				consider(Target{statement, tree.Extent(statement), listed})
			}
		}
		_, isParameters := node.(*ast.ParameterList)
		return !isParameters
	})
	if first.Node != nil {
		return first, true
	}
	return around, around.Node != nil
}

// isSimple reports whether no block of the statement opens before a line and stays open to it.
func isSimple(tree *syntax.Tree, statement ast.Node, before func(offset int) bool) bool {
	simple := true
	engine.Walk(statement, func(node ast.Node) bool {
		switch node.(type) {
		case *ast.BlockStatement, *ast.SwitchStatement, *ast.ClassLiteral:
			span := tree.Span(node)
			simple = simple && (!before(span.Start) || before(span.End-1))
		}
		return simple
	})
	return simple
}

func children(tree *syntax.Tree, node ast.Node) (statements []ast.Statement, listed bool) {
	switch n := node.(type) {
	case *ast.Program:
		return n.Body[tree.Directives(n.Body):], true
	case *ast.BlockStatement:
		return n.List[tree.Directives(n.List):], true
	case *ast.CaseStatement:
		return n.Consequent, true
	case *ast.IfStatement:
		return []ast.Statement{n.Consequent, n.Alternate}, false
	case *ast.ForStatement:
		return []ast.Statement{n.Body}, false
	case *ast.ForInStatement:
		return []ast.Statement{n.Body}, false
	case *ast.ForOfStatement:
		return []ast.Statement{n.Body}, false
	case *ast.WhileStatement:
		return []ast.Statement{n.Body}, false
	case *ast.DoWhileStatement:
		return []ast.Statement{n.Body}, false
	case *ast.WithStatement:
		return []ast.Statement{n.Body}, false
	}
	return nil, false
}

// Splice returns what to put before and after the target to make it pause. The empty declaration
// leaves a script's completion value alone, and `if … else` needs no end in a one-statement body.
func (t Target) Splice() (before, after string) {
	const pause = hookName + "()&&" + hookName + "($retakeCode=>eval($retakeCode))"
	if _, concise := t.Node.(*ast.ExpressionBody); concise {
		return " (" + pause + ",", ")"
	}
	if t.listed {
		return ";var{}=" + pause + ";", ""
	}
	return " if(" + pause + ");else ", ""
}
