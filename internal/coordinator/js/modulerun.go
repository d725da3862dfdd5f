package js

import (
	"cmp"
	"slices"

	"github.com/dop251/goja"
)

// evaluation is a module's state in the specification's algorithm, whose order of steps decides
// the order in which modules that await are run.
type evaluation struct {
	index, ancestor int
	cycleRoot       *Module
	// order is positive while the module awaits, or waits for one that does.
	order   int
	pending int
	parents []*Module

	promise         *goja.Object
	resolve, reject func(any) error
}

// Evaluate runs a linked module after those that it depends on, and returns the promise of its end.
// It throws nothing, but an interrupt passes through it as a panic: call it within Realm.Try.
func (m *Module) Evaluate() *goja.Object {
	r := m.realm
	if m.status == Evaluated {
		m = m.cycleRoot
	}
	if m.promise != nil {
		return m.promise
	}
	var promise *goja.Promise
	promise, m.resolve, m.reject = r.VM.NewPromise()
	m.promise = r.VM.ToValue(promise).(*goja.Object)
	var stack []*Module
	if failure := m.visit(&stack, new(int)); failure != nil {
		for _, each := range stack {
			each.status, each.failure = Errored, failure
		}
		must(m.reject(failure))
	} else if m.order == 0 {
		must(m.resolve(goja.Undefined()))
	}
	return m.promise
}

// visit returns what was thrown, or nil.
func (m *Module) visit(stack *[]*Module, count *int) goja.Value {
	if m.status != Linked {
		return m.failure
	}
	m.status, m.index, m.ancestor = Evaluating, *count, *count
	*count++
	*stack = append(*stack, m)
	for _, required := range m.required {
		if failure := required.visit(stack, count); failure != nil {
			return failure
		}
		if required.status == Evaluating {
			m.ancestor = min(m.ancestor, required.ancestor)
		} else if required = required.cycleRoot; required.failure != nil {
			return required.failure
		}
		if required.order > 0 {
			m.pending++
			required.parents = append(required.parents, m)
		}
	}
	if m.pending > 0 || m.HasTopLevelAwait() {
		m.realm.awaitingModules++
		m.order = m.realm.awaitingModules
	}
	if m.pending == 0 {
		if failure := m.execute(); failure != nil {
			return failure
		}
	}
	if m.ancestor == m.index {
		at := slices.Index(*stack, m)
		for _, each := range (*stack)[at:] {
			each.status, each.cycleRoot = Evaluated, m
		}
		*stack = (*stack)[:at]
	}
	return nil
}

// execute runs the module's own code. It returns what one that does not await threw, or nil.
func (m *Module) execute() goja.Value {
	r := m.realm
	if m.unit == nil {
		if exception := r.VM.Try(func() { m.steps(m) }); exception != nil {
			return exception.Value()
		}
		return nil
	}
	if r.BeforeModule != nil {
		r.BeforeModule(m)
	}
	// The job that would resume the function is taken from the queue, and run now.
	must(m.begin(goja.Undefined()))
	last := len(*r.jobs) - 1
	resume := (*r.jobs)[last]
	*r.jobs, m.resumed = (*r.jobs)[:last], *r.stacks.resumed
	resume()
	*r.stacks.resumed = m.resumed

	if finished := m.finished.Export().(*goja.Promise); !m.unit.awaits {
		if finished.State() == goja.PromiseStateRejected {
			return finished.Result()
		}
		return nil
	}
	r.await(m.finished, func(how resumption, value goja.Value) {
		if how == resumeThrow {
			m.rejected(value)
		} else {
			m.fulfilled()
		}
	})
	return nil
}

func (m *Module) settle() {
	if m.order = 0; m.promise != nil {
		must(m.resolve(goja.Undefined()))
	}
}

func (m *Module) fulfilled() {
	if m.failure != nil {
		return
	}
	m.settle()
	var ready []*Module
	m.gatherReady(&ready)
	slices.SortFunc(ready, func(a, b *Module) int { return cmp.Compare(a.order, b.order) })
	for _, parent := range ready {
		if parent.failure != nil {
			continue
		}
		if failure := parent.execute(); failure != nil {
			parent.rejected(failure)
		} else if !parent.HasTopLevelAwait() {
			parent.settle()
		}
	}
}

func (m *Module) gatherReady(ready *[]*Module) {
	for _, parent := range m.parents {
		if slices.Contains(*ready, parent) || parent.failure != nil || parent.cycleRoot.failure != nil {
			continue
		}
		if parent.pending--; parent.pending == 0 {
			if *ready = append(*ready, parent); !parent.HasTopLevelAwait() {
				parent.gatherReady(ready)
			}
		}
	}
}

func (m *Module) rejected(failure goja.Value) {
	if m.failure != nil {
		return
	}
	m.status, m.failure, m.order = Errored, failure, 0
	for _, parent := range m.parents {
		parent.rejected(failure)
	}
	if m.promise != nil {
		must(m.reject(failure))
	}
}
