package browser

import (
	"errors"

	"github.com/dop251/goja"
)

// failures holds what a page must remember of its errors.
type failures struct {
	// reporting says that the window's error listeners are running, whose own errors go no further.
	reporting bool
	// rejected holds the task that will tell of each promise that has no handler.
	rejected map[*goja.Object]*task
}

// report takes an error from the page's code. One that is no exception is passed up to the scheduler.
func (p *page) report(err error) {
	if err == nil {
		return
	}
	exception, ok := errors.AsType[*goja.Exception](err)
	if !ok {
		panic(err)
	}
	p.uncaught(exception.Value(), exception)
}

// uncaught reports a thrown value as the browser does. exception may be nil.
func (p *page) uncaught(thrown goja.Value, exception *goja.Exception) {
	failure := p.realm.Failure(thrown, exception)
	p.world.Fail(failure)
	if p.reporting {
		return
	}
	p.effect("error", "uncaught\n")
	p.reporting = true
	defer func() { p.reporting = false }()
	fields := map[string]any{
		"cancelable": true, "message": "Uncaught " + failure.Message, "error": thrown,
		"filename": p.files.address(failure.File), "lineno": failure.Line, "colno": failure.Column,
	}
	p.window.Dispatch(p.window.Global, p.window.NewEvent("ErrorEvent", "error", fields))
}

func (p *page) trackRejection(promise *goja.Object, reason goja.Value, handled bool) {
	if handled {
		p.removeTask(p.rejected[promise])
		delete(p.rejected, promise)
		return
	}
	if p.rejected == nil {
		p.rejected = map[*goja.Object]*task{}
	}
	p.rejected[promise] = p.addTask(&task{kind: "task", cause: "unhandledrejection", run: func(string) {
		delete(p.rejected, promise)
		if !p.window.Listens(p.window.Global, "unhandledrejection") {
			p.world.Fail(p.realm.Failure(reason, nil))
		}
		fields := map[string]any{"cancelable": true, "promise": promise, "reason": reason}
		p.window.Dispatch(p.window.Global, p.window.NewEvent("PromiseRejectionEvent", "unhandledrejection", fields))
	}}, 0)
}
