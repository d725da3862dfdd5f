package engine

import (
	"context"
	"crypto/sha1" //nolint:gosec // Redis names scripts by their SHA-1
	"encoding/hex"
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// scriptLimit stops a script that never ends.
const scriptLimit = 5 * time.Second

func sha1Hex(text string) string {
	sum := sha1.Sum([]byte(text)) //nolint:gosec // as above
	return hex.EncodeToString(sum[:])
}

// manageScripts runs SCRIPT.
func (e *Engine) manageScripts(request *Request, command resp.Command) resp.Value {
	switch command.Sub() {
	case "LOAD":
		sha := sha1Hex(command.Arg(1))
		e.scripts[sha] = command.Arg(1)
		return resp.Bulk(sha)
	case "FLUSH":
		clear(e.scripts)
		return resp.OK
	case "EXISTS":
		found := resp.Array()
		for _, sha := range command.Args[1:] {
			found.Items = append(found.Items, resp.Int(min(1, len(e.scripts[strings.ToLower(sha)]))))
		}
		return found
	}
	return request.unsupported("the command " + command.String())
}

// A script is one run of a Lua script. miniredis can run scripts too, but out of the engine's
// sight: their commands would publish nothing, wake nobody, and be missing from provenance.
type script struct {
	client   *Client
	request  *Request
	state    *lua.LState
	readOnly bool
}

func (c *Client) newScript(request *Request, readOnly bool) *script {
	s := &script{client: c, request: request, state: lua.NewState(lua.Options{SkipOpenLibs: true}), readOnly: readOnly}
	s.defineGlobals()
	return s
}

func (s *script) compile(source, name string) (*lua.LFunction, error) {
	if strings.HasPrefix(source, "#!") {
		source = "--" + source
	}
	return s.state.Load(strings.NewReader(source), name)
}

func (c *Client) runScript(request *Request, command resp.Command) resp.Value {
	keyCount, err := strconv.Atoi(command.Arg(1))
	switch {
	case len(command.Args) < 2:
		return wrongArity(command)
	case err != nil:
		return resp.Error("ERR value is not an integer or out of range")
	case keyCount < 0:
		return resp.Error("ERR Number of keys can't be negative")
	case keyCount > len(command.Args)-2:
		return resp.Error("ERR Number of keys can't be greater than number of args")
	}
	keys, args := command.Args[2:2+keyCount], command.Args[2+keyCount:]
	if strings.HasPrefix(command.Name, "FCALL") {
		return c.callFunction(request, command, keys, args)
	}
	return c.eval(request, command, keys, args)
}

func (c *Client) eval(request *Request, command resp.Command, keys, args []string) resp.Value {
	source := command.Args[0]
	if strings.HasPrefix(command.Name, "EVALSHA") {
		var known bool
		if source, known = c.engine.scripts[strings.ToLower(source)]; !known {
			return resp.Error("NOSCRIPT No matching script. Please use EVAL.")
		}
	}
	s := c.newScript(request, !command.MayWrite())
	defer s.state.Close()
	function, err := s.compile(source, "user_script")
	if err != nil {
		return resp.Error("ERR Error compiling script (new function): " + err.Error())
	}
	sha := sha1Hex(source)
	c.engine.scripts[sha] = source
	s.state.G.Global.RawSetString("KEYS", toLua(s.state, resp.Strings(keys...)))
	s.state.G.Global.RawSetString("ARGV", toLua(s.state, resp.Strings(args...)))
	return s.run(function, sha)
}

func (s *script) run(function *lua.LFunction, name string, args ...lua.LValue) resp.Value {
	// A script speaks RESP2, and its SELECT does not outlast it.
	c := s.client
	db, resp3 := c.db, c.resp3
	c.resp3 = false
	defer func() { c.db, c.resp3 = db, resp3 }()
	ctx, cancel := context.WithTimeout(context.Background(), scriptLimit)
	defer cancel()
	s.state.SetContext(ctx)

	err := s.state.CallByParam(lua.P{Fn: function, NRet: 1, Protect: true}, args...)
	if ctx.Err() != nil {
		return s.request.unsupported("a script that runs for more than " + scriptLimit.String())
	}
	failure, failed := errors.AsType[*lua.ApiError](err)
	if !failed {
		return fromLua(s.state.Get(-1), 0)
	}
	if reply := fromLua(failure.Object, 0); reply.IsError() {
		return resp.Error(reply.Text + " script: " + name)
	}
	return resp.Error("ERR " + failure.Object.String() + " script: " + name)
}

func (s *script) defineGlobals() {
	l := s.state
	openLibraries(l)
	returning := func(value func() lua.LValue) lua.LGFunction {
		return func(l *lua.LState) int { l.Push(value()); return 1 }
	}
	redis := l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{
		"call": returning(func() lua.LValue {
			reply := s.call()
			if reply.IsError() {
				l.Error(toLua(l, reply), 0)
			}
			return toLua(l, reply)
		}),
		"pcall":              returning(func() lua.LValue { return toLua(l, s.call()) }),
		"error_reply":        returning(func() lua.LValue { return toLua(l, resp.Error(withCode(l.CheckString(1)))) }),
		"status_reply":       returning(func() lua.LValue { return toLua(l, resp.Status(l.CheckString(1))) }),
		"sha1hex":            returning(func() lua.LValue { return lua.LString(sha1Hex(l.CheckString(1))) }),
		"replicate_commands": returning(func() lua.LValue { return lua.LTrue }),
		"log":                returning(func() lua.LValue { return lua.LNil }),
	})
	for level, name := range []string{"LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING"} {
		redis.RawSetString(name, lua.LNumber(level))
	}
	l.SetGlobal("redis", redis)
	// What Redis has and the engine lacks must not pass for a fault of the script.
	for _, name := range []string{"redis", "cjson", "cmsgpack", "bit", "math"} {
		l.SetMetatable(l.GetGlobal(name), l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"__index": func(l *lua.LState) int {
			l.RaiseError("%s", s.request.unsupported(name+"."+l.Get(2).String()+" in a script").Text)
			return 0
		}}))
	}
	l.SetMetatable(l.G.Global, l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{
		"__index": func(l *lua.LState) int {
			l.RaiseError("Script attempted to access nonexistent global variable '%s'", l.Get(2))
			return 0
		},
		"__newindex": func(l *lua.LState) int {
			l.RaiseError("Attempt to modify a readonly table")
			return 0
		},
	}))
}

func withCode(message string) string {
	if message = strings.TrimPrefix(message, "-"); strings.Contains(message, " ") {
		return message
	}
	return "ERR " + message
}

// call runs the command that is on the Lua stack.
func (s *script) call() resp.Value {
	words := make([]string, s.state.GetTop())
	for i := range words {
		switch word := s.state.Get(i + 1).(type) {
		case lua.LString:
			words[i] = string(word)
		case lua.LNumber:
			words[i] = strconv.FormatFloat(float64(word), 'g', 17, 64)
		default:
			return resp.Error("ERR Lua redis lib command arguments must be strings or integers")
		}
	}
	command := resp.NewCommand(words...)
	switch {
	case len(words) == 0:
		return resp.Error("ERR Please specify at least one argument for this redis lib call")
	case command.IsScript(), command.IsSubscription(), command.Is("MULTI", "EXEC", "DISCARD", "WATCH", "UNWATCH", "AUTH", "HELLO", "RESET", "QUIT"):
		return resp.Error("ERR This Redis command is not allowed from script")
	case s.readOnly && command.MayWrite():
		return resp.Error("ERR Write commands are not allowed from read-only scripts.")
	case command.Name == "XADD":
		return s.client.call(s.request, command, s.likelyID(command))
	}
	return s.client.call(s.request, command, nil)
}

func toLua(l *lua.LState, value resp.Value) lua.LValue {
	switch {
	case value.Null:
		return lua.LFalse
	case value.Type == ':':
		number, _ := strconv.ParseFloat(value.Text, 64)
		return lua.LNumber(number)
	case value.Type == '$':
		return lua.LString(value.Text)
	}
	table := l.CreateTable(len(value.Items), 0)
	if value.IsError() {
		table.RawSetString("err", lua.LString(value.Text))
	} else if value.Type == '+' {
		table.RawSetString("ok", lua.LString(value.Text))
	}
	for _, item := range value.Items {
		table.Append(toLua(l, item))
	}
	return table
}

// maxNesting stops the conversion of a table that holds itself.
const maxNesting = 100

func fromLua(value lua.LValue, depth int) resp.Value {
	switch value := value.(type) {
	case lua.LString:
		return resp.Bulk(string(value))
	case lua.LNumber:
		return resp.Int(int(math.Trunc(float64(value))))
	case lua.LBool:
		if value {
			return resp.Int(1)
		}
	case *lua.LTable:
		if text, ok := value.RawGetString("err").(lua.LString); ok {
			return resp.Error(string(text))
		}
		if text, ok := value.RawGetString("ok").(lua.LString); ok {
			return resp.Status(string(text))
		}
		if depth > maxNesting {
			return resp.Error("ERR reached lua stack limit")
		}
		array := resp.Array()
		for i := 1; value.RawGetInt(i) != lua.LNil; i++ {
			array.Items = append(array.Items, fromLua(value.RawGetInt(i), depth+1))
		}
		return array
	}
	return resp.NullBulk
}
