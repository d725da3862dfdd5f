// Package resp is the Redis protocol, versions 2 and 3: values, commands, and the rules by which a
// connection's replies answer its commands.
package resp

import (
	"bytes"
	"strconv"
	"strings"
)

// A Value is one RESP value.
type Value struct {
	// Type is the byte that starts the value on the wire.
	Type byte
	// Text is the content of a string, number or error.
	Text string
	// Items holds an aggregate's elements; for a map, keys and values by turns.
	Items []Value
	Null  bool
}

// The replies that never vary. Encode gives a null the form that the connection's protocol has.
var (
	OK        = Status("OK")
	NullBulk  = Value{Type: '$', Null: true}
	NullArray = Value{Type: '*', Null: true}
)

// Status makes a simple string.
func Status(text string) Value { return Value{Type: '+', Text: text} }

// Error makes an error, whose text starts with its code.
func Error(text string) Value { return Value{Type: '-', Text: text} }

// Bulk makes a binary-safe string.
func Bulk(text string) Value { return Value{Type: '$', Text: text} }

// Int makes an integer.
func Int(n int) Value { return Value{Type: ':', Text: strconv.Itoa(n)} }

// Array makes an array.
func Array(items ...Value) Value { return Value{Type: '*', Items: items} }

// Strings makes an array of bulk strings, which is also the form of a command.
func Strings(texts ...string) Value {
	items := make([]Value, len(texts))
	for i, text := range texts {
		items[i] = Bulk(text)
	}
	return Array(items...)
}

// IsError reports whether v is an error.
func (v Value) IsError() bool { return v.Type == '-' || v.Type == '!' }

// IsAggregate reports whether v holds other values.
func (v Value) IsAggregate() bool { return !v.Null && strings.IndexByte("*~>%", v.Type) >= 0 }

// Item returns an aggregate's ith element, or a null.
func (v Value) Item(i int) Value {
	if i < 0 || i >= len(v.Items) {
		return NullBulk
	}
	return v.Items[i]
}

// Leaves returns the values within v that are not aggregates, in order.
func (v Value) Leaves() []Value {
	if !v.IsAggregate() {
		return []Value{v}
	}
	var leaves []Value
	for _, item := range v.Items {
		leaves = append(leaves, item.Leaves()...)
	}
	return leaves
}

// Texts returns the text of each leaf that is not null.
func (v Value) Texts() []string {
	var texts []string
	for _, leaf := range v.Leaves() {
		if !leaf.Null {
			texts = append(texts, leaf.Text)
		}
	}
	return texts
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// Encode appends v as a connection of that protocol gets it.
func (v Value) Encode(out []byte, resp3 bool) []byte {
	kind, text := v.Type, v.Text
	if !resp3 {
		kind = resp2Type(kind)
	}
	switch {
	case v.Null && resp3:
		return append(out, "_\r\n"...)
	case v.Null:
		return appendLine(out, kind, "-1")
	case v.IsAggregate():
		count := len(v.Items)
		if kind == '%' {
			count /= 2
		}
		out = appendLine(out, kind, strconv.Itoa(count))
		for _, item := range v.Items {
			out = item.Encode(out, resp3)
		}
		return out
	case isSized(kind):
		return append(append(appendLine(out, kind, strconv.Itoa(len(text))), text...), "\r\n"...)
	}
	return appendLine(out, kind, oneLine.Replace(text))
}

func resp2Type(kind byte) byte {
	switch kind {
	case '%', '~', '>':
		return '*'
	case ',', '(', '=', '_':
		return '$'
	}
	return kind
}

func isSized(kind byte) bool { return kind == '$' || kind == '=' || kind == '!' }

func appendLine(out []byte, kind byte, text string) []byte {
	return append(append(append(out, kind), text...), "\r\n"...)
}

// maxDepth bounds recursion. What is nested deeper is read as a null.
const maxDepth = 1000

// Parse reads a whole value, as a Splitter cuts it. It returns a null for anything else.
func Parse(raw []byte) Value {
	value, _ := parse(raw, 0)
	return value
}

func parse(raw []byte, depth int) (Value, []byte) {
	line, rest, _ := bytes.Cut(raw, []byte("\r\n"))
	if len(line) == 0 || depth > maxDepth {
		return NullBulk, nil
	}
	value := Value{Type: line[0], Null: line[0] == '_'}
	if !isSized(value.Type) && !value.IsAggregate() && value.Type != '|' {
		value.Text = string(line[1:])
		return value, rest
	}
	size, err := strconv.Atoi(string(line[1:]))
	if err != nil || size < 0 || size > len(rest) {
		value.Null = true
		return value, rest
	}
	if isSized(value.Type) {
		value.Text = string(rest[:size])
		return value, rest[min(size+2, len(rest)):]
	}
	if value.Type == '%' || value.Type == '|' {
		size *= 2
	}
	value.Items = make([]Value, size)
	for i := range value.Items {
		value.Items[i], rest = parse(rest, depth+1)
	}
	if value.Type == '|' { // attributes only annotate the value that follows them
		return parse(rest, depth+1)
	}
	return value, rest
}
