package js

import (
	"errors"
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
	formModule
	formEval
)

// A unit is a compiled source. Unless it came of eval it holds nothing of any realm, and may serve several at once.
type unit struct {
	source *Source
	form   form
	// written is the script that the source stands for, in which source.Text starts at start.
	written string
	start   int
	// text is written, lowered.
	text    string
	lowered *syntax.Lowered
	// rewrite is what a tool made of text, or nil.
	rewrite *splice.Result
	// evalOrigin says where eval was called, in V8's words, and evalCaller in which source.
	evalOrigin string
	evalCaller *Source
	// inContext marks code that runs in a Context.
	inContext bool
	// awaits marks a module with a top-level await.
	awaits bool
	// early marks code that is compiled away from its realm's goroutine. finish then hands it to the CodeTool.
	early  bool
	finish func()

	program *goja.Program
	index   func() *syntax.Index
	lines   func() []int
	units   func() syntax.Units
}

// nativeSource is the text of the functions of a hidden source, until toString adds their names.
const nativeSource = "[native code]"

func newUnit(source Source, form form, before, after string) *unit {
	body := source.Text
	if rest, ok := strings.CutPrefix(body, "#!"); ok {
		body = "//" + rest
	}
	u := &unit{source: &source, form: form, written: before + body + after, start: len(before)}
	u.text = u.written
	u.index = sync.OnceValue(func() *syntax.Index { return syntax.NewIndex(u.text) })
	u.lines = sync.OnceValue(func() []int { return lineStarts(source.Text) })
	u.units = sync.OnceValue(func() syntax.Units { return syntax.IndexUnits(source.Text) })
	return u
}

// origin maps an offset in the compiled text to one in u.text.
func (u *unit) origin(offset int) int {
	if u.rewrite == nil {
		return offset
	}
	return u.rewrite.Origin(offset)
}

func (u *unit) lower() error {
	end := u.start + len(u.source.Text)
	lowered, err := syntax.Lower(u.written[u.start:end], u.form == formModule)
	if fault, ok := errors.AsType[*goja.CompilerSyntaxError](err); ok {
		return faultAt(u.start+fault.Offset, fault.Message)
	}
	u.lowered, u.text = &lowered, u.written[:u.start]+lowered.Text+u.written[end:]
	return nil
}

// parse lowers the source if need be, and parses it. Its error is placed in u.text.
func (u *unit) parse() (*ast.Program, error) {
	// Of all that needs lowering in a script, only an HTML comment may parse as something else.
	if u.form == formModule || strings.Contains(u.source.Text, "<!--") {
		if err := u.lower(); err != nil {
			return nil, err
		}
	}
	tree, err := syntax.Parse(u.text)
	if err != nil && u.lowered == nil {
		if fault := u.lower(); fault != nil {
			return nil, fault
		} else if u.text != u.written {
			tree, err = syntax.Parse(u.text)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case (u.form == formFunction || u.form == formModule) && !isOneFunction(tree):
		return nil, faultAt(u.start, "Unexpected token }")
	case u.form == formModule:
		return tree, u.readModule(bodyOf(tree))
	}
	return tree, nil
}

// compile takes the tree that parse gave. Its error too is placed in u.text.
func (u *unit) compile(r *Realm, tree *ast.Program, compiler machine.Compiler) error {
	err := u.compileRewritten(r, tree, compiler)
	if fault, ok := errors.AsType[*goja.CompilerSyntaxError](err); ok {
		return faultAt(u.origin(fault.Offset), fault.Message)
	}
	return err
}

func (u *unit) compileRewritten(r *Realm, tree *ast.Program, compiler machine.Compiler) (err error) {
	text := u.text
	if u.rewrite != nil {
		text = u.rewrite.Text
		if tree, err = syntax.Parse(text); err != nil {
			return err
		}
	}
	patch := newPatcher(u)
	if syntax.Walk(tree, patch.prepare); patch.fault != nil {
		return patch.fault
	}
	if patch.blockFunctions && u.form != formModule {
		syntax.HoistBlockFunctions(tree)
	}
	finish := u.offer(r, text, tree)
	if u.form == formModule {
		u.addHandshake(bodyOf(tree))
	}
	if u.program, err = compiler(tree); err != nil {
		return err
	}
	patch.script(machine.Open(u.program))
	if u.early {
		u.finish = finish
	} else {
		finish()
	}
	return nil
}

func faultAt(offset int, message string) error {
	return &goja.CompilerSyntaxError{CompilerError: goja.CompilerError{Message: message, Offset: offset}}
}

// isOneFunction is false when a body has closed the function that was put around it.
func isOneFunction(tree *ast.Program) bool {
	if len(tree.Body) != 1 {
		return false
	}
	statement, ok := tree.Body[0].(*ast.ExpressionStatement)
	return ok && syntax.IsFunction(statement.Expression)
}

// bodyOf returns the function that was put around a source.
func bodyOf(tree *ast.Program) *ast.FunctionLiteral {
	return tree.Body[0].(*ast.ExpressionStatement).Expression.(*ast.FunctionLiteral)
}

// ScriptText returns the script that a tool would be given for a source, and where the source starts in it.
// A source that is no script is taken as a function's body, or else as a module.
func ScriptText(source Source) (text string, start int) {
	for _, u := range []*unit{newUnit(source, formScript, "", ""), newFunctionUnit(source, nil), newModuleUnit(source)} {
		if _, err := u.parse(); err == nil {
			return u.text, u.start
		}
	}
	return source.Text, 0
}
