package js

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// EnqueueMicrotask adds a job to the promise queue.
func (r *Realm) EnqueueMicrotask(job func()) {
	if data := r.continuations.data; data != nil {
		plain := job
		job = func() { r.continuations.data = data; plain() }
	}
	*r.jobs = append(*r.jobs, job)
}

// RunMicrotasks runs jobs until none is left. It may be called from nested Go, and does nothing when
// a job calls it. If a job from EnqueueMicrotask throws, that is the error, and the rest stay queued.
func (r *Realm) RunMicrotasks() error {
	if r.draining || len(*r.jobs) == 0 {
		return nil
	}
	c := &r.continuations
	r.draining = true
	defer func(data goja.Value) { r.draining, c.data = false, data }(c.data)
	return r.Try(func() {
		c.claimThenables()
		for len(*r.jobs) > 0 {
			job := (*r.jobs)[0]
			(*r.jobs)[0], *r.jobs = nil, (*r.jobs)[1:]
			c.data, c.claimed = nil, len(*r.jobs)
			job()
			c.endJob()
		}
		c.claimed = 0
	})
}

// TrackRejections tells track when a promise is rejected with no handler (handled is false), and
// when such a promise gets its first handler.
func (r *Realm) TrackRejections(track func(promise *goja.Object, reason goja.Value, handled bool)) {
	r.VM.SetPromiseRejectionTracker(func(promise *goja.Promise, operation goja.PromiseRejectionOperation) {
		track(r.VM.ToValue(promise).(*goja.Object), promise.Result(), operation == goja.PromiseRejectionHandle)
	})
}

// PromiseHooks are V8's, as JavaScript functions. Any may be nil.
//
// They follow continuations rather than promises: Init hears of each `then` and `await` with a
// promise that stands for it, and the others are given that promise when its handler runs.
type PromiseHooks struct{ Init, Before, After, Settled goja.Value }

// SetPromiseHooks replaces the hooks.
func (r *Realm) SetPromiseHooks(hooks PromiseHooks) {
	r.continuations.hooks = hooks
	r.continuations.start(r)
}

// ContinuationData returns the value that was current when the running job was asked for, or as last set.
func (r *Realm) ContinuationData() goja.Value { return orUndefined(r.continuations.data) }

// SetContinuationData sets the value that `then`, `await` and EnqueueMicrotask hand on to their jobs.
func (r *Realm) SetContinuationData(data goja.Value) {
	r.continuations.start(r)
	r.continuations.claimThenables()
	r.continuations.data = data
}

// continuations carries async context from where a job is asked for to where it runs.
type continuations struct {
	// realm is nil until a host has asked for this.
	realm  *Realm
	hooks  PromiseHooks
	data   goja.Value
	paused bool
	// running stands for the job in progress, if the hooks know it.
	running goja.Value
	// claimed counts the queued jobs that claimThenables has seen.
	claimed int
}

type continuation struct{ promise, data goja.Value }

func (c *continuations) start(r *Realm) {
	c.realm = r
	r.VM.SetAsyncContextTracker(c)
}

func (r *Realm) withoutPromiseHooks(action func()) {
	defer func(was bool) { r.continuations.paused = was }(r.continuations.paused)
	r.continuations.paused = true
	action()
}

func (c *continuations) tell(hook, promise goja.Value) {
	if isCallable(hook) {
		c.realm.Invoke(hook, nil, promise, goja.Undefined())
	}
}

func (c *continuations) current() *continuation {
	current := &continuation{data: c.data}
	if isCallable(c.hooks.Init) || isCallable(c.hooks.Before) {
		promise, _, _ := c.realm.VM.NewPromise()
		current.promise = c.realm.VM.ToValue(promise)
		c.tell(c.hooks.Init, current.promise)
	}
	return current
}

// claimThenables gives the current context to new jobs that call a thenable's `then`. goja tells of no such job.
func (c *continuations) claimThenables() {
	if c.realm == nil {
		return
	}
	jobs := c.realm.jobs
	for ; c.claimed < len(*jobs); c.claimed++ {
		if at, job := c.claimed, (*jobs)[c.claimed]; machine.CallsThenable(job) {
			(*jobs)[at] = func() {}
			context := c.current()
			(*jobs)[at] = func() { c.Resumed(context); job() }
		}
	}
}

// Grab implements goja.AsyncContextTracker.
func (c *continuations) Grab() any {
	if c.paused {
		return nil
	}
	c.claimThenables()
	return c.current()
}

// Resumed implements goja.AsyncContextTracker.
func (c *continuations) Resumed(grabbed any) {
	if context, ok := grabbed.(*continuation); ok {
		if c.data, c.running = context.data, context.promise; c.running != nil {
			c.tell(c.hooks.Before, c.running)
		}
	}
}

// Exited implements goja.AsyncContextTracker. A job has yet to resolve its promise, so endJob does the work.
func (c *continuations) Exited() {}

func (c *continuations) endJob() {
	c.claimThenables()
	if promise := c.running; promise != nil {
		c.running = nil
		c.tell(c.hooks.Settled, promise)
		c.tell(c.hooks.After, promise)
	}
}
