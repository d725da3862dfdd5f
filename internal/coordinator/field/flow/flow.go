// Package flow is the static model of a source for field mode: a control-flow graph for each
// function, with one node for each statement or test, and what each node reads and writes.
// Numbering depends only on the text, so a dump is read with a model made afresh.
package flow

import (
	"slices"
	"sort"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A File is a parsed source. Offsets are those of Tree.Text, in which the source starts at Start.
type File struct {
	*syntax.Tree
	Name, Source string
	Start        int
	// Functions starts with the top level, and goes on in the order of the text.
	Functions []*Function
	Nodes     []*Node

	lines, engineLines syntax.Lines
}

// A Function is a function, or a file's top level.
type Function struct {
	File   *File
	Index  int
	Name   string
	Syntax ast.Node
	// Holder is the node in which it is written. It is nil for the top level.
	Holder      *Node
	Entry, Exit *Node
	Nodes       []*Node
	// Finalises says that it has a finally block, through which paths cannot be told apart.
	Finalises bool
	// Dynamic says that it lies in a with statement or holds one, where no name can be trusted.
	Dynamic bool

	analysis *analysis
}

// A Kind says what a node is.
type Kind int

// The kinds of node.
const (
	Entry Kind = iota
	Exit
	Plain
	Branch
	// Arm is the start of a consequent, case, loop body, catch or finally. It has no text.
	Arm
)

// A Node is a statement, a test, or a point that joins them.
type Node struct {
	// ID is its place in the file's Nodes, and Local in the function's.
	ID, Local int
	Kind      Kind
	Function  *Function
	// Statement is what it is, or is part of. Parts is the syntax that is evaluated at it.
	Statement ast.Node
	Parts     []ast.Node
	Span      syntax.Span
	Next      []*Node
	// Handler is where control goes if it throws, within the function.
	Handler *Node
	// Guard is the branch in whose arm it stands, or else the last one before it that could leave.
	Guard *Node
	// From is the branch that chooses an Arm. Restarts marks an Arm at which an acyclic path begins.
	From     *Node
	Restarts bool
	// Leads says that it starts a straight run of statements with a call in it, or a test that
	// decides one. Only an exception keeps the rest from following, so one probe here covers them all.
	Leads bool
	Facts
}

// Parse models a script, CommonJS module or ES module.
func Parse(name, source string) (*File, error) {
	text, start := js.ScriptText(js.Source{Text: source})
	tree, err := syntax.Parse(text)
	if err != nil {
		return nil, err
	}
	f := &File{Tree: tree, Name: name, Source: source, Start: start, lines: syntax.IndexLines(source), engineLines: engineLines(source)}
	var top ast.Node = tree.Program
	if start > 0 {
		top = tree.Program.Body[0].(*ast.ExpressionStatement).Expression
	}
	names := syntax.FunctionNames(top)
	names[top] = "(top level)"
	f.add(top, nil, names)
	return f, nil
}

func (f *File) add(node ast.Node, holder *Node, names map[ast.Node]string) {
	function := &Function{File: f, Index: len(f.Functions), Name: names[node], Syntax: node, Holder: holder}
	function.Dynamic = holder != nil && holder.Function.Dynamic
	f.Functions = append(f.Functions, function)
	build(function)
	for _, each := range function.Nodes {
		for _, nested := range each.Nested {
			f.add(nested, each, names)
		}
	}
}

// Body returns a function's statements, or the expression that stands for them.
func (f *Function) Body() (statements []ast.Statement, concise ast.Expression) {
	switch n := f.Syntax.(type) {
	case *ast.Program:
		return n.Body, nil
	case *ast.FunctionLiteral:
		return n.Body.List, nil
	case *ast.ArrowFunctionLiteral:
		if block, is := n.Body.(*ast.BlockStatement); is {
			return block.List, nil
		}
		return nil, n.Body.(*ast.ExpressionBody).Expression
	case *ast.ClassStaticBlock:
		return n.Block.List, nil
	}
	return nil, nil
}

// Parameters is nil for a script's top level.
func (f *Function) Parameters() *ast.ParameterList {
	switch n := f.Syntax.(type) {
	case *ast.FunctionLiteral:
		return n.ParameterList
	case *ast.ArrowFunctionLiteral:
		return n.ParameterList
	}
	return nil
}

// Extent returns a statement's span in the source. The tree has a semicolon for the first letter of
// an import or export, which a statement before it that has none would take for its own.
func (f *File) Extent(statement ast.Statement) syntax.Span {
	span := f.Tree.Extent(statement)
	if last := span.End - 1; last > span.Start && last >= f.Start && last < f.Start+len(f.Source) && f.Text[last] == ';' && f.Source[last-f.Start] != ';' {
		span.End = f.EndBefore(last)
	}
	return span
}

// Place returns the line and column of an offset, from 1.
func (f *File) Place(offset int) (line, column int) {
	return f.lines.Place(min(max(offset-f.Start, 0), len(f.Source)))
}

// EndsLine reports whether V8 starts a new line after a character, given the text that follows.
func EndsLine(char rune, rest string) bool {
	return char == '\n' || char == '\u2028' || char == '\u2029' || char == '\r' && !strings.HasPrefix(rest, "\n")
}

func engineLines(source string) syntax.Lines {
	lines := syntax.Lines{0}
	for at, char := range source {
		if next := min(at+utf8.RuneLen(char), len(source)); EndsLine(char, source[next:]) {
			lines = append(lines, next)
		}
	}
	return lines
}

// Offset finds a place in a stack trace, where columns count UTF-16 units.
func (f *File) Offset(line, column int) int {
	if line < 1 || line > len(f.engineLines) {
		return -1
	}
	start := f.engineLines[line-1]
	for at, char := range f.Source[start:] {
		if column <= 1 {
			return f.Start + start + at
		}
		column -= max(utf16.RuneLen(char), 1)
	}
	return -1
}

// Excerpt returns the line at an offset, or as much from there on as fits if the line is very long.
func (f *File) Excerpt(offset int) string {
	const longest = 160
	line, column := f.Place(offset)
	text, _, _ := strings.Cut(f.Source[f.lines[line-1]:], "\n")
	if len(text) > longest {
		text = text[min(column-1, len(text)):]
		text = strings.ToValidUTF8(text[:min(len(text), longest)], "")
	}
	return strings.TrimSpace(text)
}

// TextOf returns an expression on one line.
func (f *File) TextOf(expression ast.Node) string {
	const longest = 100
	span := f.Span(expression)
	return strings.Join(strings.Fields(strings.ToValidUTF8(f.Text[span.Start:min(span.End, span.Start+longest)], "")), " ")
}

// NodeAt returns the innermost node whose text holds an offset, or nil.
func (f *File) NodeAt(offset int) (found *Node) {
	for _, node := range f.Nodes {
		if node.Kind != Arm && node.Kind != Exit && node.Span.Contains(offset) && (found == nil || node.Span.Start >= found.Span.Start) {
			found = node
		}
	}
	return found
}

// Lines returns the lines that hold a node's own text, without those of the functions within it.
func (n *Node) Lines() []int {
	file := n.Function.File
	var lines []int
	if n.Kind == Entry || n.Kind == Arm {
		// Its parameters and hoisted functions, a loop's variable, or what is caught.
		n.Walk(func(part ast.Node) {
			if name, is := part.(*ast.Identifier); is && syntax.Offset(name.Idx) >= file.Start {
				line, _ := file.Place(syntax.Offset(name.Idx))
				lines = append(lines, line)
			}
		})
		if line, _ := file.Place(n.Span.Start); n.Span.End > 0 {
			lines = append(lines, line)
		}
		for _, hoisted := range n.Nested {
			line, _ := file.Place(file.Span(hoisted).Start)
			lines = append(lines, line)
		}
		return lines
	}
	if n.Span.End <= n.Span.Start {
		return nil
	}
	add := func(from, to int) {
		first, _ := file.Place(from)
		last, _ := file.Place(max(from, to-1))
		for line := first; line <= last; line++ {
			lines = append(lines, line)
		}
	}
	at := n.Span.Start
	for _, nested := range n.Nested {
		if span := file.Span(nested); span.Start >= at {
			add(at, span.Start+1)
			at = span.End - 1
		}
	}
	add(at, n.Span.End)
	if choice, is := n.Statement.(*ast.SwitchStatement); is {
		for _, each := range choice.Body {
			add(syntax.Offset(each.Case), syntax.Offset(each.Case))
		}
	}
	sort.Ints(lines)
	return slices.Compact(lines)
}

// Walk visits the syntax that a node evaluates, and not the insides of the functions that it makes.
func (n *Node) Walk(visit func(ast.Node)) {
	for _, part := range n.Parts {
		engine.Walk(part, func(node ast.Node) bool {
			visit(node)
			return !engine.IsFunction(node)
		})
	}
}

// Check parses a source, and builds nothing.
func Check(source string) (*ast.Program, error) {
	text, _ := js.ScriptText(js.Source{Text: source})
	return engine.Parse(text)
}
