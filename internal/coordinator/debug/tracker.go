package debug

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A tracker is the js.Tool of one host. It hears of each statement, and knows which calls are open.
type tracker struct {
	sites *sites
	realm *js.Realm // the latest
	// reach is called before each statement, which is the last of open.
	reach func(site int32)
	open  []js.Caller
	// muted is set while the user's own expression runs, and then counts the statements.
	muted *int
}

func (t *tracker) Attach(realm *js.Realm) {
	t.realm = realm
	no := realm.VM.ToValue(false)
	syntax.Expose(realm.VM, hookName, func(call goja.FunctionCall) goja.Value {
		if t.muted != nil {
			*t.muted++
			return no
		}
		caller := realm.Caller()
		for last := len(t.open) - 1; last >= 0; last-- {
			if outer := &t.open[last]; outer.OnStack() && (outer.Depth < caller.Depth || outer.Realm() != realm) {
				break
			}
			t.open = t.open[:last]
		}
		t.open = append(t.open, caller)
		t.reach(int32(call.Argument(0).ToInteger()))
		return no
	})
}

func (t *tracker) Rewrite(source js.Source, text string, start int) (*splice.Result, error) {
	return t.sites.rewrite(t.realm, source, text, start), nil
}
