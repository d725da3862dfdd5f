package js

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// An engine is the V8 that was recorded, as agent/engine described it. With no description, it is
// Node 20's with every built-in that the realm has.
type engine struct {
	// version is 113 for V8 11.3.
	version int
	locale  string
	// zoneNames holds the time zone's names in January and in July.
	zoneNames []string
	// jsonLines says that JSON's errors give a line and a column.
	jsonLines bool
	// powerSort says that sort is no longer Timsort.
	powerSort bool
	rounding  []string
}

func engineOf(description map[string][]string) engine {
	fact := func(name string, index int) string {
		if facts := description["("+name+")"]; index < len(facts) {
			return facts[index]
		}
		return ""
	}
	e := engine{
		version: 113, locale: cmp.Or(fact("locale", 0), "en-US"),
		zoneNames: description["(zone)"], jsonLines: strings.Contains(fact("json", 0), "(line "),
	}
	e.powerSort = fact("sort", 0) == "power"
	e.rounding = description["(rounding)"]
	if parts := strings.Split(fact("version", 1), "."); len(parts) > 1 {
		if version, err := strconv.Atoi(parts[0] + parts[1]); err == nil {
			e.version = version
		}
	}
	return e
}

// structural names are not features: an engine cannot lack them.
var structural = []string{"length", "name", "prototype", "constructor", "arguments", "caller", "message", "stack"}

// matchEngine removes the built-ins that the recorded engine lacked, because feature tests notice
// them, and stands in for those that only it had.
func (r *Realm) matchEngine() {
	description := r.options.Builtins
	if description["globalThis"] == nil {
		return
	}
	owners := map[string]*goja.Object{}
	for _, entry := range r.listOf(r.Invoke(r.prelude.Get("listOwners"), nil)) {
		pair := r.listOf(entry)
		owners[pair[0].String()] = pair[1].(*goja.Object)
	}
	global := r.VM.GlobalObject()
	for _, name := range r.listOf(r.prelude.Get("standardGlobals")) {
		if !slices.Contains(description["globalThis"], name.String()) {
			must(global.Delete(name.String()))
		}
	}
	for _, name := range description["globalThis"] {
		if owners[name] == nil {
			owners[name] = r.VM.NewObject()
			hide(global, name, owners[name])
		}
	}
	for _, path := range slices.Sorted(maps.Keys(owners)) {
		if members, described := description[path]; described {
			r.matchMembers(path, owners[path], members)
		}
	}
}

func (r *Realm) matchMembers(path string, owner *goja.Object, members []string) {
	names := owner.GetOwnPropertyNames()
	for _, name := range names {
		if !slices.Contains(members, name) && !slices.Contains(structural, name) {
			machine.Remove(owner, name)
		}
	}
	for _, symbol := range r.wellKnown {
		if !slices.Contains(members, "["+symbol.String()+"]") {
			must(owner.DeleteSymbol(symbol))
		}
	}
	for _, name := range members {
		if !slices.Contains(names, name) && !slices.Contains(structural, name) && !strings.HasPrefix(name, "[") {
			standIn := r.NewFunction(name, 0, func(goja.FunctionCall) goja.Value { panic(r.unsupported(path + "." + name)) })
			*machine.ConstructOf(standIn) = func([]goja.Value, *goja.Object) *goja.Object { panic(r.unsupported(path + "." + name)) }
			hide(standIn, "prototype", r.VM.NewObject())
			hide(owner, name, standIn)
		}
	}
	if base := machine.BaseOf(owner); base != nil && path != "globalThis" {
		slices.SortStableFunc(base.PropNames, func(a, b unistring.String) int {
			return slices.Index(members, string(a)) - slices.Index(members, string(b))
		})
	}
}

// unsupported reports what cannot be replayed, and returns an error to throw.
func (r *Realm) unsupported(what string) *goja.Object {
	if world := r.options.World; world != nil {
		world.Unsupported(what, r.UserPlace())
	}
	return r.NewError("Error", what+" cannot be replayed")
}
