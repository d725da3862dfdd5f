package js

import (
	"math"
	"slices"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/regex"
)

// A match has the two ends of each group. They are nil if there is none.
type match struct {
	text goja.String
	ends []int
}

func (m match) group(index int) goja.Value {
	if 2*index >= len(m.ends) || m.ends[2*index] < 0 {
		return goja.Undefined()
	}
	return m.text.Substring(m.ends[2*index], m.ends[2*index+1])
}

func (m match) groups(spare int) []goja.Value {
	values := make([]goja.Value, len(m.ends)/2, len(m.ends)/2+spare)
	for i := range values {
		values[i] = m.group(i)
	}
	return values
}

func textOf(text goja.String) regex.Text {
	ascii, wide := machine.Units(text)
	return regex.Text{ASCII: ascii, Wide: wide}
}

// find returns a match that lasts until the next.
func (x *regExps) find(p *pattern, text goja.String, start int, sticky bool) match {
	ends := x.matcher.Find(p.Pattern, textOf(text), start, sticky)
	if ends == nil {
		return match{}
	}
	x.last, x.input = match{text, append(x.last.ends[:0], ends...)}, text
	return x.last
}

// next matches once, as exec does: from lastIndex, which it moves.
func (r *Realm) next(object goja.Value, text goja.String) match {
	start := max(orUndefined(object.(*goja.Object).Get("lastIndex")).ToInteger(), 0)
	p := r.patternOf(object)
	if !p.Flags.Has(regex.Global | regex.Sticky) {
		return r.regExps.find(p, text, 0, false)
	}
	m, end := match{}, 0
	if start <= int64(text.Length()) {
		if m = r.regExps.find(p, text, int(start), p.Flags.Has(regex.Sticky)); m.ends != nil {
			end = m.ends[1]
		}
	}
	setLastIndex(object, end)
	return m
}

func setLastIndex(object goja.Value, index int) {
	if property := machine.PropertyOf(machine.RegExpOf(object).Values["lastIndex"]); property != nil && property.Writable {
		property.Value = machine.Int(int64(index))
	} else {
		must(object.(*goja.Object).Set("lastIndex", index))
	}
}

// all finds what a pattern replaces: every match if it is global.
func (r *Realm) all(object goja.Value, p *pattern, text goja.String) (found []match) {
	if !p.Flags.Has(regex.Global) {
		if m := r.next(object, text); m.ends != nil {
			found = append(found, match{text, slices.Clone(m.ends)})
		}
		return found
	}
	setLastIndex(object, 0)
	var ends []int
	for start, units := 0, textOf(text); start <= units.Len(); {
		m := r.regExps.find(p, text, start, p.Flags.Has(regex.Sticky))
		if m.ends == nil {
			break
		}
		ends = append(ends, m.ends...)
		found = append(found, match{text, ends[len(ends)-len(m.ends):]})
		if start = m.ends[1]; start == m.ends[0] {
			start = units.Advance(start, p.Flags)
		}
	}
	return found
}

// named puts the values of named groups in an object, or returns undefined.
func (r *Realm) named(p *pattern, values []goja.Value) goja.Value {
	if !p.Named {
		return goja.Undefined()
	}
	groups := machine.PlainOf(r.VM.CreateObject(nil))
	for i, name := range p.Names {
		if key := unistring.NewFromString(name); name != "" && (groups.Values[key] == nil || !goja.IsUndefined(values[i])) {
			machine.Put(groups, key, values[i])
		}
	}
	return groups.Val
}

func (r *Realm) matchResult(p *pattern, m match) goja.Value {
	if m.ends == nil {
		return goja.Null()
	}
	values := m.groups(0)
	result := &machine.ArrayOf(machine.NewArray(r.VM, values)).Base
	machine.Put(result, "index", machine.Int(int64(m.ends[0])))
	machine.Put(result, "input", m.text)
	machine.Put(result, "groups", r.named(p, values))
	if p.Flags.Has(regex.Indices) {
		spans := slices.Clone(values)
		for i, value := range values {
			if !goja.IsUndefined(value) {
				spans[i] = r.VM.NewArray(m.ends[2*i], m.ends[2*i+1])
			}
		}
		indices := machine.NewArray(r.VM, spans)
		machine.Put(&machine.ArrayOf(indices).Base, "groups", r.named(p, spans))
		machine.Put(result, "indices", indices)
	}
	return result.Val
}

// untouched returns the pattern of a regular expression that has the standard methods, or nil.
func (r *Realm) untouched(value goja.Value) *pattern {
	x, inside := &r.regExps, machine.RegExpOf(value)
	if inside == nil || inside.Prototype != x.prototype || len(inside.Values) != 1 || x.prototype.Get("exec") != x.exec {
		return nil
	}
	return r.patternOf(value)
}

func (r *Realm) installMatching() {
	r.replace("RegExp.prototype.exec", func(call goja.FunctionCall) goja.Value {
		r.thisPattern(call, "exec")
		m := r.next(call.This, r.toString(call.Argument(0)))
		return r.matchResult(r.patternOf(call.This), m)
	})
	// goja's own methods do as the specification says, step by step, for any other receiver.
	quicken := func(method goja.Value, quick func(goja.FunctionCall, *pattern, goja.String) goja.Value) {
		around(method.(*goja.Object), func(call goja.FunctionCall, original machine.Function) goja.Value {
			if text, ok := call.Argument(0).(goja.String); ok {
				if p := r.untouched(call.This); p != nil {
					return quick(call, p, text)
				}
			}
			return original(call)
		})
	}
	prototype := r.regExps.prototype
	quicken(prototype.Get("test"), func(call goja.FunctionCall, _ *pattern, text goja.String) goja.Value {
		return r.VM.ToValue(r.next(call.This, text).ends != nil)
	})
	quicken(prototype.GetSymbol(goja.SymSearch), func(_ goja.FunctionCall, p *pattern, text goja.String) goja.Value {
		if m := r.regExps.find(p, text, 0, p.Flags.Has(regex.Sticky)); m.ends != nil {
			return machine.Int(int64(m.ends[0]))
		}
		return machine.Int(-1)
	})
	quicken(prototype.GetSymbol(goja.SymMatch), r.matchText)
	quicken(prototype.GetSymbol(goja.SymSplit), r.splitText)
	quicken(prototype.GetSymbol(goja.SymReplace), r.replaceText)
	for name, flags := range map[string]string{"match": "", "search": "", "matchAll": "g"} {
		around(r.lookup("String.prototype."+name), func(call goja.FunctionCall, original machine.Function) goja.Value {
			if source, ok := call.Argument(0).(goja.String); ok {
				call.Arguments = []goja.Value{r.newRegExp(r.mustParsePattern(source, r.VM.ToValue(flags)), prototype)}
			}
			return original(call)
		})
	}
}

func (r *Realm) matchText(call goja.FunctionCall, p *pattern, text goja.String) goja.Value {
	if !p.Flags.Has(regex.Global) {
		return r.matchResult(p, r.next(call.This, text))
	}
	var values []goja.Value
	for _, m := range r.all(call.This, p, text) {
		values = append(values, m.group(0))
	}
	if values == nil {
		return goja.Null()
	}
	return machine.NewArray(r.VM, values)
}

func (r *Realm) splitText(call goja.FunctionCall, p *pattern, text goja.String) goja.Value {
	limit := math.MaxUint32
	if given := call.Argument(1); !goja.IsUndefined(given) {
		limit = int(machine.ToUint32(given))
	}
	var parts []goja.Value
	units, rest := textOf(text), 0
	for start := 0; start < units.Len() && len(parts) < limit; {
		m := r.regExps.find(p, text, start, false)
		switch {
		case m.ends == nil || m.ends[0] == units.Len():
			start = units.Len()
		case m.ends[1] == rest:
			start = units.Advance(start, p.Flags)
		default:
			parts = append(append(parts, text.Substring(rest, m.ends[0])), m.groups(0)[1:]...)
			rest, start = m.ends[1], m.ends[1]
		}
	}
	if units.Len() > 0 || r.regExps.find(p, text, 0, true).ends == nil {
		parts = append(parts, text.Substring(rest, units.Len()))
	}
	return machine.NewArray(r.VM, parts[:min(len(parts), limit)])
}

func (r *Realm) replaceText(call goja.FunctionCall, p *pattern, text goja.String) goja.Value {
	replacer, computed := machine.Callable(call.Argument(1))
	var template goja.String
	if !computed {
		template = r.toString(call.Argument(1))
	}
	found := r.all(call.This, p, text)
	if found == nil {
		return text
	}
	var result goja.StringBuilder
	copied := 0
	for _, m := range found {
		result.WriteSubstring(text, copied, m.ends[0])
		if copied = m.ends[1]; !computed {
			expand(&result, template, p, m)
			continue
		}
		args := append(m.groups(3), machine.Int(int64(m.ends[0])), text)
		if p.Named {
			args = append(args, r.named(p, args))
		}
		r.regExps.last = match{text, append(r.regExps.last.ends[:0], m.ends...)}
		result.WriteString(r.toString(replacer(goja.FunctionCall{This: goja.Undefined(), Arguments: args})))
	}
	result.WriteSubstring(text, copied, text.Length())
	return result.String()
}

// expand writes a replacement with its `$1`, `$&` and the like filled in.
func expand(result *goja.StringBuilder, template goja.String, p *pattern, m match) {
	at := func(i int) int {
		if i < template.Length() {
			return int(template.CharAt(i))
		}
		return -1
	}
	write := func(group int) {
		if m.ends[2*group] >= 0 {
			result.WriteSubstring(m.text, m.ends[2*group], m.ends[2*group+1])
		}
	}
	copied := 0
	for i := 0; i < template.Length()-1; i++ {
		if at(i) != '$' {
			continue
		}
		result.WriteSubstring(template, copied, i)
		size, one, two := 2, at(i+1)-'0', at(i+2)-'0'
		switch next, isDigit := at(i+1), 0 <= one && one <= 9; {
		case next == '$':
			result.WriteRune('$')
		case next == '&':
			write(0)
		case next == '`':
			result.WriteSubstring(m.text, 0, m.ends[0])
		case next == '\'':
			result.WriteSubstring(m.text, m.ends[1], m.text.Length())
		case isDigit && 0 <= two && two <= 9 && one+two > 0 && one*10+two < len(p.Names):
			write(one*10 + two)
			size++
		case isDigit && one > 0 && one < len(p.Names):
			write(one)
		case next == '<' && p.Named:
			for size = 3; at(i+size-1) != '>' && at(i+size-1) >= 0; {
				size++
			}
			if at(i+size-1) < 0 {
				size = 0
			}
			for group, name := range p.Names {
				if size > 0 && name != "" && name == template.Substring(i+2, i+size-1).String() {
					write(group)
				}
			}
		default:
			size = 0
		}
		copied = i + size
		i += max(size-1, 0)
	}
	result.WriteSubstring(template, copied, template.Length())
}
