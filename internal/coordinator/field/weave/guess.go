package weave

import (
	"fmt"
	"sort"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// V8's parser guesses names for stack traces. It keeps a list of the nameless functions that it has
// read. The next `=`, initialiser or property names them all after its target, and each call or
// compound assignment drops the last of them. Code that is woven in while the list may hold
// something must leave it as it is.

// waiting holds, in order, the stretches of a file in which that list may hold something. Both ends are part of each.
type waiting []syntax.Span

func findWaiting(file *flow.File) (spans waiting) {
	count, parameters := 0, map[*ast.Binding]bool{}
	change := func(to int, at func() int) {
		if to = max(to, 0); count == 0 && to > 0 {
			spans = append(spans, syntax.Span{Start: at(), End: len(file.Text)})
		} else if count > 0 && to == 0 {
			spans[len(spans)-1].End = at()
		}
		count = to
	}
	var visit func(ast.Node)
	visit = func(node ast.Node) {
		end := func() int { return file.Span(node).End }
		before := count
		if declaration, is := node.(*ast.FunctionDeclaration); is {
			// Its body is always parsed on its own, when it is first called.
			change(0, func() int { return syntax.Offset(node.Idx0()) })
			engine.Children(declaration.Function, visit)
			change(before, func() int { return syntax.Offset(node.Idx1()) })
			return
		}
		if method, is := node.(*ast.MethodDefinition); is {
			visit(method.Key)
			before = count
			engine.Children(method.Body, visit)
			change(max(before, count), func() int { return syntax.Offset(method.Body.Idx1()) })
			return
		}
		if list, is := node.(*ast.ParameterList); is {
			for _, parameter := range list.List {
				parameters[parameter] = true
			}
		}
		engine.Children(node, visit)
		switch n := node.(type) {
		case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral, *ast.ClassLiteral:
			// V8 may read its body now, or skip it.
			if literal, is := n.(*ast.FunctionLiteral); is && literal.Name != nil {
				change(max(before, count), end)
			} else {
				change(max(before, count)+1, end)
			}
		case *ast.CallExpression:
			change(count-1, end)
		case *ast.PropertyKeyed:
			change(0, func() int { return file.Outer(n.Value).End })
		case *ast.AssignExpression:
			if n.Operator == token.ASSIGN {
				change(afterStoring(n.Right, count), end)
			}
		case *ast.Binding:
			if _, plain := n.Target.(*ast.Identifier); plain && n.Initializer != nil && !parameters[n] {
				change(afterStoring(n.Initializer, count), func() int { return file.BindingEnd(n) })
			}
		}
	}
	visit(file.Program)
	return spans
}

func afterStoring(value ast.Expression, count int) int {
	if isCall(value) {
		return count - 1
	}
	return 0
}

func isCall(value ast.Node) bool {
	switch n := value.(type) {
	case *ast.CallExpression, *ast.NewExpression:
		return true
	case *ast.TemplateLiteral:
		return n.Tag != nil
	}
	return false
}

// over returns the way to write code anywhere in a span.
func (w waiting) over(span syntax.Span) dialect {
	at := sort.Search(len(w), func(i int) bool { return w[i].End >= span.Start })
	return dialect{careful: at < len(w) && w[at].Start <= span.End}
}

func (w waiting) at(offset int) dialect { return w.over(syntax.Span{Start: offset, End: offset}) }

// A dialect writes assignments and calls. A careful one leaves V8's list as it is, and is a little slower.
type dialect struct{ careful bool }

// set gives a number to a place that can be evaluated twice.
func (d dialect) set(place string, number any) string {
	if d.careful {
		return d.update(place, "&", 0) + "," + d.update(place, "+", number)
	}
	return fmt.Sprintf("%s=%v", place, number)
}

// spare comes before a value, and puts a function on the list for what follows to drop. That is never made.
const spare = "0?_=>0:"

func (d dialect) update(place, operator string, number any) string {
	if d.careful {
		return fmt.Sprint(place, operator, "=", spare, number)
	}
	return fmt.Sprint(place, operator, "=", number)
}

// endCall closes a call's arguments.
func (d dialect) endCall() string {
	if d.careful {
		return "," + spare + "0)"
	}
	return ")"
}
