package weave

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// traceValues tells the agent of the objects that a node makes, of what its slots hold, and of its
// writes and awaits.
func (f *frame) traceValues(node *flow.Node) {
	for _, tapped := range f.slots.taps[node] {
		f.pass(tapped, f.call("h", f.slots.numbers[tapped]))
	}
	if f.policy.lists(f.policy.Makers, node) {
		Passed(node, func(value ast.Expression, kept bool) { f.mark(node, value, kept) })
	}
	f.traceWrites(node)
	node.Walk(func(part ast.Node) {
		if n, is := part.(*ast.AwaitExpression); is {
			f.suspends(n.Argument)
		} else if n, is := part.(*ast.YieldExpression); is && n.Argument != nil && !n.Delegate {
			f.suspends(n.Argument)
		}
	})
}

func (f *frame) traceWrites(node *flow.Node) {
	f.targets(node, func(target ast.Expression, wrappable bool) {
		if wrappable {
			f.written(node, target)
		}
	})
}

// targets visits what a node assigns to or deletes. A wrap would show in one that V8 may quote, or name a function after.
func (f *frame) targets(node *flow.Node, visit func(target ast.Expression, wrappable bool)) {
	node.Walk(func(part ast.Node) {
		switch n := part.(type) {
		case *ast.AssignExpression:
			visit(n.Left, !f.quoted[n] && !f.waiting.over(f.file.Span(n)).careful)
		case *ast.UnaryExpression:
			if n.Operator == token.DELETE || n.Operator == token.INCREMENT || n.Operator == token.DECREMENT {
				visit(n.Operand, !f.quoted[n])
			}
		}
	})
}

// probeWrites returns code that logs, before a node, the writes that cannot be seen as they are made.
func (f *frame) probeWrites(node *flow.Node) (code []string) {
	probe := func(holder ast.Expression) {
		code = append(code, fmt.Sprintf("%s,()=>%s)", f.call("v", f.number(node)), cmp.Or(spell(f.file, Chain(holder)), "[]")))
	}
	node.Walk(func(part ast.Node) {
		if receiver, key := Changed(part); key != "" && slices.Contains(f.whole.Keys, key) {
			probe(receiver)
		}
	})
	f.targets(node, func(target ast.Expression, wrappable bool) {
		if holder, key := Member(target); !wrappable && wraps(holder) && f.logs(key) {
			probe(holder)
		}
	})
	return code
}

// suspends goes outside any other wrap of the argument, which is evaluated before the call leaves.
func (f *frame) suspends(argument ast.Expression) {
	f.wraps[argument] = slices.Insert(f.wraps[argument], 0, f.through(argument, f.call("y", f.number(f.function.Exit))))
}

// Passed visits the values that a node only stores or passes on. A kept one goes to a variable, property or caller.
func Passed(node *flow.Node, visit func(value ast.Expression, kept bool)) {
	var flows func(kept bool, values ...ast.Expression)
	flows = func(kept bool, values ...ast.Expression) {
		for _, value := range values {
			switch n := value.(type) {
			case nil:
			case *ast.ConditionalExpression:
				flows(kept, n.Consequent, n.Alternate)
			case *ast.SequenceExpression:
				flows(kept, n.Sequence[len(n.Sequence)-1])
			case *ast.BinaryExpression:
				if Chooses(n) {
					flows(kept, n.Right)
				}
			default:
				visit(value, kept)
			}
		}
	}
	flows(true, node.Returned())
	asserted := 0
	node.Walk(func(part ast.Node) {
		if syntax.Offset(part.Idx0()) < asserted {
			return
		}
		switch n := part.(type) {
		case *ast.Binding:
			if _, plain := n.Target.(*ast.Identifier); plain && node.Kind != flow.Entry {
				flows(true, n.Initializer)
			}
		case *ast.AssignExpression:
			if _, takenApart := n.Left.(ast.Pattern); !takenApart {
				flows(true, n.Right)
			}
		case *ast.FieldDefinition:
			flows(true, n.Initializer)
		case *ast.PropertyKeyed:
			flows(false, n.Value)
		case *ast.ArrayLiteral:
			flows(false, n.Value...)
		case *ast.CallExpression:
			// Node's assert quotes its call.
			if name := flow.CalleeName(n.Callee); name == "assert" || name == "ok" {
				asserted = syntax.Offset(n.RightParenthesis)
			} else {
				flows(false, n.ArgumentList...)
			}
		case *ast.NewExpression:
			flows(false, n.ArgumentList...)
		case *ast.YieldExpression:
			if !n.Delegate {
				flows(true, n.Argument)
			}
		}
	})
}

// Chooses reports whether an operator gives one of its operands.
func Chooses(n *ast.BinaryExpression) bool {
	return n.Operator == token.LOGICAL_OR || n.Operator == token.LOGICAL_AND || n.Operator == token.COALESCE
}

// Decodes reports whether a value is a tree that a built-in has just made.
func Decodes(value ast.Node) bool {
	if awaited, is := value.(*ast.AwaitExpression); is {
		call, is := awaited.Argument.(*ast.CallExpression)
		return is && flow.CalleeName(call.Callee) == "json" && len(call.ArgumentList) == 0
	}
	call, is := value.(*ast.CallExpression)
	return is && (Dotted(call.Callee) == "JSON.parse" || Dotted(call.Callee) == "structuredClone")
}

func (f *frame) mark(node *flow.Node, value ast.Expression, kept bool) {
	made := func(method string, sign int) {
		each := f.through(value, fmt.Sprint(f.call(method, f.number(node)), ",", sign*(1+f.file.Span(value).Start-node.Span.Start)))
		if !isCall(value) {
			// V8 guesses no names from a variable that is given the result of a call.
			each.before, each.after = " (0,"+each.before, each.after+")"
		}
		if !f.quoted[value] {
			f.wraps[value] = append(f.wraps[value], each)
		}
	}
	if Decodes(value) {
		made("j", 1)
		return
	}
	switch value.(type) {
	case *ast.ObjectLiteral, *ast.ArrayLiteral, *ast.NewExpression:
		made("n", 1)
	case *ast.CallExpression:
		// A built-in may have made it. The mark stays only if no traced code has put one there.
		if kept {
			made("n", -1)
		}
	}
}

func (f *frame) written(node *flow.Node, target ast.Node) {
	holder, key := Member(target)
	// With no label before it, a statement that starts with a parenthesis could join the line above.
	if f.mode&Trace == 0 && holder != nil {
		if key != "" || !wraps(holder) {
			return
		}
		if statement, is := node.Statement.(*ast.ExpressionStatement); is && f.file.Span(holder).Start == node.Span.Start {
			f.precede(f.anchor(statement), "0")
		}
	}
	if computed, is := target.(*ast.BracketExpression); is && wraps(holder) && len(f.whole.Keys) > 0 && len(Chain(computed.Member)) == 1 {
		f.pass(holder, f.call("x", f.number(node))+","+Dotted(computed.Member))
	} else if wraps(holder) && f.logs(key) {
		f.pass(holder, f.call("w", f.number(node)))
	}
}

func (f *frame) logs(key string) bool {
	return f.whole.AllWrites || key != "" && slices.Contains(f.whole.Keys, key)
}

// pass sends a value through a call to the agent. V8 places an error of `.key` at the dot if there
// has been a call in the chain, and else at the key, so the parentheses keep ours from counting.
func (f *frame) pass(value ast.Expression, call string) {
	each := f.through(value, call)
	if !f.endsInCall(value) {
		each.before, each.after = " ("+each.before, each.after+")"
	}
	if !f.quoted[value] {
		f.wraps[value] = append(f.wraps[value], each)
	}
}

func (f *frame) endsInCall(value ast.Expression) bool {
	if holder, _ := Member(value); holder != nil {
		return f.file.Span(holder).Start == f.file.Span(value).Start && f.endsInCall(holder)
	}
	_, calls := value.(*ast.CallExpression)
	return calls
}

func wraps(holder ast.Expression) bool {
	_, isSuper := holder.(*ast.SuperExpression)
	return holder != nil && !isSuper && !chains(holder)
}

// chains reports whether an expression is part of an optional chain, which a wrap would cut in two.
func chains(expression ast.Node) bool {
	switch n := expression.(type) {
	case *ast.Optional, *ast.OptionalChain:
		return true
	case *ast.DotExpression:
		return chains(n.Left)
	case *ast.BracketExpression:
		return chains(n.Left)
	case *ast.PrivateDotExpression:
		return chains(n.Left)
	case *ast.CallExpression:
		return chains(n.Callee)
	}
	return false
}

// MadeAt returns the offset of the expression that made an object, from what its mark holds.
// byCall says that it was only seen coming out of a call there.
func MadeAt(node *flow.Node, within int) (offset int, byCall bool) {
	return node.Span.Start + max(within, -within) - 1, within < 0
}
