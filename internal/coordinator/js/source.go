package js

import (
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/splice"
)

// Source is a piece of JavaScript to compile.
type Source struct {
	// URL is what stack traces call it: an absolute path, a URL or "node:fs".
	URL string
	// Name is what users call its file, as in recording.File. It is empty for the runtime's own
	// library, which analyses leave alone and in which no failure is placed.
	Name string
	Text string
	// LineOffset and ColumnOffset say where Text starts in its file, as for an inline script.
	LineOffset, ColumnOffset int
	// Hidden marks our own glue, which stands for native code: it is in no stack trace, and its
	// functions print as native.
	Hidden bool
	// From is set by a tool that hands another tool a text of its own making.
	From *Derivation
}

// A Tool is an analysis that rewrites a realm's sources and hears from them as they run.
type Tool interface {
	// Attach is called once, before the realm compiles anything.
	Attach(realm *Realm)
	// Rewrite is given each source that has a Name, as a script. For a function body, text is that
	// body wrapped in a function expression, and the source's own Text starts at offset start.
	// A module is such a body too, with its import and export syntax respelled at the same offsets.
	// It returns nil to leave the text as it is. Stack traces and Function.prototype.toString
	// still show the source as it was.
	Rewrite(source Source, text string, start int) (*splice.Result, error)
}

// An EvalTool also rewrites what the user's code gives to eval and to the Function constructors.
type EvalTool interface {
	Tool
	// RewriteEval is given a script, and where it is being evaluated.
	// It returns nil to leave the text as it is.
	RewriteEval(text string, caller Frame) *splice.Result
}

// IsRuntime reports whether the source is Retake's or Node's.
func (s Source) IsRuntime() bool { return s.Hidden || strings.HasPrefix(s.URL, "node:") }
