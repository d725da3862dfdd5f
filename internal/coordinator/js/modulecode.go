package js

import (
	"slices"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A module is compiled as an async function whose imports are free names. It begins by awaiting a
// list of closures over its exports: that hoists its functions, and gives others its variables.

func newModuleUnit(source Source) *unit {
	return newUnit(source, formModule, `(async function () {"use strict";`, "\n})")
}

// readModule completes what lowering found with what takes a tree, and checks it.
func (u *unit) readModule(function *ast.FunctionLiteral) error {
	module := &u.lowered.Module
	declared := map[string]bool{}
	for _, statement := range function.Body.List {
		_, exported := slices.BinarySearch(module.Declarations, syntax.Offset(statement.Idx0())-u.start)
		for _, name := range syntax.Declared(statement) {
			if declared[name.Name.String()] = true; exported {
				module.Exports = append(module.Exports, syntax.Export{Name: name.Name.String(), Local: name.Name.String(), Offset: syntax.Offset(name.Idx) - u.start})
			}
		}
	}
	for _, variables := range function.DeclarationList {
		for _, name := range syntax.Declared(&ast.VariableStatement{List: variables.List}) {
			declared[name.Name.String()] = true
		}
	}
	imports := map[string]*syntax.Import{}
	for i, entry := range module.Imports {
		if declared[entry.Local] || imports[entry.Local] != nil {
			return faultAt(u.start+entry.Offset, "Identifier '"+entry.Local+"' has already been declared")
		}
		imports[entry.Local] = &module.Imports[i]
	}
	exported := map[string]bool{}
	for i, export := range module.Exports {
		switch {
		case exported[export.Name]:
			return faultAt(u.start+export.Offset, "Duplicate export of '"+export.Name+"'")
		case imports[export.Local] != nil:
			module.Exports[i].From, module.Exports[i].Local = imports[export.Local], ""
		case export.From == nil && !declared[export.Local]:
			return faultAt(u.start+export.Offset, "Export '"+export.Local+"' is not defined in module")
		}
		exported[export.Name] = true
	}
	return u.readTopLevel(function.Body)
}

func (u *unit) readTopLevel(body *ast.BlockStatement) (err error) {
	syntax.Walk(body, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.AwaitExpression:
			u.awaits = true
		case *ast.ForOfStatement:
			u.awaits = u.awaits || n.Await
		case *ast.LexicalDeclaration:
			u.awaits = u.awaits || u.lowered.Usings[syntax.Offset(n.Idx)-u.start]
		case *ast.ReturnStatement:
			err = faultAt(syntax.Offset(n.Return), "Illegal return statement")
		}
		return !syntax.IsFunction(node)
	})
	return err
}

// locals lists the variables that the module exports.
func (u *unit) locals() (names []string) {
	for _, export := range u.lowered.Exports {
		if export.From == nil {
			names = append(names, export.Local)
		}
	}
	return names
}

func (u *unit) addHandshake(function *ast.FunctionLiteral) {
	var closures strings.Builder
	for _, name := range u.locals() {
		closures.WriteString("()=>" + name + ",")
	}
	tree, err := syntax.Parse("(async function(){await[" + closures.String() + "]})")
	must(err)
	// The first statement is "use strict".
	body, at := function.Body, 1
	if disposal, ok := body.List[len(body.List)-1].(*ast.TryStatement); ok && len(body.List) == 3 && isResources(body.List[1]) {
		body, at = disposal.Body, 0
	}
	body.List = slices.Insert(body.List, at, bodyOf(tree).Body.List[0])
}

func patchHandshake(program *machine.Program) {
	pc := slices.Index(program.Code, awaitMarker)
	program.Code[pc] = &offerExports{machine.Wrapper{Inner: program.Code[pc]}}
	program.Code[pc+1] = &beginModule{machine.Wrapper{Inner: program.Code[pc+1]}}
}

// moduleOf returns the module whose code is running. Its code is strict, so no `with` is in the way.
func moduleOf(vm *machine.VM) *Module {
	scope := vm.Stash
	for scope.Obj == nil {
		scope = scope.Outer
	}
	return machine.OwnerOf[Module](scope)
}

type offerExports struct{ machine.Wrapper }

func (o *offerExports) Exec(vm *machine.VM) {
	m := moduleOf(vm)
	for i, closure := range m.realm.listOf(vm.Top(0)) {
		m.variables[m.localNames[i]] = &variable{name: m.localNames[i], closure: closure, cell: machine.CapturedBy(closure.(*goja.Object)), module: m}
	}
	promise, resolve, _ := vm.R.NewPromise()
	m.begin, vm.Stack[vm.SP-1] = resolve, vm.R.ToValue(promise)
	o.Inner.Exec(vm)
}

// beginModule leaves the async frames of stacks as they were when the module was asked to run.
type beginModule struct{ machine.Wrapper }

func (b *beginModule) Exec(vm *machine.VM) {
	m := moduleOf(vm)
	*m.realm.stacks.resumed = m.resumed
	b.Inner.Exec(vm)
}

// loadImport reads an imported name.
type loadImport struct {
	machine.Wrapper
	index  int
	callee bool
}

func (l *loadImport) Exec(vm *machine.VM) {
	m := moduleOf(vm)
	value := m.imports[l.index].read(m.realm, m.unit.lowered.Imports[l.index].Local)
	if l.callee {
		vm.Push(goja.Undefined())
	}
	vm.Push(value)
	vm.PC++
}

// loadImporter reads the keyword of `import()` and of `import.meta`.
type loadImporter struct {
	machine.Wrapper
	unit   *unit
	callee bool
}

func (l *loadImporter) Exec(vm *machine.VM) {
	r, from := machine.Owner[Realm](vm), Referrer{Source: l.unit.source}
	if l.unit.evalCaller != nil {
		from.Source = l.unit.evalCaller
	} else if l.unit.form == formModule {
		from.Module = moduleOf(vm)
	}
	if l.callee {
		vm.Push(goja.Undefined())
		vm.Push(r.VM.ToValue(func(call goja.FunctionCall) goja.Value { return r.importDynamically(from, call) }))
	} else {
		holder := r.VM.CreateObject(nil)
		must(holder.Set("meta", from.Module.importMeta()))
		vm.Push(holder)
	}
	vm.PC++
}

// patchFreeName returns the instruction that reads a name that lowering brought in, or nil.
func (p *patcher) patchFreeName(wrapper machine.Wrapper, callee bool) machine.Instruction {
	name := machine.Operand(wrapper.Inner, "name").String()
	if index, imported := p.imports[name]; imported {
		return &loadImport{wrapper, index, callee}
	}
	if name == resourcesClass {
		return &loadResources{wrapper}
	}
	if name == syntax.Importer && (callee || p.unit.form == formModule) {
		return &loadImporter{wrapper, p.unit, callee}
	}
	return nil
}
