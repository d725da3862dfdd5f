package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A ModuleRequest is what an import asks for.
type ModuleRequest = syntax.Request

// A Referrer is the code that calls import(). Module is nil in a script. For eval, it is eval's caller.
type Referrer struct {
	Source *Source
	Module *Module
}

// ModuleStatus has V8's numbers.
type ModuleStatus int

// A module that awaits is Evaluated as soon as it has begun.
const (
	Unlinked ModuleStatus = iota
	Linking
	Linked
	Evaluating
	Evaluated
	Errored
)

// A Module is an ES module, or a synthetic one whose exports its host sets.
type Module struct {
	Source   Source
	Requests []ModuleRequest
	// Host is the host's to use.
	Host any

	realm *Realm
	// unit is nil for a synthetic module, and steps for any other.
	unit    *unit
	steps   func(*Module)
	context *Context
	exports []syntax.Export

	status          ModuleStatus
	failure         goja.Value
	required        []*Module
	imports         []*variable
	variables       map[string]*variable
	localNames      []string
	namespace, meta *goja.Object

	// begin resumes the module's function, whose promise is finished.
	begin    func(any) error
	finished *goja.Object
	resumed  *machine.AsyncRunner
	evaluation
}

// A variable is one that a module exports.
type variable struct {
	name string
	// cell is where its value is kept. If that is not known, closure reads it.
	cell    *goja.Value
	closure goja.Value
	module  *Module
}

// read takes the name by which it is being read.
func (v *variable) read(r *Realm, name string) goja.Value {
	switch {
	case v.cell != nil && *v.cell != nil:
		return *v.cell
	case v.closure == nil:
		return goja.Undefined()
	}
	var value goja.Value
	if r.VM.Try(func() { value = r.Invoke(v.closure, nil) }) != nil {
		panic(r.NewError("ReferenceError", "Cannot access '"+name+"' before initialization"))
	}
	return value
}

// CompileModule compiles an ES module. A syntax error is a *goja.Exception.
func (r *Realm) CompileModule(source Source) (*Module, error) { return r.compileModule(source, nil) }

func (r *Realm) compileModule(source Source, context *Context) (*Module, error) {
	u := newModuleUnit(source)
	u.inContext = context != nil
	u, err := r.load(u)
	if err != nil {
		return nil, err
	}
	m := &Module{
		Source: source, Requests: u.lowered.Requests, realm: r, unit: u, context: context,
		exports: u.lowered.Exports, localNames: u.locals(), variables: map[string]*variable{},
	}
	r.modules[source.URL] = m
	return m, nil
}

// NewSyntheticModule makes a module whose evaluation is steps, which calls SetExport and may panic with a throw.
func (r *Realm) NewSyntheticModule(url string, names []string, steps func(*Module)) *Module {
	m := &Module{Source: Source{URL: url}, realm: r, steps: steps, variables: map[string]*variable{}}
	for _, name := range names {
		if m.variables[name] == nil {
			m.exports = append(m.exports, syntax.Export{Name: name, Local: name})
			m.variables[name] = &variable{name: name, cell: new(goja.Value), module: m}
		}
	}
	return m
}

// SetExport sets an export of a synthetic module. It throws, by panicking, if there is none of that name.
func (m *Module) SetExport(name string, value goja.Value) {
	if m.variables[name] == nil {
		panic(m.realm.NewError("ReferenceError", "Export '"+name+"' is not defined in module"))
	}
	*m.variables[name].cell = value
}

// Status returns how far the module has come.
func (m *Module) Status() ModuleStatus { return m.status }

// Failed returns what the module's evaluation threw, or nil.
func (m *Module) Failed() goja.Value { return m.failure }

// HasTopLevelAwait reports whether the module itself awaits.
func (m *Module) HasTopLevelAwait() bool { return m.unit != nil && m.unit.awaits }

// IsGraphAsync reports whether a linked module, or any that it depends on, awaits.
func (m *Module) IsGraphAsync() bool {
	seen := map[*Module]bool{}
	var awaits func(*Module) bool
	awaits = func(m *Module) bool {
		if seen[m] {
			return false
		}
		seen[m] = true
		for _, required := range m.required {
			if awaits(required) {
				return true
			}
		}
		return m.HasTopLevelAwait()
	}
	return awaits(m)
}

func (m *Module) importMeta() *goja.Object {
	if m.meta == nil {
		if m.meta = m.realm.VM.CreateObject(nil); m.realm.ImportMeta != nil {
			m.realm.ImportMeta(m, m.meta)
		}
	}
	return m.meta
}

func (r *Realm) importDynamically(from Referrer, call goja.FunctionCall) (promise goja.Value) {
	if exception := r.VM.Try(func() {
		request := ModuleRequest{Specifier: r.toString(call.Argument(0)).String(), Attributes: r.importAttributes(call.Argument(1))}
		if r.Import == nil {
			panic(r.NewError("Error", "Not supported"))
		}
		promise = r.Import(from, request)
	}); exception != nil {
		rejected, _, reject := r.VM.NewPromise()
		must(reject(exception.Value()))
		return r.VM.ToValue(rejected)
	}
	return promise
}

func (r *Realm) importAttributes(options goja.Value) map[string]string {
	if goja.IsUndefined(options) {
		return nil
	}
	holder, ok := options.(*goja.Object)
	if !ok {
		panic(r.NewError("TypeError", "The second argument of import() must be an object"))
	}
	given := orUndefined(holder.Get("with"))
	if goja.IsUndefined(given) && r.engine.version < 120 {
		given = orUndefined(holder.Get("assert"))
	}
	if goja.IsUndefined(given) {
		return nil
	}
	object, ok := given.(*goja.Object)
	if !ok {
		panic(r.NewError("TypeError", "The 'options.with' must be an object"))
	}
	attributes := map[string]string{}
	for _, key := range object.Keys() {
		value := object.Get(key)
		if !goja.IsString(value) {
			panic(r.NewError("TypeError", "Import attribute value must be a string"))
		}
		attributes[key] = value.String()
	}
	return attributes
}

// ImportOrigin names the variable behind an import of the linked module at url: the source that
// declares it, and its name there. It fails for a namespace and for a synthetic module's export.
func (r *Realm) ImportOrigin(url, local string) (source Source, name string, ok bool) {
	if m := r.modules[url]; m != nil {
		for i, imported := range m.imports {
			if m.unit.lowered.Imports[i].Local == local && imported != nil && imported.closure != nil {
				return imported.module.Source, imported.name, true
			}
		}
	}
	return Source{}, "", false
}
