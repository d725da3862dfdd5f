package js

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf16"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/regex"
)

// A regular expression is goja's object with a pattern of ours, which it holds as its source.
type pattern struct {
	patternText
	*regex.Pattern
}

// patternText is embedded under this name because a field called String would hide the method.
type patternText = goja.String

// regExps is what a realm needs for them.
type regExps struct {
	constructor, prototype, exec *goja.Object
	// sample lends goja's side of a pattern to every object.
	sample  *machine.RegExp
	matcher regex.Matcher
	// last is the latest match, which RegExp.$1 and the like show.
	last  match
	input goja.Value
}

type patternKey struct {
	source unistring.String
	flags  string
}

// patterns serves every realm. It is emptied when it has grown by maxPatterns.
var (
	patterns      sync.Map
	addedPatterns atomic.Int64
)

const maxPatterns = 20000

func parsePattern(source goja.String, letters string) (*pattern, error) {
	key := patternKey{machine.Key(source), letters}
	if known, ok := patterns.Load(key); ok {
		return known.(*pattern), nil
	}
	flags, ok := regex.ParseFlags(letters)
	if !ok {
		return nil, fmt.Errorf("Invalid flags supplied to RegExp constructor '%s'", letters) //nolint:staticcheck // V8's words
	}
	ascii, units := machine.Units(source)
	if units == nil {
		units = utf16.Encode([]rune(ascii))
	}
	parsed, err := regex.Parse(units, flags)
	if err != nil {
		return nil, fmt.Errorf("Invalid regular expression: /%s/%s: %w", source, flags, err) //nolint:staticcheck // V8's words
	}
	if addedPatterns.Add(1)%maxPatterns == 0 {
		patterns.Clear()
	}
	// The copy is flat, and so safe to share.
	made := &pattern{goja.StringFromUTF16(units), parsed}
	patterns.Store(key, made)
	return made, nil
}

func (r *Realm) mustParsePattern(source, flags goja.Value) *pattern {
	text := func(value goja.Value) goja.String {
		if goja.IsUndefined(orUndefined(value)) {
			value = r.VM.ToValue("")
		}
		return r.toString(value)
	}
	parsed, err := parsePattern(text(source), text(flags).String())
	if err != nil {
		panic(r.NewError("SyntaxError", err.Error()))
	}
	return parsed
}

// patternOf returns nil for anything but a regular expression.
func (r *Realm) patternOf(value goja.Value) *pattern {
	inside := machine.RegExpOf(value)
	if inside == nil {
		return nil
	}
	if _, ours := inside.Source.(*pattern); !ours {
		// goja has made it, of a string given to `match`, `search` or, with the g flag, `matchAll`.
		flags := ""
		if r.Invoke(r.pristine["global"], value).ToBoolean() {
			flags = "g"
		}
		inside.Source = r.mustParsePattern(inside.Source, r.VM.ToValue(flags))
	}
	return inside.Source.(*pattern)
}

func (r *Realm) newRegExp(p *pattern, prototype *goja.Object) *goja.Object {
	return machine.NewRegExp(r.VM, r.regExps.sample.Pattern, p, prototype).Val
}

// loadRegExp is a literal.
type loadRegExp struct {
	machine.Wrapper
	pattern *pattern
}

func (l *loadRegExp) Exec(vm *machine.VM) {
	r := machine.Owner[Realm](vm)
	vm.Push(r.newRegExp(l.pattern, r.regExps.prototype))
	vm.PC++
}

// isRegExp is the specification's test, which asks the object.
func isRegExp(value goja.Value) bool {
	object, ok := value.(*goja.Object)
	if !ok {
		return false
	}
	if answer := orUndefined(object.GetSymbol(goja.SymMatch)); !goja.IsUndefined(answer) {
		return answer.ToBoolean()
	}
	return machine.RegExpOf(value) != nil
}

func (r *Realm) constructRegExp(call goja.FunctionCall, likeRegExp bool, newTarget *goja.Object) *goja.Object {
	source, flags := call.Argument(0), call.Argument(1)
	if other := r.patternOf(source); other != nil {
		if source = other.patternText; goja.IsUndefined(flags) {
			flags = r.VM.ToValue(other.Flags.String())
		}
	} else if object, _ := source.(*goja.Object); likeRegExp {
		if source = object.Get("source"); goja.IsUndefined(flags) {
			flags = object.Get("flags")
		}
	}
	prototype := r.prototypeFor(newTarget, r.regExps.prototype)
	return r.newRegExp(r.mustParsePattern(source, flags), prototype)
}

func (r *Realm) installRegExps() {
	sample, err := r.VM.RunString("/(?!)/")
	must(err)
	x := &r.regExps
	*x = regExps{constructor: r.lookup("RegExp"), prototype: r.lookup("RegExp.prototype"), exec: r.lookup("RegExp.prototype.exec"), sample: machine.RegExpOf(sample)}
	x.matcher.Interrupted = machine.Interrupted(r.VM)
	global, _ := machine.Own(x.prototype, "global")
	r.pristine["global"] = global.GetterFunc

	*machine.ConstructOf(x.constructor) = func(args []goja.Value, newTarget *goja.Object) *goja.Object {
		call := goja.FunctionCall{Arguments: args}
		return r.constructRegExp(call, isRegExp(call.Argument(0)), newTarget)
	}
	*machine.CallOf(x.constructor) = func(call goja.FunctionCall) goja.Value {
		likeRegExp := isRegExp(call.Argument(0))
		if likeRegExp && goja.IsUndefined(call.Argument(1)) && call.Argument(0).(*goja.Object).Get("constructor") == x.constructor {
			return call.Argument(0)
		}
		return r.constructRegExp(call, likeRegExp, nil)
	}
	r.replace("RegExp.prototype.compile", func(call goja.FunctionCall) goja.Value {
		r.thisPattern(call, "compile")
		made := r.constructRegExp(call, false, nil)
		machine.RegExpOf(call.This).Source = r.patternOf(made)
		must(call.This.(*goja.Object).Set("lastIndex", 0))
		return call.This
	})
	// goja's own methods see that its accessors are gone, and from then on match only through exec.
	r.installRegExpAccessors()
	r.installRegExpStatics()
	r.installMatching()
}

func (r *Realm) thisPattern(call goja.FunctionCall, method string) *pattern {
	p := r.patternOf(call.This)
	if p == nil {
		panic(r.NewError("TypeError", "Method RegExp.prototype."+method+" called on incompatible receiver "+r.brief(call.This)))
	}
	return p
}

var flagNames = []string{"hasIndices", "global", "ignoreCase", "multiline", "dotAll", "unicode", "unicodeSets", "sticky"}

func (r *Realm) installRegExpAccessors() {
	prototype := r.regExps.prototype
	accessor := func(name string, ofPrototype goja.Value, get func(*pattern) goja.Value) {
		r.getter(prototype, name, func(call goja.FunctionCall) goja.Value {
			if p := r.patternOf(call.This); p != nil {
				return get(p)
			} else if call.This == prototype {
				return ofPrototype
			}
			panic(r.NewError("TypeError", "RegExp.prototype."+name+" getter called on non-RegExp object"))
		})
	}
	for i, name := range flagNames {
		accessor(name, goja.Undefined(), func(p *pattern) goja.Value { return r.VM.ToValue(p.Flags.Has(1 << i)) })
	}
	accessor("source", r.VM.ToValue("(?:)"), func(p *pattern) goja.Value { return escapeSource(p.patternText) })
	r.getter(prototype, "flags", func(call goja.FunctionCall) goja.Value {
		object, ok := call.This.(*goja.Object)
		if !ok {
			panic(r.NewError("TypeError", "RegExp.prototype.flags getter called on non-object "+r.brief(call.This)))
		}
		var flags regex.Flags
		for i, name := range flagNames {
			if orUndefined(object.Get(name)).ToBoolean() {
				flags |= 1 << i
			}
		}
		return r.VM.ToValue(flags.String())
	})
}

// escapeSource spells a pattern so that it could stand between slashes.
func escapeSource(source goja.String) goja.String {
	var units []uint16
	inClass, escaped := false, false
	for i := range source.Length() {
		unit := source.CharAt(i)
		if at := slices.Index([]uint16{'\n', '\r', 0x2028, 0x2029}, unit); at >= 0 {
			if !escaped {
				units = append(units, '\\')
			}
			units, escaped = append(units, utf16.Encode([]rune(strings.Fields("n r u2028 u2029")[at]))...), false
			continue
		}
		switch {
		case escaped:
		case unit == '[' || unit == ']':
			inClass = unit == '['
		case unit == '/' && !inClass:
			units = append(units, '\\')
		}
		units, escaped = append(units, unit), !escaped && unit == '\\'
	}
	if units == nil {
		units = utf16.Encode([]rune("(?:)"))
	}
	return goja.StringFromUTF16(units)
}

func (r *Realm) installRegExpStatics() {
	x, empty := &r.regExps, r.VM.ToValue("")
	static := func(get func(match) goja.Value, set machine.Function, names ...string) {
		for _, name := range names {
			getter := r.NewFunction("get "+name, 0, func(goja.FunctionCall) goja.Value {
				if x.last.ends == nil || goja.IsUndefined(get(x.last)) {
					return empty
				}
				return get(x.last)
			})
			must(x.constructor.DefineAccessorProperty(name, getter, r.NewFunction("set "+name, 1, set), goja.FLAG_TRUE, goja.FLAG_FALSE))
		}
	}
	ignore := func(goja.FunctionCall) goja.Value { return goja.Undefined() }
	static(func(match) goja.Value { return x.input }, func(call goja.FunctionCall) goja.Value {
		x.input = r.toString(call.Argument(0))
		return goja.Undefined()
	}, "input", "$_")
	static(func(m match) goja.Value { return m.group(0) }, ignore, "lastMatch", "$&")
	static(func(m match) goja.Value { return m.group(max(len(m.ends)/2-1, 1)) }, ignore, "lastParen", "$+")
	static(func(m match) goja.Value { return m.text.Substring(0, m.ends[0]) }, ignore, "leftContext", "$`")
	static(func(m match) goja.Value { return m.text.Substring(m.ends[1], m.text.Length()) }, ignore, "rightContext", "$'")
	for group := 1; group <= 9; group++ {
		static(func(m match) goja.Value { return m.group(group) }, ignore, fmt.Sprint("$", group))
	}
}
