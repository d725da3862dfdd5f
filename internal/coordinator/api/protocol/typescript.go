package protocol

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// An enumeration is a string type with a fixed set of values.
type enumeration interface{ values() []string }

// TypeScript returns the declarations of every message, as a module.
func TypeScript() string {
	declared := declarations{}
	declared.name(reflect.TypeFor[Reply]())
	var out strings.Builder
	out.WriteString("// Generated from internal/coordinator/api/protocol, where the fields are explained.\n")
	out.WriteString("// To renew it: go test ./internal/coordinator/api/protocol -update\n\n")
	fmt.Fprintf(&out, "export const PROTOCOL_VERSION = %d;\n\nexport interface Methods {\n", Version)
	for _, method := range signatures {
		fmt.Fprintf(&out, "  %s: { params: %s; result: %s };\n", method.name, declared.name(method.params), declared.name(method.result))
	}
	out.WriteString("}\n")
	for _, name := range slices.Sorted(maps.Keys(declared)) {
		out.WriteString(declared[name])
	}
	return out.String()
}

// declarations holds the text that declares each named type.
type declarations map[string]string

// name returns what TypeScript calls a type, and declares it if it needs that.
func (d declarations) name(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Bool:
		return "boolean"
	case reflect.Int, reflect.Int64, reflect.Float64:
		return "number"
	case reflect.Interface:
		return "unknown"
	case reflect.Pointer:
		return d.name(t.Elem())
	case reflect.Slice:
		return d.name(t.Elem()) + "[]"
	case reflect.Map:
		return "Record<string, " + d.name(t.Elem()) + ">"
	case reflect.String:
		enum, fixed := reflect.TypeAssert[enumeration](reflect.Zero(t))
		if !fixed {
			return "string"
		}
		d[t.Name()] = fmt.Sprintf("export type %s = '%s';\n", t.Name(), strings.Join(enum.values(), "' | '"))
		return t.Name()
	case reflect.Struct:
		return d.object(t)
	}
	panic("protocol: no TypeScript type for " + t.String())
}

func (d declarations) object(t reflect.Type) string {
	name := t.Name()
	switch {
	case t.NumField() == 0:
		return "Record<string, never>"
	case name == "Error":
		name = "ReplyError" // Error would hide JavaScript's own
	}
	if _, known := d[name]; known {
		return name
	}
	d[name] = "" // a type may hold itself
	var fields []string
	for _, field := range reflect.VisibleFields(t) {
		if field.Anonymous {
			continue
		}
		key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if options != "" {
			key += "?"
		}
		fields = append(fields, fmt.Sprintf("  %s: %s;\n", key, d.name(field.Type)))
	}
	d[name] = fmt.Sprintf("export interface %s {\n%s}\n", name, strings.Join(fields, ""))
	return name
}
