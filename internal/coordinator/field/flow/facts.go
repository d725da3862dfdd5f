package flow

import (
	"slices"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// Facts say what a node may do. They err on the side of too much.
type Facts struct {
	// Reads, Writes and Declares hold names of variables. Replaces holds those that it is sure to overwrite.
	Reads, Writes, Declares, Replaces []string
	// ReadsHeap and WritesHeap cover properties, and whatever a call, a conversion or an await may touch.
	ReadsHeap, WritesHeap bool
	// Calls holds the last name of each callee, or "" where it has none.
	Calls []string
	// Nested holds the functions that it makes.
	Nested []ast.Node
}

func names(target ast.Node) (found []string) {
	for _, identifier := range syntax.Bound(target) {
		found = append(found, identifier.Name.String())
	}
	return found
}

// CalleeName returns f for f(), a.f() and a.f.call(), and "" for a callee with no name.
func CalleeName(callee ast.Node) string {
	switch n := callee.(type) {
	case *ast.Identifier:
		return n.Name.String()
	case *ast.Optional:
		return CalleeName(n.Expression)
	case *ast.SequenceExpression:
		return CalleeName(n.Sequence[len(n.Sequence)-1])
	case *ast.PrivateDotExpression:
		return "#" + n.Identifier.Name.String()
	case *ast.DotExpression:
		if name := n.Identifier.Name.String(); name != "call" && name != "apply" {
			return name
		}
		return CalleeName(n.Left)
	}
	return ""
}

func (n *Node) findFacts() {
	// A name that is only being assigned is not read.
	targets := map[ast.Node]bool{}
	assign := func(target ast.Node, reads bool) {
		n.Writes = append(n.Writes, names(target)...)
		if _, plain := target.(*ast.Identifier); !plain {
			n.ReadsHeap, n.WritesHeap = true, true
		}
		for _, identifier := range syntax.Bound(target) {
			targets[identifier] = !reads
		}
	}
	declare := func(target ast.Node) {
		assign(target, false)
		n.Declares = append(n.Declares, names(target)...)
	}
	if n.Kind == Arm && len(n.Parts) > 0 {
		// It binds a loop's next element, or what was caught.
		if n.ReadsHeap = true; n.From == nil {
			declare(n.Parts[0])
		}
	}
	n.Walk(func(node ast.Node) {
		switch e := node.(type) {
		case *ast.Identifier:
			if !targets[e] {
				n.Reads = append(n.Reads, e.Name.String())
			}
		case *ast.Binding:
			declare(e.Target)
		case *ast.ParameterList:
			if e.Rest != nil {
				declare(e.Rest)
			}
		case *ast.ForDeclaration:
			declare(e.Target)
		case *ast.ForIntoExpression:
			assign(e.Expression, false)
		case *ast.FunctionDeclaration:
			declare(e.Function.Name)
		case *ast.ClassDeclaration:
			declare(e.Class.Name)
		case *ast.AssignExpression:
			assign(e.Left, e.Operator != token.ASSIGN)
			n.ReadsHeap = n.ReadsHeap || e.Operator != token.ASSIGN
		case *ast.UnaryExpression:
			if e.Operator == token.INCREMENT || e.Operator == token.DECREMENT || e.Operator == token.DELETE {
				assign(e.Operand, true)
			}
		default:
			n.noteEffects(node)
		}
	})
	n.findReplaced()
}

func (n *Node) noteEffects(node ast.Node) {
	switch e := node.(type) {
	case *ast.CallExpression:
		n.Calls, n.ReadsHeap, n.WritesHeap = append(n.Calls, CalleeName(e.Callee)), true, true
	case *ast.NewExpression:
		n.Calls, n.ReadsHeap, n.WritesHeap = append(n.Calls, CalleeName(e.Callee)), true, true
	case *ast.AwaitExpression, *ast.YieldExpression, *ast.SpreadElement, *ast.TemplateLiteral, *ast.ClassLiteral,
		// A getter may do anything.
		*ast.DotExpression, *ast.BracketExpression, *ast.PrivateDotExpression:
		n.ReadsHeap, n.WritesHeap = true, true
	case *ast.BinaryExpression:
		switch e.Operator {
		case token.STRICT_EQUAL, token.STRICT_NOT_EQUAL, token.LOGICAL_AND, token.LOGICAL_OR, token.COALESCE:
		default:
			n.ReadsHeap = true // An operand that is an object is converted.
		}
	}
	if engine.IsFunction(node) {
		n.Nested = append(n.Nested, node)
	}
}

func (n *Node) findReplaced() {
	var bindings []*ast.Binding
	switch s := n.Statement.(type) {
	case *ast.VariableStatement:
		bindings = s.List
	case *ast.LexicalDeclaration:
		bindings = s.List
	case *ast.ExpressionStatement:
		if assignment, is := s.Expression.(*ast.AssignExpression); is && assignment.Operator == token.ASSIGN {
			bindings = []*ast.Binding{{Initializer: assignment.Right}}
			bindings[0].Target, _ = assignment.Left.(*ast.Identifier)
		}
	}
	for _, binding := range bindings {
		// Where a handler is waiting, the statement may be cut short.
		if name, plain := binding.Target.(*ast.Identifier); plain && name != nil && binding.Initializer != nil && n.Kind == Plain && n.Handler == nil {
			n.Replaces = append(n.Replaces, name.Name.String())
		}
	}
}

// Assigned returns the expression that a node gives to a variable, or nil if it is not that simple.
func (n *Node) Assigned(name string) (value ast.Expression) {
	is := func(target ast.Node) bool {
		identifier, plain := target.(*ast.Identifier)
		return plain && identifier.Name.String() == name
	}
	n.Walk(func(node ast.Node) {
		if binding, declares := node.(*ast.Binding); declares && is(binding.Target) {
			value = binding.Initializer
		} else if assignment, assigns := node.(*ast.AssignExpression); assigns && is(assignment.Left) && assignment.Operator == token.ASSIGN {
			value = assignment.Right
		}
	})
	return value
}

// Returned returns the expression whose value a node returns, or nil.
func (n *Node) Returned() ast.Expression {
	if s, returns := n.Statement.(*ast.ReturnStatement); returns && n.Kind == Plain {
		return s.Argument
	}
	if _, concise := n.Function.Body(); concise != nil && n.Kind == Plain {
		return concise
	}
	return nil
}

// Unpacked returns the value out of which a node's pattern takes a variable, or nil, and by which key.
func (n *Node) Unpacked(name string) (whole ast.Expression, key string) {
	n.Walk(func(node ast.Node) {
		if binding, is := node.(*ast.Binding); is {
			if _, pattern := binding.Target.(ast.Pattern); pattern && slices.Contains(names(binding.Target), name) {
				whole, key = binding.Initializer, keyFor(binding.Target, name)
			}
		}
	})
	return whole, key
}

func keyFor(pattern ast.Node, name string) string {
	if object, is := pattern.(*ast.ObjectPattern); is {
		for _, property := range object.Properties {
			if keyed, is := property.(*ast.PropertyKeyed); is && slices.Contains(names(keyed.Value), name) {
				if literal, is := keyed.Key.(*ast.StringLiteral); is {
					return literal.Value.String()
				}
			}
		}
	}
	return name
}

// Iterates reports whether a node evaluates what a for-of loop then takes a variable from.
func (n *Node) Iterates(name string) bool {
	if _, loops := n.Statement.(*ast.ForOfStatement); !loops || n.Kind != Plain {
		return false
	}
	return slices.ContainsFunc(n.Next[0].Next, func(arm *Node) bool { return arm.Kind == Arm && slices.Contains(arm.Writes, name) })
}

// Parameter returns which argument a variable is, or -1. key is set if it is a property of that.
func (f *Function) Parameter(name string) (nth int, key string) {
	if parameters := f.Parameters(); parameters != nil {
		for i, parameter := range parameters.List {
			if !slices.Contains(names(parameter.Target), name) {
				continue
			}
			if _, pattern := parameter.Target.(ast.Pattern); pattern {
				key = keyFor(parameter.Target, name)
			}
			return i, key
		}
	}
	return -1, ""
}

// Arguments returns what a call or `new` passes to its function's parameters.
func Arguments(site ast.Node) []ast.Expression {
	switch n := site.(type) {
	case *ast.NewExpression:
		return n.ArgumentList
	case *ast.CallExpression:
		if property, is := n.Callee.(*ast.DotExpression); is && property.Identifier.Name == "apply" {
			return []ast.Expression{&ast.SpreadElement{}}
		} else if is && property.Identifier.Name == "call" && len(n.ArgumentList) > 0 {
			return n.ArgumentList[1:]
		}
		return n.ArgumentList
	}
	return nil
}

// Owner returns the function, this one or one around it, that declares a name; or else the top level.
func (f *Function) Owner(name string) *Function {
	for f.Holder != nil && !slices.ContainsFunc(f.Nodes, func(node *Node) bool { return slices.Contains(node.Declares, name) }) {
		f = f.Holder.Function
	}
	return f
}
