// Package syntax parses JavaScript for tools that splice text into it. goja's tree forgets
// parentheses and semicolons, so its positions alone are not safe places to cut.
package syntax

import (
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A Tree is a parsed script.
type Tree struct {
	Program *ast.Program
	Text    string

	// bare is Text with comments and all white space turned to spaces, and literals to quotes.
	bare  []byte
	spans map[ast.Node]Span
}

// A Span is the text from Start up to End, in bytes.
type Span struct{ Start, End int }

// Contains reports whether an offset is in the span.
func (s Span) Contains(offset int) bool { return s.Start <= offset && offset < s.End }

// Offset turns one of goja's positions into an offset of the text.
func Offset(index file.Idx) int { return engine.Offset(index) }

// Parse parses a script. It reads no source map.
func Parse(text string) (*Tree, error) {
	program, err := engine.Parse(text)
	if err != nil {
		return nil, err
	}
	t := &Tree{Program: program, Text: text, bare: []byte(text), spans: map[ast.Node]Span{}}
	t.blankLiterals()
	t.blankTrivia()
	return t, nil
}

func (t *Tree) fill(start, end int, filler byte) {
	for i := start; i < min(end, len(t.bare)); i++ {
		t.bare[i] = filler
	}
}

func (t *Tree) blankLiterals() {
	engine.Walk(t.Program, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.RegExpLiteral:
			t.fill(Offset(n.Idx0()), t.end(n), '"')
		case *ast.StringLiteral:
			if start := Offset(n.Idx); t.Text[start] == '"' || t.Text[start] == '\'' {
				t.fill(start, Offset(n.Idx1()), '"')
			}
		case *ast.TemplateLiteral:
			for _, element := range n.Elements {
				// goja's place for it is one character late.
				_, first := utf8.DecodeLastRuneInString(t.Text[:Offset(element.Idx)])
				start := Offset(element.Idx) - first
				t.fill(start, t.templateTextEnd(start), '"')
			}
		}
		return true
	})
}

func (t *Tree) templateTextEnd(at int) int {
	for at < len(t.Text) && t.Text[at] != '`' && !strings.HasPrefix(t.Text[at:], "${") {
		if t.Text[at] == '\\' {
			at++
		}
		at++
	}
	return at
}

func (t *Tree) blankTrivia() {
	for at := 0; at < len(t.bare); {
		r, size := utf8.DecodeRune(t.bare[at:])
		rest := t.Text[at:]
		switch {
		case r == '/' && strings.HasPrefix(rest, "//"), at == 0 && strings.HasPrefix(rest, "#!"):
			if size = strings.IndexAny(rest, "\n\r\u2028\u2029"); size < 0 {
				size = len(rest)
			}
			t.fill(at, at+size, ' ')
		case r == '/' && strings.HasPrefix(rest, "/*"):
			size = strings.Index(rest[2:], "*/") + len("/**/")
			t.fill(at, at+size, ' ')
		case unicode.IsSpace(r) || r == '\ufeff':
			t.fill(at, at+size, ' ')
		}
		at += size
	}
}

// Next returns the offset of the first token at or after an offset.
func (t *Tree) Next(at int) int {
	for at < len(t.bare) && t.bare[at] == ' ' {
		at++
	}
	return at
}

func (t *Tree) previous(at int) int {
	at--
	for at >= 0 && t.bare[at] == ' ' {
		at--
	}
	return at
}

// EndBefore returns the end of the last token before an offset.
func (t *Tree) EndBefore(at int) int { return t.previous(at) + 1 }

func (t *Tree) is(at int, char byte) bool { return at >= 0 && at < len(t.bare) && t.bare[at] == char }

// Outer returns an expression's span with the parentheses around it. Those of a call, or of a
// statement such as `if`, count too, so it is only for operands and for what follows a keyword or `=`.
func (t *Tree) Outer(expression ast.Node) Span {
	span := t.Span(expression)
	for {
		before, after := t.previous(span.Start), t.Next(span.End)
		if !t.is(before, '(') || !t.is(after, ')') {
			return span
		}
		span = Span{before, after + 1}
	}
}

// Span returns an expression's span, in which parentheses are balanced.
func (t *Tree) Span(expression ast.Node) Span {
	first, last := edges(expression)
	if first == nil && last == nil {
		return Span{Offset(expression.Idx0()), t.end(expression)}
	}
	span, known := t.spans[expression]
	if known {
		return span
	}
	if first != nil {
		span.Start = t.Outer(first).Start
	} else {
		span.Start = Offset(expression.Idx0())
	}
	if last != nil {
		span.End = t.Outer(last).End
	} else {
		span.End = t.end(expression)
	}
	switch expression.(type) {
	case *ast.Optional, *ast.OptionalChain:
		span = t.Span(first)
	}
	t.spans[expression] = span
	return span
}

// edges returns the operands with which an expression starts and ends, where it has no token of its own there.
func edges(expression ast.Node) (first, last ast.Node) {
	switch n := expression.(type) {
	case *ast.AssignExpression:
		return n.Left, n.Right
	case *ast.BinaryExpression:
		return n.Left, n.Right
	case *ast.ConditionalExpression:
		return n.Test, n.Alternate
	case *ast.SequenceExpression:
		return n.Sequence[0], n.Sequence[len(n.Sequence)-1]
	case *ast.BracketExpression:
		return n.Left, nil
	case *ast.DotExpression:
		return n.Left, nil
	case *ast.PrivateDotExpression:
		return n.Left, nil
	case *ast.CallExpression:
		return n.Callee, nil
	case *ast.TemplateLiteral:
		return n.Tag, nil
	case *ast.Optional:
		return n.Expression, n.Expression
	case *ast.OptionalChain:
		return n.Expression, n.Expression
	case *ast.AwaitExpression:
		return nil, n.Argument
	case *ast.YieldExpression:
		return nil, n.Argument
	case *ast.UnaryExpression:
		if n.Postfix {
			return n.Operand, nil
		}
		return nil, n.Operand
	case *ast.NewExpression:
		if n.RightParenthesis == 0 {
			return nil, n.Callee
		}
	case *ast.ArrowFunctionLiteral:
		if body, concise := n.Body.(*ast.ExpressionBody); concise {
			return nil, body.Expression
		}
	}
	return nil, nil
}

// end is for expressions that end with a token of their own.
func (t *Tree) end(expression ast.Node) int {
	switch n := expression.(type) {
	case *ast.Identifier:
		return t.nameEnd(Offset(n.Idx))
	case *ast.DotExpression:
		return t.nameEnd(Offset(n.Identifier.Idx))
	case *ast.PrivateDotExpression:
		return t.nameEnd(Offset(n.Identifier.Idx) + 1)
	case *ast.UnaryExpression:
		return t.Next(t.Outer(n.Operand).End) + len("++")
	case *ast.RegExpLiteral:
		// goja's end takes in a comment that follows the flags.
		return Offset(n.Idx) + len("//") + len(n.Pattern) + len(n.Flags)
	case *ast.NewExpression:
		return Offset(n.RightParenthesis) + 1
	case *ast.ArrowFunctionLiteral:
		return Offset(n.Body.Idx1())
	}
	return Offset(expression.Idx1())
}

// nameEnd scans a name, whose length in the text is not that of its value if it has escapes.
func (t *Tree) nameEnd(at int) int {
	for at < len(t.bare) && IsNameByte(t.bare[at]) {
		if strings.HasPrefix(t.Text[at:], `\u{`) {
			at += strings.IndexByte(t.Text[at:], '}')
		}
		at++
	}
	return at
}

// IsNameByte reports whether a byte can be part of an identifier or keyword.
func IsNameByte(b byte) bool {
	return b == '$' || b == '_' || b == '\\' || b >= utf8.RuneSelf || '0' <= b && b <= '9' || 'a' <= b|0x20 && b|0x20 <= 'z'
}

// Lines turns offsets of a text into lines and columns.
type Lines []int

// IndexLines finds where the lines of a text start.
func IndexLines(text string) Lines {
	lines := Lines{0}
	for i := range len(text) {
		if text[i] == '\n' {
			lines = append(lines, i+1)
		}
	}
	return lines
}

// Place returns the line and column of an offset, each counted from 1.
func (l Lines) Place(offset int) (line, column int) {
	line = max(sort.SearchInts(l, offset+1), 1)
	return line, max(offset-l[line-1], 0) + 1
}
