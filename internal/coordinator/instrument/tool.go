package instrument

import (
	"strings"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/omission"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// Attach implements js.Tool.
func (h *Host) Attach(realm *js.Realm) {
	h.active = newTracer(h, realm)
	if h.tracers[realm] = h.active; h.Inner != nil {
		h.Inner.Attach(realm)
	}
}

// Rewrite implements js.Tool.
func (h *Host) Rewrite(source js.Source, text string, start int) (*splice.Result, error) {
	if h.Inner == nil {
		return nil, nil
	}
	return h.Inner.Rewrite(source, text, start)
}

// A unit is one source as it was compiled.
type unit struct {
	*tracer
	js.Code
	// source, outline and statements are nil for the runtime's own library.
	source     *graph.Source
	outline    *outline
	statements []int
}

type sourceKey struct {
	name, text           string
	lineOffset, evalLine int
}

type statementKey struct {
	source *graph.Source
	offset int
}

// Compiling implements js.CodeTool.
func (h *Host) Compiling(code js.Code, tree *ast.Program) func(*machine.Program) {
	u := &unit{Code: code}
	attach := func() bool {
		// The engine's own code has no tracer, and stands for built-ins.
		if u.tracer = h.tracers[code.Realm]; u.tracer != nil {
			u.source = h.sourceFor(u.tracer, code.Source)
		}
		return u.tracer != nil
	}
	// A file may be compiled on another goroutine, so the host is left alone until its code is handed over.
	isFile := code.Source.Name != "" && !code.Source.IsRuntime()
	if !isFile && !attach() {
		return nil
	}
	var omissions *omission.Index
	if isFile || u.source != nil {
		// The engine has changed its tree in places, so positions are taken from a fresh one.
		parsed, err := syntax.Parse(code.Text)
		if err != nil {
			return nil
		}
		u.outline, omissions = newOutline(parsed, -code.Origin(0)), omission.New(parsed, code.Origin)
		u.statements = markStatements(tree, u.outline.written)
	}
	return func(program *machine.Program) {
		if isFile && !attach() {
			return
		}
		if u.source != nil {
			u.source.Omissions = omissions
		}
		u.weaveLater(program, purpose{script: true})
	}
}

// sourceFor returns the graph's form of a source, or nil if it is the runtime's own.
func (h *Host) sourceFor(t *tracer, source *js.Source) *graph.Source {
	key := sourceKey{name: source.Name, text: source.Text, lineOffset: source.LineOffset}
	if source.IsRuntime() {
		return nil
	}
	if at := strings.Index(source.URL, "node_modules/"); source.Name == "" && at >= 0 {
		key.name, _, _ = strings.Cut(source.URL[at:], "?") // A bundler has given a package's module to eval.
	} else if source.Name == "" {
		// Code with no file of its own is placed where the user's code ran it.
		caller, found := t.realm.UserFrame()
		if !found {
			return nil
		}
		key.name, key.evalLine = caller.Source.Name, caller.Line
	}
	if h.sources[key] == nil {
		made := &graph.Source{
			Name: key.name, URL: source.URL, Text: source.Text, EvalLine: key.evalLine,
			LineOffset: source.LineOffset, ColumnOffset: source.ColumnOffset,
		}
		made.FindMap = func() *sourcemap.Map {
			return sourcemap.Find(sourcemap.Script{Path: source.URL, Name: source.Name, Text: source.Text}, h.Files)
		}
		h.sources[key] = made
	}
	return h.sources[key]
}

// A purpose tells a function's code from other code.
type purpose struct {
	// script is set for a script, and for the code that initialises a class's fields.
	script bool
	fields []syntax.Span
}

// weaveLater has a program woven when it first runs. Most of a library never does.
func (u *unit) weaveLater(program *machine.Program, purpose purpose) {
	if len(program.Code) > 0 {
		program.Code[0] = &unwoven{machine.Wrapper{Inner: program.Code[0]}, u, program, purpose}
	}
}

type unwoven struct {
	machine.Wrapper
	unit    *unit
	program *machine.Program
	purpose purpose
}

// Exec implements machine.Instruction.
func (w *unwoven) Exec(vm *machine.VM) {
	w.program.Code[0] = w.Inner
	weave(w.unit, w.program, w.purpose)
	w.program.Code[0].Exec(vm)
}
