package engine

import (
	"slices"
	"strconv"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// A wait is a blocking read that found nothing.
type wait struct {
	command resp.Command
	// deadline is in milliseconds since 1970, or 0 for none.
	deadline float64
}

// block tries a blocking read, and leaves the client waiting if there is nothing for it.
func (c *Client) block(request *Request) resp.Value {
	command := c.fixStreamEnds(request.Command)
	reply := c.try(request, command)
	if !reply.Null {
		return reply
	}
	timeout, _ := strconv.ParseFloat(command.Arg(command.TimeoutIndex()), 64)
	if !command.Is("XREAD", "XREADGROUP") {
		timeout *= 1000
	}
	c.wait = &wait{command: command}
	if timeout > 0 {
		c.wait.deadline = float64(c.engine.store.now) + timeout
	}
	c.engine.blocked = append(c.engine.blocked, c)
	return reply
}

// try runs a blocking read without waiting. One that finds nothing has not happened yet.
func (c *Client) try(request *Request, command resp.Command) resp.Value {
	reply := c.access(request, command, nil)
	if !reply.Null {
		c.observe(request, command, reply)
	}
	return reply
}

// fixStreamEnds replaces each "$" of an XREAD by the ID that it means now.
func (c *Client) fixStreamEnds(command resp.Command) resp.Command {
	if command.Name != "XREAD" {
		return command
	}
	keys := command.Keys()
	command.Args = slices.Clone(command.Args)
	ids := command.Args[len(command.Args)-len(keys):]
	for i, key := range keys {
		if ids[i] == "$" {
			ids[i] = "0-0"
			if last := c.engine.store.ask(c.db, "XREVRANGE", key, "+", "-", "COUNT", "1"); len(last.Items) > 0 {
				ids[i] = last.Item(0).Item(0).Text
			}
		}
	}
	return command
}

// serveBlocked tries again the reads whose keys have been written, longest waiting first.
func (e *Engine) serveBlocked() {
	var served []*Client
	for len(e.written) > 0 {
		written := e.written
		e.written = map[Key]bool{}
		for _, c := range slices.Clone(e.blocked) {
			keys := Call{DB: c.db, Command: c.wait.command}.Keys()
			if !slices.ContainsFunc(keys, func(key Key) bool { return written[key] }) {
				continue
			}
			request := c.requests[0]
			if reply := c.try(request, c.wait.command); !reply.Null {
				request.Replies = []resp.Value{reply}
				c.unblock()
				c.answer()
				served = append(served, c)
			}
		}
	}
	for _, c := range served {
		c.runRequests()
	}
}

func (c *Client) unblock() {
	c.wait = nil
	c.engine.blocked = slices.DeleteFunc(c.engine.blocked, func(other *Client) bool { return other == c })
}

// Blocked returns the clients that are blocked, longest waiting first.
func (e *Engine) Blocked() []*Client { return slices.Clone(e.blocked) }

// Waiting returns the request on which the client is blocked, or nil, and the time at which it
// gives up, or 0 if it never does.
func (c *Client) Waiting() (*Request, float64) {
	if c.wait == nil {
		return nil, 0
	}
	return c.requests[0], c.wait.deadline
}

// TimeOut ends the client's wait. The engine never does that by itself.
func (c *Client) TimeOut() {
	if c.wait == nil {
		return
	}
	request := c.requests[0]
	request.Replies = []resp.Value{resp.NullArray}
	c.observe(request, request.Command, resp.NullArray)
	c.unblock()
	c.answer()
	c.runRequests()
}
