// Package js is goja made to behave as V8. Both kinds of JavaScript host run on it.
// docs/engine.md says how, and where the two still differ.
package js

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/file"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/host"
)

// Options set up a realm.
type Options struct {
	// World supplies time, randomness and the logged answers of Intl. Without one, the realm reads
	// this machine's clock and estimates Intl's answers.
	World host.World
	// Tool may be nil.
	Tool Tool
	// TimeZone is the recorded IANA name.
	TimeZone string
	// Builtins is what describeEngine, of agent/engine, found. What goja has beyond it is removed.
	Builtins map[string][]string
}

// A Realm is one goja runtime. Promise jobs run only in RunMicrotasks, whichever way Go calls in.
//
// After VM.Interrupt, every call fails with a *goja.InterruptedError until VM.ClearInterrupt.
type Realm struct {
	// Booting says that the runtime's library is doing what it did before the agent came, and nothing logged.
	Booting bool
	VM      *goja.Runtime
	// PrepareStackTrace, if set, makes the value of an error's `stack` from an array of CallSites
	// when it is first read. Error.prepareStackTrace is then the hook's to call, as in Node.
	PrepareStackTrace func(thrown, callSites *goja.Object) goja.Value
	// Import answers import() with a promise of the module's namespace.
	Import func(from Referrer, request ModuleRequest) goja.Value
	// ImportMeta fills a module's import.meta when it is first read.
	ImportMeta func(module *Module, meta *goja.Object)
	// BeforeModule is called as each module's own code is about to run.
	BeforeModule func(module *Module)

	options Options
	engine  engine
	zone    *time.Location
	// zoneNames are its long names in January and in July, if they are known.
	zoneNames []string
	prelude   *goja.Object
	// wellKnown holds the well-known symbols that an engine may lack.
	wellKnown []*goja.Symbol
	maps      map[Source]*sourcemap.Map
	// unitMaps spares hashing a source's text.
	unitMaps  map[*unit]*sourcemap.Map
	vm        *machine.VM
	global    *machine.Stash
	jobs      *[]func()
	draining  bool
	ahead     sync.Map
	units     map[*file.File]*unit
	places    map[site]place
	pristine  map[string]*goja.Object
	stacks    stacks
	generator asyncGenerators

	templates     map[*loadTemplate]goja.Value
	regExps       regExps
	pow           func(x, y float64) float64
	continuations continuations
	// home is the realm's global object, in whose place a Context puts its own for a moment.
	home            *goja.Object
	standard        map[string]goja.Value
	modules         map[string]*Module
	namespaces      map[*goja.Object]bool
	awaitingModules int
}

// Host is a host that runs JavaScript.
type Host interface {
	host.Host
	// Realm returns the realm in use: for a tab, that of its latest page. It is nil before the first event.
	Realm() *Realm
}

// New makes a realm with the standard globals.
func New(options Options) (*Realm, error) {
	relaxCollector()
	runtime := goja.New()
	r := &Realm{
		VM: runtime, options: options, vm: machine.Of(runtime), jobs: machine.Jobs(runtime),
		units: map[*file.File]*unit{}, places: map[site]place{}, pristine: map[string]*goja.Object{},
		engine: engineOf(options.Builtins), maps: map[Source]*sourcemap.Map{}, home: runtime.GlobalObject(),
		unitMaps: map[*unit]*sourcemap.Map{}, modules: map[string]*Module{}, namespaces: map[*goja.Object]bool{},
		templates: map[*loadTemplate]goja.Value{},
	}
	r.SetTimeZone(options.TimeZone, r.engine.zoneNames)
	r.global = r.vm.Stash
	machine.Adopt(r.vm, r)
	if world := options.World; world != nil {
		runtime.SetRandSource(world.Random)
		runtime.SetTimeSource(func() time.Time { return time.UnixMilli(int64(world.Clock("Date.now"))) })
	}
	if err := r.Try(r.install); err != nil {
		return nil, fmt.Errorf("setting up the JavaScript engine: %w", err)
	}
	if limits, ok := options.World.(host.Interrupter); ok {
		limits.OnInterrupt(func(reason error) { runtime.Interrupt(reason) })
	}
	if options.Tool != nil {
		options.Tool.Attach(r)
	}
	return r, nil
}

func (r *Realm) install() {
	r.keepPristine()
	r.installErrors()
	r.installAsyncGenerators()
	r.installRegExps()
	r.installRepairs()
	r.installLimits()
	r.installMath()
	r.installNumbers()
	r.installSort()
	r.installJSON()
	r.installDates()
	r.installEval()
	r.installPrelude()
	r.matchEngine()
	r.markBuiltins()
	r.keepStandard()
}

// Try runs Go code that may throw, as goja's methods do, by panicking. A JavaScript throw is a
// *goja.Exception. Any other error (an interrupt) must be passed up to the scheduler.
func (r *Realm) Try(action func()) (err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case error:
			if _, interrupted := errors.AsType[*goja.InterruptedError](fault); !interrupted {
				panic(fault)
			}
			err = fault
		default:
			panic(fault)
		}
	}()
	if exception := r.VM.Try(action); exception != nil {
		return exception
	}
	return nil
}

// Call calls a function, from top-level or nested Go, and runs no microtask. Its errors are Try's.
func (r *Realm) Call(function, this goja.Value, args ...goja.Value) (result goja.Value, err error) {
	err = r.Try(func() { result = r.Invoke(function, this, args...) })
	return result, err
}

// Invoke is Call for native functions: an exception passes through it as a panic.
func (r *Realm) Invoke(function, this goja.Value, args ...goja.Value) goja.Value {
	call, ok := machine.Callable(function)
	if !ok {
		panic(r.NewError("TypeError", r.brief(function)+" is not a function"))
	}
	return orUndefined(call(goja.FunctionCall{This: orUndefined(this), Arguments: args}))
}

// Running reports whether any JavaScript is on the stack.
func (r *Realm) Running() bool {
	for frame := range r.frames {
		if frame.program != nil {
			return true
		}
	}
	return false
}
