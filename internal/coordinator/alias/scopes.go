package alias

import (
	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

type scope struct {
	outer      *scope
	inner      []*scope
	span       syntax.Span
	isFunction bool
	declared   map[string]bool
}

// A use is one occurrence of a variable's name.
type use struct {
	name   string
	offset int
	within *scope
	// member is the property that is read from it, if any.
	member              string
	declares, shorthand bool
}

// An outline is the scopes of a text, and every use of a variable in it.
type outline struct {
	top  *scope
	uses []use
}

func outlineOf(tree *syntax.Tree) *outline {
	o := &outline{top: &scope{isFunction: true}}
	engine.Children(tree.Program, func(node ast.Node) { o.visit(node, o.top) })
	return o
}

// owner returns the scope that declares a name for this one, or nil for a global or an import.
func (s *scope) owner(name string) *scope {
	for s != nil && !s.declared[name] {
		s = s.outer
	}
	return s
}

func (s *scope) innermost(offset int) *scope {
	for _, inner := range s.inner {
		if inner.span.Contains(offset) {
			return inner.innermost(offset)
		}
	}
	return s
}

func (s *scope) open(node ast.Node) *scope {
	span := syntax.Span{Start: syntax.Offset(node.Idx0()), End: syntax.Offset(node.Idx1())}
	s.inner = append(s.inner, &scope{outer: s, span: span, isFunction: engine.IsFunction(node)})
	return s.inner[len(s.inner)-1]
}

func (s *scope) function() *scope {
	for !s.isFunction {
		s = s.outer
	}
	return s
}

func (o *outline) declare(in *scope, targets ...ast.Node) {
	for _, target := range targets {
		for _, name := range engine.Declared(target) {
			if in.declared == nil {
				in.declared = map[string]bool{}
			}
			in.declared[name.Name.String()] = true
			o.add(name, in).declares = true
		}
	}
}

func (o *outline) add(name *ast.Identifier, within *scope) *use {
	o.uses = append(o.uses, use{name: name.Name.String(), offset: syntax.Offset(name.Idx), within: within})
	return &o.uses[len(o.uses)-1]
}

func (o *outline) visit(node ast.Node, in *scope) {
	switch n := node.(type) {
	case nil:
		return
	case *ast.Identifier:
		o.add(n, in)
	case *ast.DotExpression:
		if holder, is := n.Left.(*ast.Identifier); is {
			o.add(holder, in).member = n.Identifier.Name.String()
			return
		}
	case *ast.PropertyShort:
		o.add(&n.Name, in).shorthand = true
		o.visit(n.Initializer, in)
		return
	default:
		in = o.enter(node, in)
	}
	engine.Children(node, func(child ast.Node) { o.visit(child, in) })
}

// enter notes what a node declares, and returns the scope of its children.
func (o *outline) enter(node ast.Node, in *scope) *scope {
	switch n := node.(type) {
	case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral, *ast.ClassStaticBlock, *ast.BlockStatement, *ast.SwitchStatement,
		*ast.ForStatement, *ast.ForInStatement, *ast.ForOfStatement:
		return in.open(node)
	case *ast.CatchStatement:
		in = in.open(node)
		o.declare(in, n.Parameter)
	case *ast.ParameterList:
		engine.Children(n, func(parameter ast.Node) { o.declare(in, parameter) })
	case *ast.VariableStatement, *ast.ForLoopInitializerVarDeclList, *ast.ForIntoVar:
		engine.Children(n, func(binding ast.Node) { o.declare(in.function(), binding) })
	case *ast.LexicalDeclaration, *ast.FunctionDeclaration, *ast.ClassDeclaration:
		o.declare(in, n)
	case *ast.ForDeclaration:
		o.declare(in, n.Target)
	}
	return in
}
