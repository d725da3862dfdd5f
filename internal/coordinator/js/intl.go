package js

import (
	"encoding/json"
	"time"

	"github.com/dop251/goja"
	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// intlNatives adds what prelude/intl.ts needs.
func (r *Realm) intlNatives(natives *goja.Object) {
	// The agent logs each answer once.
	answers := map[string]json.RawMessage{}
	must(natives.Set("answer", func(call goja.FunctionCall) goja.Value {
		name := call.Argument(0).String()
		answers[name] = r.answer(name, answers[name], func() json.RawMessage {
			return json.RawMessage(r.Invoke(call.Argument(1), nil).String())
		})
		return r.VM.ToValue(string(answers[name]))
	}))
	must(natives.Set("locale", r.engine.locale))
	must(natives.Set("timeZone", func() string { return r.zone.String() }))
	must(natives.Set("zoneOffset", func(name string, at int64) goja.Value {
		zone, err := time.LoadLocation(name)
		if err != nil {
			return goja.NaN()
		}
		_, seconds := time.UnixMilli(at).In(zone).Zone()
		return r.VM.ToValue(seconds * 1000)
	}))
	must(natives.Set("sampleNumber", func(locale string) string {
		return message.NewPrinter(language.Make(locale)).Sprintf("%.1f", 1234567.5)
	}))
	collators := map[string]*collate.Collator{}
	must(natives.Set("collate", func(locale, a, b string) int {
		if collators[locale] == nil {
			tag := language.Make(locale)
			collators[locale] = collate.New(tag, collate.OptionsFromTag(tag))
		}
		return collators[locale].CompareString(a, b)
	}))
}

// answer finds what a call that depends on locale data gave. known is nil if the realm has not made it before.
func (r *Realm) answer(name string, known json.RawMessage, estimate func() json.RawMessage) json.RawMessage {
	world := r.options.World
	if world == nil {
		return estimate()
	}
	if logged, ok := world.Logged(name); ok {
		return logged
	}
	if known != nil {
		return known
	}
	answer, recalled := world.Recall(name)
	if !recalled {
		answer = estimate()
	}
	if r.Booting {
		return answer
	}
	// The runtime's library may have taken its copy of a method before the agent came.
	if caller := r.callerUnit(); caller == nil || caller.source.Name != "" || caller.evalOrigin != "" || world.Edited() {
		world.MakeUp(name, answer)
	}
	return answer
}

// callerUnit returns the source of the innermost frame that is not ours, or nil.
func (r *Realm) callerUnit() *unit {
	for f := range r.frames {
		if f.program != nil && r.isShown(f) {
			return r.units[f.program.Src]
		}
	}
	return nil
}
