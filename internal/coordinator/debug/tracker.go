package debug

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/alias"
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
	open  []openCall
	// muted is set while the user's own expression runs, and then counts the statements.
	muted *int
}

// An openCall is a call at one of its statements. It knows its variables by the names that their author gave them.
type openCall struct {
	js.Caller
	aliases *alias.Finder
	offset  int
}

func (c openCall) Eval(text string) (goja.Value, error) {
	return c.Caller.Eval(c.aliases.At(c.offset).Translate(text))
}

func (c openCall) Variables() (functions [][]js.Variable, script []js.Variable) {
	functions, script = c.Caller.Variables()
	written, hidden := c.aliases.At(c.offset).Reversed(), map[string]bool{}
	for _, list := range append(functions, script) {
		for i, variable := range list {
			if name := written[variable.Name]; name != "" && !hidden[variable.Name] {
				list[i].Name, hidden[variable.Name] = name, true
			}
		}
	}
	return functions, script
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
		id := int32(call.Argument(0).ToInteger())
		t.open = append(t.open, openCall{caller, t.sites.all[id].aliases, t.sites.all[id].offset})
		t.reach(id)
		return no
	})
}

func (t *tracker) Rewrite(source js.Source, text string, start int) (*splice.Result, error) {
	return t.sites.rewrite(t.realm, source, text, start), nil
}
