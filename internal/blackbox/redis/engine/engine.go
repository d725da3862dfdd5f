// Package engine is a deterministic Redis with no clock of its own.
//
// miniredis holds the data and runs the commands on it, or a private redis-server does. What involves time or several clients is
// done here, one call at a time: expiry, transactions, scripts, blocking reads and pub/sub.
package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// A Key is a key in one of the numbered databases.
type Key struct {
	DB   int
	Name string
}

func (k Key) String() string {
	if k.DB == 0 {
		return resp.Printable(k.Name)
	}
	return fmt.Sprintf("db%d:%s", k.DB, resp.Printable(k.Name))
}

// Compare orders keys by database and name.
func (k Key) Compare(other Key) int {
	return cmp.Or(k.DB-other.DB, strings.Compare(k.Name, other.Name))
}

// A Request is a client's command on its way through the engine.
type Request struct {
	Command resp.Command
	// Identity is set when the request starts to run. It is the same for two requests that ask the
	// same thing of the same database, in the same protocol.
	Identity string
	// Hint is what a real server once answered to the same request, or nil. The engine follows it
	// where Redis is free to choose, and where the answer does not depend on the data.
	Hint *resp.Value
	// Tag belongs to the caller.
	Tag any

	Replies []resp.Value
	// Unsupported names what the engine could not do, if anything.
	Unsupported string

	silent bool
}

// A Call is a command that ran.
type Call struct {
	DB      int
	Command resp.Command
	Reply   resp.Value
}

// Keys returns the keys that the call names.
func (c Call) Keys() []Key {
	var keys []Key
	for _, name := range c.Command.Keys() {
		keys = append(keys, Key{c.DB, name})
	}
	return keys
}

// An Output is something for a client: a request's answer, a push, or the end of the connection.
type Output struct {
	Client *Client
	// Request is nil for a push.
	Request *Request
	Push    resp.Value
	// Data is the answer or push in the client's protocol.
	Data []byte
	End  bool
}

// An Engine is one server. It is not safe for concurrent use.
type Engine struct {
	// Prepare, if set, is called as each request starts to run, and may give it a Hint.
	Prepare func(request *Request)
	// Observe, if set, is called after each command that runs, in a transaction or script too.
	Observe func(request *Request, call Call)
	// StreamIDs may be nil.
	StreamIDs StreamIDs

	store     *store
	scripts   map[string]string
	libraries libraries
	clients   []*Client
	blocked   []*Client // in the order in which they are served
	outputs   []Output
	// published holds pushes until the request that caused them has its answer.
	published []Output
	// written holds the keys written since blocked clients were last served.
	written map[Key]bool
	serial  int
}

// New makes an empty server.
func New() (*Engine, error) {
	store, err := newStore()
	if err != nil {
		return nil, err
	}
	return &Engine{store: store, scripts: map[string]string{}, libraries: noLibraries(), written: map[Key]bool{}}, nil
}

// Close frees the data.
func (e *Engine) Close() { e.store.close() }

// SetTime moves the clock forward to a time in milliseconds since 1970.
func (e *Engine) SetTime(now float64) { e.store.setTime(int64(now)) }

// TakeOutputs returns what has been put out since it was last called.
func (e *Engine) TakeOutputs() []Output {
	outputs := e.outputs
	e.outputs = nil
	return outputs
}

// Peek runs a command that only reads, in RESP2 and out of every client's sight.
func (e *Engine) Peek(db int, command resp.Command) (resp.Value, error) {
	request := &Request{Command: command}
	reply := e.ConnectTo(db).access(request, command, nil)
	if request.Unsupported != "" {
		return reply, errors.New("the embedded Redis does not support " + request.Unsupported)
	}
	return reply, nil
}

// Databases returns the numbers of the databases that have been used, in order.
func (e *Engine) Databases() []int { return slices.Sorted(maps.Keys(e.store.peers)) }

// A Client is one connection.
type Client struct {
	// Tag belongs to the caller.
	Tag any

	engine   *Engine
	id       int
	closed   bool
	requests []*Request // the first is running or blocked
	wait     *wait
	connection
}

// connection is the state that RESET clears.
type connection struct {
	db         int
	resp3      bool
	name       string
	loggedIn   bool
	mute       resp.Mute
	tx         *transaction
	watched    map[Key]bool
	watchFired bool
	// subscribed lists names by the command that subscribed to them.
	subscribed map[string][]string
}

// Connect adds a client.
func (e *Engine) Connect() *Client {
	e.serial++
	client := &Client{engine: e, id: e.serial}
	e.clients = append(e.clients, client)
	return client
}

// ConnectTo adds a client that has selected a database, and that takes no client ID.
func (e *Engine) ConnectTo(db int) *Client { return &Client{engine: e, connection: connection{db: db}} }

// Submit runs a request, after the client's earlier ones if it is blocked.
func (c *Client) Submit(request *Request) {
	if c.closed {
		return
	}
	c.requests = append(c.requests, request)
	c.runRequests()
}

// Close ends the connection, with no Output. A blocked request is never answered.
func (c *Client) Close() {
	c.closed, c.requests, c.connection = true, nil, connection{}
	c.unblock()
	c.engine.clients = slices.DeleteFunc(c.engine.clients, func(other *Client) bool { return other == c })
}

func (c *Client) runRequests() {
	for len(c.requests) > 0 && c.wait == nil {
		request := c.requests[0]
		request.Identity = c.identify(request.Command)
		if c.engine.Prepare != nil {
			c.engine.Prepare(request)
		}
		request.silent = request.Command.Name != "" && c.mute.Silences(request.Command, c.tx != nil)
		request.Replies = c.run(request)
		if c.wait == nil {
			c.answer()
			c.engine.serveBlocked()
		}
	}
}

// answer puts out the replies to the first request.
func (c *Client) answer() {
	request := c.requests[0]
	c.requests = c.requests[1:]
	output := Output{Client: c, Request: request, End: request.Command.Name == "QUIT" || request.Command.Malformed}
	for _, reply := range request.Replies {
		if !request.silent {
			output.Data = reply.Encode(output.Data, c.resp3)
		}
	}
	c.engine.outputs = append(append(c.engine.outputs, output), c.engine.published...)
	c.engine.published = nil
	if output.End {
		c.Close()
	}
}

func (c *Client) identify(command resp.Command) string {
	if c.tx == nil {
		return resp.Identity(c.db, c.resp3, false, nil, command)
	}
	return resp.Identity(c.db, c.resp3, true, c.tx.commands, command)
}

// run returns the replies to a request, or leaves the client blocked.
func (c *Client) run(request *Request) []resp.Value {
	command := request.Command
	var reply resp.Value
	switch {
	case command.Malformed:
		reply = resp.Error("ERR Protocol error")
	case command.Name == "":
		return nil
	case c.isRefusal(request.Hint):
		reply = *request.Hint
		c.refuse(command)
	case c.isListeningOnly() && !command.IsSubscription() && !command.Is("PING", "QUIT", "RESET"):
		reply = resp.Error("ERR Can't execute '" + strings.ToLower(command.Name) +
			"': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context")
	case command.Is("MULTI", "EXEC", "DISCARD", "WATCH"):
		reply = c.transact(request)
	case c.tx != nil && !command.Is("QUIT", "RESET"):
		reply = c.enqueue(request)
	case command.IsSubscription():
		return c.subscribe(command)
	case command.TimeoutIndex() >= 0:
		reply = c.block(request)
	default:
		reply = c.call(request, command, request.Hint)
	}
	return []resp.Value{reply}
}

// refusals are the errors with which a server declines to run a command, for reasons of its own.
var refusals = []string{
	"NOPERM", "LOADING", "BUSY", "READONLY", "OOM", "MISCONF", "MASTERDOWN", "NOREPLICAS", "DENIED",
	"MOVED", "ASK", "TRYAGAIN", "CLUSTERDOWN", "CROSSSLOT",
}

func (c *Client) isRefusal(hint *resp.Value) bool {
	if hint == nil || !hint.IsError() {
		return false
	}
	code, _, _ := strings.Cut(hint.Text, " ")
	return slices.Contains(refusals, code) || (code == "NOAUTH" && !c.loggedIn)
}

// call runs one command to its end, from a client, a transaction or a script.
func (c *Client) call(request *Request, command resp.Command, hint *resp.Value) resp.Value {
	var reply resp.Value
	switch {
	case command.IsScript():
		reply = c.runScript(request, command)
	case !command.TouchesData():
		reply = c.administer(request, command, hint)
	default:
		for _, lookup := range c.engine.store.sortLookups(c.db, command) {
			c.call(request, lookup, nil) // so that the key expires, and is seen to be read
		}
		reply = c.access(request, command, hint)
	}
	c.observe(request, command, reply)
	return reply
}

func (c *Client) observe(request *Request, command resp.Command, reply resp.Value) {
	if c.engine.Observe != nil {
		c.engine.Observe(request, Call{DB: c.db, Command: command, Reply: reply})
	}
}

// access runs a command on the data.
func (c *Client) access(request *Request, command resp.Command, hint *resp.Value) resp.Value {
	store := c.engine.store
	call := Call{DB: c.db, Command: command}
	c.engine.noteWrites(store.expire(call))
	reply, err := store.run(call, c.resp3, hint)
	if err != nil {
		return request.unsupported(err.Error())
	}
	if call.Reply = reply; call.Changed() {
		keys := call.Keys()
		if command.SpansKeyspace() {
			keys = c.engine.watchedKeys()
		}
		c.engine.noteWrites(keys)
	}
	return reply
}

// Changed reports whether the call wrote anything, as far as its reply tells.
func (c Call) Changed() bool {
	switch {
	case !c.Command.MayWrite(), c.Reply.IsError():
		return false
	case c.Reply.Null:
		return c.Command.Name == "GETSET" ||
			(c.Command.Name == "SET" && c.Command.Option("GET", 2) >= 0 && c.Command.Option("XX", 2) < 0)
	case c.Reply.Type == ':' && c.Reply.Text == "0":
		return c.Command.Is("HSET", "ZADD", "GEOADD", "SETBIT", "INCR", "INCRBY", "DECR", "DECRBY", "HINCRBY") ||
			strings.HasSuffix(c.Command.Name, "STORE")
	}
	return true
}

func (r *Request) unsupported(what string) resp.Value {
	if r.Unsupported == "" {
		r.Unsupported = what
	}
	return resp.Error("ERR the embedded Redis does not support " + what)
}

func wrongArity(command resp.Command) resp.Value {
	return resp.Error("ERR wrong number of arguments for '" + strings.ToLower(command.Name) + "' command")
}
