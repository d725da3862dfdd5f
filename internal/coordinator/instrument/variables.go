package instrument

import (
	"cmp"
	"slices"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A scope is the shadow of a machine.Stash. It is kept just past the end of the stash's ExtraArgs,
// where goja never looks: it is found without a lookup, and dies with the stash.
type scope struct {
	goja.Value
	tags, extra []tag
	home        [1]goja.Value
	first       [4]tag
}

func scopeOf(stash *machine.Stash) *scope {
	if n := len(stash.ExtraArgs); n < cap(stash.ExtraArgs) {
		found, _ := stash.ExtraArgs[:n+1][n].(*scope)
		return found
	}
	return nil
}

func (s *scope) attach(stash *machine.Stash) {
	if n := len(stash.ExtraArgs); n > 0 {
		stash.ExtraArgs = append(stash.ExtraArgs[:n:n], s)[:n]
	} else {
		s.home[0] = s
		stash.ExtraArgs = s.home[:0]
	}
}

func stashTag(stash *machine.Stash, index int) tag {
	if s := scopeOf(stash); s != nil && index < len(s.tags) {
		return s.tags[index]
	}
	return 0
}

// ensureScope returns a stash's shadow, with a tag for each of its variables.
func ensureScope(stash *machine.Stash) *scope {
	s := scopeOf(stash)
	if s == nil {
		s = &scope{}
		s.tags = s.first[:0]
		s.attach(stash)
	}
	if missing := len(stash.Values) - len(s.tags); missing > 0 {
		s.tags = append(s.tags, make([]tag, missing)...)
	}
	return s
}

// stash returns the scope that lies m levels out.
func (o *op) stash(vm *machine.VM) *machine.Stash {
	stash := vm.Stash
	for range o.m {
		stash = stash.Outer
	}
	return stash
}

// local returns the place on the stack of the variable at n. m is 1 if arguments lie before it.
func (o *op) local(vm *machine.VM) int { return vm.SB + o.n + o.m*vm.Args }

// load runs an instruction that pushes a variable, which throws if that is not yet declared.
func (o *op) load(vm *machine.VM, value goja.Value, id tag) {
	if value != nil {
		o.Inner.Exec(vm)
	} else if o.attempt(vm, 0) == nil {
		return
	}
	o.loaded(vm, id)
}

// loaded tags a variable's value. That nothing has assigned it is a cause too, and the likeliest
// reason is the latest branch.
func (o *op) loaded(vm *machine.VM, id tag) {
	if id == 0 && o.site != 0 && o.isMissing(vm.Stack[vm.SP-1]) && o.graph.Site(o.site).Name != "undefined" {
		var node *graph.Node
		id, node = o.add(graph.Unset, nil, 0)
		node.Control = max(node.Control, o.frame().decided)
	}
	o.setTop(id)
}

func (o *op) loadLocal(vm *machine.VM) {
	at := o.local(vm)
	o.load(vm, vm.Stack[at], o.tags[at])
}

func (o *op) loadParameter(vm *machine.VM) {
	if o.n <= vm.Args {
		o.loadLocal(vm)
	} else {
		o.constant(vm)
	}
}

func (o *op) loadScoped(vm *machine.VM) {
	stash := o.stash(vm)
	o.load(vm, stash.Values[o.n], stashTag(stash, o.n))
}

// write makes the node for an assignment of the top value to a variable, and returns its tag.
func (o *op) write(previous tag) tag {
	taken := o.at(0)
	if o.site == 0 {
		return taken.tag
	}
	id, node := o.consume(graph.Write, taken)
	node.Owner = graph.ObjectID(previous)
	o.setTop(id)
	return id
}

// assign runs an instruction that stores a variable. One that is not yet declared may make it throw.
func (o *op) assign(vm *machine.VM, current goja.Value) bool {
	if current != nil || o.key == 0 {
		o.Inner.Exec(vm)
		return true
	}
	return o.attempt(vm, 1) != nil
}

func (o *op) storeLocal(vm *machine.VM) {
	at := o.local(vm)
	if id := o.write(o.tags[at]); o.assign(vm, vm.Stack[at]) {
		o.tags[at] = id
	}
}

func (o *op) storeScoped(vm *machine.VM) {
	stash := o.stash(vm)
	if id := o.write(stashTag(stash, o.n)); o.assign(vm, stash.Values[o.n]) {
		setStashTag(stash, o.n, id)
	}
}

func setStashTag(stash *machine.Stash, index int, id tag) {
	if id != 0 || scopeOf(stash) != nil {
		ensureScope(stash).tags[index] = id
	}
}

// loadNamed stands in for a lookup by name: of a global, or within reach of `with` or eval.
// If the variable may also be in the frame, n and m are as for local.
func (o *op) loadNamed(vm *machine.VM) {
	before := vm.SP
	f := o.attempt(vm, 0)
	if f == nil {
		return
	}
	o.tags[before] = 0 // A callee has its receiver under it.
	value := vm.Stack[vm.SP-1]
	id, found := f.lastReturned(value)
	if at := o.local(vm); !found && o.n != 0 && at < before && machine.Box(vm.Stack[at]) == machine.Box(value) {
		id, found = o.tags[at], true
	}
	if stash, index := js.ImportedVariable(vm, o.Inner); stash != nil {
		id, found = stashTag(stash, index), true
	}
	if !found {
		id = o.graph.Merge(o.named(vm.Stash, value), f.cells)
	}
	o.loaded(vm, id)
}

func (o *op) named(stash *machine.Stash, value goja.Value) tag {
	for ; stash != nil; stash = stash.Outer {
		if holder := o.objects[stash.Obj]; holder != nil {
			if id, found := o.lookup(holder, o.key, value); found {
				return id
			}
		} else if entry, declared := stash.Names[unistring.String(o.name)]; declared {
			return stashTag(stash, machine.Slot(entry))
		}
	}
	id, _ := o.global().own(o.key, value)
	return id
}

// global returns the shadow of the running code's global object. That of a vm context is its sandbox's.
func (t *tracer) global() *object {
	context := js.ContextOf(t.vm)
	if context == nil {
		return t.globalObject
	}
	if context.Sandbox != nil && t.objects[context.Global] == nil {
		t.objects[context.Global] = t.shadow(context.Sandbox)
	}
	return t.shadow(context.Global)
}

// initGlobal stands in for the declaration of a script's own let, const or class.
func (o *op) initGlobal(vm *machine.VM) {
	id := o.write(0)
	o.Inner.Exec(vm)
	for stash := vm.Stash; stash != nil; stash = stash.Outer {
		if entry, declared := stash.Names[unistring.String(o.name)]; declared {
			setStashTag(stash, machine.Slot(entry), id)
			return
		}
	}
}

// bindGlobal tags the functions that a script declares, which lie on the stack.
func (o *op) bindGlobal(vm *machine.VM) {
	names := machine.Operand(o.Inner, "funcs")
	for i := range names.Len() {
		o.global().put(o.namedKey(unistring.String(names.Index(i).String()).String()), o.at(names.Len()-1-i))
	}
	o.attempt(vm, 0)
}

// enterBlock clears the tags of n new variables on the stack.
func (o *op) enterBlock(vm *machine.VM) {
	o.Inner.Exec(vm)
	clear(o.tags[vm.SP-o.n : vm.SP])
}

func (o *op) enterCatchBlock(vm *machine.VM) {
	caught := o.at(0).tag
	o.enterBlock(vm)
	setStashTag(vm.Stash, 0, caught)
}

// enterFunction stands in for the instruction that lays out a frame. It has n parameters, of which
// m move to the heap; m is negative if no arguments do.
func (o *op) enterFunction(vm *machine.VM) {
	given, top, failure := vm.Args, vm.SP, tag(0)
	if given == 1 && o.n > 1 && isObject(o.at(0).value) && machine.ErrorOf(o.at(0).value.(*goja.Object)) != nil {
		// A callback that is given an error is given no result.
		if failure = o.at(0).tag; o.site != 0 && o.graph.At(failure).Site == 0 {
			failure = cmp.Or(o.hostError(o.at(0).value), failure)
			o.setTop(failure)
		}
	}
	o.Inner.Exec(vm)
	first, missing := vm.SB+1, tag(0)
	if f := o.frame(); given < o.n && o.site != 0 {
		var node *graph.Node
		missing, node = o.add(graph.Unset, nil, 0)
		node.Site, node.Hit, node.Computed = o.graph.At(f.entered).Site, o.graph.At(f.entered).Hit, true
		node.B = failure
	}
	if o.m < 0 {
		clear(o.tags[top:vm.SP])
		for i := given; i < o.n; i++ {
			o.tags[first+i] = missing
		}
		return
	}
	s := ensureScope(vm.Stash)
	for i := copy(s.tags[:o.m], o.tags[first:top]); i < o.m; i++ {
		s.tags[i] = missing
	}
	if given > o.n {
		s.extra = slices.Clone(o.tags[first+o.n : top])
	}
	if o.key == 0 { // The arguments have left the stack.
		clear(o.tags[first:vm.SP])
	}
}

// copyScope stands in for the fresh variables that each turn of a loop gets.
func (o *op) copyScope(vm *machine.VM) {
	old := scopeOf(vm.Stash)
	if o.Inner.Exec(vm); old != nil {
		copy(ensureScope(vm.Stash).tags, old.tags)
	}
}

// makeArguments stands in for the making of `arguments`, in a function with n parameters.
func (o *op) makeArguments(vm *machine.VM) {
	stash := vm.Stash
	o.Inner.Exec(vm)
	s, made := ensureScope(stash), o.newShadow(vm.Stack[vm.SP-1].(*goja.Object))
	named := min(o.n, vm.Args)
	made.elements = make([]slot, 0, vm.Args)
	for i, value := range stash.Values[:named] {
		made.elements = append(made.elements, slotOf(operand{value, s.tags[i]}))
	}
	for i, value := range stash.ExtraArgs[:min(len(stash.ExtraArgs), len(s.extra))] {
		made.elements = append(made.elements, slotOf(operand{value, s.extra[i]}))
	}
	if f := o.frame(); o.graph.At(f.entered).Kind == graph.Call {
		made.shape = f.entered
	}
	o.setTop(0)
}

// restOnStack makes a rest parameter of the arguments after the first n.
func (o *op) restOnStack(vm *machine.VM) {
	o.Inner.Exec(vm)
	o.tagRest(vm, o.tags[vm.SB+1+o.n:])
}

func (o *op) restInScope(vm *machine.VM) {
	stash := vm.Stash
	s := ensureScope(stash)
	stash.ExtraArgs = slices.Clip(stash.ExtraArgs)
	o.Inner.Exec(vm)
	s.attach(stash)
	o.tagRest(vm, s.extra)
}

func (o *op) tagRest(vm *machine.VM, tags []tag) {
	rest := o.newShadow(vm.Stack[vm.SP-1].(*goja.Object))
	for i, value := range machine.Elements(rest.self) {
		if i < len(tags) {
			rest.elements = append(rest.elements, slotOf(operand{value, tags[i]}))
		}
	}
	o.setTop(0)
}
