package postmortem

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// unkept stands for a value, of which the ring holds none.
const unkept = "…"

// StackPath is the path of a crash of which only the stack is known.
func StackPath(message string, stack []Frame) *crashpath.Path {
	path := &crashpath.Path{Failure: message, Stack: []crashpath.Step{}, Listeners: []crashpath.Listener{}}
	for depth, frame := range slices.Backward(stack) {
		step := crashpath.Step{Label: crashpath.Crash, Node: provenance.Node{File: frame.File, Line: frame.Line, Column: frame.Column}, Depth: len(stack) - 1 - depth}
		if frame.Node != nil {
			step.Node = describe(frame.Node, frame.offset())
		}
		if depth > 0 {
			step.Label, step.Name = crashpath.Call, stack[depth-1].Function+"()"
		}
		path.Steps = append(path.Steps, step)
	}
	if len(stack) == 0 {
		path.Steps = []crashpath.Step{{Label: crashpath.Crash}}
	}
	return path
}

func describe(node *flow.Node, offset int) provenance.Node {
	file := node.Function.File
	described := provenance.Node{File: file.Name, Code: file.Excerpt(offset), Library: strings.Contains("/"+file.Name, "/node_modules/")}
	described.Line, described.Column = file.Place(offset)
	return described
}

// Path returns the crash path as far as the dump shows it. gap says that the ring had already lost
// the labels that followed the start.
func (c *Case) Path() (path *crashpath.Path, gap bool) {
	path = StackPath(c.Message, c.Stack)
	t := &tracker{Case: c, labels: c.timeline(), slots: map[*flow.File]*weave.Slots{}}
	t.end = t.placeAt(c.Dump.At)
	suspicion := Suspect(c.Message, c.Stack)
	crash := lastOf(t.labels, suspicion.Top, t.end)
	if crash < 0 {
		return path, false
	}
	found := t.find(suspicion, lastOf(t.labels, suspicion.Node, crash+1))
	// With nothing looked at, as in a bare throw, the error itself is all that there is to explain.
	if len(suspicion.Expressions) == 0 && suspicion.Top == c.Stack[0].Node || found.node == nil && c.Everything && suspicion.MadeByCode {
		found = origin{node: t.labels[crash].node, offset: t.labels[crash].node.Span.Start, place: crash, object: "the error"}
	}
	path.Object, path.Property, path.Complete = found.object, cmp.Or(found.key, suspicion.Missing), found.node != nil
	if !path.Complete {
		return path, false
	}
	path.Object = cmp.Or(path.Object, "the one made at the start")
	last := path.Steps[len(path.Steps)-1]
	if throw := c.node(c.Dump.ThrownAt); throw != nil && suspicion.MadeByCode {
		last.Node, crash = describe(throw, throw.Span.Start), t.throwOf(throw, crash)
	}
	w := &teller{tracker: t, path: path, origin: found, crash: t.labels[crash].call}
	w.tell(max(found.place, -1), max(crash, found.place), last)
	w.listeners(max(found.place, 0), crash)
	return path, found.place < 0
}

// throwOf returns the label of the statement that threw the error which was made at another, or else that other.
func (t *tracker) throwOf(throw *flow.Node, made int) int {
	for inner := t.labels[made].call; inner.caller != nil; inner = inner.caller {
		if t.labels[inner.from].node == throw {
			return inner.from
		}
	}
	return made + max(slices.IndexFunc(t.labels[made:], func(each label) bool { return each.node == throw }), 0)
}

// A teller writes the steps between a start and a crash. It folds the calls that came and went between.
type teller struct {
	*tracker
	path   *crashpath.Path
	origin origin
	// start and crash are the calls in which those happened. start may be nil.
	start, crash *call
	// kept holds those, the calls that wrote to the object, and the callers of all.
	kept map[*call]bool
}

func (w *teller) add(kind crashpath.Label, at label, name, value string) {
	step := crashpath.Step{Label: kind, Node: describe(at.node, at.node.Span.Start), Depth: at.call.depth}
	step.Name, step.Value = name, value
	for i := len(w.path.Steps) - 1; kind == crashpath.Branch && i >= 0 && w.path.Steps[i].Label == kind; i-- {
		if earlier := &w.path.Steps[i]; earlier.Node == step.Node {
			earlier.Repeats++
			return
		}
	}
	w.path.Steps = append(w.path.Steps, step)
}

func (w *teller) tell(from, to int, last crashpath.Step) {
	first := crashpath.Step{Label: crashpath.Start, Node: describe(w.origin.node, w.origin.offset)}
	if from >= 0 {
		w.start = w.labels[from].call
		first.Depth = w.start.depth
		for inner := w.start; inner.caller != nil; inner = inner.caller {
			site := w.labels[inner.from].node
			step := crashpath.Step{Label: crashpath.Call, Node: describe(site, site.Span.Start), Depth: inner.caller.depth}
			step.Name = inner.function.Name + "()"
			w.path.Stack = append(w.path.Stack, step)
		}
	}
	w.path.Steps = []crashpath.Step{first}
	w.kept = map[*call]bool{}
	keep := func(inner *call) {
		for ; inner != nil && !w.kept[inner]; inner = inner.caller {
			w.kept[inner] = true
		}
	}
	keep(w.start)
	keep(w.crash)
	// A write in a function that is not traced goes after the label that was then the latest.
	written := map[int][]crashpath.Step{}
	for _, write := range w.origin.writes {
		node, place := w.node(write[0]), w.placeAt(write[2])-1
		if node != nil && w.mode(node.Function)&weave.Trace != 0 {
			place = lastOf(w.labels, node, place+1)
		}
		if node == nil || place < max(from, 0) || place >= to || w.labels[place].call == nil || w.target(node, write[1]) == "" {
			continue
		}
		step := crashpath.Step{Label: crashpath.Write, Node: describe(node, node.Span.Start), Depth: w.labels[place].call.depth}
		step.Name = w.target(node, write[1])
		written[place] = append(written[place], step)
		keep(w.labels[place].call)
	}
	for i := max(from, 0); i < to; i++ {
		if i > from && w.labels[i].call != nil {
			w.step(i, to)
		}
		w.path.Steps = append(w.path.Steps, written[i]...)
	}
	last.Depth = w.crash.depth
	w.path.Steps = append(w.path.Steps, last)
}

// target returns the code by which a node writes to a property, or "" if it is not the one of interest.
func (w *teller) target(node *flow.Node, nthKey int) (text string) {
	computed := ""
	if nthKey > 0 && nthKey <= len(w.Policy.Keys) {
		computed = w.Policy.Keys[nthKey-1]
	}
	node.Walk(func(part ast.Node) {
		var target ast.Expression
		switch n := part.(type) {
		case *ast.AssignExpression:
			target = n.Left
		case *ast.UnaryExpression:
			if n.Operator != token.DELETE && n.Operator != token.INCREMENT && n.Operator != token.DECREMENT {
				return
			}
			target = n.Operand
		case *ast.CallExpression:
			if _, key := weave.Changed(n); key != "" && slices.Contains(w.Policy.Keys, key) {
				text = node.Function.File.TextOf(n)
			}
		}
		wanted := w.path.Property
		if holder, key := weave.Member(target); holder != nil && text == "" && (wanted == "" || wanted[0] == '[' || cmp.Or(key, computed) == wanted) {
			text = node.Function.File.TextOf(part)
		}
	})
	return text
}

func (w *teller) step(place, crash int) {
	at := w.labels[place]
	name := at.call.function.Name + "()"
	switch {
	case !w.kept[at.call]:
		if at.node.Kind == flow.Entry && (at.call.caller == nil || w.kept[at.call.caller]) {
			w.path.Folded++
		}
	case at.node.Kind == flow.Entry:
		if at.call.from >= 0 {
			w.add(crashpath.Call, w.labels[at.call.from], name, "")
		}
		w.add(crashpath.Enter, at, name, "")
	case at.node.Kind == flow.Exit && len(at.call.labels) > 1:
		w.add(crashpath.Exit, w.labels[at.call.labels[len(at.call.labels)-2]], name, unkept)
		if at.call.from >= 0 {
			w.add(crashpath.Return, w.labels[at.call.from], name, unkept)
		}
	// A test that the crash came out of has no outcome.
	case at.node.Kind == flow.Branch && at.call.after(place) >= 0 && at.call.after(place) <= crash:
		w.add(crashpath.Branch, at, at.node.Function.File.TextOf(at.node.Parts[0]), outcome(at.node, w.labels[at.call.after(place)].node))
	}
}

// outcome tells which way a branch went from the statement that came next.
func outcome(branch, next *flow.Node) string {
	file := branch.Function.File
	for _, arm := range branch.Next {
		if arm.From != branch {
			continue
		}
		each, isCase := arm.Statement.(*ast.CaseStatement)
		switch {
		case !isCase:
			return strconv.FormatBool(file.Extent(arm.Statement.(ast.Statement)).Contains(next.Span.Start) && next.Kind != flow.Exit)
		case len(each.Consequent) == 0 || next.Span.Start >= file.Extent(each.Consequent[len(each.Consequent)-1]).End || next.Span.Start < branch.Span.End:
		case each.Test == nil:
			return "the default"
		default:
			return file.TextOf(each.Test)
		}
	}
	return "no case"
}

// listeners lists the callbacks that traced code is seen to have set, with their calls since the start.
func (w *teller) listeners(from, to int) {
	runs, set := map[ast.Node]int{}, map[*flow.Node]bool{}
	for i, each := range w.labels[:to+1] {
		if each.call != nil && each.node.Kind == flow.Entry && i >= from {
			runs[each.node.Function.Syntax]++
		}
		set[each.node] = true
	}
	for _, number := range w.Dump.Covered {
		set[w.node(number)] = true
	}
	for _, file := range w.Files {
		for _, node := range file.Nodes {
			if !set[node] || !slices.ContainsFunc(node.Calls, crashpath.Registers) {
				continue
			}
			node.Walk(func(part ast.Node) {
				if call, is := part.(*ast.CallExpression); is && crashpath.Registers(flow.CalleeName(call.Callee)) {
					w.addListener(node, call, runs)
				}
			})
		}
	}
}

func (w *teller) addListener(node *flow.Node, registration *ast.CallExpression, runs map[ast.Node]int) {
	file := node.Function.File
	for _, argument := range registration.ArgumentList {
		at := slices.IndexFunc(file.Functions, func(function *flow.Function) bool {
			return function.Syntax == ast.Node(argument) || weave.Chain(argument) != nil && function.Name == flow.CalleeName(argument)
		})
		if at < 0 || w.mode(file.Functions[at])&weave.Trace == 0 {
			continue
		}
		listener := crashpath.Listener{Node: describe(node, file.Span(registration).Start), For: flow.CalleeName(registration.Callee), Runs: runs[file.Functions[at].Syntax]}
		if event, named := registration.ArgumentList[0].(*ast.StringLiteral); named {
			listener.For = event.Value.String()
		}
		if listener.Name = file.Functions[at].Name; !listener.Library || listener.Runs > 0 {
			w.path.Listeners = append(w.path.Listeners, listener)
		}
	}
}
