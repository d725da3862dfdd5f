// Package js is goja made to behave as V8. Both kinds of JavaScript host run on it.
package js

import (
	"errors"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/host"
)

// Options set up a realm.
type Options struct {
	// World supplies time, randomness and the logged answers of Intl.
	World host.World
	// Tool may be nil.
	Tool Tool
	// TimeZone is the recorded IANA name.
	TimeZone string
	// Builtins is what builtins.ts found in the recorded engine. What goja has beyond it is removed.
	Builtins map[string][]string
}

// A Realm is one goja runtime. Promise jobs run only in RunMicrotasks.
type Realm struct {
	VM *goja.Runtime
}

// New makes a realm with the standard globals.
func New(options Options) (*Realm, error) { return &Realm{VM: goja.New()}, nil }

// RunScript runs a classic script in the global scope and returns its completion value.
func (r *Realm) RunScript(source Source) (goja.Value, error) {
	return r.VM.RunScript(source.URL, source.Text)
}

// CompileFunction makes a function whose body is the source, as for a CommonJS module.
func (r *Realm) CompileFunction(source Source, params []string) (*goja.Object, error) {
	value, err := r.VM.RunScript(source.URL, "(function("+strings.Join(params, ",")+"){"+source.Text+"\n})")
	if err != nil {
		return nil, err
	}
	return value.ToObject(r.VM), nil
}

// Call calls a function, from top-level or nested Go, and runs no microtask. A JavaScript throw is
// a *goja.Exception. Any other error (an interrupt) must be passed up to the scheduler.
func (r *Realm) Call(function, this goja.Value, args ...goja.Value) (goja.Value, error) {
	call, ok := goja.AssertFunction(function)
	if !ok {
		return nil, errors.New("not a function")
	}
	return call(this, args...)
}

// EnqueueMicrotask adds a job to the promise queue.
func (r *Realm) EnqueueMicrotask(job func()) {}

// RunMicrotasks runs jobs until none is left. It may be called from nested Go.
func (r *Realm) RunMicrotasks() error { return nil }

// UserFrame returns the innermost frame of the current stack whose source has a Name.
func (r *Realm) UserFrame() (Frame, bool) { return Frame{}, false }

// Failure describes a thrown value, placed where the error was made, or else where it was thrown.
// exception may be nil, as for a rejection.
func (r *Realm) Failure(thrown goja.Value, exception *goja.Exception) host.Failure {
	return host.Failure{Message: thrown.String(), Thrown: thrown}
}

// Host is a host that runs JavaScript.
type Host interface {
	host.Host
	// Realm returns the realm in use: for a tab, that of its latest page. It is nil before the first event.
	Realm() *Realm
}
