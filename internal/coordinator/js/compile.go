package js

import (
	"fmt"
	"strings"
	"sync"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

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
func (s *Script) Run() (goja.Value, error) { return s.realm.run(s.unit, s.realm.global) }

func newFunctionUnit(source Source, params []string) *unit {
	return newUnit(source, formFunction, "(function ("+strings.Join(params, ", ")+") {", "\n})")
}

// CompileFunction makes a function whose body is the source, as for a CommonJS module.
func (r *Realm) CompileFunction(source Source, params []string) (*goja.Object, error) {
	return r.makeFunction(newFunctionUnit(source, params), r.global)
}

func (r *Realm) makeFunction(u *unit, scope *machine.Stash) (*goja.Object, error) {
	u, err := r.load(u)
	if err != nil {
		return nil, err
	}
	value, err := r.run(u, scope)
	if err != nil {
		return nil, err
	}
	return value.(*goja.Object), nil
}

func (r *Realm) run(u *unit, scope *machine.Stash) (result goja.Value, err error) {
	err = r.Try(func() {
		result = r.vm.Eval(scope, false, func(machine.Compiler) *goja.Program { return u.program })
	})
	return result, err
}

// compiled keeps every unit for the life of the process: each run of `try` or `shrink`, and each
// page load, compiles the same sources again. Its values are functions that give a unit and an error.
var compiled sync.Map

type cacheKey struct {
	source            Source
	before, rewritten string
	inContext         bool
}

func (u *unit) key() cacheKey {
	key := cacheKey{source: *u.source, before: u.written[:u.start], inContext: u.inContext}
	if u.rewrite != nil {
		key.rewritten = u.rewrite.Text
	}
	return key
}

// build parses the unit, unless it is given its tree, and compiles it. r is nil for shared code.
func (u *unit) build(r *Realm, tree *ast.Program) (_ *unit, err error) {
	if tree == nil {
		if tree, err = u.parse(); err != nil {
			return u, err
		}
	}
	return u, u.compile(r, tree, func(tree *ast.Program) (*goja.Program, error) { return goja.CompileAST(tree, false) })
}

// shared builds a unit, or finds its equal. Realms that want it at the same time wait for one build.
func (u *unit) shared() (*unit, error) {
	build, _ := compiled.LoadOrStore(u.key(), sync.OnceValues(func() (*unit, error) { return u.build(nil, nil) }))
	return build.(func() (*unit, error))()
}

// load rewrites and compiles a unit.
func (r *Realm) load(u *unit) (_ *unit, err error) {
	if tool := r.options.Tool; tool != nil && u.source.Name != "" {
		var tree *ast.Program
		var text string
		var early *unit
		if r.sharesCode() {
			// The plain unit is nearly always the one to run, and knows its lowered text.
			plain, fault := u.shared()
			text, err, u = plain.text, fault, plain.fresh()
		} else if early = r.takeAhead(u); early != nil {
			text = early.text
		} else {
			tree, err = u.parse()
			text = u.text
		}
		if err != nil {
			return nil, r.syntaxError(u, text, err)
		}
		if u.rewrite, err = tool.Rewrite(*u.source, text, u.start); err != nil {
			return nil, fmt.Errorf("instrumenting %s: %w", u.source.Name, err)
		}
		if early != nil && u.rewrite == nil {
			early.finish()
			return r.adopt(early, nil)
		}
		if tree != nil {
			return r.adopt(u.build(r, tree))
		}
	}
	if r.sharesCode() {
		return r.adopt(u.shared())
	} else if u.source.IsRuntime() {
		return r.adopt(r.copyShared(u))
	}
	return r.adopt(u.build(r, nil))
}

// fresh returns a unit of the same source that has not been built.
func (u *unit) fresh() *unit {
	fresh := newUnit(*u.source, u.form, u.written[:u.start], u.written[u.start+len(u.source.Text):])
	fresh.inContext = u.inContext
	return fresh
}

func (r *Realm) adopt(u *unit, err error) (*unit, error) {
	if err != nil {
		return nil, r.syntaxError(u, u.text, err)
	}
	r.units[machine.Open(u.program).Src] = u
	return u, nil
}

// SharesCode reports whether a realm with this tool, which may be nil, runs the same compiled code as others.
func SharesCode(tool Tool) bool {
	_, changes := tool.(CodeTool)
	return !changes
}
