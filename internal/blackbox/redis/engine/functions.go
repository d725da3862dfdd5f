package engine

import (
	"maps"
	"regexp"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// libraries holds what FUNCTION LOAD was given.
type libraries struct {
	sources map[string]string // by library
	owners  map[string]string // each function's library
	// whole says that the server had no others. A snapshot that could list them starts with a FLUSH.
	whole bool
}

// A function is what a library registers. Its library runs anew for each call.
type function struct {
	callback *lua.LFunction
	readOnly bool
}

var libraryHeader = regexp.MustCompile(`^#!(?i:lua) +name=(\w+) *\r?\n`)

// manageFunctions runs the forms of FUNCTION that change the libraries, and reports whether it was one.
func (c *Client) manageFunctions(request *Request, command resp.Command) (resp.Value, bool) {
	all := &c.engine.libraries
	switch command.Sub() {
	case "LOAD":
		return c.loadLibrary(request, command.Arg(len(command.Args)-1), command.Option("REPLACE", 1) >= 0), true
	case "FLUSH":
		*all = noLibraries()
		all.whole = true
	case "DELETE":
		if all.sources[command.Arg(1)] == "" {
			return resp.Error("ERR Library not found"), all.whole
		}
		all.remove(command.Arg(1))
	case "RESTORE": // The payload is in Redis's own encoding.
		*all = noLibraries()
		return resp.NullBulk, false
	default:
		return resp.NullBulk, false
	}
	return resp.OK, true
}

func noLibraries() libraries {
	return libraries{sources: map[string]string{}, owners: map[string]string{}}
}

func (all *libraries) remove(library string) {
	delete(all.sources, library)
	maps.DeleteFunc(all.owners, func(_, owner string) bool { return owner == library })
}

func (c *Client) loadLibrary(request *Request, source string, replace bool) resp.Value {
	all, header := &c.engine.libraries, libraryHeader.FindStringSubmatch(source)
	if header == nil {
		return resp.Error("ERR Missing library metadata")
	}
	library := header[1]
	if all.sources[library] != "" && !replace {
		return resp.Error("ERR Library '" + library + "' already exists")
	}
	s := c.newScript(request, true)
	defer s.state.Close()
	functions, problem := s.register(source)
	if problem.IsError() {
		return problem
	}
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		if owner, taken := all.owners[name]; taken && owner != library {
			return resp.Error("ERR Function " + name + " already exists")
		}
	}
	all.remove(library)
	all.sources[library] = source
	for name := range functions {
		all.owners[name] = library
	}
	return resp.Bulk(library)
}

// register runs a library, and returns its functions or an error reply.
func (s *script) register(source string) (map[string]function, resp.Value) {
	body, err := s.compile(source, "user_function")
	if err != nil {
		return nil, resp.Error("ERR Error compiling function: " + err.Error())
	}
	functions := map[string]function{}
	s.state.SetField(s.state.GetGlobal("redis"), "register_function", s.state.NewFunction(func(l *lua.LState) int {
		named, isTable := l.Get(1).(*lua.LTable)
		if !isTable {
			functions[l.CheckString(1)] = function{callback: l.CheckFunction(2)}
			return 0
		}
		l.Push(named.RawGetString("function_name"))
		l.Push(named.RawGetString("callback"))
		flags := fromLua(named.RawGetString("flags"), 0).Texts()
		functions[l.CheckString(2)] = function{l.CheckFunction(3), slices.Contains(flags, "no-writes")}
		return 0
	}))
	if reply := s.run(body, "library"); reply.IsError() {
		return nil, reply
	}
	if len(functions) == 0 {
		return nil, resp.Error("ERR No functions registered")
	}
	return functions, resp.OK
}

// callFunction runs FCALL.
func (c *Client) callFunction(request *Request, command resp.Command, keys, args []string) resp.Value {
	all, name := &c.engine.libraries, command.Arg(0)
	library, known := all.owners[name]
	if !known && all.whole {
		return resp.Error("ERR Function not found")
	} else if !known {
		return request.unsupported("the function " + resp.Printable(name) + ", whose code is not in the recording")
	}
	s := c.newScript(request, true)
	defer s.state.Close()
	functions, problem := s.register(all.sources[library])
	if problem.IsError() {
		return problem
	}
	if s.readOnly = functions[name].readOnly; !s.readOnly && !command.MayWrite() {
		return resp.Error("ERR Can not execute a script with write flag using *_ro command.")
	}
	return s.run(functions[name].callback, name, toLua(s.state, resp.Strings(keys...)), toLua(s.state, resp.Strings(args...)))
}
