package postmortem

import (
	"fmt"
	"slices"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

// An origin is where the value of interest came from. Its node is nil if no traced code made it.
type origin struct {
	node   *flow.Node
	offset int
	// place is the label at which it was made. It is negative if the ring no longer goes back that far.
	place       int
	object, key string
	mark        *[3]int
}

// A tracker follows a value back through the timeline.
type tracker struct {
	*Case
	labels []label
}

// placeAt returns how many of the ring's labels had been logged at a time.
func (t *tracker) placeAt(time int) int {
	const clockSize = 1 << 30
	return max(len(t.labels)-(t.Dump.Time-time)&(clockSize-1), 0)
}

// find starts from the suspect expressions, at the label before which they were probed.
func (t *tracker) find(suspicion Suspicion, place int) (best origin) {
	for n, expression := range suspicion.Expressions {
		found := origin{}
		path, seen := Probe(expression), t.Dump.Probes[fmt.Sprint(t.number(suspicion.Node), " ", n)]
		if len(seen) == len(path) && len(path) > 0 {
			found = t.probed(path, seen, place)
		} else if place >= 0 {
			found = t.follow(expression, place, 0)
		}
		if n == 0 {
			best = found
		}
		// A later suspect will do only where the first, as with `typeof x === 'string'`, is of no interest in itself.
		if found.node != nil || len(seen) > 0 && seen[len(seen)-1].Object {
			return found
		}
	}
	return best
}

// probed takes an object as it is, and for a primitive the object that holds it or lacks it.
func (t *tracker) probed(path []string, seen []Seen, place int) origin {
	for i, value := range slices.Backward(seen) {
		if value.Object {
			found := t.marked(value)
			if i+1 < len(path) {
				found.key = path[i+1]
			}
			return found
		}
	}
	found := origin{}
	if place >= 0 {
		found = t.variable(path[0], place, 0)
	}
	if found.object == "" {
		found.object = seen[0].Text
	}
	return found
}

func (t *tracker) marked(value Seen) origin {
	found := origin{object: value.Text}
	if value.Mark == nil || t.node(value.Mark[0]) == nil {
		return found
	}
	node := t.node(value.Mark[0])
	offset, byCall := weave.MadeAt(node, value.Mark[1])
	if call, is := operationAt(node, offset).(*ast.CallExpression); byCall && is && !t.builtIn(call) {
		return found
	}
	found.node, found.offset, found.mark = node, offset, value.Mark
	found.place = lastOf(t.labels, node, t.placeAt(value.Mark[2]))
	return found
}

// builtIn reports whether a call that reached no traced code can only have been of a built-in.
func (t *tracker) builtIn(call *ast.CallExpression) bool {
	path := Probe(call.Callee)
	return t.Everything || len(path) == 2 && slices.Contains([]string{"Object", "Array", "JSON", "Reflect", "Buffer", "Promise"}, path[0])
}

// follow finds where the primitive that an expression gave at a label came from.
func (t *tracker) follow(expression ast.Expression, place, hops int) origin {
	const mostHops = 100
	node := t.labels[place].node
	here := origin{node: node, offset: node.Span.Start, place: place}
	if hops > mostHops {
		return origin{}
	}
	switch n := expression.(type) {
	case *ast.Identifier:
		if n.Name != "undefined" {
			return t.variable(n.Name.String(), place, hops)
		}
	case *ast.NewExpression, *ast.ObjectLiteral, *ast.ArrayLiteral:
		here.object = "the object made at the start"
	case *ast.ConditionalExpression:
		for _, arm := range []ast.Expression{n.Consequent, n.Alternate} {
			// A call that was made shows which arm was taken.
			if call, is := arm.(*ast.CallExpression); is && t.calleeOf(call, place) != nil {
				return t.follow(arm, place, hops+1)
			}
		}
	case *ast.AwaitExpression:
		return t.follow(n.Argument, place, hops+1)
	case *ast.AssignExpression:
		return t.follow(n.Right, place, hops+1)
	case *ast.CallExpression:
		if callee := t.calleeOf(n, place); callee != nil {
			return t.returned(callee, hops)
		}
		if !t.builtIn(n) {
			return origin{}
		}
	case *ast.DotExpression, *ast.BracketExpression:
		// Only the node's latest holder is known.
		if holder, known := t.Dump.Holders[t.number(node)]; known && lastOf(t.labels, node, len(t.labels)) == place {
			found := t.marked(holder)
			if property, named := n.(*ast.DotExpression); named {
				found.key = property.Identifier.Name.String()
			}
			return found
		}
	}
	return here
}

// calleeOf returns the last call of that name, or else the only one, that was made from a label.
func (t *tracker) calleeOf(expression *ast.CallExpression, place int) *call {
	var made []*call
	end := t.labels[place].call.after(place)
	if end < 0 {
		end = len(t.labels)
	}
	for _, each := range t.labels[place+1 : end] {
		if each.call != nil && each.call.from == place && each.node.Kind == flow.Entry {
			made = append(made, each.call)
		}
	}
	for _, each := range slices.Backward(made) {
		if each.function.Name == flow.CalleeName(expression.Callee) {
			return each
		}
	}
	if len(made) == 1 && len(t.labels[place].node.Calls) == 1 && made[0].function.Holder != t.labels[place].node {
		return made[0]
	}
	return nil
}

func (t *tracker) returned(callee *call, hops int) origin {
	last := callee.labels[max(len(callee.labels)-2, 0)]
	// An async function has gone on in a later call.
	for i := last + 1; i < len(t.labels) && t.labels[last].node.Returned() == nil; i++ {
		if each := t.labels[i]; each.call != nil && each.call.function == callee.function && each.node.Kind != flow.Exit {
			if each.node.Kind == flow.Entry {
				break
			}
			last = i
		}
	}
	return t.follow(t.labels[last].node.Returned(), last, hops+1)
}

// variable finds the latest statement before a label that wrote a variable: in the same call if
// the function declares it, and else in any function of the file.
func (t *tracker) variable(name string, place, hops int) origin {
	reader := t.labels[place].call
	owner := reader.function
	for owner.Holder != nil && !slices.ContainsFunc(owner.Nodes, func(node *flow.Node) bool { return slices.Contains(node.Declares, name) }) {
		owner = owner.Holder.Function
	}
	resumed := t.labels[reader.labels[0]].node.Kind != flow.Entry
	for i := place - 1; i >= 0; i-- {
		each := t.labels[i]
		switch {
		case each.call == nil || !slices.Contains(each.node.Writes, name) || !encloses(owner, each.call.function):
		case each.call.function == reader.function && each.call != reader && owner == reader.function && !resumed:
		case each.call.function != owner && slices.Contains(each.node.Declares, name):
		case each.node.Kind == flow.Entry:
			return t.argument(each.call, name, hops)
		default:
			return t.follow(each.node.Assigned(name), i, hops+1)
		}
	}
	return origin{}
}

func encloses(outer, inner *flow.Function) bool {
	for inner != outer && inner.Holder != nil {
		inner = inner.Holder.Function
	}
	return inner == outer
}

func (t *tracker) argument(callee *call, name string, hops int) origin {
	entry := origin{node: callee.function.Entry, offset: callee.function.Entry.Span.Start, place: callee.labels[0]}
	parameters := callee.function.Parameters()
	if callee.from < 0 || parameters == nil {
		if t.Everything {
			return entry
		}
		return origin{}
	}
	nth := slices.IndexFunc(parameters.List, func(parameter *ast.Binding) bool {
		identifier, plain := parameter.Target.(*ast.Identifier)
		return plain && identifier.Name.String() == name
	})
	var arguments []ast.Expression
	called := false
	t.labels[callee.from].node.Walk(func(part ast.Node) {
		if n, is := part.(*ast.CallExpression); is && flow.CalleeName(n.Callee) == callee.function.Name {
			arguments, called = n.ArgumentList, true
			if property, is := n.Callee.(*ast.DotExpression); is && property.Identifier.Name == "call" && len(arguments) > 0 {
				arguments = arguments[1:]
			}
		}
	})
	switch {
	case !called || nth < 0:
		return entry
	case nth >= len(arguments):
		return t.follow(nil, callee.from, hops+1)
	}
	return t.follow(arguments[nth], callee.from, hops+1)
}
