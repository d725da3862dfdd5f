package postmortem

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

const mostSuspects = 4

// A Suspicion says where to look for a crash's object of interest. It comes from the stack alone,
// so that the next policy can probe there.
type Suspicion struct {
	Node *flow.Node
	// Expressions are the likeliest first.
	Expressions []ast.Expression
	// Missing is the method that the first of them lacked, if that is what went wrong.
	Missing string
}

var (
	missingHolder = regexp.MustCompile(`^TypeError: Cannot (?:read|set) properties of \w+ \((?:reading|setting) '(.*)'\)`)
	missingMethod = regexp.MustCompile(`^TypeError: .*\.([\w$]+) is not a function`)
	quotedValue   = regexp.MustCompile(`^TypeError: (?:Cannot destructure property '.*' of '(.*)' as|(.*?) is not (?:a function|a constructor|iterable))`)
)

// Suspect picks what the failing operation was given or, for an error that the code made itself,
// what the test around it looked at.
func Suspect(message string, stack []Frame) (found Suspicion) {
	if len(stack) == 0 || stack[0].Node == nil {
		return found
	}
	top := stack[0]
	operation := operationAt(top.Node, top.offset())
	if madeByCode(message, top) {
		for _, frame := range stack {
			if frame.Node != nil && frame.Node.Guard != nil && len(frame.Node.Guard.Parts) > 0 {
				return Suspicion{Node: frame.Node.Guard, Expressions: operands(frame.Node.Guard.Parts[0])}
			}
		}
	}
	found.Node = top.Node
	if match := missingHolder.FindStringSubmatch(message); match != nil {
		found.Expressions = holdersOf(top.Node, match[1], top.offset())
	} else if match := quotedValue.FindStringSubmatch(message); match != nil {
		top.Node.Walk(func(part ast.Node) {
			if expression, is := part.(ast.Expression); is && Probe(expression) != nil && strings.Join(Probe(expression), ".") == match[1]+match[2] {
				found.Expressions = []ast.Expression{expression}
			}
		})
	}
	if match := missingMethod.FindStringSubmatch(message); match != nil && found.Expressions == nil {
		found.Expressions, found.Missing = holdersOf(top.Node, match[1], top.offset()), match[1]
	}
	if call, is := operation.(*ast.CallExpression); is && found.Expressions == nil {
		for _, argument := range append(slices.Clone(call.ArgumentList), call.Callee) {
			found.Expressions = append(found.Expressions, operands(argument)...)
		}
	}
	for _, part := range top.Node.Parts {
		if found.Expressions == nil {
			found.Expressions = operands(part)
		}
	}
	found.Expressions = found.Expressions[:min(len(found.Expressions), mostSuspects)]
	return found
}

// madeByCode tells an error that the code made itself from one of the engine's.
func madeByCode(message string, top Frame) bool {
	_, made := operationAt(top.Node, top.offset()).(*ast.NewExpression)
	_, throws := top.Node.Statement.(*ast.ThrowStatement)
	return made && !quotedValue.MatchString(message) || throws && !strings.HasPrefix(message, "TypeError: Cannot ")
}

// operationAt returns the innermost call or `new` around an offset, or nil.
func operationAt(node *flow.Node, offset int) (found ast.Node) {
	node.Walk(func(part ast.Node) {
		switch part.(type) {
		case *ast.CallExpression, *ast.NewExpression:
			if node.Function.File.Span(part).Contains(offset) {
				found = part
			}
		}
	})
	return found
}

// holdersOf returns the expression of which a property was wanted: the nearest to an offset.
func holdersOf(node *flow.Node, key string, offset int) []ast.Expression {
	var nearest ast.Expression
	least := 0
	node.Walk(func(part ast.Node) {
		var holder ast.Expression
		switch n := part.(type) {
		case *ast.DotExpression:
			if n.Identifier.Name.String() == key {
				holder = n.Left
			}
		case *ast.BracketExpression:
			holder = n.Left
		}
		if holder != nil {
			distance := node.Function.File.Span(holder).End - offset
			if distance = max(distance, -distance); nearest == nil || distance < least {
				nearest, least = holder, distance
			}
		}
	})
	if nearest == nil {
		return nil
	}
	return []ast.Expression{nearest}
}

// operands lists the variables and property chains that an expression reads, from left to right.
func operands(root ast.Node) (found []ast.Expression) {
	callees := map[ast.Node]bool{}
	engine.Walk(root, func(part ast.Node) bool {
		switch n := part.(type) {
		case *ast.CallExpression:
			callees[n.Callee] = true
		case *ast.NewExpression:
			callees[n.Callee] = true
		case *ast.Binding:
			callees[n.Target] = true
		case ast.Expression:
			if Probe(n) != nil && !callees[n] {
				found = append(found, n)
				return false
			}
		}
		return !engine.IsFunction(part)
	})
	return found[:min(len(found), mostSuspects)]
}

// Probe spells an expression as a variable, or `this`, and property names. It returns nil for any other.
func Probe(expression ast.Expression) []string {
	switch n := expression.(type) {
	case *ast.Identifier:
		if name := n.Name.String(); name != "undefined" && name != "arguments" {
			return []string{name}
		}
	case *ast.ThisExpression:
		return []string{"this"}
	case *ast.DotExpression:
		if path := Probe(n.Left); path != nil {
			return append(path, n.Identifier.Name.String())
		}
	case *ast.BracketExpression:
		if key, is := n.Member.(*ast.StringLiteral); is && Probe(n.Left) != nil {
			return append(Probe(n.Left), key.Value.String())
		}
		if index, is := n.Member.(*ast.NumberLiteral); is && Probe(n.Left) != nil {
			return append(Probe(n.Left), index.Literal)
		}
	}
	return nil
}
