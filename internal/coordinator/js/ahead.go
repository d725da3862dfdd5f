package js

import (
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

func unitFor(source Source, params []string) *unit {
	if params == nil {
		return newModuleUnit(source)
	}
	return newFunctionUnit(source, params)
}

// Precompile compiles ahead, for every realm, what CompileFunction will be asked for, or CompileModule if params is nil.
// It may be called from any goroutine. A fault is kept for whoever then asks.
func Precompile(source Source, params []string) {
	defer func() { _ = recover() }()
	_, _ = unitFor(source, params).shared()
}

// Precompile is the package's, and also serves a realm whose CodeTool has a source compiled for it alone.
func (r *Realm) Precompile(source Source, params []string) {
	if r.sharesCode() || source.IsRuntime() || source.Name == "" {
		Precompile(source, params)
		return
	}
	defer func() { _ = recover() }()
	u := unitFor(source, params)
	u.early = true
	build := sync.OnceValues(func() (*unit, error) { return u.build(r, nil) })
	if _, taken := r.ahead.LoadOrStore(u.key(), build); !taken {
		_, _ = build()
	}
}

// takeAhead returns the unit that Precompile has made for this realm, once, or nil.
func (r *Realm) takeAhead(u *unit) *unit {
	// What is left in its place keeps Precompile from starting too late.
	found, _ := r.ahead.Swap(u.key(), nil)
	if build, has := found.(func() (*unit, error)); has {
		if early, err := build(); err == nil {
			return early
		}
	}
	return nil
}

// copyShared gives a CodeTool its own copy of the runtime's code, in which it changes only instructions.
func (r *Realm) copyShared(u *unit) (*unit, error) {
	shared, err := u.shared()
	if err != nil {
		return shared, err
	}
	own := *shared
	own.program = machine.Clone(shared.program)
	own.offer(r, own.text, nil)()
	return &own, nil
}
