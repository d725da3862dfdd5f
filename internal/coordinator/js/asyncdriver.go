package js

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A resumption is a way to resume a generator, named after its method.
type resumption string

const (
	resumeNext   resumption = "next"
	resumeReturn resumption = "return"
	resumeThrow  resumption = "throw"
)

type asyncRequest struct {
	how             resumption
	value           goja.Value
	resolve, reject func(any) error
}

// An asyncDriver runs one async generator, step for step as the specification does, so that its
// promise jobs interleave with others as they do in V8.
type asyncDriver struct {
	realm     *Realm
	generator *goja.Object
	queue     []asyncRequest

	started, running, finished bool
	// delegate is the iterator of a `yield*` in progress.
	delegate *asyncIterator
	// returned is the value of the return that is unwinding the generator.
	returned goja.Value
}

func (r *Realm) request(this goja.Value, how resumption, value goja.Value) goja.Value {
	promise, resolve, reject := r.VM.NewPromise()
	d := r.generator.drivers.get(this)
	if d == nil {
		generator, ok := this.(*goja.Object)
		if !ok || machine.Kind(generator) != "generatorObject" {
			must(reject(r.NewError("TypeError", string(how)+" method called on incompatible receiver "+r.brief(this))))
			return r.VM.ToValue(promise)
		}
		d = &asyncDriver{realm: r, generator: generator}
		r.generator.drivers.set(generator, d)
	}
	d.queue = append(d.queue, asyncRequest{how, value, resolve, reject})
	d.serve()
	return r.VM.ToValue(promise)
}

// await calls back as `await value` would resume: with resumeNext or resumeThrow.
func (r *Realm) await(value goja.Value, resume func(resumption, goja.Value)) {
	handler := func(how resumption) goja.Value {
		return r.VM.ToValue(func(call goja.FunctionCall) goja.Value {
			resume(how, call.Argument(0))
			return goja.Undefined()
		})
	}
	if exception := r.VM.Try(func() {
		promise := r.Invoke(r.pristine["Promise.resolve"], r.pristine["Promise"], value)
		r.Invoke(r.pristine["Promise.prototype.then"], promise, handler(resumeNext), handler(resumeThrow))
	}); exception != nil {
		resume(resumeThrow, exception.Value())
	}
}

// serve starts on the waiting requests, unless one is in progress.
func (d *asyncDriver) serve() {
	for !d.running && len(d.queue) > 0 {
		request := d.queue[0]
		d.running = true
		d.finished = d.finished || !d.started && request.how != resumeNext
		switch {
		case d.finished && request.how == resumeReturn:
			d.realm.await(request.value, func(how resumption, value goja.Value) {
				d.answer(how, value, true)
				d.serve()
			})
		case d.finished && request.how == resumeThrow:
			d.answer(resumeThrow, request.value, true)
		case d.finished:
			d.answer(resumeNext, goja.Undefined(), true)
		case request.how == resumeReturn:
			d.realm.await(request.value, func(how resumption, value goja.Value) {
				if how == resumeNext {
					how = resumeReturn
				}
				d.resume(how, value)
			})
		default:
			d.resume(request.how, request.value)
		}
	}
}

func (d *asyncDriver) answer(how resumption, value goja.Value, done bool) {
	request := d.queue[0]
	d.queue = slices.Delete(d.queue, 0, 1)
	if how == resumeThrow {
		must(request.reject(value))
	} else {
		must(request.resolve(d.realm.iteratorResult(value, done)))
	}
	d.running = false
}

func (r *Realm) iteratorResult(value goja.Value, done bool) *goja.Object {
	result := r.VM.NewObject()
	must(result.DefineDataProperty("value", value, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
	must(result.DefineDataProperty("done", r.VM.ToValue(done), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
	return result
}

// step runs a patched generator to its next pause or its end.
func (r *Realm) step(generator *goja.Object, how resumption, value goja.Value) (result goja.Value, why pause, done bool, exception *goja.Exception) {
	method := r.generator.next
	if how == resumeThrow {
		method = r.generator.throw
	}
	exception = r.VM.Try(func() {
		outcome := r.Invoke(method, generator, value).(*goja.Object)
		result, done = orUndefined(outcome.Get("value")), outcome.Get("done").ToBoolean()
	})
	why, r.generator.pause = r.generator.pause, pauseYield
	return result, why, done, exception
}

func (d *asyncDriver) resume(how resumption, value goja.Value) {
	r := d.realm
	if d.delegate != nil {
		d.forward(how, value)
		return
	}
	if d.started = true; how == resumeReturn {
		how, value, d.returned = resumeThrow, r.generator.returning, value
	}
	result, why, done, exception := r.step(d.generator, how, value)
	switch {
	case exception != nil && exception.Value() == r.generator.returning:
		d.finish(resumeNext, d.returned)
	case exception != nil:
		d.finish(resumeThrow, exception.Value())
	case done:
		d.finish(resumeNext, result)
	case why == pauseAwait:
		r.await(result, d.resume)
	case why == pauseDelegate:
		if exception := r.VM.Try(func() { d.delegate = r.newAsyncIterator(result) }); exception != nil {
			d.resume(resumeThrow, exception.Value())
		} else {
			d.forward(resumeNext, goja.Undefined())
		}
	default:
		r.await(result, func(how resumption, value goja.Value) {
			if how == resumeThrow {
				d.resume(how, value)
			} else {
				d.answer(how, value, false)
				d.serve()
			}
		})
	}
}

func (d *asyncDriver) finish(how resumption, value goja.Value) {
	d.finished = true
	d.answer(how, value, true)
	d.serve()
}

// forward passes a resumption on to the iterator of a `yield*`.
func (d *asyncDriver) forward(how resumption, value goja.Value) {
	r, inner := d.realm, d.delegate
	leave := func(how resumption, value goja.Value) {
		d.delegate = nil
		d.resume(how, value)
	}
	var pending goja.Value
	if exception := r.VM.Try(func() { pending = inner.call(how, value) }); exception != nil {
		leave(resumeThrow, exception.Value())
		return
	}
	switch {
	case pending == nil && how == resumeReturn:
		r.await(value, func(settled resumption, value goja.Value) {
			if settled == resumeNext {
				settled = resumeReturn
			}
			leave(settled, value)
		})
	case pending == nil:
		d.closeWithoutThrow(leave)
	default:
		r.await(pending, func(settled resumption, result goja.Value) {
			done := false
			if settled == resumeNext {
				if exception := r.VM.Try(func() { result, done = r.readResult(result) }); exception != nil {
					settled, result = resumeThrow, exception.Value()
				}
			}
			switch {
			case settled == resumeThrow:
				leave(resumeThrow, result)
			case !done:
				d.answer(resumeNext, result, false)
				d.serve()
			case how == resumeReturn:
				leave(resumeReturn, result)
			default:
				leave(resumeNext, result)
			}
		})
	}
}

// closeWithoutThrow ends a `yield*` whose iterator has no way to be thrown into.
func (d *asyncDriver) closeWithoutThrow(leave func(resumption, goja.Value)) {
	r := d.realm
	fail := func(how resumption, value goja.Value) {
		if how != resumeThrow {
			value = r.NewError("TypeError", "The iterator does not provide a 'throw' method")
		}
		leave(resumeThrow, value)
	}
	var closing goja.Value
	switch exception := r.VM.Try(func() { closing = d.delegate.call(resumeReturn, goja.Undefined()) }); {
	case exception != nil:
		fail(resumeThrow, exception.Value())
	case closing == nil:
		fail(resumeNext, nil)
	default:
		r.await(closing, fail)
	}
}

func (r *Realm) readResult(result goja.Value) (value goja.Value, done bool) {
	object, ok := result.(*goja.Object)
	if !ok {
		panic(r.NewError("TypeError", "Iterator result "+r.brief(result)+" is not an object"))
	}
	done = orUndefined(object.Get("done")).ToBoolean()
	return orUndefined(object.Get("value")), done
}

// An asyncIterator is an async iterator, or a plain one that stands in for one.
type asyncIterator struct {
	realm  *Realm
	object *goja.Object
	next   goja.Value
	plain  bool
}

func (r *Realm) newAsyncIterator(iterable goja.Value) *asyncIterator {
	iterator := &asyncIterator{realm: r}
	method := iterable.ToObject(r.VM).GetSymbol(goja.SymAsyncIterator)
	if isNullish(method) {
		method, iterator.plain = iterable.ToObject(r.VM).GetSymbol(goja.SymIterator), true
	}
	if !isCallable(method) {
		panic(r.NewError("TypeError", r.brief(iterable)+" is not async iterable"))
	}
	if iterator.object, _ = r.Invoke(method, iterable).(*goja.Object); iterator.object == nil {
		panic(r.NewError("TypeError", "Result of the Symbol.asyncIterator method is not an object"))
	}
	iterator.next = iterator.object.Get("next")
	return iterator
}

// call returns what the method gave, or nil if the iterator lacks it.
func (i *asyncIterator) call(how resumption, value goja.Value) goja.Value {
	r, method := i.realm, i.next
	if how != resumeNext {
		method = i.object.Get(string(how))
	}
	missing := how != resumeNext && isNullish(method)
	if !i.plain {
		if missing {
			return nil
		}
		return r.Invoke(method, i.object, value)
	}
	promise, resolve, reject := r.VM.NewPromise()
	if exception := r.VM.Try(func() {
		switch {
		case missing && how == resumeThrow:
			panic(value)
		case missing:
			must(resolve(r.iteratorResult(value, true)))
		default:
			result, done := r.readResult(r.Invoke(method, i.object, value))
			r.await(result, func(how resumption, result goja.Value) {
				if how == resumeThrow {
					must(reject(result))
				} else {
					must(resolve(r.iteratorResult(result, done)))
				}
			})
		}
	}); exception != nil {
		must(reject(exception.Value()))
	}
	return r.VM.ToValue(promise)
}
