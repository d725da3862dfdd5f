package engine

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// A Form tells how to read a key of some type whole, and which command writes it back.
type Form struct {
	Read, Write string
	options     string
}

// Forms gives the form of each type, as TYPE names it.
var Forms = map[string]Form{
	"none":   {"GET", "SET", ""},
	"string": {"GET", "SET", ""},
	"list":   {"LRANGE", "RPUSH", "0 -1"},
	"hash":   {"HGETALL", "HSET", ""},
	"set":    {"SMEMBERS", "SADD", ""},
	"zset":   {"ZRANGE", "ZADD", "0 -1 WITHSCORES"},
	"stream": {"XRANGE", "XADD", "- +"},
}

// Reading returns the command that reads a key.
func (f Form) Reading(key string) []string {
	return append([]string{f.Read, key}, strings.Fields(f.options)...)
}

// Writing returns the command that writes what Reading gave. A stream takes one entry at a time.
func (f Form) Writing(key string, texts []string) []string {
	for i := 0; f.Write == "ZADD" && i+1 < len(texts); i += 2 {
		texts[i], texts[i+1] = texts[i+1], texts[i]
	}
	return append([]string{f.Write, key}, texts...)
}

// lend runs a command that miniredis lacks in a private redis-server, which is lent the keys that
// the command uses. The error says why that cannot be done.
func (s *store) lend(call Call, resp3 bool) (resp.Value, error) {
	command, keys := call.Command, call.Command.Keys()
	lacking := errors.New("the command " + resp.Printable(command.Name))
	// These reach beyond the keys that they name, or depend on how a key has been used.
	if command.IsScript() || command.Is("MIGRATE", "OBJECT") || command.MayBlock() {
		return resp.NullBulk, lacking
	}
	if s.private == nil && s.privateErr == nil {
		s.private, s.privateErr = startPrivateServer()
	}
	if s.privateErr != nil {
		return resp.NullBulk, fmt.Errorf("%w (%w)", lacking, s.privateErr)
	}
	private := s.private.ask
	own := func(words ...string) resp.Value {
		return s.reshape(Call{call.DB, resp.NewCommand(words...), s.ask(call.DB, words...)}, false)
	}
	named := private(append([]string{"COMMAND", "GETKEYS"}, command.Words()...)...)
	if named.IsError() || !slices.Equal(named.Texts(), keys) || !copyKeys(keys, own, private) {
		return resp.NullBulk, lacking
	}
	for _, lookup := range s.sortLookups(call.DB, command) {
		if !copyKeys(lookup.Keys(), own, private) {
			return resp.NullBulk, lacking
		}
	}
	if resp3 {
		private("HELLO", "3")
	}
	reply := private(command.Words()...)
	if resp3 {
		private("HELLO", "2")
	}
	if call.Reply = reply; call.Changed() && !s.takeBack(call, private, own) || s.private.err != nil {
		return resp.NullBulk, lacking
	}
	return reply, nil
}

type asker func(words ...string) resp.Value

// takeBack copies the key that a lent command has written. The private server's clock is not the
// engine's, so no key is lent with its expiry.
func (s *store) takeBack(call Call, private, own asker) bool {
	command, keys := call.Command, call.Command.Keys()
	written := keys[0]
	if command.Name == "SORT" {
		if written = keys[len(keys)-1]; command.Option("STORE", 1) < 0 {
			return true
		}
	}
	life := own("PTTL", written).Text
	if !copyKeys([]string{written}, private, own) {
		return false
	}
	switch {
	case command.Name == "BITFIELD" && !strings.HasPrefix(life, "-"):
		own("PEXPIRE", written, life)
	case command.Name == "RESTORE" && command.Arg(1) != "0" && command.Option("ABSTTL", 3) >= 0:
		own("PEXPIREAT", written, command.Arg(1))
	case command.Name == "RESTORE" && command.Arg(1) != "0":
		own("PEXPIRE", written, command.Arg(1))
	}
	return command.Is("BITFIELD", "RESTORE", "SORT") || strings.HasSuffix(command.Name, "STORE")
}

func copyKeys(keys []string, from, to asker) bool {
	for _, key := range keys {
		kind := from("TYPE", key).Text
		form, known := Forms[kind]
		if !known || kind == "stream" {
			return false
		}
		content := from(form.Reading(key)...)
		if to("DEL", key); content.IsError() || (kind != "none" && to(form.Writing(key, content.Texts())...).IsError()) {
			return false
		}
	}
	return true
}
