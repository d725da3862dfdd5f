// Package highlight finds the tokens of a source for the panel, which draws the text itself.
package highlight

import (
	"context"
	"path"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/alecthomas/chroma/v2"
	"github.com/alecthomas/chroma/v2/lexers"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

// Lines longer than this are minified code, which is slow to lex and no easier to read in colour.
const longestLine = 5000

var classes = []string{"", "keyword", "string", "number", "comment", "builtin", "punctuation", "tag", "attribute"}

// Text highlights a text whose lines end in "\n".
func Text(ctx context.Context, name, text string) (protocol.Highlight, error) {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if len(line) > longestLine {
			lines[i] = ""
		}
	}
	result := protocol.Highlight{Classes: classes, Lines: make([][]int, len(lines))}
	next, err := lexerFor(name, text).Tokenise(&chroma.TokeniseOptions{State: "root"}, strings.Join(lines, "\n"))
	if err != nil {
		return result, err
	}
	line := 0
	for token := next(); token != chroma.EOF && ctx.Err() == nil; token = next() {
		class := slices.Index(classes, classOf(token.Type))
		for i, part := range strings.Split(token.Value, "\n") {
			// Some lexers add a last line of their own.
			if line += min(i, 1); part != "" && line < len(lines) {
				result.Lines[line] = extend(result.Lines[line], len(utf16.Encode([]rune(part))), class)
			}
		}
	}
	return result, ctx.Err()
}

func extend(spans []int, length, class int) []int {
	if last := len(spans) - 1; last > 0 && spans[last] == class {
		spans[last-1] += length
		return spans
	}
	return append(spans, length, class)
}

func lexerFor(name, text string) chroma.Lexer {
	switch path.Ext(name) {
	case ".js", ".cjs", ".mjs":
		return lexers.Get("javascript")
	case ".ts", ".cts", ".mts", ".tsx":
		return lexers.Get("typescript")
	}
	if lexer := lexers.Match(path.Base(name)); lexer != nil {
		return lexer
	}
	// A page's name, or that of a script under bin/, often has no ending.
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		return lexers.Get("html")
	}
	return lexers.Get("javascript")
}

func classOf(token chroma.TokenType) string {
	switch {
	case token == chroma.KeywordConstant, token.InSubCategory(chroma.LiteralNumber):
		return "number"
	case token.InCategory(chroma.Keyword), token == chroma.OperatorWord:
		return "keyword"
	case token.InSubCategory(chroma.LiteralString):
		return "string"
	case token.InCategory(chroma.Comment):
		return "comment"
	case token == chroma.NameBuiltin, token == chroma.NameClass:
		return "builtin"
	case token.InCategory(chroma.Punctuation), token.InCategory(chroma.Operator):
		return "punctuation"
	case token == chroma.NameTag:
		return "tag"
	case token == chroma.NameAttribute:
		return "attribute"
	}
	return ""
}
