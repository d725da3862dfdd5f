// Package cells says which keys, fields and elements each Redis command reads and writes.
//
// A read names the cell that was last written with what it found, so that an analysis need know
// nothing of Redis: after RENAME or DEL, a field is read from the cell that those wrote.
package cells

import (
	"maps"
	"slices"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/host"
)

const (
	space = "redis"
	// size is the field that stands for how many elements a collection has.
	size = "(size)"
)

// An Access is one read or write.
type Access struct {
	Write bool
	Cell  host.Cell
	Value string
}

// Report tells a probe of accesses.
func Report(probe host.Probe, accesses []Access) {
	for _, access := range accesses {
		if access.Write {
			probe.Write(access.Cell, access.Value)
		} else {
			probe.Read(access.Cell, access.Value)
		}
	}
}

// A Channel is a pub/sub channel, whose one cell holds its latest message.
type Channel string

func (c Channel) String() string { return "channel " + resp.Printable(string(c)) }

// Heard returns the accesses of a subscriber that gets a message.
func Heard(channel, message string) []Access {
	return []Access{{Cell: host.Cell{Space: space, Object: Channel(channel)}, Value: message}}
}

// A Tracker follows every call that an engine runs.
type Tracker struct {
	engine *engine.Engine
	keys   map[engine.Key]*state
	// serials counts the elements that each list has ever been given.
	serials map[engine.Key]int

	call     engine.Call
	accesses []Access
}

// state is what has been written to a key since it was last written as a whole.
type state struct {
	fields map[string]string
	// elements holds a list's fields, in order.
	elements []string
}

// NewTracker makes a tracker for an empty engine.
func NewTracker(server *engine.Engine) *Tracker {
	return &Tracker{engine: server, keys: map[engine.Key]*state{}, serials: map[engine.Key]int{}}
}

// Track returns the accesses of the call that the engine has just run.
func (t *Tracker) Track(call engine.Call) []Access {
	t.call, t.accesses = call, nil
	command := call.Command
	switch {
	case call.Reply.IsError(), command.IsScript(): // A script's own calls have been tracked.
	case command.Is("PUBLISH", "SPUBLISH"):
		t.accesses = Heard(command.Arg(0), command.Arg(1))
		t.accesses[0].Write = true
	case command.Is("FLUSHDB", "FLUSHALL", "SWAPDB"):
		t.flush()
	case !command.TouchesData():
	case t.trackString(), t.trackList(), t.trackHash(), t.trackSet(), t.trackStream():
	default:
		t.trackAny()
	}
	return t.accesses
}

func (t *Tracker) key(name string) engine.Key { return engine.Key{DB: t.call.DB, Name: name} }

func (t *Tracker) state(name string) *state {
	key := t.key(name)
	if t.keys[key] == nil {
		t.keys[key] = &state{fields: map[string]string{}}
	}
	return t.keys[key]
}

func (t *Tracker) peek(words ...string) resp.Value {
	reply, _ := t.engine.Peek(t.call.DB, resp.NewCommand(words...)) // The engine has all that a tracker asks.
	return reply
}

func (t *Tracker) read(name, field, value string) {
	if _, written := t.state(name).fields[field]; !written {
		field = ""
	}
	t.accesses = append(t.accesses, Access{Cell: host.Cell{Space: space, Object: t.key(name), Field: field}, Value: value})
}

func (t *Tracker) write(name, field, value string) {
	if field == "" {
		*t.state(name) = state{fields: map[string]string{}}
	}
	t.state(name).fields[field] = value
	t.accesses = append(t.accesses, Access{Write: true, Cell: host.Cell{Space: space, Object: t.key(name), Field: field}, Value: value})
}

// resize notes that a collection has gained or lost elements.
func (t *Tracker) resize(name, sizeCommand string) {
	t.write(name, size, t.peek(sizeCommand, name).Text)
}

// readAll reads every cell of a key.
func (t *Tracker) readAll(name string) {
	fields := t.state(name).fields
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		t.read(name, field, fields[field])
	}
	if len(fields) == 0 {
		t.read(name, "", "")
	}
}

func (t *Tracker) flush() {
	db := t.call.DB
	keys := slices.SortedFunc(maps.Keys(t.keys), engine.Key.Compare)
	for _, key := range keys {
		if t.call.DB = key.DB; key.DB == db || t.call.Command.Name != "FLUSHDB" {
			t.write(key.Name, "", "")
		}
	}
}

// trackAny follows the commands that treat keys as wholes, and those that no other method knows.
func (t *Tracker) trackAny() {
	command, reply, keys := t.call.Command, t.call.Reply, t.call.Command.Keys()
	switch command.Name {
	case "DEL", "UNLINK":
		for _, name := range keys {
			t.write(name, "", "")
		}
	case "KEYS", "SCAN", "RANDOMKEY":
		if command.Name == "SCAN" {
			reply = reply.Item(1)
		}
		for _, name := range reply.Texts() {
			t.read(name, size, name)
		}
	case "EXISTS", "TYPE", "LLEN", "HLEN", "SCARD", "ZCARD", "XLEN":
		for _, name := range keys {
			t.read(name, size, reply.Text)
		}
	case "TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME":
		t.read(keys[0], "(expiry)", reply.Text)
	case "EXPIRE", "PEXPIRE", "EXPIREAT", "PEXPIREAT", "PERSIST":
		if t.call.Changed() {
			t.write(keys[0], "(expiry)", command.Arg(1))
		}
	case "RENAME", "RENAMENX", "COPY":
		if t.call.Changed() {
			t.move(keys[0], keys[1], command.Name == "COPY")
		}
	default:
		for _, name := range keys {
			t.readAll(name)
		}
		if t.call.Changed() && len(keys) > 0 {
			written := keys[0]
			if command.Is("SORT", "GEORADIUS", "GEORADIUSBYMEMBER") {
				if written = keys[len(keys)-1]; len(keys) == 1 {
					return
				}
			}
			t.write(written, "", reply.Text)
		}
	}
}

// move gives one key's cells to another, one by one, so that each keeps its own source.
func (t *Tracker) move(from, to string, keep bool) {
	if from == to {
		return
	}
	source := *t.state(from)
	t.write(to, "", "")
	for _, field := range slices.Sorted(maps.Keys(source.fields)) {
		t.read(from, field, source.fields[field])
		t.write(to, field, source.fields[field])
	}
	t.state(to).elements = slices.Clone(source.elements)
	t.serials[t.key(to)] = max(t.serials[t.key(to)], t.serials[t.key(from)])
	if !keep {
		t.write(from, "", "")
	}
}
