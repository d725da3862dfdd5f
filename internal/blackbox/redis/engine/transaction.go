package engine

import (
	"maps"
	"slices"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

type transaction struct {
	commands []resp.Command
	// failed says that a command could not be queued.
	failed bool
}

// transact runs MULTI, EXEC, DISCARD and WATCH.
func (c *Client) transact(request *Request) resp.Value {
	command, tx := request.Command, c.tx
	switch {
	case (command.Name == "WATCH") != (len(command.Args) > 0):
		c.refuse(command)
		return wrongArity(command)
	case command.Name == "MULTI" && tx != nil:
		return resp.Error("ERR MULTI calls can not be nested")
	case command.Name == "MULTI":
		c.tx = &transaction{}
		return resp.OK
	case command.Name == "WATCH" && tx != nil:
		return resp.Error("ERR WATCH inside MULTI is not allowed")
	case command.Name == "WATCH":
		c.watch(Call{DB: c.db, Command: command})
		return resp.OK
	case tx == nil:
		return resp.Error("ERR " + command.Name + " without MULTI")
	}
	c.engine.noteWrites(c.engine.store.expireKeys(slices.Collect(maps.Keys(c.watched))))
	fired := c.watchFired
	c.tx, c.watched, c.watchFired = nil, nil, false
	switch {
	case command.Name == "DISCARD":
		return resp.OK
	case tx.failed:
		return resp.Error("EXECABORT Transaction discarded because of previous errors.")
	case fired:
		return resp.NullArray
	}
	replies := make([]resp.Value, len(tx.commands))
	for i, queued := range tx.commands {
		var hint *resp.Value
		if request.Hint != nil && len(request.Hint.Items) == len(replies) {
			hint = &request.Hint.Items[i]
		}
		replies[i] = c.call(request, queued, hint)
	}
	return resp.Array(replies...)
}

func (c *Client) enqueue(request *Request) resp.Value {
	problem := c.engine.store.check(request.Command)
	if request.Hint != nil {
		problem = *request.Hint
	}
	if problem.IsError() {
		c.tx.failed = true
		return problem
	}
	c.tx.commands = append(c.tx.commands, request.Command)
	return resp.Status("QUEUED")
}

// refuse follows what a command that was not run does to a transaction.
func (c *Client) refuse(command resp.Command) {
	if command.Name == "EXEC" {
		c.tx, c.watched, c.watchFired = nil, nil, false
	} else if c.tx != nil {
		c.tx.failed = true
	}
}

func (c *Client) watch(call Call) {
	c.engine.noteWrites(c.engine.store.expire(call))
	if c.watched == nil {
		c.watched = map[Key]bool{}
	}
	for _, key := range call.Keys() {
		c.watched[key] = true
	}
}

func (e *Engine) watchedKeys() []Key {
	var keys []Key
	for _, client := range e.clients {
		keys = slices.AppendSeq(keys, maps.Keys(client.watched))
	}
	return keys
}

// noteWrites tells of changed keys to the clients that watch them, or are blocked on them.
func (e *Engine) noteWrites(keys []Key) {
	for _, key := range keys {
		for _, client := range e.clients {
			client.watchFired = client.watchFired || client.watched[key]
		}
		if len(e.blocked) > 0 {
			e.written[key] = true
		}
	}
}
