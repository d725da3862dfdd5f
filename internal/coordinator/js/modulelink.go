package js

import (
	"fmt"
	"slices"
	"unicode/utf16"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// Link binds the imports of a module and of all that it depends on. resolve is asked once for each
// request. Its error is passed on, and an import of something that is not exported is a
// *goja.Exception. After an error, the modules are as they were.
func (m *Module) Link(resolve func(*Module, ModuleRequest) (*Module, error)) error {
	var graph []*Module
	err := m.collect(resolve, &graph)
	for _, step := range []func(*Module){(*Module).hoist, (*Module).bindImports} {
		for _, each := range graph {
			if err == nil && each.unit != nil {
				err = m.realm.Try(func() { step(each) })
			}
		}
	}
	for _, each := range graph {
		if each.status = Linked; err != nil {
			each.status, each.namespace = Unlinked, nil
		}
	}
	return err
}

// collect lists the modules that are not yet linked, each after those that it depends on.
func (m *Module) collect(resolve func(*Module, ModuleRequest) (*Module, error), graph *[]*Module) error {
	if m.status != Unlinked {
		return nil
	}
	m.status, m.required = Linking, nil
	defer func() { *graph = append(*graph, m) }()
	for _, request := range m.Requests {
		required, err := resolve(m, request)
		if err == nil {
			m.required = append(m.required, required)
			err = required.collect(resolve, graph)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hoist runs the module's function as far as its handshake.
func (m *Module) hoist() {
	r := m.realm
	// Compiled code reads imports straight from m.imports. The object is for eval, and for assignments.
	names := r.VM.CreateObject(nil)
	refuse := r.VM.ToValue(func(goja.FunctionCall) goja.Value { panic(r.NewError("TypeError", "Assignment to constant variable.")) })
	for i, entry := range m.unit.lowered.Imports {
		read := r.VM.ToValue(func(goja.FunctionCall) goja.Value { return m.imports[i].read(r, entry.Local) })
		must(names.DefineAccessorProperty(entry.Local, read, refuse, goja.FLAG_FALSE, goja.FLAG_TRUE))
	}
	outer := r.global
	if m.context != nil {
		outer = m.context.scope
	}
	function, err := r.run(m.unit, machine.NewScope(m, machine.Stash{Obj: names, Outer: outer}))
	must(err)
	r.withoutPromiseHooks(func() { m.finished = r.Invoke(function, nil).(*goja.Object) })
	*machine.Field[bool](m.finished, "handled") = true
}

func (m *Module) bindImports() {
	for _, export := range m.exports {
		if export.From != nil {
			m.mustFollow(export.From)
		}
	}
	m.imports = nil
	for i := range m.unit.lowered.Imports {
		m.imports = append(m.imports, m.mustFollow(&m.unit.lowered.Imports[i]))
	}
}

// ambiguous is what a name resolves to when two `export *` give different variables for it.
var ambiguous = &variable{}

type wanted struct {
	module *Module
	name   string
}

func (m *Module) mustFollow(entry *syntax.Import) *variable {
	found := m.follow(entry, map[wanted]bool{})
	if found != nil && found != ambiguous {
		return found
	}
	format := "The requested module '%s' does not provide an export named '%s'"
	if found == ambiguous {
		format = "The requested module '%s' contains conflicting star exports for name '%s'"
	}
	panic(m.realm.placedSyntaxError(m.unit, m.unit.start+entry.Offset, fmt.Sprintf(format, m.Requests[entry.Request].Specifier, entry.Name)))
}

func (m *Module) follow(entry *syntax.Import, seen map[wanted]bool) *variable {
	from := m.required[entry.Request]
	if !entry.Namespace {
		return from.resolveExport(entry.Name, seen)
	}
	// No export's variable can have this name.
	const whole = "*namespace*"
	if from.variables[whole] == nil {
		// The namespace may hold itself, so its variable must be there before it is made.
		cell := new(goja.Value)
		from.variables[whole] = &variable{cell: cell, module: from}
		*cell = from.Namespace()
	}
	return from.variables[whole]
}

// resolveExport returns nil if the module has no such export.
func (m *Module) resolveExport(name string, seen map[wanted]bool) *variable {
	if seen[wanted{m, name}] {
		return nil
	}
	seen[wanted{m, name}] = true
	if at := slices.IndexFunc(m.exports, func(export syntax.Export) bool { return export.Name == name }); at >= 0 {
		if from := m.exports[at].From; from != nil {
			return m.follow(from, seen)
		}
		return m.variables[m.exports[at].Local]
	}
	var found *variable
	for _, from := range m.starred() {
		switch next := from.resolveExport(name, seen); {
		case next == nil || name == "default":
		case found != nil && next != found:
			return ambiguous
		default:
			found = next
		}
	}
	return found
}

func (m *Module) starred() (modules []*Module) {
	if m.unit != nil {
		for _, request := range m.unit.lowered.Stars {
			modules = append(modules, m.required[request])
		}
	}
	return modules
}

func (m *Module) exportedNames(seen map[*Module]bool) (names []string) {
	if seen[m] {
		return nil
	}
	seen[m] = true
	for _, export := range m.exports {
		names = append(names, export.Name)
	}
	for _, from := range m.starred() {
		names = append(names, from.exportedNames(seen)...)
	}
	return names
}

// Namespace returns the object of a linked module's exports.
func (m *Module) Namespace() *goja.Object {
	if m.namespace != nil {
		return m.namespace
	}
	r, variables := m.realm, map[string]*variable{}
	target := r.VM.CreateObject(nil)
	m.namespace = r.newNamespace(target, variables)
	names := m.exportedNames(map[*Module]bool{})
	slices.SortFunc(names, func(a, b string) int { return slices.Compare(utf16.Encode([]rune(a)), utf16.Encode([]rune(b))) })
	for _, name := range slices.Compact(names) {
		if found := m.resolveExport(name, map[wanted]bool{}); found != nil && found != ambiguous {
			variables[name] = found
			must(target.DefineDataProperty(name, goja.Undefined(), goja.FLAG_TRUE, goja.FLAG_FALSE, goja.FLAG_TRUE))
		}
	}
	must(target.DefineDataPropertySymbol(goja.SymToStringTag, r.VM.ToValue("Module"), goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE))
	machine.BaseOf(target).Extensible = false
	return m.namespace
}

func (r *Realm) newNamespace(target *goja.Object, variables map[string]*variable) *goja.Object {
	read := func(name string) goja.Value {
		if found := variables[name]; found != nil {
			return found.read(r, name)
		}
		return nil
	}
	namespace := r.VM.ToValue(r.VM.NewProxy(target, &goja.ProxyTrapConfig{
		Get: func(_ *goja.Object, name string, _ goja.Value) goja.Value { return orUndefined(read(name)) },
		Set: func(*goja.Object, string, goja.Value, goja.Value) bool { return false },
		GetOwnPropertyDescriptor: func(_ *goja.Object, name string) goja.PropertyDescriptor {
			if variables[name] == nil {
				return goja.PropertyDescriptor{}
			}
			return goja.PropertyDescriptor{Value: read(name), Writable: goja.FLAG_TRUE, Enumerable: goja.FLAG_TRUE, Configurable: goja.FLAG_FALSE}
		},
		DefineProperty: func(_ *goja.Object, name string, change goja.PropertyDescriptor) bool {
			value := read(name)
			return value != nil && change.Configurable != goja.FLAG_TRUE && change.Enumerable != goja.FLAG_FALSE && change.Writable != goja.FLAG_FALSE &&
				!change.IsAccessor() && (change.Value == nil || change.Value.SameAs(value))
		},
	})).(*goja.Object)
	r.namespaces[namespace] = true
	return namespace
}

// IsModuleNamespace reports whether value is one. To goja it is a proxy.
func (r *Realm) IsModuleNamespace(value goja.Value) bool {
	object, ok := value.(*goja.Object)
	return ok && r.namespaces[object]
}
