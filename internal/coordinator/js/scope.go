package js

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A Caller is the running JavaScript that called a native function. Its variables have names only
// in scopes that hold a direct eval, which a tool can see to with KeepNames.
type Caller struct {
	// Depth grows with each call in progress.
	Depth int

	realm   *Realm
	context machine.Context
}

// KeepNames is an expression that has no effect, but makes the engine keep, by name, the variables
// in reach of it.
const KeepNames = `(()=>eval(""))`

// Caller must be called from within a native function.
func (r *Realm) Caller() Caller {
	depth := len(r.vm.CallStack) - 1
	return Caller{Depth: depth, realm: r, context: r.vm.CallStack[depth]}
}

// Global returns the scope of a new script.
func (r *Realm) Global() Caller {
	return Caller{realm: r, context: machine.Context{Stash: r.global}}
}

// Realm returns the realm in which the caller runs.
func (c Caller) Realm() *Realm { return c.realm }

// OnStack reports whether the caller's function is still waiting for a call to return.
func (c Caller) OnStack() bool {
	stack := c.realm.vm.CallStack
	return c.Depth < len(stack) && stack[c.Depth].Prg == c.context.Prg && stack[c.Depth].SB == c.context.SB
}

// Invocation returns a comparable value that stays the same across a function's awaits and yields.
func (c Caller) Invocation() any {
	scope := c.context.Stash
	for scope.FuncType == 0 && scope.Outer != nil {
		scope = scope.Outer
	}
	return [2]any{scope, c.context.Prg}
}

// Eval runs text as a direct eval would have in the caller.
func (c Caller) Eval(text string) (result goja.Value, err error) {
	vm := c.realm.vm
	scope, private := vm.Stash, vm.PrivEnv
	defer func() { vm.Stash, vm.PrivEnv = scope, private }()
	vm.Stash, vm.PrivEnv = c.context.Stash, c.context.PrivEnv
	err = c.realm.Try(func() { result = c.realm.eval(text, nil, false) })
	return result, err
}

// A Variable has a nil Value until it is initialised.
type Variable struct {
	Name  string
	Value goja.Value
}

// Variables returns the variables in reach, in one list for each function from the innermost
// outwards, and then those that scripts declared with let, const and class.
func (c Caller) Variables() (functions [][]Variable, script []Variable) {
	var current []Variable
	for scope := c.context.Stash; scope != nil; scope = scope.Outer {
		for _, variable := range variablesOf(scope) {
			if !slices.ContainsFunc(current, func(inner Variable) bool { return inner.Name == variable.Name }) {
				current = append(current, variable)
			}
		}
		if scope.FuncType != 0 {
			functions, current = append(functions, current), nil
		}
	}
	return functions, current
}

const (
	// slotBits are those of a variable's slot that give its place. The rest say how it was declared.
	slotBits = 1<<29 - 1
	// toolPrefix starts the name of each variable that is a tool's and not the app's.
	toolPrefix = "$retake"
)

func variablesOf(scope *machine.Stash) []Variable {
	variables := make([]Variable, 0, len(scope.Names))
	slots := make(map[string]uint32, len(scope.Names))
	for key, slot := range scope.Names {
		name := strings.TrimSpace(key.String()) // goja's name for `this` starts with a space.
		if slot &= slotBits; int(slot) < len(scope.Values) && name != "arguments" && !strings.HasPrefix(name, toolPrefix) {
			variables, slots[name] = append(variables, Variable{name, scope.Values[slot]}), slot
		}
	}
	slices.SortFunc(variables, func(a, b Variable) int { return cmp.Compare(slots[a.Name], slots[b.Name]) })
	return variables
}
