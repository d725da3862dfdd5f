package postmortem

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

const mostSuspects = 6

// A Suspicion says where to look for a crash's object of interest. It comes from the stack alone,
// so that the next policy can probe there.
type Suspicion struct {
	// Node is the statement on the stack at which to look, and Of the one that the Expressions are part of.
	Node, Of *flow.Node
	// Expressions are the likeliest first. The first Tested of them count only if they are objects.
	Expressions []ast.Expression
	Tested      int
	// Whole says that an object may have been found wanting in any of its properties.
	Whole bool
	// Missing is the method that the first of them lacked, if that is what went wrong.
	Missing string
	// Top is the innermost statement on the stack, and MadeByCode says that the error is its own, and not the engine's.
	Top        *flow.Node
	MadeByCode bool
}

var (
	missingHolder = regexp.MustCompile(`^TypeError: Cannot (?:read|set) properties of \w+ \((?:reading|setting) '(.*)'\)`)
	missingMethod = regexp.MustCompile(`^TypeError: .*\.([\w$]+) is not a function`)
	quotedValue   = regexp.MustCompile(`^TypeError: (?:Cannot destructure property '.*' of '(.*)' as|(.*?) is not (?:a function|a constructor|(?:async )?iterable))`)
	fault         = regexp.MustCompile(`^(?:TypeError: Cannot (?:read|set|destructure|convert) |ReferenceError: |RangeError: Maximum call stack)`)
)

// Suspect picks what the failing operation was given or, for an error that the code made itself,
// what the test around it looked at.
func Suspect(message string, stack []Frame) (found Suspicion) {
	stack = slices.DeleteFunc(slices.Clone(stack), func(frame Frame) bool { return frame.Node == nil })
	if len(stack) == 0 {
		return found
	}
	// A parameter that cannot be taken apart is the caller's doing.
	top, given := stack[0], false
	if top.Node.Kind == flow.Entry && len(stack) > 1 {
		top, given = stack[1], true
	}
	found = Suspicion{Node: top.Node, Of: top.Node, Top: top.Node, MadeByCode: !given && madeByCode(message, top)}
	if found.MadeByCode && found.guarded(stack) || strings.HasPrefix(message, "ReferenceError: ") {
		return found
	}
	if match := missingHolder.FindStringSubmatch(message); match != nil {
		found.Expressions = holdersOf(top.Node, match[1], top.offset())
	} else if match := quotedValue.FindStringSubmatch(message); match != nil && !given {
		found.Expressions = quoted(top.Node, match[1]+match[2])
	}
	if match := missingMethod.FindStringSubmatch(message); match != nil && found.Expressions == nil {
		found.Expressions, found.Missing = holdersOf(top.Node, match[1], top.offset()), match[1]
	}
	if call, is := operationAt(top.Node, top.offset()).(*ast.CallExpression); is && found.Expressions == nil {
		found.Whole = true
		for _, argument := range append(slices.Clone(call.ArgumentList), call.Callee) {
			if _, calls := argument.(*ast.CallExpression); calls {
				found.Expressions = append(found.Expressions, argument)
			}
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

// guarded looks for the innermost test on the stack. Of `a && b && c` it takes, as a recording's
// path does, the first that is an object in itself, and else what the last looked at.
func (s *Suspicion) guarded(stack []Frame) bool {
	at := slices.IndexFunc(stack, func(frame Frame) bool { return frame.Node.Guard != nil && len(frame.Node.Guard.Parts) > 0 })
	if at < 0 {
		return false
	}
	s.Node, s.Of = stack[at].Node, stack[at].Node.Guard
	parts := conjuncts(s.Of.Parts[0].(ast.Expression))
	for _, part := range parts[:len(parts)-1] {
		if weave.Chain(part) != nil {
			s.Expressions = append(s.Expressions, part)
		}
	}
	s.Tested = len(s.Expressions)
	for _, part := range slices.Backward(parts) {
		s.Expressions = append(s.Expressions, operands(part)...)
	}
	s.Expressions = s.Expressions[:min(len(s.Expressions), s.Tested+mostSuspects)]
	s.Whole = s.Tested > 0 || slices.ContainsFunc(s.Expressions, func(each ast.Expression) bool { return len(weave.Chain(each)) == 1 })
	return true
}

func conjuncts(test ast.Expression) []ast.Expression {
	if both, is := test.(*ast.BinaryExpression); is && both.Operator == token.LOGICAL_AND {
		return append(conjuncts(both.Left), both.Right)
	}
	return []ast.Expression{test}
}

// quoted finds the expression that a message quotes. V8 writes (...) for a call's arguments.
func quoted(node *flow.Node, text string) (found []ast.Expression) {
	node.Walk(func(part ast.Node) {
		if call, is := part.(*ast.CallExpression); is && strings.HasSuffix(text, flow.CalleeName(call.Callee)+"(...)") {
			found = []ast.Expression{call}
		} else if expression, is := part.(ast.Expression); is && weave.Dotted(expression) == text {
			found = []ast.Expression{expression}
		}
	})
	return found
}

// madeByCode tells an error that the code made itself from one of the engine's.
func madeByCode(message string, top Frame) bool {
	_, made := operationAt(top.Node, top.offset()).(*ast.NewExpression)
	_, throws := top.Node.Statement.(*ast.ThrowStatement)
	if call, is := operationAt(top.Node, top.offset()).(*ast.CallExpression); is {
		made = strings.HasSuffix(flow.CalleeName(call.Callee), "Error")
	}
	return (made && !quotedValue.MatchString(message) || throws) && !fault.MatchString(message)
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
		if holder, named := weave.Member(part); holder != nil && (named == key || named == "") {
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
// The receivers of methods come last, since they are often only a namespace.
func operands(root ast.Node) (found []ast.Expression) {
	var receivers []ast.Expression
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
			if weave.Chain(n) == nil {
				break
			}
			if holder, method := weave.Member(n); !callees[n] {
				found = append(found, n)
			} else if weave.Searched(&ast.CallExpression{Callee: n}) != nil || method == "has" || method == "includes" {
				found = append(found, holder)
			} else if holder != nil && method != "call" && method != "apply" {
				receivers = append(receivers, holder)
			}
			return false
		}
		return !engine.IsFunction(part)
	})
	return append(found, receivers...)
}
