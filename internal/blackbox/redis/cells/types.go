package cells

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// Each of these methods follows the commands of one type, and reports whether it knew the call's.

func (t *Tracker) trackString() bool {
	command, reply, name := t.call.Command, t.call.Reply, t.call.Command.Arg(0)
	var value string
	switch command.Name {
	case "GET", "GETEX", "GETRANGE", "SUBSTR", "STRLEN":
		t.read(name, "", reply.Text)
		return true
	case "MGET":
		for i, name := range command.Args {
			t.read(name, "", reply.Item(i).Text)
		}
		return true
	case "MSET", "MSETNX":
		for pair := range slices.Chunk(command.Args, 2) {
			if t.call.Changed() {
				t.write(pair[0], "", pair[1])
			}
		}
		return true
	case "SETEX", "PSETEX":
		value = command.Arg(2)
	case "SET", "SETNX", "GETSET", "GETDEL":
		if value = command.Arg(1); !command.Overwrites() {
			t.read(name, "", t.state(name).fields[""])
		}
	case "INCR", "INCRBY", "INCRBYFLOAT", "DECR", "DECRBY", "APPEND", "SETRANGE":
		t.read(name, "", t.state(name).fields[""])
		value = t.peek("GET", name).Text
		defer t.read(name, "", reply.Text)
	default:
		return false
	}
	if t.call.Changed() {
		t.write(name, "", value)
	}
	return true
}

func (t *Tracker) trackHash() bool {
	command, reply, name := t.call.Command, t.call.Reply, t.call.Command.Arg(0)
	switch command.Name {
	case "HSET", "HMSET", "HSETNX":
		if !t.call.Changed() {
			t.read(name, command.Arg(1), t.state(name).fields[command.Arg(1)])
			break
		}
		for pair := range slices.Chunk(command.Args[1:], 2) {
			t.write(name, pair[0], pair[1])
		}
		t.resize(name, "HLEN")
	case "HINCRBY", "HINCRBYFLOAT":
		t.increment(name, command.Arg(1), reply.Text, "HLEN")
	case "HDEL":
		t.remove(name, command.Args[1:], "HLEN")
	case "HGET", "HEXISTS", "HSTRLEN":
		t.read(name, command.Arg(1), reply.Text)
	case "HMGET":
		for i, field := range command.Args[1:] {
			t.read(name, field, reply.Item(i).Text)
		}
	case "HGETALL", "HVALS", "HKEYS", "HSCAN":
		t.read(name, size, t.peek("HLEN", name).Text)
		for pair := range slices.Chunk(t.peek("HGETALL", name).Texts(), 2) {
			if command.Name == "HKEYS" {
				pair[1] = pair[0]
			}
			t.read(name, pair[0], pair[1])
		}
	default:
		return false
	}
	return true
}

func (t *Tracker) increment(name, field, sum, sizeCommand string) {
	t.read(name, field, t.state(name).fields[field])
	t.write(name, field, sum)
	t.resize(name, sizeCommand)
	t.read(name, field, sum)
}

func (t *Tracker) remove(name string, fields []string, sizeCommand string) {
	if !t.call.Changed() {
		return
	}
	for _, field := range fields {
		t.write(name, field, "")
	}
	t.resize(name, sizeCommand)
}

// trackSet follows sets and sorted sets. A member's cell holds the member; its score has another.
func (t *Tracker) trackSet() bool {
	command, reply, name := t.call.Command, t.call.Reply, t.call.Command.Arg(0)
	switch command.Name {
	case "SADD":
		for _, member := range command.Args[1:] {
			t.write(name, member, member)
		}
		t.resize(name, "SCARD")
	case "ZADD":
		t.addScored(name)
	case "ZINCRBY":
		t.write(name, command.Arg(2), command.Arg(2))
		t.increment(name, scoreOf(command.Arg(2)), reply.Text, "ZCARD")
	case "SREM", "ZREM":
		t.remove(name, command.Args[1:], command.Name[:1]+"CARD")
	case "SMOVE":
		if t.call.Changed() {
			t.read(name, command.Arg(2), command.Arg(2))
			t.write(command.Arg(1), command.Arg(2), command.Arg(2))
			t.resize(command.Arg(1), "SCARD")
			t.remove(name, command.Args[2:], "SCARD")
		}
	case "SISMEMBER", "SMISMEMBER", "ZRANK", "ZREVRANK", "ZSCORE", "ZMSCORE":
		for i, answer := range reply.Leaves() {
			field := command.Arg(1 + i)
			if strings.HasSuffix(command.Name, "SCORE") && !answer.Null {
				field = scoreOf(field)
			}
			t.read(name, field, answer.Text)
		}
	case "SSCAN", "ZSCAN":
		t.readMembers(name, reply.Item(1).Texts(), command.Name == "ZSCAN")
	case "SMEMBERS", "SRANDMEMBER", "ZRANDMEMBER", "ZRANGE", "ZREVRANGE", "ZRANGEBYSCORE", "ZREVRANGEBYSCORE", "ZRANGEBYLEX", "ZREVRANGEBYLEX":
		t.readMembers(name, reply.Texts(), command.Option("WITHSCORES", 2) >= 0)
	case "SPOP":
		t.remove(name, t.readMembers(name, reply.Texts(), false), "SCARD")
	case "ZPOPMIN", "ZPOPMAX":
		t.remove(name, t.readMembers(name, reply.Texts(), true), "ZCARD")
	case "BZPOPMIN", "BZPOPMAX", "ZMPOP", "BZMPOP":
		if texts := reply.Texts(); len(texts) > 0 {
			t.remove(texts[0], t.readMembers(texts[0], texts[1:], true), "ZCARD")
		}
	case "ZREMRANGEBYSCORE", "ZREMRANGEBYRANK", "ZREMRANGEBYLEX":
		t.remove(name, nil, "ZCARD")
	default:
		return false
	}
	return true
}

func scoreOf(member string) string { return member + " (score)" }

func (t *Tracker) addScored(name string) {
	args := t.call.Command.Args[1:]
	for len(args) > 0 && slices.Contains([]string{"NX", "XX", "GT", "LT", "CH", "INCR"}, strings.ToUpper(args[0])) {
		args = args[1:]
	}
	conditional := len(args) < len(t.call.Command.Args)-1
	for pair := range slices.Chunk(args, 2) {
		score, member := pair[0], pair[1]
		if conditional {
			stored := t.peek("ZSCORE", name, member)
			if score = stored.Text; stored.Null || score == t.state(name).fields[scoreOf(member)] {
				continue
			}
		}
		t.write(name, member, member)
		t.write(name, scoreOf(member), score)
	}
	t.resize(name, "ZCARD")
}

// readMembers reads the members in a reply, each followed by its score if scored, and returns them.
func (t *Tracker) readMembers(name string, texts []string, scored bool) (members []string) {
	t.read(name, size, t.state(name).fields[size])
	for i := 0; i < len(texts); i++ {
		members = append(members, texts[i])
		t.read(name, texts[i], texts[i])
		if scored && i+1 < len(texts) {
			t.read(name, scoreOf(texts[i]), texts[i+1])
			i++
		}
	}
	return members
}

// trackStream gives each field of each entry a cell.
func (t *Tracker) trackStream() bool {
	command, reply, name := t.call.Command, t.call.Reply, t.call.Command.Arg(0)
	switch command.Name {
	case "XADD":
		if !reply.Null {
			for pair := range slices.Chunk(command.Args[engine.StreamIDIndex(command)+1:], 2) {
				t.write(name, reply.Text+" "+pair[0], pair[1])
			}
			t.resize(name, "XLEN")
		}
	case "XDEL", "XTRIM":
		t.remove(name, nil, "XLEN")
	case "XRANGE", "XREVRANGE", "XCLAIM":
		t.readEntries(name, reply)
	case "XAUTOCLAIM":
		t.readEntries(name, reply.Item(1))
	case "XREAD", "XREADGROUP":
		if reply.Type == '%' {
			for stream := range slices.Chunk(reply.Items, 2) {
				t.readEntries(stream[0].Text, stream[1])
			}
			break
		}
		for _, stream := range reply.Items {
			t.readEntries(stream.Item(0).Text, stream.Item(1))
		}
	case "XACK", "XGROUP", "XINFO", "XPENDING", "XSETID": // bookkeeping, which leaves the entries alone
	default:
		return false
	}
	return true
}

func (t *Tracker) readEntries(name string, entries resp.Value) {
	for _, entry := range entries.Items {
		for pair := range slices.Chunk(entry.Item(1).Items, 2) {
			t.read(name, entry.Item(0).Text+" "+pair[0].Text, pair[len(pair)-1].Text)
		}
	}
}
