package weave

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// agent/field/disguise.ts knows these too.
const openMark, closeMark = "/*<rk*/", "/*rk>*/"

// Woven is a source with its tracing.
type Woven struct {
	Name string `json:"name"`
	// Hash is that of the text as it was.
	Hash string `json:"hash"`
	Text string `json:"text,omitempty"`
	// Shifts holds, by line, the column and length of each insertion, in UTF-16 units.
	Shifts map[int][]int `json:"shifts"`
	// Cells lists the nodes whose coverage is kept in a global of their own, which the agent must define.
	Cells []int `json:"-"`
}

// A wrap is text to go around a piece of syntax.
type wrap struct {
	span          syntax.Span
	before, after string
}

// A weaver works on one file. Wraps are collected by node, outermost first, and one walk of the
// tree then orders those that meet at an offset.
type weaver struct {
	file   *flow.File
	policy *FilePolicy
	handle string
	whole  *Policy
	slots  *Slots
	wraps  map[ast.Node][]wrap

	cells   []int
	waiting waiting
	quoted  map[ast.Node]bool
}

type insertion struct {
	at   int
	text string
}

// Weave applies one of a policy's file policies. The result is also safe to run with no agent.
func Weave(file *flow.File, policy *Policy, own *FilePolicy, handle string) (*Woven, error) {
	w := &weaver{file: file, policy: own, handle: handle, whole: policy, slots: FindSlots(file, policy, own), wraps: map[ast.Node][]wrap{}}
	w.waiting, w.quoted = findWaiting(file), findQuoted(file.Program)
	w.findCells()
	for _, function := range file.Functions {
		if mode := own.Mode(function); mode != 0 || function.Holder == nil {
			newFrame(w, function, mode).weave()
		}
	}
	var insertions []insertion
	var visit func(ast.Node)
	visit = func(node ast.Node) {
		for _, each := range w.wraps[node] {
			insertions = append(insertions, insertion{each.span.Start, each.before})
		}
		engine.Children(node, visit)
		for _, each := range slices.Backward(w.wraps[node]) {
			insertions = append(insertions, insertion{each.span.End, each.after})
		}
	}
	visit(file.Program)
	slices.SortStableFunc(insertions, func(a, b insertion) int { return cmp.Compare(a.at, b.at) })
	woven := w.apply(insertions)
	if _, err := flow.Check(woven.Text); err != nil {
		return nil, fmt.Errorf("it would not parse with tracing added (%w)", err)
	}
	return woven, nil
}

// findCells is for light tracing, which is always on. V8 compiles a store to nothing if it is to a global
// that has only ever had that value. Elsewhere an array serves, since the agent takes time to define each global.
func (w *weaver) findCells() {
	for _, function := range w.file.Functions[1:] {
		mode := w.policy.Mode(function)
		for _, node := range function.Nodes {
			if w.whole.Round == 0 && mode.Covers(node) {
				w.cells = append(w.cells, w.number(node))
			}
		}
	}
	slices.Sort(w.cells)
}

// coverage returns the place that notes whether a node has been started.
func (w *weaver) coverage(node *flow.Node) string {
	if _, own := slices.BinarySearch(w.cells, w.number(node)); own {
		return fmt.Sprint(w.handle, "c", w.number(node))
	}
	return fmt.Sprintf("%sc[%d]", w.handle, w.number(node))
}

func (w *weaver) apply(insertions []insertion) *Woven {
	woven := &Woven{Name: w.policy.Name, Hash: w.policy.Hash, Shifts: map[int][]int{}, Cells: w.cells}
	var text strings.Builder
	copied, line, column := 0, 1, 1
	write := func(piece string) {
		text.WriteString(piece)
		for at, char := range piece {
			if column += max(utf16.RuneLen(char), 1); flow.EndsLine(char, piece[at+1:]) {
				line, column = line+1, 1
			}
		}
	}
	for _, each := range insertions {
		if each.text == "" {
			continue
		}
		at := each.at - w.file.Start
		write(w.file.Source[copied:at])
		from := column
		write(openMark + each.text + closeMark)
		copied, woven.Shifts[line] = at, append(woven.Shifts[line], from, column-from)
	}
	woven.Text = text.String() + w.file.Source[copied:]
	return woven
}

func (w *weaver) wrap(node ast.Node, span syntax.Span, before, after string) {
	w.wraps[node] = append(w.wraps[node], wrap{span, before, after})
}

// around wraps an expression.
func (w *weaver) around(expression ast.Node, before, after string) {
	w.wrap(expression, w.file.Span(expression), before, after)
}

// call returns the start of a call to the agent, up to its first argument. The parentheses keep the
// agent's name out of those that V8 guesses for functions among the arguments.
func (w *weaver) call(method string, first any) string {
	return fmt.Sprintf("(%s.%s)(%v", w.handle, method, first)
}

func (w *weaver) number(node *flow.Node) int { return w.policy.Base + node.ID }

// through returns what sends a value through a call to the agent, as its last argument.
// V8 reads a function's body at once if a parenthesis comes straight before it, so that is kept as it was.
func (w *weaver) through(value ast.Node, call string) wrap {
	span, open := w.file.Span(value), ",(0,"
	if w.file.Outer(value) != span {
		open = ",("
	}
	return wrap{span, " " + call + open, ")" + w.waiting.at(span.End).endCall()}
}

// label returns code that logs a node in the ring. A call would use up V8's allowance for inlining.
// The sizes are the agent's CLOCK_SIZE and RING_SIZE.
func (w *weaver) label(node *flow.Node, in dialect) string {
	if in.careful {
		return w.handle + "t++," + in.update(w.handle+"t", "&", 1<<30-1) + "," + in.set(fmt.Sprintf("%sr[%[1]st&%d]", w.handle, 1<<16-1), w.number(node))
	}
	return fmt.Sprintf("%sr[(%[1]st=%[1]st+1&%d)&%d]=%d", w.handle, 1<<30-1, 1<<16-1, w.number(node))
}
