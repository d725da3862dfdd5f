package redis

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/host"
)

// An Entry describes a key.
type Entry struct {
	DB   int    `json:"db"`
	Name string `json:"name"`
	// Type is string, list, hash, set, zset or stream.
	Type string `json:"type"`
	// Size counts a string's bytes, or the elements of anything else.
	Size int `json:"size"`
	// TTL is the milliseconds that the key has left to live, or 0 if it does not expire.
	TTL int `json:"ttl,omitempty"`
}

var sizeCommands = map[string]string{"string": "STRLEN", "list": "LLEN", "hash": "HLEN", "set": "SCARD", "zset": "ZCARD", "stream": "XLEN"}

func (h *Host) peek(db int, words ...string) resp.Value {
	reply, _ := h.model.engine.Peek(db, resp.NewCommand(words...)) // The engine has all that this file asks.
	return reply
}

func (h *Host) peekNumber(db int, words ...string) int {
	number, _ := strconv.Atoi(h.peek(db, words...).Text)
	return number
}

// Keys lists the keys as they are after the latest event, by database and name. With a partial
// snapshot, these are the keys that the recording touches.
func (h *Host) Keys() ([]Entry, error) {
	if err := h.catchUp(); err != nil {
		return nil, err
	}
	entries := []Entry{}
	for _, db := range h.model.engine.Databases() {
		for _, name := range slices.Sorted(slices.Values(h.peek(db, "KEYS", "*").Texts())) {
			kind := h.peek(db, "TYPE", name).Text
			entries = append(entries, Entry{db, name, kind, h.peekNumber(db, sizeCommands[kind], name), max(0, h.peekNumber(db, "PTTL", name))})
		}
	}
	return entries, nil
}

// Value returns what a key holds, fit for JSON: a string; a list of strings for a list or set; an
// object for a hash, for a sorted set's scores, and for a stream's entries by ID; or nil.
func (h *Host) Value(db int, name string) (any, error) {
	if err := h.catchUp(); err != nil {
		return nil, err
	}
	kind := h.peek(db, "TYPE", name).Text
	reply := h.peek(db, engine.Forms[kind].Reading(name)...)
	switch kind {
	case "string":
		if reply.IsError() { // a HyperLogLog, whose bytes the engine does not keep
			reply = h.peek(db, "PFCOUNT", name)
		}
	case "hash", "zset":
		reply.Type = '%'
	case "stream":
		entries := resp.Value{Type: '%'}
		for _, entry := range reply.Items {
			entries.Items = append(entries.Items, entry.Item(0), resp.Value{Type: '%', Items: entry.Item(1).Items})
		}
		reply = entries
	}
	return plain(reply), nil
}

// Eval answers a question about the data as it is after the latest event: a command that only
// reads, such as `LRANGE tips 0 -1`; the name of a key; or nothing, for every key with its value.
func (h *Host) Eval(line string) (any, error) {
	if err := h.catchUp(); err != nil {
		return nil, err
	}
	db, command := parseLine(line)
	switch {
	case command.Name == "":
		return h.everything()
	case isKey(command):
		return h.Value(db, lastWord(line))
	case !command.TouchesData() || command.MayWrite() || command.MayBlock():
		return nil, fmt.Errorf("%s is not a command that reads keys; give one such as GET KEY, or the name of a key", resp.Printable(command.Name))
	}
	reply, err := h.model.engine.Peek(db, command)
	if err == nil && reply.IsError() {
		err = fmt.Errorf("%s refuses %s: %s", h.log.Name, command, reply.Text)
	}
	if command.Name == "HGETALL" {
		reply.Type = '%'
	}
	return plain(reply), err
}

// CellsBehind returns the cells that hold Eval's answer to a question. It needs a traced run.
func (h *Host) CellsBehind(line string) (behind []host.Cell) {
	db, command := parseLine(line)
	if isKey(command) {
		name := lastWord(line)
		command = resp.NewCommand("EXISTS", name)
		if kind := h.peek(db, "TYPE", name).Text; kind != "none" {
			command = resp.NewCommand(engine.Forms[kind].Reading(name)...)
		}
	}
	for _, access := range h.model.tracker.Track(engine.Call{DB: db, Command: command, Reply: h.peek(db, command.Words()...)}) {
		behind = append(behind, access.Cell)
	}
	return behind
}

// isKey reports whether what was read as a command is the name of a key.
func isKey(command resp.Command) bool {
	return command.Name != "" && len(command.Args) == 0 && !command.SpansKeyspace()
}

func lastWord(line string) string {
	words := resp.SplitLine(line)
	return words[len(words)-1]
}

func (h *Host) everything() (any, error) {
	entries, err := h.Keys()
	all := map[string]any{}
	for i := 0; i < len(entries) && err == nil; i++ {
		name := entries[i].Name
		if entries[i].DB != 0 {
			name = engine.Key{DB: entries[i].DB, Name: name}.String()
		}
		all[name], err = h.Value(entries[i].DB, entries[i].Name)
	}
	return all, err
}

func plain(value resp.Value) any {
	switch {
	case value.Null:
		return nil
	case value.Type == ':':
		return json.Number(value.Text)
	case value.Type == '%':
		object := map[string]any{}
		for pair := range slices.Chunk(value.Items, 2) {
			object[pair[0].Text] = plain(pair[len(pair)-1])
		}
		return object
	case value.IsAggregate():
		list := make([]any, len(value.Items))
		for i, item := range value.Items {
			list[i] = plain(item)
		}
		return list
	}
	return value.Text
}
