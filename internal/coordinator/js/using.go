package js

import (
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A block with `using` declarations, which lowering has spelt `const`, is put inside a try statement
// that disposes of them. prelude/dispose.ts keeps the list.
const (
	resourcesClass = "Resources$"
	resourcesName  = "resources$"
	disposeText    = `(async function () {
		const resources$ = new Resources$();
		try {} catch (error$) { resources$.fail(error$) } finally { DISPOSE }
	})`
	disposeNow   = `resources$.step()`
	disposeLater = `for (let next$; next$ = resources$.step();) try { await next$.outcome } catch (error$) { resources$.fail(error$) }`
)

// using reports whether the declaration at an index was a `using`, and whether it awaits.
func (p *patcher) using(node ast.Node) (awaits, ok bool) {
	awaits, ok = p.unit.lowered.Usings[p.unit.origin(syntax.Offset(node.Idx0()))-p.unit.start]
	return awaits, ok
}

func use(value ast.Expression, awaits bool) ast.Expression {
	at := value.Idx0()
	method := &ast.DotExpression{Left: &ast.Identifier{Name: resourcesName, Idx: at}, Identifier: ast.Identifier{Name: "use", Idx: at}}
	return &ast.CallExpression{Callee: method, LeftParenthesis: at, RightParenthesis: at, ArgumentList: []ast.Expression{value, &ast.BooleanLiteral{Idx: at, Value: awaits}}}
}

// disposing puts statements inside the try statement.
func disposing(statements []ast.Statement, awaits bool) []ast.Statement {
	tree, err := syntax.Parse(strings.Replace(disposeText, "DISPOSE", map[bool]string{false: disposeNow, true: disposeLater}[awaits], 1))
	must(err)
	list := bodyOf(tree).Body.List
	list[1].(*ast.TryStatement).Body.List = statements
	return list
}

// prepareUsing rewrites node if it has `using` declarations of its own.
func (p *patcher) prepareUsing(node ast.Node) {
	switch n := node.(type) {
	case *ast.BlockStatement:
		n.List = p.disposeIn(n.List)
	case *ast.ForOfStatement:
		if declaration, ok := n.Into.(*ast.ForDeclaration); ok {
			if awaits, ok := p.using(declaration); ok {
				first := &ast.ExpressionStatement{Expression: use(new(*declaration.Target.(*ast.Identifier)), awaits)}
				n.Body = &ast.BlockStatement{LeftBrace: n.Body.Idx0(), RightBrace: n.Body.Idx0(), List: disposing([]ast.Statement{first, n.Body}, awaits)}
			}
		}
	}
}

func (p *patcher) disposeIn(statements []ast.Statement) []ast.Statement {
	found, anyAwaits := false, false
	for i, statement := range statements {
		if loop, ok := statement.(*ast.ForStatement); ok {
			statements[i] = p.liftUsing(loop)
		}
		declaration, ok := statement.(*ast.LexicalDeclaration)
		if !ok || declaration.Token != token.CONST || p.disposed[declaration] {
			continue
		}
		if awaits, ok := p.using(declaration); ok {
			found, anyAwaits, p.disposed[declaration] = true, anyAwaits || awaits, true
			for _, binding := range declaration.List {
				if binding.Initializer != nil {
					binding.Initializer = use(binding.Initializer, awaits)
				}
			}
		}
	}
	if !found {
		return statements
	}
	directives := 0
	for isDirective(statements[directives]) {
		directives++
	}
	return append(statements[:directives:directives], disposing(statements[directives:], anyAwaits)...)
}

// liftUsing moves a `using` out of a loop's head, into a block around the loop.
func (p *patcher) liftUsing(loop *ast.ForStatement) ast.Statement {
	if head, ok := loop.Initializer.(*ast.ForLoopInitializerLexicalDecl); ok {
		if _, ok := p.using(&head.LexicalDeclaration); ok {
			loop.Initializer = nil
			return &ast.BlockStatement{LeftBrace: loop.For, RightBrace: loop.For, List: []ast.Statement{&head.LexicalDeclaration, loop}}
		}
	}
	return loop
}

func isDirective(statement ast.Statement) bool {
	expression, ok := statement.(*ast.ExpressionStatement)
	if ok {
		_, ok = expression.Expression.(*ast.StringLiteral)
	}
	return ok
}

type loadResources struct{ machine.Wrapper }

func (loadResources) Exec(vm *machine.VM) {
	vm.Push(machine.Owner[Realm](vm).prelude.Get("Resources"))
	vm.PC++
}

// isResources reports whether a statement is the first of those that disposing returns.
func isResources(statement ast.Statement) bool {
	names := syntax.Declared(statement)
	return len(names) == 1 && names[0].Name == resourcesName
}
