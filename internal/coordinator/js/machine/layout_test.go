package machine

import (
	"reflect"
	"strings"
	"testing"

	"github.com/dop251/goja"
)

func member(t *testing.T, typ reflect.Type, path ...string) reflect.Type {
	t.Helper()
	for _, name := range path {
		field, ok := typ.FieldByName(name)
		if !ok {
			t.Fatalf("goja's %s has no field %s", typ, name)
		}
		for typ = field.Type; typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice; {
			typ = typ.Elem()
		}
	}
	return typ
}

func TestMirrorsMatchGoja(t *testing.T) {
	runtime := goja.New()
	inside := func(script string) reflect.Type {
		value, err := runtime.RunString(script)
		if err != nil {
			t.Fatal(err)
		}
		return reflect.TypeOf(self(value.(*goja.Object))).Elem()
	}
	vm := member(t, reflect.TypeFor[goja.Runtime](), "vm")
	reaction := member(t, reflect.TypeFor[goja.Promise](), "fulfillReactions")
	for _, pair := range []struct {
		ours, theirs reflect.Type
		// prefix is set for a mirror that is reached only through pointers, and may stop short.
		prefix bool
	}{
		{reflect.TypeFor[VM](), vm, true},
		{reflect.TypeFor[Context](), member(t, vm, "callStack"), false},
		{reflect.TypeFor[Loop](), member(t, vm, "iterStack"), false},
		{reflect.TypeFor[Iterator](), member(t, vm, "iterStack", "aiter"), true},
		{reflect.TypeFor[Stash](), member(t, vm, "stash"), false},
		{reflect.TypeFor[Program](), reflect.TypeFor[goja.Program](), false},
		{reflect.TypeFor[SourceMark](), member(t, vm, "prg", "srcMap"), false},
		{reflect.TypeFor[StackFrame](), reflect.TypeFor[goja.StackFrame](), false},
		{reflect.TypeFor[object](), reflect.TypeFor[goja.Object](), true},
		{reflect.TypeFor[Base](), inside("({})"), false},
		{reflect.TypeFor[orderedMap](), member(t, inside("({})"), "symValues"), true},
		{reflect.TypeFor[mapEntry](), member(t, inside("({})"), "symValues", "iterFirst"), true},
		{reflect.TypeFor[Array](), inside("[]"), false},
		{reflect.TypeFor[RegExp](), inside("/./"), true},
		{reflect.TypeFor[Date](), inside("new Date(0)"), false},
		{reflect.TypeFor[Error](), inside("Error()"), false},
		{reflect.TypeFor[Property](), member(t, inside("(() => {})"), "lenProp"), false},
		{reflect.TypeFor[closure](), member(t, inside("(() => {})"), "baseJsFuncObject"), false},
		{reflect.TypeFor[arrow](), inside("(() => {})"), false},
		{reflect.TypeFor[plainFrame](), reflect.TypeOf(Sample("a => a", "enterFuncStashless")[0]).Elem(), false},
		{reflect.TypeFor[enterBlock](), reflect.TypeOf(Sample("{ let a }", "enterBlock")[0]).Elem(), false},
		{reflect.TypeFor[leaveBlock](), reflect.TypeOf(Sample("{ let a }", "leaveBlock")[0]).Elem(), false},
		{reflect.TypeFor[loadDynamic](), reflect.TypeOf(Sample("a", "loadDynamic")[0]), true},
		{reflect.TypeFor[Reaction](), reaction, true},
		{reflect.TypeFor[Capability](), member(t, reaction, "capability"), true},
		{reflect.TypeFor[AsyncRunner](), member(t, vm, "curAsyncRunner"), true},
		{reflect.TypeFor[Generator](), member(t, vm, "curAsyncRunner", "gen"), false},
		{reflect.TypeFor[Suspended](), member(t, vm, "curAsyncRunner", "gen", "ctx"), false},
	} {
		if !pair.prefix && pair.ours.Size() != pair.theirs.Size() {
			t.Errorf("%s has %d bytes and %s has %d", pair.ours, pair.ours.Size(), pair.theirs, pair.theirs.Size())
		}
		for i := range pair.ours.NumField() {
			ours, theirs := pair.ours.Field(i), pair.theirs.Field(i)
			named := ours.Name == "_" || ours.Anonymous || strings.EqualFold(ours.Name, theirs.Name)
			if !named || ours.Offset != theirs.Offset || ours.Type.Size() != theirs.Type.Size() {
				t.Errorf("%s.%s is not %s.%s", pair.ours, ours.Name, pair.theirs, theirs.Name)
			}
		}
	}
	if instruction := member(t, vm, "prg", "code"); instruction.NumMethod() != 1 || instruction.Method(0).Type.NumIn() != 1 {
		t.Errorf("goja's instructions are no longer one method of one argument")
	}
}
