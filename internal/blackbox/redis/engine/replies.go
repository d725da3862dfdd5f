package engine

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// followHint makes the choice that the real server made, if that choice is still open.
func (s *store) followHint(call Call, hint *resp.Value) (resp.Value, bool) {
	if hint == nil || hint.IsError() || hint.Null {
		return resp.NullBulk, false
	}
	command, key := call.Command, call.Command.Arg(0)
	switch command.Name {
	case "XADD":
		words, at := command.Words(), StreamIDIndex(command)
		if !strings.HasSuffix(command.Arg(at), "*") {
			return resp.NullBulk, false
		}
		words[1+at] = hint.Text
		return *hint, !s.ask(call.DB, words...).IsError()
	case "RANDOMKEY":
		return *hint, s.ask(call.DB, "EXISTS", hint.Text).Text == "1"
	case "SRANDMEMBER":
		return *hint, s.couldChoose(call, *hint, "SCARD", "SISMEMBER")
	case "HRANDFIELD":
		return *hint, len(command.Args) < 3 && s.couldChoose(call, *hint, "HLEN", "HEXISTS")
	case "ZRANDMEMBER":
		return *hint, len(command.Args) < 3 && s.couldChoose(call, *hint, "ZCARD", "ZSCORE")
	case "SPOP":
		if s.couldChoose(call, *hint, "SCARD", "SISMEMBER") {
			s.ask(call.DB, append([]string{"SREM", key}, hint.Texts()...)...)
			return *hint, true
		}
	}
	return resp.NullBulk, false
}

// StreamIDIndex returns the index among an XADD's arguments of the entry's ID.
func StreamIDIndex(command resp.Command) int {
	at := 1
	for ; at < len(command.Args); at++ {
		switch strings.ToUpper(command.Args[at]) {
		case "NOMKSTREAM", "KEEPREF", "DELREF", "ACKED":
		case "MAXLEN", "MINID", "LIMIT":
			if at++; command.Arg(at) == "~" || command.Arg(at) == "=" {
				at++
			}
		default:
			return at
		}
	}
	return at
}

// couldChoose reports whether a random choice has the right number of members, all still present.
func (s *store) couldChoose(call Call, choice resp.Value, sizeCommand, memberCommand string) bool {
	key, members, wanted := call.Command.Arg(0), choice.Texts(), 1
	if len(call.Command.Args) > 1 {
		size, _ := strconv.Atoi(s.ask(call.DB, sizeCommand, key).Text)
		count, _ := strconv.Atoi(call.Command.Args[1])
		wanted = max(min(count, size), -count)
	}
	return len(members) > 0 && len(members) == wanted && !slices.ContainsFunc(members, func(member string) bool {
		found := s.ask(call.DB, memberCommand, key, member)
		return found.Null || found.IsError() || (found.Type == ':' && found.Text == "0")
	})
}

// noteFields keeps the order of hash fields after a write.
func (s *store) noteFields(call Call) {
	command := call.Command
	key := Key{call.DB, command.Arg(0)}
	switch command.Name {
	case "HSET", "HMSET", "HSETNX", "HINCRBY", "HINCRBYFLOAT":
		if s.fields[key] == nil {
			s.fields[key] = map[string]int{}
		}
		for pair := range slices.Chunk(command.Args[1:], 2) {
			if s.fields[key][pair[0]] == 0 {
				s.ranks++
				s.fields[key][pair[0]] = s.ranks
			}
		}
	case "HDEL":
		for _, field := range command.Args[1:] {
			delete(s.fields[key], field)
		}
	case "RENAME", "RENAMENX", "COPY", "MOVE":
		keys := reach(call)
		s.fields[keys[len(keys)-1]] = maps.Clone(s.fields[key])
	case "FLUSHDB", "FLUSHALL":
		maps.DeleteFunc(s.fields, func(other Key, _ map[string]int) bool { return other.DB == call.DB || command.Name == "FLUSHALL" })
	}
	for _, named := range call.Keys() {
		if s.fields[named] != nil && s.mini.DB(named.DB).Type(named.Name) != "hash" {
			delete(s.fields, named)
		}
	}
}

// reshape gives a reply of miniredis the order and form that Redis gives it.
func (s *store) reshape(call Call, resp3 bool) resp.Value {
	command, reply := call.Command, call.Reply
	if name, found := strings.CutPrefix(reply.Text, "ERR invalid expire time in "); found && reply.IsError() && !strings.Contains(name, "'") {
		return resp.Error("ERR invalid expire time in '" + strings.ToLower(command.Name) + "' command")
	}
	if _, err := strconv.Atoi(command.Arg(2)); err == nil && command.Name == "HINCRBY" && strings.HasPrefix(reply.Text, "ERR value is not") {
		return resp.Error("ERR hash value is not an integer")
	}
	if reply.IsError() || reply.Null {
		return reply
	}
	switch command.Name {
	case "TYPE":
		if reply.Text == "hll" {
			reply.Text = "string"
		}
	case "HGETALL":
		reply.Items = s.hashPairs(call)
	case "HKEYS", "HVALS":
		pairs := s.hashPairs(call)
		for i := range reply.Items {
			reply.Items[i] = pairs[2*i+slices.Index([]string{"HKEYS", "HVALS"}, command.Name)]
		}
	case "SMEMBERS", "SINTER", "SUNION", "SDIFF":
		sortIntegers(reply.Items)
	case "TTL": // Redis rounds, where miniredis cuts off
		if life := s.mini.DB(call.DB).TTL(command.Arg(0)); life > 0 {
			return resp.Int(int(life.Round(time.Second).Seconds()))
		}
	}
	if resp3 {
		return toRESP3(command, reply)
	}
	return reply
}

func (s *store) hashPairs(call Call) []resp.Value {
	ranks := s.fields[Key{call.DB, call.Command.Arg(0)}]
	pairs := slices.Collect(slices.Chunk(s.ask(call.DB, "HGETALL", call.Command.Arg(0)).Items, 2))
	slices.SortStableFunc(pairs, func(a, b []resp.Value) int { return cmp.Compare(ranks[a[0].Text], ranks[b[0].Text]) })
	return slices.Concat(pairs...)
}

// sortIntegers puts a set that holds only integers in their order, as Redis stores it.
func sortIntegers(members []resp.Value) {
	numbers := make(map[string]int64, len(members))
	for _, member := range members {
		number, err := strconv.ParseInt(member.Text, 10, 64)
		if err != nil {
			return
		}
		numbers[member.Text] = number
	}
	slices.SortStableFunc(members, func(a, b resp.Value) int { return cmp.Compare(numbers[a.Text], numbers[b.Text]) })
}

// toRESP3 nests the replies that miniredis leaves in their RESP2 form.
func toRESP3(command resp.Command, reply resp.Value) resp.Value {
	flat := reply.Type == '*' && !reply.Item(0).IsAggregate()
	scored := (strings.HasPrefix(command.Name, "Z") && command.Option("WITHSCORES", 2) >= 0) ||
		(command.Is("ZPOPMIN", "ZPOPMAX") && len(command.Args) > 1)
	switch {
	case flat && (scored || (command.Name == "HRANDFIELD" && len(command.Args) > 2)):
		pairs := resp.Array()
		for pair := range slices.Chunk(reply.Items, 2) {
			pairs.Items = append(pairs.Items, resp.Array(pair...))
		}
		return pairs
	case reply.Type == '*' && command.Is("XREAD", "XREADGROUP"):
		streams := resp.Value{Type: '%'}
		for _, stream := range reply.Items {
			streams.Items = append(streams.Items, stream.Items...)
		}
		return streams
	case command.Is("HINCRBYFLOAT", "INCRBYFLOAT"):
		reply.Type = '$'
	case reply.Type == '*' && command.Is("SMEMBERS", "SINTER", "SUNION", "SDIFF", "SPOP"):
		reply.Type = '~'
	}
	return reply
}
