package js

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
)

// A form is what a source is compiled as.
type form int

const (
	formScript form = iota
	formFunction
	formEval
)

// A unit is a compiled source. It holds nothing of any realm, and may serve several at once.
type unit struct {
	source *Source
	form   form
	// text is the script that the source stands for, in which source.Text starts at start.
	text  string
	start int
	// rewrite is what a tool made of text, or nil.
	rewrite *splice.Result
	// evalOrigin says where eval was called, in V8's words.
	evalOrigin string

	program *goja.Program
	index   func() *syntax.Index
	lines   func() []int
}

// nativeSource is the text of the functions of a hidden source, until toString adds their names.
const nativeSource = "[native code]"

func newUnit(source Source, form form, before, after string) *unit {
	body := source.Text
	if rest, ok := strings.CutPrefix(body, "#!"); ok {
		body = "//" + rest
	}
	u := &unit{source: &source, form: form, text: before + body + after, start: len(before)}
	u.index = sync.OnceValue(func() *syntax.Index { return syntax.NewIndex(u.text) })
	u.lines = sync.OnceValue(func() []int { return lineStarts(source.Text) })
	return u
}

// origin maps an offset in the compiled text to one in u.text.
func (u *unit) origin(offset int) int {
	if u.rewrite == nil {
		return offset
	}
	return u.rewrite.Origin(offset)
}

// RunScript runs a classic script in the global scope and returns its completion value.
func (r *Realm) RunScript(source Source) (goja.Value, error) {
	script, err := r.CompileScript(source)
	if err != nil {
		return nil, err
	}
	return script.Run()
}

// A Script is a classic script that can be run many times.
type Script struct {
	realm *Realm
	unit  *unit
}

// CompileScript compiles a classic script. A syntax error is a *goja.Exception.
func (r *Realm) CompileScript(source Source) (*Script, error) {
	u, err := r.load(newUnit(source, formScript, "", ""))
	if err != nil {
		return nil, err
	}
	return &Script{r, u}, nil
}

// Run runs the script in the global scope and returns its completion value.
func (s *Script) Run() (goja.Value, error) { return s.realm.run(s.unit) }

// CompileFunction makes a function whose body is the source, as for a CommonJS module.
func (r *Realm) CompileFunction(source Source, params []string) (*goja.Object, error) {
	u, err := r.load(newUnit(source, formFunction, "(function ("+strings.Join(params, ", ")+") {", "\n})"))
	if err != nil {
		return nil, err
	}
	value, err := r.run(u)
	if err != nil {
		return nil, err
	}
	return value.(*goja.Object), nil
}

func (r *Realm) run(u *unit) (result goja.Value, err error) {
	err = r.Try(func() {
		result = r.vm.Eval(r.global, false, func(machine.Compiler) *goja.Program { return u.program })
	})
	return result, err
}

// compiled keeps every unit for the life of the process: each run of `try` or `shrink`, and each
// page load, compiles the same sources again.
var compiled sync.Map

type cacheKey struct {
	source            Source
	form              form
	before, rewritten string
}

// load rewrites and compiles a unit, or finds its equal in the cache.
func (r *Realm) load(u *unit) (*unit, error) {
	key := cacheKey{source: *u.source, form: u.form, before: u.text[:u.start]}
	if tool := r.options.Tool; tool != nil && u.source.Name != "" {
		rewrite, err := tool.Rewrite(*u.source, u.text, u.start)
		if err != nil {
			if _, syntaxErr := syntax.Parse(u.text); syntaxErr != nil {
				return nil, r.syntaxError(u, syntaxErr)
			}
			return nil, fmt.Errorf("instrumenting %s: %w", u.source.Name, err)
		}
		if u.rewrite = rewrite; rewrite != nil {
			key.rewritten = rewrite.Text
		}
	}
	if known, ok := compiled.Load(key); ok {
		u = known.(*unit)
	} else {
		if err := u.compile(func(tree *ast.Program) (*goja.Program, error) { return goja.CompileAST(tree, false) }); err != nil {
			return nil, r.syntaxError(u, err)
		}
		compiled.Store(key, u)
	}
	r.units[machine.Open(u.program).Src] = u
	return u, nil
}

func (u *unit) compile(compiler machine.Compiler) error {
	text := u.text
	if u.rewrite != nil {
		text = u.rewrite.Text
	}
	tree, err := syntax.Parse(text)
	if err != nil {
		return err
	}
	if u.form == formFunction && u.rewrite == nil && !isOneFunction(tree) {
		return errors.New("Unexpected token '}'") //nolint:staticcheck // V8's words
	}
	patch := &patcher{unit: u, asyncGenerators: map[int]bool{}}
	syntax.Walk(tree, patch.prepare)
	if u.program, err = compiler(tree); err != nil {
		return err
	}
	patch.program(machine.Open(u.program), false)
	return nil
}

// isOneFunction is false when a body has closed the function that was put around it.
func isOneFunction(tree *ast.Program) bool {
	if len(tree.Body) != 1 {
		return false
	}
	statement, ok := tree.Body[0].(*ast.ExpressionStatement)
	return ok && syntax.IsFunction(statement.Expression)
}

// syntaxError makes the exception for a source that does not compile, placed at the fault.
func (r *Realm) syntaxError(u *unit, cause error) error {
	message, offset := cause.Error(), u.start
	if fault, ok := errors.AsType[*goja.CompilerSyntaxError](cause); ok {
		message, offset = fault.Message, u.origin(fault.Offset)
	}
	return r.Try(func() {
		thrown := r.NewError("SyntaxError", message)
		r.stacks.faults.set(thrown, new(r.frameAt(u, u.place(offset), "")))
		panic(thrown)
	})
}

// SyntaxErrorPlace returns where in its source the fault lies, for an error from compiling.
func (r *Realm) SyntaxErrorPlace(thrown goja.Value) (Frame, bool) {
	if frame := r.stacks.faults.get(thrown); frame != nil {
		return *frame, true
	}
	return Frame{}, false
}
