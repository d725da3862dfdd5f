package instrument

import (
	"sort"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// An outline finds the syntax behind an instruction.
//
// goja marks only some instructions with a place in the text, and keeps no names of variables. But
// it compiles each piece of syntax once, inner before outer. So an instruction that stores a
// variable belongs to the innermost assignment, around the latest mark, that no earlier instruction
// has claimed; and likewise for tests, operators, literals and returns.
type outline struct {
	tree *syntax.Tree
	// start is where the source begins in the text, and written holds its statements.
	start   int
	written map[writtenKey]syntax.Span
	// regions are ordered by their start, outer before inner.
	regions []region
	open    int
	// exact holds member expressions, calls and what `try` catches, by the place that goja gives them.
	exact map[int]region
	// fields holds the names of the fields of classes.
	fields map[fieldsKey][]syntax.Span
}

type fieldsKey struct {
	class  int
	static bool
}

type role uint8

const (
	roleFunction role = iota
	roleStatement
	roleAssignment
	roleTest
	roleOperator
	roleLiteral
	roleReturn
	roleMember
	roleCall
	roleCatch
	roleClass
)

type region struct {
	syntax.Span
	role   role
	parent int
	// parts are what its instructions are named after, in the order in which they are claimed.
	// A function's are its parameters; a call's are its callee and then its arguments.
	parts []syntax.Span
}

func newOutline(tree *syntax.Tree, start int) *outline {
	o := &outline{
		tree: tree, start: start, open: -1,
		written: map[writtenKey]syntax.Span{}, exact: map[int]region{}, fields: map[fieldsKey][]syntax.Span{},
	}
	o.visit(tree.Program)
	return o
}

func (o *outline) begin(role role, span syntax.Span, parts ...syntax.Span) {
	o.regions = append(o.regions, region{span, role, o.open, parts})
	o.open = len(o.regions) - 1
}

// beginWritten begins a statement, unless it is one that has been put around the source.
func (o *outline) beginWritten(node ast.Node, span syntax.Span) {
	if o.begin(roleStatement, span); span.Start >= o.start {
		o.written[keyOfNode(node)] = span
	}
}

func (o *outline) visit(node ast.Node) {
	if node == nil {
		return
	}
	outer := o.open
	if statement, is := node.(ast.Statement); is && isCounted(statement) {
		o.beginWritten(node, o.tree.Extent(statement))
	}
	o.beginStatement(node)
	o.beginExpression(node)
	test, inner := testOf(node), o.open
	engine.Children(node, func(child ast.Node) {
		if child != nil && child == test {
			o.begin(roleTest, o.tree.Span(child), o.tree.Span(child))
		}
		if name, span := o.target(node, child); name != nil {
			o.begin(roleAssignment, span, o.tree.Span(name))
		}
		o.visit(child)
		o.open = inner
	})
	o.open = outer
}

// isCounted reports whether a point can name the statement.
func isCounted(statement ast.Statement) bool {
	switch statement.(type) {
	case nil, *ast.BlockStatement, *ast.FunctionDeclaration, *ast.EmptyStatement, *ast.CaseStatement, *ast.CatchStatement:
		return false
	}
	return true
}

func (o *outline) beginStatement(node ast.Node) {
	switch n := node.(type) {
	case *ast.ReturnStatement:
		o.begin(roleReturn, o.tree.Extent(n), o.tree.Extent(n))
	case *ast.ExpressionBody:
		span := o.tree.Outer(n.Expression)
		o.beginWritten(n, span)
		o.begin(roleReturn, span, span)
	case *ast.SwitchStatement:
		var cases []syntax.Span
		for _, clause := range n.Body {
			if clause.Test != nil {
				cases = append(cases, syntax.Span{Start: syntax.Offset(clause.Case), End: o.tree.Outer(clause.Test).End})
			}
		}
		o.begin(roleTest, o.tree.Extent(n), cases...)
	case *ast.TryStatement:
		if n.Catch != nil {
			caught := syntax.Span{Start: syntax.Offset(n.Catch.Catch), End: syntax.Offset(n.Catch.Catch)}
			if n.Catch.Parameter != nil {
				caught = o.tree.Span(n.Catch.Parameter)
			}
			o.exact[syntax.Offset(n.Try)] = region{Span: caught, role: roleCatch}
		}
	case *ast.ClassDeclaration:
		o.begin(roleAssignment, o.tree.Span(n.Class), o.tree.Span(n.Class.Name))
	case *ast.LexicalDeclaration:
		// `let x` stores undefined, and leaves no mark.
		var bare []syntax.Span
		for _, binding := range n.List {
			if binding.Initializer == nil {
				bare = append(bare, o.tree.Span(binding.Target))
			}
		}
		o.begin(roleAssignment, syntax.Span{Start: syntax.Offset(n.Idx), End: o.tree.BindingEnd(n.List[len(n.List)-1])}, bare...)
	case *ast.Binding:
		if name, simple := n.Target.(*ast.Identifier); simple && n.Initializer != nil {
			o.begin(roleAssignment, syntax.Span{Start: syntax.Offset(name.Idx), End: o.tree.BindingEnd(n)}, o.tree.Span(name))
		}
	case *ast.ForIntoVar:
		o.begin(roleAssignment, o.tree.Span(n.Binding.Target), o.tree.Span(n.Binding.Target))
	}
}

func (o *outline) beginExpression(node ast.Node) {
	span := o.tree.Span
	switch n := node.(type) {
	case *ast.FunctionLiteral:
		o.begin(roleFunction, span(n), o.parameters(n.ParameterList)...)
	case *ast.ArrowFunctionLiteral:
		o.begin(roleFunction, span(n), o.parameters(n.ParameterList)...)
	case *ast.ClassLiteral:
		o.begin(roleClass, span(n))
		for _, element := range n.Body {
			if field, is := element.(*ast.FieldDefinition); is {
				key := fieldsKey{span(n).Start, field.Static}
				o.fields[key] = append(o.fields[key], o.fieldName(field))
			}
		}
	case *ast.AssignExpression:
		if name, simple := n.Left.(*ast.Identifier); simple {
			o.begin(roleAssignment, span(n), span(name))
			if n.Operator == token.LOGICAL_AND || n.Operator == token.LOGICAL_OR || n.Operator == token.COALESCE {
				o.begin(roleTest, span(n), span(name))
			}
		}
	case *ast.UnaryExpression:
		if name, simple := n.Operand.(*ast.Identifier); simple && (n.Operator == token.INCREMENT || n.Operator == token.DECREMENT) {
			o.begin(roleAssignment, span(n), span(name))
		}
		o.begin(roleOperator, span(n), span(n))
	case *ast.BinaryExpression:
		if testOf(n) == nil {
			o.begin(roleOperator, span(n), span(n))
		}
	case *ast.TemplateLiteral:
		o.begin(roleOperator, span(n), span(n))
	case *ast.ArrayLiteral:
		o.begin(roleLiteral, span(n), o.spans(span(n), n.Value)...)
	case *ast.ObjectLiteral:
		var keys []syntax.Span
		for _, property := range n.Value {
			keys = append(keys, o.keyOf(property))
		}
		o.begin(roleLiteral, span(n), keys...)
	case *ast.DotExpression:
		o.exact[syntax.Offset(n.Identifier.Idx)] = region{Span: span(n), role: roleMember}
	case *ast.PrivateDotExpression:
		o.exact[syntax.Offset(n.Identifier.Idx)] = region{Span: span(n), role: roleMember}
	case *ast.BracketExpression:
		o.exact[syntax.Offset(n.LeftBracket)] = region{Span: span(n), role: roleMember}
	case *ast.CallExpression:
		// goja leaves no mark for the lookup of a method.
		switch n.Callee.(type) {
		case *ast.DotExpression, *ast.BracketExpression, *ast.PrivateDotExpression:
			o.begin(roleMember, span(n.Callee), span(n.Callee))
		}
		o.addCall(syntax.Offset(n.LeftParenthesis), span(n), n.Callee, n.ArgumentList)
	case *ast.NewExpression:
		o.addCall(syntax.Offset(n.New), span(n), n.Callee, n.ArgumentList)
	}
}

func (o *outline) addCall(at int, whole syntax.Span, callee ast.Expression, arguments []ast.Expression) {
	o.exact[at] = region{Span: whole, role: roleCall, parts: append([]syntax.Span{o.tree.Span(callee)}, o.spans(whole, arguments)...)}
}

func (o *outline) spans(whole syntax.Span, expressions []ast.Expression) []syntax.Span {
	spans := make([]syntax.Span, len(expressions))
	for i, expression := range expressions {
		if spread, is := expression.(*ast.SpreadElement); is {
			expression = spread.Expression
		}
		if spans[i] = whole; expression != nil {
			spans[i] = o.tree.Span(expression)
		}
	}
	return spans
}

func (o *outline) keyOf(property ast.Property) syntax.Span {
	switch p := property.(type) {
	case *ast.PropertyShort:
		return o.tree.Span(&p.Name)
	case *ast.PropertyKeyed:
		return o.tree.Span(p.Key)
	default:
		return o.tree.Span(property.(*ast.SpreadElement).Expression)
	}
}

func (o *outline) fieldName(field *ast.FieldDefinition) syntax.Span {
	if private, is := field.Key.(*ast.PrivateIdentifier); is {
		start := syntax.Offset(private.Idx)
		return syntax.Span{Start: start, End: start + len("#") + len(private.Name.String())}
	}
	return o.tree.Span(field.Key)
}

func (o *outline) parameters(list *ast.ParameterList) (names []syntax.Span) {
	for _, binding := range list.List {
		names = append(names, o.tree.Span(binding.Target))
	}
	return names
}

// testOf returns the child on which a node branches, or nil.
func testOf(node ast.Node) ast.Node {
	switch n := node.(type) {
	case *ast.IfStatement:
		return n.Test
	case *ast.WhileStatement:
		return n.Test
	case *ast.DoWhileStatement:
		return n.Test
	case *ast.ForStatement:
		return n.Test
	case *ast.ForInStatement:
		return n.Source
	case *ast.ForOfStatement:
		return n.Source
	case *ast.ConditionalExpression:
		return n.Test
	case *ast.BinaryExpression:
		if n.Operator == token.LOGICAL_AND || n.Operator == token.LOGICAL_OR || n.Operator == token.COALESCE {
			return n.Left
		}
	}
	return nil
}

// target returns the variable that a child of a pattern or of a loop's head assigns, if there is
// one, and the child's span.
func (o *outline) target(parent, child ast.Node) (*ast.Identifier, syntax.Span) {
	switch parent.(type) {
	case *ast.ArrayPattern, *ast.ObjectPattern, *ast.ForDeclaration, *ast.ForIntoExpression, *ast.ParameterList:
	default:
		return nil, syntax.Span{}
	}
	switch c := child.(type) {
	case *ast.Identifier:
		return c, o.tree.Span(c)
	case *ast.PropertyShort:
		span := o.tree.Span(&c.Name)
		if c.Initializer != nil {
			span.End = o.tree.Outer(c.Initializer).End
		}
		return &c.Name, span
	case *ast.PropertyKeyed:
		if name, bare := c.Value.(*ast.Identifier); bare {
			return name, syntax.Span{Start: o.tree.Span(c.Key).Start, End: o.tree.Span(name).End}
		}
	}
	return nil, syntax.Span{}
}

// around returns the innermost region that holds an offset, or -1.
func (o *outline) around(offset int) int {
	at := sort.Search(len(o.regions), func(i int) bool { return o.regions[i].Start > offset }) - 1
	for at >= 0 && !o.regions[at].Contains(offset) {
		at = o.regions[at].parent
	}
	return at
}

// enclosing returns the innermost region of a role around an offset, or nil.
func (o *outline) enclosing(role role, offset int) *region {
	for at := o.around(offset); at >= 0; at = o.regions[at].parent {
		if o.regions[at].role == role {
			return &o.regions[at]
		}
	}
	return nil
}

// claim takes the next unclaimed part of a role around an offset, within its statement.
func (o *outline) claim(role role, offset int) (syntax.Span, bool) {
	for at := o.around(offset); at >= 0; at = o.regions[at].parent {
		switch r := &o.regions[at]; {
		case r.role == role && len(r.parts) > 0:
			part := r.parts[0]
			r.parts = r.parts[1:]
			return part, true
		case r.role == roleStatement, r.role == roleFunction && r.Start != offset:
			return syntax.Span{}, false
		}
	}
	return syntax.Span{}, false
}
