package point

import (
	"fmt"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/alias"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

const hookName = "$retakePoint"

// A Scope is a paused statement. It is of use only until the callback that got it returns.
type Scope struct {
	Realm     *js.Realm
	evaluator goja.Value
	aliases   alias.Table
}

// Eval runs code as a direct eval would there: it can read and assign the variables in scope,
// by the names that they have in the point's file.
func (s Scope) Eval(code string) (goja.Value, error) {
	return s.Realm.Call(s.evaluator, goja.Undefined(), s.Realm.VM.ToValue(s.aliases.Translate(code)))
}

// A Tool is a js.Tool for one host. It counts the executions of a point's line, and pauses at one.
//
// Which execution is the last is known only afterwards. So for a point with no Hit, run once with
// it as it is, which pauses nowhere, and then again with the point that Last returns.
type Tool struct {
	point   Point
	pause   func(Scope)
	realm   *js.Realm // the latest
	aliases alias.Table
	found   bool
	hits    int
	paused  bool
}

// NewTool takes a point that Resolve has returned.
func NewTool(point Point, pause func(Scope)) *Tool { return &Tool{point: point, pause: pause} }

// Attach implements js.Tool.
func (t *Tool) Attach(realm *js.Realm) {
	t.realm = realm
	syntax.Expose(realm.VM, hookName, func(call goja.FunctionCall) goja.Value {
		if t.paused {
			return realm.VM.ToValue(false)
		}
		if len(call.Arguments) == 0 {
			t.hits++
			return realm.VM.ToValue(t.hits == t.point.Hit)
		}
		t.paused = true
		t.pause(Scope{realm, call.Arguments[0], t.aliases})
		t.paused = false
		return realm.VM.ToValue(false)
	})
}

// Rewrite implements js.Tool.
func (t *Tool) Rewrite(source js.Source, text string, start int) (*splice.Result, error) {
	locate := t.point.LocatorIn(t.realm, source, start)
	if locate == nil {
		return nil, nil
	}
	tree, err := syntax.Parse(text)
	if err != nil {
		return nil, nil // The engine reports the app's syntax error.
	}
	target, found := t.point.Find(tree, start, locate)
	if !found {
		return nil, nil
	}
	t.found, t.aliases = true, t.point.Aliases(t.realm, source, text, start, target)
	before, after := target.Splice()
	edits := splice.New(text)
	edits.Insert(target.Span.Start, before)
	edits.Insert(target.Span.End, after)
	return edits.Build(), nil
}

// Found reports whether the host has compiled a statement at the point.
func (t *Tool) Found() bool { return t.found }

// Last returns the point of the line's last execution so far.
func (t *Tool) Last() Point {
	last := t.point
	last.Hit = t.hits
	return last
}

// Missed says why a finished run did not come to the point. It returns nil if it did.
func (t *Tool) Missed() error {
	switch place := t.point.Place(); {
	case !t.found:
		return fmt.Errorf("no statement starts at %s; choose a line with code on it, in a file that was run", place)
	case t.hits == 0:
		return fmt.Errorf("%s never ran; choose another line or host", place)
	case t.hits < t.point.Hit:
		return fmt.Errorf("the last execution of %s is #%d, so there is no #%d", place, t.hits, t.point.Hit)
	}
	return nil
}
