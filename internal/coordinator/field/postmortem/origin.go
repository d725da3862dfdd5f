package postmortem

import (
	"slices"
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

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
	// writes is as in Seen.
	writes [][3]int
}

// A tracker follows a value back through the timeline.
type tracker struct {
	*Case
	labels []label
	// end counts the labels up to the error.
	end   int
	slots map[*flow.File]*weave.Slots
}

// placeAt returns how many of the ring's labels had been logged at a time.
func (t *tracker) placeAt(time int) int {
	const clockSize = 1 << 30
	return max(len(t.labels)-(t.Dump.Time-time)&(clockSize-1), 0)
}

// slot returns what the agent has kept of an expression of a node's file.
func (t *tracker) slot(node *flow.Node, expression ast.Expression) []Seen {
	file := node.Function.File
	if t.policyOf(file) == nil {
		return nil
	}
	if t.slots[file] == nil {
		t.slots[file] = weave.FindSlots(file, t.Policy, t.policyOf(file))
	}
	if number, has := t.slots[file].Number(expression); has {
		return t.Dump.Slots[number]
	}
	return nil
}

// seenAt is slot for the statement of a label. Only its latest run is known.
func (t *tracker) seenAt(place int, expression ast.Expression) []Seen {
	if node := t.labels[place].node; lastOf(t.labels, node, t.end) == place {
		return t.slot(node, expression)
	}
	return nil
}

// find starts from the suspect expressions, at the label before which they were probed.
func (t *tracker) find(suspicion Suspicion, place int) (best origin) {
	for n, expression := range suspicion.Expressions {
		found, seen := origin{}, t.slot(suspicion.Node, expression)
		isObject := len(seen) > 0 && seen[len(seen)-1].Object
		if n < suspicion.Tested && !isObject {
			continue
		}
		if len(seen) > 0 {
			found = t.probed(suspicion.Node, expression, seen, place, 0)
		} else if place >= 0 {
			found = t.follow(expression, place, 0)
		}
		if n == suspicion.Tested {
			best = found
		}
		// A later suspect will do only where the first, as with `typeof x === 'string'`, is of no interest in itself.
		// A primitive that was not followed to its end may be with more tracing.
		if found.node != nil || isObject || !t.Everything {
			return found
		}
	}
	return best
}

// probed takes an object as it is, and for a primitive the object that holds it or lacks it.
func (t *tracker) probed(node *flow.Node, expression ast.Expression, seen []Seen, place, hops int) (found origin) {
	chain := weave.Chain(expression)
	if len(chain) != len(seen) {
		chain = []ast.Expression{expression}
		seen = seen[len(seen)-1:]
	}
	last := len(seen) - 1
	for last > 0 && !seen[last].Object {
		last--
	}
	if seen[last].Object {
		found = t.marked(seen[last])
	}
	// What the host made, such as an element or a request, starts where it came into traced code.
	if found.node == nil && place >= 0 && (!seen[last].Object || t.Everything) {
		for holder := last - 1; holder >= 0 && found.node == nil; holder-- {
			found = t.marked(seen[holder])
		}
		if root, is := chain[0].(*ast.Identifier); is && found.node == nil {
			found = t.variable(root.Name.String(), place, hops)
		} else if len(chain) == 1 && !seen[0].Object {
			found = t.follow(expression, place, hops+1)
		} else if weave.Chain(expression) == nil {
			found = origin{node: node, offset: node.Span.Start, place: place}
		}
		if found.object == "" || seen[last].Object {
			found.object, found.key, found.writes = seen[last].Text, "", seen[last].Writes
		}
	}
	if last+1 < len(chain) && seen[last].Object {
		found.key = keyOf(node, chain[last+1])
	}
	return found
}

// keyOf names the property that an expression reads. A computed key is the app's data, so it gives the code.
func keyOf(node *flow.Node, member ast.Expression) string {
	_, key := weave.Member(member)
	if computed, is := member.(*ast.BracketExpression); is && key == "" {
		return "[" + node.Function.File.TextOf(computed.Member) + "]"
	}
	return key
}

func (t *tracker) marked(value Seen) origin {
	found := origin{object: value.Text, writes: value.Writes}
	if value.Mark == nil || t.node(value.Mark[0]) == nil {
		return found
	}
	node := t.node(value.Mark[0])
	offset, byCall := weave.MadeAt(node, value.Mark[1])
	if call, is := operationAt(node, offset).(*ast.CallExpression); byCall && is && !t.builtIn(call) {
		return found
	}
	found.node, found.offset = node, offset
	found.place = lastOf(t.labels, node, t.placeAt(value.Mark[2]))
	return found
}

// builtIn reports whether a call that reached no traced code can only have been of a built-in.
func (t *tracker) builtIn(call *ast.CallExpression) bool {
	owner, _, _ := strings.Cut(weave.Dotted(call.Callee), ".")
	return t.Everything || slices.Contains([]string{"Object", "Array", "JSON", "Reflect", "Buffer", "Promise", "document", "localStorage"}, owner)
}

// heldBy is the origin of a primitive that was read from an object at a label.
func (t *tracker) heldBy(holder ast.Expression, key string, place, hops int) (found origin) {
	if seen := t.seenAt(place, holder); len(seen) > 0 {
		found = t.probed(t.labels[place].node, holder, seen, place, hops+1)
	} else {
		found = t.follow(holder, place, hops+1)
	}
	found.key = key
	return found
}

// follow finds where the value that an expression gave at a label came from.
func (t *tracker) follow(expression ast.Expression, place, hops int) origin {
	const mostHops = 100
	node := t.labels[place].node
	here := origin{node: node, offset: node.Span.Start, place: place}
	if hops > mostHops {
		return origin{}
	}
	if seen := t.seenAt(place, expression); len(seen) > 1 || len(seen) == 1 && seen[0].Object {
		return t.probed(node, expression, seen, place, hops+1)
	}
	if holder, _ := weave.Member(expression); holder != nil {
		// What was not seen may be an object of the host's, which nothing has made.
		if found := t.heldBy(holder, keyOf(node, expression), place, hops); found.node != nil || !t.Everything || hops == 0 {
			return found
		}
	}
	switch n := expression.(type) {
	case *ast.Optional:
		return t.follow(n.Expression, place, hops+1)
	case *ast.OptionalChain:
		return t.follow(n.Expression, place, hops+1)
	case *ast.SequenceExpression:
		return t.follow(n.Sequence[len(n.Sequence)-1], place, hops+1)
	case *ast.BinaryExpression:
		// Only the last operand of `a || b` can be missing.
		if weave.Chooses(n) && n.Operator != token.LOGICAL_AND {
			return t.follow(n.Right, place, hops+1)
		}
	case *ast.Identifier:
		if n.Name != "undefined" {
			return t.variable(n.Name.String(), place, hops)
		}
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
		if seen := t.seenAt(place, weave.Searched(n)); len(seen) > 0 && seen[len(seen)-1].Object {
			searched := seen[len(seen)-1]
			if found := t.marked(searched); found.node != nil && (t.Everything || slices.Contains([]string{"Map {…}", "WeakMap {…}", "Array {…}"}, searched.Text)) {
				return found
			}
		}
		if !t.builtIn(n) {
			return origin{}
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
	if len(made) == 1 && len(t.labels[place].node.Calls) == 1 && !callsBack(expression, made[0].function) {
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
	owner := reader.function.Owner(name)
	resumed := t.labels[reader.labels[0]].node.Kind != flow.Entry
	for i := place - 1; i >= 0; i-- {
		each := t.labels[i]
		if each.call != nil && each.call.function == owner && each.node.Iterates(name) {
			return t.heldBy(each.node.Parts[0].(ast.Expression), "", i, hops)
		}
		switch {
		case each.call == nil || !slices.Contains(each.node.Writes, name) || !encloses(owner, each.call.function):
		case each.call.function == reader.function && each.call != reader && owner == reader.function && !resumed:
		case each.call.function != owner && slices.Contains(each.node.Declares, name):
		case each.node.Kind == flow.Entry:
			return t.argument(each.call, name, hops)
		default:
			if whole, key := each.node.Unpacked(name); whole != nil {
				return t.heldBy(whole, key, i, hops)
			}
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
	site := t.callSite(callee)
	nth, key := callee.function.Parameter(name)
	if site == nil || nth < 0 {
		return entry
	}
	arguments := flow.Arguments(site)
	switch {
	case slices.ContainsFunc(arguments, func(each ast.Expression) bool { _, spread := each.(*ast.SpreadElement); return spread }):
		return entry
	case nth >= len(arguments):
		return t.follow(nil, callee.from, hops+1)
	case key != "":
		return t.heldBy(arguments[nth], key, callee.from, hops)
	}
	return t.follow(arguments[nth], callee.from, hops+1)
}

// callSite finds the expression that made a call: by its name, or else by the error's stack.
func (t *tracker) callSite(callee *call) (site ast.Expression) {
	var onStack ast.Node
	t.labels[callee.from].node.Walk(func(part ast.Node) {
		switch n := part.(type) {
		case *ast.CallExpression:
			if flow.CalleeName(n.Callee) == callee.function.Name {
				site = n
			}
		case *ast.NewExpression:
			if flow.CalleeName(n.Callee) == callee.function.Name || callee.function.Name == "constructor" {
				site = n
			}
		}
	})
	for i, frame := range t.Stack[min(1, len(t.Stack)):] {
		if inner := t.Stack[i].Node; frame.Node == t.labels[callee.from].node && inner != nil && inner.Function == callee.function {
			onStack = operationAt(frame.Node, frame.offset())
		}
	}
	if call, is := onStack.(*ast.CallExpression); site == nil && is && !callsBack(call, callee.function) {
		return call
	}
	return site
}

// callsBack reports whether a call, if it led to a function, did so through a built-in.
func callsBack(site *ast.CallExpression, function *flow.Function) bool {
	return slices.Contains([]string{"emit", "dispatchEvent", "next"}, flow.CalleeName(site.Callee)) || slices.ContainsFunc(site.ArgumentList, func(argument ast.Expression) bool {
		return ast.Node(argument) == function.Syntax || flow.CalleeName(argument) == function.Name
	})
}
