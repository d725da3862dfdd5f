package midrun

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// The functions that rewritten code calls.
const (
	// switchedHook(FILE) says whether a file has been switched.
	switchedHook = "$retakeSwitched"
	// laterHook(FILE, FUNCTION) has a function called when it is.
	laterHook = "$retakeLater"
	// probeHook(N) counts an execution of the Nth probe's line, and says whether its code is due.
	probeHook = "$retakeProbe"
)

// An editor is the js.Tool that carries out a host's plan. Any analysis sees what it has made.
type editor struct {
	world    host.World
	host     host.Host
	plan     *Plan
	analysis js.Tool
	realm    *js.Realm // the latest
	switched map[string]bool
	later    []deferred
	hits     []int
}

// A deferred is a new declaration's initialiser, which waits for its file to be switched.
type deferred struct {
	file     string
	realm    *js.Realm
	function goja.Value
}

// NewHost makes a host with maker, and sees to its edits. analysis may be nil.
func NewHost(world host.World, analysis js.Tool, maker func(host.World, js.Tool) (host.Host, error)) (made host.Host, err error) {
	e := &editor{world: world, analysis: analysis, switched: map[string]bool{}}
	if e.plan, err = ReadPlan(world.Recording(), world.Log()); err != nil {
		return nil, err
	}
	if editable, is := world.(host.Editable); is {
		editable.OnEdit(e.apply)
	}
	if planIndex(world.Log()) >= 0 {
		e.hits = make([]int, len(e.plan.Probes))
		if compiler, is := analysis.(js.CodeTool); is {
			analysis = codeEditor{e, compiler}
		} else {
			analysis = e
		}
	}
	e.host, err = maker(world, analysis)
	return e.host, err
}

// A codeEditor is an editor over a js.CodeTool. Only then is it one, since that turns off caching.
type codeEditor struct {
	*editor
	compiler js.CodeTool
}

func (e codeEditor) Compiling(code js.Code, tree *ast.Program) func(*machine.Program) {
	return e.compiler.Compiling(code, tree)
}

func (e *editor) Attach(realm *js.Realm) {
	vm := realm.VM
	e.realm = realm
	syntax.Expose(vm, switchedHook, func(call goja.FunctionCall) goja.Value {
		return vm.ToValue(e.switched[call.Argument(0).String()])
	})
	syntax.Expose(vm, laterHook, func(call goja.FunctionCall) goja.Value {
		e.later = append(e.later, deferred{call.Argument(0).String(), realm, call.Argument(1)})
		return goja.Undefined()
	})
	syntax.Expose(vm, probeHook, func(call goja.FunctionCall) goja.Value {
		n := call.Argument(0).ToInteger()
		e.hits[n]++
		return vm.ToValue(e.plan.Probes[n].Hit == 0 || e.plan.Probes[n].Hit == e.hits[n])
	})
	if e.analysis != nil {
		e.analysis.Attach(realm)
	}
}

func (e *editor) Rewrite(source js.Source, text string, start int) (*splice.Result, error) {
	result := splice.New(text).Build()
	if earlier, switches := e.plan.Earlier[source.Name]; switches && !e.switched[source.Name] {
		merged, err := mergeSource(source, text, start, earlier)
		if err != nil {
			return nil, err
		}
		result = merged.Result
	}
	result = result.Then(e.addProbes(derive(source, text, start, result), result.Text, start))
	if e.analysis == nil {
		return result, nil
	}
	analysed, err := e.analysis.Rewrite(derive(source, text, start, result), result.Text, start)
	return result.Then(analysed), err
}

// RewriteEval implements js.EvalTool.
func (e *editor) RewriteEval(text string, caller js.Frame) *splice.Result {
	if analysis, is := e.analysis.(js.EvalTool); is {
		return analysis.RewriteEval(text, caller)
	}
	return nil
}

// derive returns the source that a rewrite of text stands for. What is wrapped around it is the same.
func derive(source js.Source, text string, start int, result *splice.Result) js.Source {
	if result.Text == text {
		return source
	}
	derived := source
	derived.Text = result.Text[start : len(result.Text)-(len(text)-start-len(source.Text))]
	derived.From = &js.Derivation{Source: source, Origin: func(offset int) int { return result.Origin(offset+start) - start }}
	return derived
}

func (e *editor) addProbes(source js.Source, text string, start int) *splice.Result {
	var tree *syntax.Tree
	edits := splice.New(text)
	for n, probe := range e.plan.Probes {
		locate := probe.point().LocatorIn(e.realm, source, start)
		if locate == nil {
			continue
		}
		if tree == nil {
			var err error
			if tree, err = syntax.Parse(text); err != nil {
				return nil // The engine reports the app's syntax error.
			}
		}
		target, found := probe.point().Find(tree, start, locate)
		if !found {
			continue
		}
		call, aliases := fmt.Sprintf("%s(%d)&&", probeHook, n), probe.point().Aliases(e.realm, source, text, start, target)
		if probe.Condition != "" {
			call += "eval(" + quote(aliases.Translate(probe.Condition)) + ")&&"
		}
		before, after := target.Around("!!(" + call + "(eval(" + quote(aliases.Translate(probe.Code)) + "),0))")
		edits.Insert(target.Span.Start, before)
		edits.Insert(target.Span.End, after)
	}
	return edits.Build()
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // A string always can be.
	return string(quoted)
}

// A store is a host that is edited in its own language, as Redis is.
type store interface {
	Apply(command string) error
}

func (e *editor) apply(data json.RawMessage) error {
	var action Action
	if err := json.Unmarshal(data, &action); err != nil {
		return fmt.Errorf("reading an edit: %w", err)
	}
	if data, is := e.host.(store); is {
		// A store keeps the command in its own log, so a saved run must not give it a second time.
		if _, kept := e.world.Logged("applied"); kept {
			return nil
		}
		e.world.Replace("applied", json.RawMessage("true"))
		return data.Apply(action.Run)
	}
	for _, name := range action.Switch {
		e.switched[name] = true
	}
	scripted, _ := e.host.(js.Host)
	if scripted == nil || scripted.Realm() == nil {
		if action.Run != "" {
			return fmt.Errorf("%s has run no JavaScript yet, so the statement has nowhere to run; choose a later event", e.world.Log().Name)
		}
		return nil
	}
	return e.runInRealm(scripted.Realm(), action.Run)
}

func (e *editor) runInRealm(realm *js.Realm, script string) error {
	waiting := e.later
	e.later = nil
	for _, each := range waiting {
		if !e.switched[each.file] {
			e.later = append(e.later, each)
		} else if _, err := each.realm.Call(each.function, goja.Undefined()); err != nil && each.realm == realm {
			return e.failed(realm, err)
		}
	}
	if strings.TrimSpace(script) != "" {
		if _, err := realm.RunScript(js.Source{URL: recording.KindEdit, Text: script}); err != nil {
			return e.failed(realm, err)
		}
	}
	return nil
}

// failed makes a failure of what the edit's own code threw.
func (e *editor) failed(realm *js.Realm, err error) error {
	if exception, threw := errors.AsType[*goja.Exception](err); threw {
		e.world.Fail(realm.Failure(exception.Value(), exception))
		return nil
	}
	return err
}
