package js

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// installJSON replaces JSON.parse, whose errors are Go's in goja, and which loses lone surrogates.
func (r *Realm) installJSON() {
	r.replace("JSON.parse", func(call goja.FunctionCall) goja.Value {
		p := &jsonParser{realm: r, text: r.toString(call.Argument(0))}
		p.ascii, p.wide = machine.Units(p.text)
		if r.engine.version >= 114 && isCallable(call.Argument(1)) {
			p.sources = map[jsonPlace]jsonSource{}
		}
		holder := machine.PlainOf(r.VM.NewObject())
		value := p.member(holder.Val, "", 0)
		if p.skipSpace() >= 0 {
			p.fail("Unexpected non-whitespace character after JSON")
		}
		if !isCallable(call.Argument(1)) {
			return value
		}
		machine.Put(holder, "", value)
		return p.revive(holder.Val, "", call.Argument(1))
	})
}

// A jsonPlace is a member of an object or an array, and a jsonSource the primitive there as it was written.
type (
	jsonPlace struct {
		holder *goja.Object
		key    string
	}
	jsonSource struct{ value, text goja.Value }
)

func (p *jsonParser) revive(holder *goja.Object, key string, reviver goja.Value) goja.Value {
	r, value := p.realm, orUndefined(holder.Get(key))
	if object, ok := value.(*goja.Object); ok {
		var keys []string
		if r.Invoke(r.pristine["Array.isArray"], nil, object).ToBoolean() {
			for i := range object.Get("length").ToInteger() {
				keys = append(keys, strconv.FormatInt(i, 10))
			}
		} else {
			keys = object.Keys()
		}
		// The reviver may have frozen the object, which is no error.
		for _, key := range keys {
			if revived := p.revive(object, key, reviver); goja.IsUndefined(revived) {
				_ = object.Delete(key)
			} else {
				_ = object.DefineDataProperty(key, revived, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE)
			}
		}
	}
	if p.sources == nil {
		return r.Invoke(reviver, holder, r.VM.ToValue(key), value)
	}
	context := r.VM.NewObject()
	if source, ok := p.sources[jsonPlace{holder, key}]; ok && source.value.SameAs(value) {
		machine.Put(machine.PlainOf(context), "source", source.text)
	}
	return r.Invoke(reviver, holder, r.VM.ToValue(key), value, context)
}

type jsonParser struct {
	realm *Realm
	text  goja.String
	ascii string
	wide  []uint16
	at    int
	// sources is nil unless a reviver is to be shown them.
	sources map[jsonPlace]jsonSource
}

// member parses the value at a place.
func (p *jsonParser) member(holder *goja.Object, key unistring.String, depth int) goja.Value {
	next := p.skipSpace()
	start := p.at
	value := p.value(depth)
	if p.sources != nil && next != '{' && next != '[' {
		p.sources[jsonPlace{holder, key.String()}] = jsonSource{value, p.text.Substring(start, p.at)}
	}
	return value
}

// peek returns -1 at the end.
func (p *jsonParser) peek() int {
	switch {
	case p.at < len(p.ascii):
		return int(p.ascii[p.at])
	case p.at < len(p.wide):
		return int(p.wide[p.at])
	}
	return -1
}

func (p *jsonParser) skipSpace() int {
	for ; ; p.at++ {
		if next := p.peek(); next != ' ' && next != '\n' && next != '\t' && next != '\r' {
			return next
		}
	}
}

func (p *jsonParser) take(char int) bool {
	if p.peek() != char {
		return false
	}
	p.at++
	return true
}

func (p *jsonParser) fail(what string) {
	message := fmt.Sprintf("%s at position %d", what, p.at)
	if p.realm.engine.jsonLines {
		before := strings.ReplaceAll(strings.ReplaceAll(p.text.Substring(0, p.at).String(), "\r\n", "\n"), "\r", "\n")
		line := p.realm.VM.ToValue(before[strings.LastIndexByte(before, '\n')+1:]).(goja.String)
		message += fmt.Sprintf(" (line %d column %d)", strings.Count(before, "\n")+1, line.Length()+1)
	}
	panic(p.realm.NewError("SyntaxError", message))
}

func (p *jsonParser) unexpected() {
	const context = 10
	message, size := "Unexpected end of JSON input", p.text.Length()
	switch next, whole := p.peek(), p.text.String(); {
	case next == '"':
		p.fail("Unexpected string in JSON")
	case next == '-' || '0' <= next && next <= '9':
		p.fail("Unexpected number in JSON")
	case next < 0:
	case whole == "NaN" || whole == "Infinity" || whole == "undefined" || whole == "[object Object]":
		message = `"` + whole + `" is not valid JSON`
	default:
		switch {
		case size <= 2*context:
			whole = `"` + whole + `"`
		case p.at < context:
			whole = `"` + p.text.Substring(0, p.at+context).String() + `"...`
		case p.at < size-context:
			whole = `..."` + p.text.Substring(p.at-context, p.at+context).String() + `"...`
		default:
			whole = `..."` + p.text.Substring(p.at-context, size).String() + `"`
		}
		message = fmt.Sprintf("Unexpected token '%c', %s is not valid JSON", next, whole)
	}
	panic(p.realm.NewError("SyntaxError", message))
}

// maxJSONDepth keeps Go's stack within its limit.
const maxJSONDepth = 1_000_000

func (p *jsonParser) value(depth int) goja.Value {
	switch next := p.skipSpace(); {
	case depth > maxJSONDepth:
		panic(p.realm.overflow())
	case p.take('"'):
		return p.string()
	case p.take('{'):
		return p.object(depth + 1)
	case p.take('['):
		return p.array(depth + 1)
	case next == '-' || '0' <= next && next <= '9':
		return p.number()
	case next == 't':
		return p.word("true", p.realm.VM.ToValue(true))
	case next == 'f':
		return p.word("false", p.realm.VM.ToValue(false))
	}
	return p.word("null", goja.Null())
}

func (p *jsonParser) word(spelling string, value goja.Value) goja.Value {
	for _, letter := range spelling {
		if !p.take(int(letter)) {
			p.unexpected()
		}
	}
	return value
}

func (p *jsonParser) object(depth int) goja.Value {
	object := machine.PlainOf(p.realm.VM.NewObject())
	if p.skipSpace(); p.take('}') {
		return object.Val
	}
	for first := true; ; first = false {
		if p.skipSpace(); !p.take('"') {
			p.fail(map[bool]string{true: "Expected property name or '}' in JSON", false: "Expected double-quoted property name in JSON"}[first])
		}
		key := machine.Key(p.string())
		if p.skipSpace(); !p.take(':') {
			if !first && p.realm.engine.version < 120 {
				p.unexpected()
			}
			p.fail("Expected ':' after property name in JSON")
		}
		machine.Put(object, key, p.member(object.Val, key, depth))
		if p.skipSpace(); p.take('}') {
			return object.Val
		} else if !p.take(',') {
			p.fail("Expected ',' or '}' after property value in JSON")
		}
	}
}

func (p *jsonParser) array(depth int) goja.Value {
	var values []goja.Value
	var key unistring.String
	array := machine.ArrayOf(machine.NewArray(p.realm.VM, nil))
	for more := p.skipSpace() != ']'; more; more = p.take(',') {
		if p.sources != nil {
			key = unistring.String(strconv.Itoa(len(values)))
		}
		values = append(values, p.member(array.Val, key, depth))
		p.skipSpace()
	}
	if !p.take(']') {
		p.fail("Expected ',' or ']' after array element in JSON")
	}
	array.Values, array.Length, array.ObjCount = values, uint32(len(values)), len(values)
	return array.Val
}

func (p *jsonParser) digits(otherwise string) {
	start := p.at
	for '0' <= p.peek() && p.peek() <= '9' {
		p.at++
	}
	if p.at == start {
		p.fail(otherwise)
	}
}

func (p *jsonParser) number() goja.Value {
	start := p.at
	if p.take('-'); !p.take('0') {
		p.digits("No number after minus sign in JSON")
	} else if '0' <= p.peek() && p.peek() <= '9' {
		p.unexpected()
	}
	if p.take('.') {
		p.digits("Unterminated fractional number in JSON")
	}
	if p.take('e') || p.take('E') {
		_ = p.take('+') || p.take('-')
		p.digits("Exponent part is missing a number in JSON")
	}
	// A number out of range comes with an error, and is rightly infinite.
	value, _ := strconv.ParseFloat(p.text.Substring(start, p.at).String(), 64)
	return machine.Float(value)
}

func (p *jsonParser) string() goja.String {
	var units []uint16
	for start := p.at; ; p.at++ {
		switch next := p.peek(); {
		case next == '"' && units == nil:
			p.at++
			return p.text.Substring(start, p.at-1)
		case next == '"':
			p.at++
			return goja.StringFromUTF16(units)
		case next < 0:
			p.fail("Unterminated string in JSON")
		case next < ' ':
			p.fail("Bad control character in string literal in JSON")
		case next == '\\':
			for i := start; i < p.at; i++ {
				units = append(units, p.text.CharAt(i))
			}
			units, start = append(units, p.escape()), p.text.Length()
		case units != nil:
			units = append(units, uint16(next))
		}
	}
}

// escape moves from a backslash to the escape's last character.
func (p *jsonParser) escape() (unit uint16) {
	p.at++
	switch next := p.peek(); {
	case next < 0 || next > 255:
		p.unexpected()
	case next != 'u':
		at := strings.IndexByte(`"\/bfnrt`, byte(next))
		if at < 0 {
			p.fail("Bad escaped character in JSON")
		}
		return uint16("\"\\/\b\f\n\r\t"[at])
	}
	for range 4 {
		p.at++
		digit, err := strconv.ParseUint(string(rune(p.peek())), 16, 8)
		if err != nil {
			p.fail("Bad Unicode escape in JSON")
		}
		unit = unit<<4 | uint16(digit)
	}
	return unit
}
