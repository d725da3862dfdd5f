package js

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/host"
)

// A Frame is one entry of a stack. Line and Column are in Source, whatever a tool has made of it.
type Frame struct {
	Source       *Source
	Function     string
	Line, Column int
	// Written is the place to show to users. It differs if the source has a source map.
	Written sourcemap.Place
}

// Place returns FILE:LINE as users know it.
func (f Frame) Place() string { return fmt.Sprintf("%s:%d", f.Written.File, f.Written.Line) }

// UserPlace returns the place of UserFrame, or "".
func (r *Realm) UserPlace() string {
	if frame, ok := r.UserFrame(); ok {
		return frame.Place()
	}
	return ""
}

type placedError struct {
	error
	place string
}

func (p placedError) Unwrap() error { return p.error }
func (p placedError) Place() string { return p.place }

// Placed makes a host.Placed of an interrupt or an exception. Any other error, or nil, stays as it is.
func (r *Realm) Placed(err error) error {
	frame, placed := r.UserFrameOf(err)
	if interrupt, ok := errors.AsType[*goja.InterruptedError](err); ok && interrupt.Unwrap() != nil {
		err = interrupt.Unwrap()
	}
	if !placed {
		return err
	}
	return placedError{err, frame.Place()}
}

func (r *Realm) userFrameAt(at site) (Frame, bool) {
	if at.program == nil {
		return Frame{}, false
	}
	u := r.units[at.program.Src]
	if u == nil || u.source.Name == "" {
		return Frame{}, false
	}
	return r.frameAt(u, r.placeOf(u, at), at.program.FuncName.String()), true
}

// UserFrame returns the innermost frame of the current stack whose source has a Name.
func (r *Realm) UserFrame() (Frame, bool) {
	for frame := range r.frames {
		if found, ok := r.userFrameAt(frame.site); ok {
			return found, true
		}
	}
	return Frame{}, false
}

// UserFrameOf is UserFrame for the moment of an interrupt or a throw, given the error that came of it.
func (r *Realm) UserFrameOf(err error) (Frame, bool) {
	if interrupt, ok := errors.AsType[*goja.InterruptedError](err); ok {
		return r.userFrameIn(interrupt.Stack())
	}
	if exception, ok := errors.AsType[*goja.Exception](err); ok {
		return r.userFrameIn(exception.Stack())
	}
	return Frame{}, false
}

func (r *Realm) userFrameIn(stack []goja.StackFrame) (Frame, bool) {
	for _, frame := range machine.Frames(stack) {
		if found, ok := r.userFrameAt(site{frame.Prg, frame.PC}); ok {
			return found, true
		}
	}
	return Frame{}, false
}

// ErrorPlace returns where a syntax error lies, or else the innermost frame of a stack that has not been read.
func (r *Realm) ErrorPlace(thrown goja.Value) (Frame, bool) {
	object, ok := thrown.(*goja.Object)
	if frame, placed := r.SyntaxErrorPlace(thrown); placed || !ok {
		return frame, placed
	}
	if property, _ := machine.Own(object, "stack"); property.GetterFunc != nil && r.stacks.traces.get(property.GetterFunc) != nil {
		for _, f := range r.stacks.traces.get(property.GetterFunc).frames {
			if f.program != nil {
				u := r.units[f.program.Src]
				return r.frameAt(u, r.placeOf(u, f.site), f.program.FuncName.String()), true
			}
		}
	}
	return Frame{}, false
}

// Failure describes a thrown value, placed where the error was made, or else where it was thrown.
// exception may be nil, as for a rejection. It runs none of the app's code.
func (r *Realm) Failure(thrown goja.Value, exception *goja.Exception) host.Failure {
	thrown = orUndefined(thrown)
	failure := host.Failure{Thrown: thrown}
	failure.Message, _, _ = strings.Cut(r.describeThrown(thrown), "\n")
	frame, placed := r.SyntaxErrorPlace(thrown)
	placed = placed && frame.Source.Name != ""
	if object, ok := thrown.(*goja.Object); ok {
		if inside := machine.ErrorOf(object); inside != nil && !placed {
			frame, placed = r.userFrameIn(inside.Stack)
		}
		failure.Stack = r.quietStack(object)
	}
	if !placed && exception != nil {
		frame, placed = r.userFrameIn(exception.Stack())
	}
	if placed {
		failure.File, failure.Line, failure.Column = frame.Written.File, frame.Written.Line, frame.Written.Column
	}
	return failure
}
