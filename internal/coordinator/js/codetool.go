package js

import (
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A CodeTool also changes compiled code: that of every source, named or not, and of eval.
// What it has changed is its own realm's, and is never cached.
type CodeTool interface {
	Tool
	// Compiling may add to a tree that is about to be compiled. It returns the function that is to
	// get the finished code, or nil. An instruction may be replaced only by a machine.Wrapper of it.
	//
	// There may be no tree for the runtime's own code. For a source with a Name, Compiling itself may be
	// called on any goroutine, and for code that never runs.
	Compiling(code Code, tree *ast.Program) func(*machine.Program)
}

// Code is a source on its way through the compiler.
type Code struct {
	Realm  *Realm
	Source *Source
	// Text is what was parsed.
	Text string
	// Origin maps an offset of Text to one of Source.Text. What was put around that is out of its range.
	Origin func(offset int) int
}

// offer shows a tree to the unit's CodeTool, if it has one, and returns what to call after compiling.
func (u *unit) offer(r *Realm, text string, tree *ast.Program) func() {
	if r == nil {
		return func() {}
	}
	if tool, ok := r.options.Tool.(CodeTool); ok {
		origin := func(offset int) int { return u.origin(offset) - u.start }
		if finish := tool.Compiling(Code{r, u.source, text, origin}, tree); finish != nil {
			return func() { finish(machine.Open(u.program)) }
		}
	}
	return func() {}
}

// sharesCode reports whether the realm may use, and add to, the cache of compiled units.
func (r *Realm) sharesCode() bool { return SharesCode(r.options.Tool) }
