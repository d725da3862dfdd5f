package engine

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

const (
	// version is the Redis whose behaviour the engine follows where versions differ.
	version   = "7.0.0"
	databases = 16
)

// administer runs the commands that touch no key.
func (c *Client) administer(request *Request, command resp.Command, hint *resp.Value) resp.Value {
	if command.IsAboutServer() {
		return c.describeServer(request, command, hint)
	}
	switch command.Name {
	case "PING":
		return c.ping(command)
	case "ECHO":
		return c.engine.store.ask(0, command.Words()...)
	case "QUIT":
		return resp.OK
	case "RESET":
		c.connection = connection{}
		return resp.Status("RESET")
	case "UNWATCH":
		c.watched, c.watchFired = nil, false
		return resp.OK
	case "SELECT":
		return c.selectDB(command, hint)
	case "PUBLISH", "SPUBLISH":
		return c.engine.publish(command)
	case "PUBSUB":
		return c.engine.describeSubscriptions(request, command)
	case "SCRIPT":
		return c.engine.manageScripts(request, command)
	}
	return request.unsupported(command.String() + " here")
}

func (c *Client) ping(command resp.Command) resp.Value {
	switch {
	case len(command.Args) > 1:
		return wrongArity(command)
	case c.isListeningOnly():
		return resp.Strings("pong", command.Arg(0))
	case len(command.Args) == 1:
		return resp.Bulk(command.Args[0])
	}
	return resp.Status("PONG")
}

func (c *Client) selectDB(command resp.Command, hint *resp.Value) resp.Value {
	db, err := strconv.Atoi(command.Arg(0))
	switch {
	case hint != nil && hint.IsError():
		return *hint
	case len(command.Args) != 1:
		return wrongArity(command)
	case err != nil:
		return resp.Error("ERR value is not an integer or out of range")
	case db < 0 || (db >= databases && hint == nil):
		return resp.Error("ERR DB index is out of range")
	}
	c.db = db
	return resp.OK
}

// describeServer answers as the real server did, where that is known. Passwords are not checked.
func (c *Client) describeServer(request *Request, command resp.Command, hint *resp.Value) resp.Value {
	if hint != nil && hint.IsError() {
		return *hint
	}
	if _, _, ok := command.Credentials(); ok {
		c.loggedIn = true
	}
	reply, known := c.serverReply(request, command)
	if hint != nil {
		return *hint
	}
	if !known {
		return request.unsupported("the command " + command.String())
	}
	return reply
}

func (c *Client) serverReply(request *Request, command resp.Command) (resp.Value, bool) {
	store := c.engine.store
	switch command.Name {
	case "AUTH", "SAVE", "READONLY", "READWRITE":
		return resp.OK, true
	case "BGSAVE":
		return resp.Status("Background saving started"), true
	case "WAIT":
		return resp.Int(0), true
	case "TIME", "MEMORY":
		return store.ask(c.db, command.Words()...), true
	case "HELLO":
		return c.hello(command), true
	case "FUNCTION":
		return c.manageFunctions(request, command)
	case "INFO":
		return resp.Bulk(c.engine.info()), true
	case "CLIENT":
		switch command.Sub() {
		case "SETNAME":
			c.name = command.Arg(1)
			return resp.OK, true
		case "GETNAME":
			return resp.Value{Type: '$', Text: c.name, Null: c.name == ""}, true
		case "ID":
			return resp.Int(c.id), true
		case "SETINFO", "NO-EVICT", "NO-TOUCH", "REPLY":
			return resp.OK, true
		}
	}
	return resp.NullBulk, false
}

func (c *Client) hello(command resp.Command) resp.Value {
	if len(command.Args) > 0 {
		if command.Args[0] != "2" && command.Args[0] != "3" {
			return resp.Error("NOPROTO unsupported protocol version")
		}
		c.resp3 = command.Args[0] == "3"
	}
	if at := command.Option("SETNAME", 1); at >= 0 {
		c.name = command.Arg(at + 1)
	}
	protocol := 2
	if c.resp3 {
		protocol = 3
	}
	items := resp.Strings("server", "redis", "version", version, "mode", "standalone", "role", "master").Items
	return resp.Value{Type: '%', Items: append(items,
		resp.Bulk("proto"), resp.Int(protocol), resp.Bulk("id"), resp.Int(c.id), resp.Bulk("modules"), resp.Array())}
}

// info holds the parts of INFO that clients wait for, and that a snapshot reads.
func (e *Engine) info() string {
	var text strings.Builder
	fmt.Fprintf(&text, "# Server\r\nredis_version:%s\r\nredis_mode:standalone\r\n\r\n# Clients\r\nconnected_clients:%d\r\n\r\n", version, len(e.clients))
	text.WriteString("# Persistence\r\nloading:0\r\n\r\n# Replication\r\nrole:master\r\n\r\n# Keyspace\r\n")
	e.noteWrites(e.store.expireAll())
	for db := range databases {
		if keys := e.store.ask(db, "DBSIZE").Text; keys != "0" {
			fmt.Fprintf(&text, "db%d:keys=%s\r\n", db, keys)
		}
	}
	return text.String()
}
