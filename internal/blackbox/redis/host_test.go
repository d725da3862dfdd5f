package redis_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

var editedScripts = map[string]string{
	"every type from the snapshot": `
		before: SET s 1 ; RPUSH l a b ; HSET h z 1 a 2 ; SADD t 3 1 ; ZADD z 1.5 m -inf n ; XADD x 5-1 f v
		before: SELECT 3 ; SET s other ; SET "bin\xff" "\x00\r\n\xfe"
		a: PING => INCR s ; RPUSH l c ; HSET h m 3 ; SADD t 2 ; ZADD z 1 o ; XADD x 6-0 g w
		a: GET s ; LRANGE l 0 -1 ; HGETALL h ; SMEMBERS t ; ZRANGE z 0 -1 WITHSCORES ; XRANGE x - +
		a: SELECT 3 ; GET s
		a: PING => GET "bin\xff" ; DBSIZE`,
	"brought up to the point": `
		a: RPUSH l 1 ; RPUSH l 2 ; LPOP l
		a: RPUSH l 3 => RPUSH l three
		b: LRANGE l 0 -1`,
	"a command that is no longer sent": `
		a: SET k 1
		a: DEL k =>
		a: GET k`,
	"RESP3": `
		a: HELLO 3 => HELLO 3
		a: HSET h f 1 => HSET h f 2 g 3 ; ZADD z 2.5 m ; SADD s 1 ; XADD x 1-1 f v
		a: HGETALL h ; ZSCORE z m ; ZRANGE z 0 -1 WITHSCORES ; SMEMBERS s ; GET none ; XREAD STREAMS x 0 ; ZPOPMIN z`,
	"a transaction": `
		a: MULTI
		a: INCR n => INCRBY n 5
		a: LPUSH n x ; GET n ; EXEC
		a: MULTI
		a: GET n => GET
		a: EXEC`,
	"a watch that now fires": `
		a: WATCH k ; MULTI ; SET k mine
		b: SET other 1 => SET k theirs
		a: EXEC ; GET k`,
	"a watch that no longer fires": `
		a: WATCH k ; MULTI ; SET k mine
		b: SET k theirs =>
		a: EXEC ; GET k`,
	"Lua": `
		s: SUBSCRIBE news
		a: SET n 1 => SET n 41
		a: EVAL "local n = redis.call('INCR', KEYS[1]) redis.call('PUBLISH', 'news', cjson.encode({n})) return {n, ARGV[1]}" 1 n x
		a: SCRIPT LOAD "return redis.call('GET', KEYS[1])"
		a: EVALSHA d3c21d0c2b9ca22f82737626a27bcaf5d288f99f 1 n`,
	"a function from before the recording, and one that is changed": `
		before: FUNCTION LOAD REPLACE "#!lua name=old\nredis.register_function('add', function(keys, args) return redis.call('INCRBY', keys[1], args[1]) end)"
		a: FCALL add 1 n 1 => FCALL add 1 n 5 ; FCALL none 0
		a: PING => FUNCTION LOAD REPLACE "#!lua name=old\nredis.register_function('add', function(keys) return redis.call('DECR', keys[1]) end)"
		a: FCALL add 1 n 1`,
	"pub/sub": `
		s: SUBSCRIBE a b => SUBSCRIBE a c
		p: PSUBSCRIBE c*
		x: PUBLISH a 1 => PUBLISH a one
		x: PUBLISH b 2 ; PUBLISH c 3
		s: PING ; UNSUBSCRIBE a`,
	"a publisher outside the log": `
		s: SUBSCRIBE a b => SUBSCRIBE a
		outside: PUBLISH a 1 ; PUBLISH b 2
		s: PING`,
	"a blocked client is served": `
		a: BLPOP q 0 &
		b: RPUSH q job => RPUSH q other more
		a: wait
		b: LRANGE q 0 -1`,
	"a blocked client now times out": `
		a: BLPOP q 0.3 &
		b: RPUSH q job =>
		b: BLPOP pause 0.4
		a: wait`,
	"a timeout no longer comes": `
		b: PING => RPUSH q job
		a: BLPOP q 0.05
		a: BLPOP q 0.05`,
	"a blocked client is served from outside the log": `
		b: SET k 1 => SET k 2
		a: BLPOP q 0 &
		outside: RPUSH q job
		a: wait`,
	"streams and groups": `
		before: XADD x 1-1 f old ; XGROUP CREATE x g 0 ; XREADGROUP GROUP g c STREAMS x >
		a: XREADGROUP GROUP g c BLOCK 0 STREAMS x > &
		b: XADD x 2-1 f v => XADD x 2-1 f w
		a: wait
		a: PING => XREADGROUP GROUP g c STREAMS x 0 ; XACK x g 1-1 2-1`,
	"expiry": `
		before: SET old v PX 100 ; SET lasting v EX 1000
		a: SET k v => SET k v PX 50
		a: BLPOP pause 0.2
		a: GET k => MGET k old lasting ; TTL k`,
	"replies turned off": `
		a: CLIENT REPLY OFF
		a: SET k 1 => SET k 2 ; INCR k
		a: CLIENT REPLY ON ; CLIENT REPLY SKIP
		a: INCR k => INCRBY k 10
		a: GET k`,
	"QUIT": `
		a: SET k 1 => SET k 2
		a: GET k ; QUIT`,
	"a command that the engine lacks, on keys that the edit leaves alone": `
		a: SET k 1 => SET k 2
		a: SET d v ; DUMP d ; OBJECT ENCODING d ; CONFIG GET databases ; GET k`,
	"a key written from outside, which the edit leaves alone": `
		a: SET k 1 => SET k 2
		outside: SET theirs 7
		a: GET theirs ; GET k`,
	"a command that only a private redis-server has": `
		a: RPUSH l 3 1 => RPUSH l 3 1 2
		a: SORT l STORE sorted ; LRANGE sorted 0 -1`,
	"a large value": `
		a: SETRANGE big 3000000 x => SETRANGE big 2000000 y
		a: GET big`,
}

var clientID = regexp.MustCompile(`id\r\n:\d+`)

func TestRule15AnEditedRunEndsAsTheRealRedisDoes(t *testing.T) {
	t.Parallel()
	server := startRedis(t)
	for name, script := range editedScripts {
		t.Run(name, func(t *testing.T) {
			take := record(t, server, script, redis.Options{})
			l := &listener{names: take.names}
			if report := l.run(t, take.rec, replay.Options{}); !report.Faithful {
				t.Fatal(report.Divergences)
			}
			compareHeard(t, "the replay", l.heard, take.heard)

			steps := parseScript(script)
			prepare(t, server, steps)
			want := perform(t, server, server, steps, true).heard
			for name := range want { // No two connections have one ID.
				want[name] = clientID.ReplaceAllString(want[name], clientID.FindString(take.heard[name]))
			}
			l.probe = &notebook{}
			saved, report := l.save(t, take.rec, take.edits)
			if len(report.Divergences) > 0 {
				t.Fatal(report.Divergences)
			}
			compareHeard(t, "the edited run", l.heard, want)
			if report := l.run(t, saved, replay.Options{}); !report.Faithful {
				t.Fatal(report.Divergences)
			}
			compareHeard(t, "the saved run", l.heard, want)
		})
	}
}

func TestRule15ChoicesStayAsRecorded(t *testing.T) {
	t.Parallel()
	take := record(t, startRedis(t), `
		before: SADD s a b c d e f g h i j k l m n o p
		a: SADD s q => SADD s r q
		a: XADD x 1-1 f v => XADD x 1-1 f w
		b: TIME ; SPOP s ; SPOP s 3 ; SRANDMEMBER s ; XADD x * f v ; RANDOMKEY ; XREVRANGE x + - COUNT 1 ; CLIENT ID`, redis.Options{})
	l := &listener{names: take.names}
	l.run(t, take.rec, take.edits)
	if l.heard["a"] == take.heard["a"] || l.heard["b"] != take.heard["b"] {
		t.Errorf("heard %q, and when recorded %q", l.heard, take.heard)
	}
}

func TestRule15AScriptsStreamIDsStayAsRecorded(t *testing.T) {
	t.Parallel()
	// The loop takes the real server's clock past the time of the event.
	const add = `EVAL "for i = 1, 1e6 do end redis.call('XADD', KEYS[1], '*', 'f', ARGV[1])" 1 x `
	take := record(t, startRedis(t), `
		a: `+add+`same ; `+add+`same
		a: SET k 1 => SET k 2
		b: EVAL "for i = 1, 1e6 do end return redis.call('XADD', KEYS[1], '*', 'f', 'v')" 1 y
		a: `+add+`old => `+add+`new
		b: XRANGE x - + COUNT 2
		a: XREVRANGE x + - COUNT 1`, redis.Options{})
	l := &listener{names: take.names}
	if report := l.run(t, take.rec, take.edits); len(report.Divergences) > 0 {
		t.Fatal(report.Divergences)
	}
	if l.heard["b"] != take.heard["b"] {
		t.Errorf("heard %q, and when recorded %q", l.heard["b"], take.heard["b"])
	}
	if !strings.Contains(l.heard["a"], "new") {
		t.Errorf("heard %q, without the edited entry", l.heard["a"])
	}
}

func TestWhatCannotBeKnownStopsTheRunByName(t *testing.T) {
	t.Parallel()
	server := startRedis(t)
	for _, c := range []struct {
		script, want string
		limit        int64
	}{
		{"a: PING => EVAL \"return math.random(9)\" 0", "does not support math.random", 0},
		{"s: PSUBSCRIBE __keyevent@0__:*\na: PING => SET j 1", "keyspace notifications", 0},
		{"a: CONFIG SET notify-keyspace-events KA\ns: SUBSCRIBE __keyspace@0__:k\na: SET k 1 => PING\ns: PING", "a write is no longer made", 0},
		{"s: PING => PSUBSCRIBE __keyevent@0__:*", "keyspace notifications", 0},
		{"before: RPUSH l a ; SET w:a 1\na: LLEN l => SORT l BY w:*", "needs the key w:a", 1},
		{"a: SET k 1 => SET k 2\na: OBJECT ENCODING k", "does not support the command OBJECT", 0},
		{"a: PING\noutside: SET n 5\na: INCR n => INCRBY n 2", "a client that bypasses the proxy", 0},
		{"before: SCRIPT LOAD \"return redis.call('GET', KEYS[1])\"\na: SET n 1 => SET n 2\na: EVALSHA d3c21d0c2b9ca22f82737626a27bcaf5d288f99f 1 n", "loaded before the recording", 0},
		{"before: SET k 1 ; SET other 2\na: GET k => GET other", "the snapshot has only those", 1},
		{"before: SET k 1 ; SET other 2\na: GET k => KEYS *", "the snapshot has only those", 1},
		{"a: CONFIG SET notify-keyspace-events KA\ns: SUBSCRIBE __keyspace@0__:k\na: SET k 1 => SET j 1\ns: PING", "keyspace notifications", 0},
	} {
		take := record(t, server, c.script, redis.Options{SnapshotBytes: c.limit})
		report := (&listener{names: take.names}).run(t, take.rec, take.edits)
		if len(report.Divergences) != 1 || !strings.Contains(report.Divergences[0].Message, c.want) {
			t.Errorf("%s\ngave %v, want %q", c.script, report.Divergences, c.want)
		}
	}
}

func TestPastTheLimitKeysAreSavedOnFirstTouch(t *testing.T) {
	t.Parallel()
	take := record(t, startRedis(t), `
		before: SET n 10 ; SET private 1 ; SELECT 2 ; SET n 20
		a: INCR n => INCRBY n 5
		a: SELECT 2 ; INCR n
		a: GET absent => SET fresh 1 ; INCR fresh ; GET n ; GET absent`, redis.Options{SnapshotBytes: 1})
	l := &listener{names: take.names}
	l.run(t, take.rec, take.edits)
	if want := ":15\r\n+OK\r\n:21\r\n+OK\r\n:2\r\n$2\r\n21\r\n$-1\r\n"; l.heard["a"] != want {
		t.Errorf("heard %q, want %q", l.heard["a"], want)
	}
	if value, err := l.host.Value(0, "private"); value != nil || err != nil {
		t.Errorf("a key that nobody touched was saved: %v, %v", value, err)
	}
}

func TestKeysAndValuesAtTheCurrentMoment(t *testing.T) {
	t.Parallel()
	take := record(t, startRedis(t), `
		before: HSET h f v ; ZADD z 2 m ; XADD x 1-1 f v ; SADD s m ; SELECT 1 ; SET far away
		a: RPUSH l a
		a: RPUSH l b`, redis.Options{})
	l := &listener{names: take.names}
	var lists []string
	l.after = func(*replay.Step) {
		value, _ := l.host.Value(0, "l")
		lists = append(lists, fmt.Sprint(value))
	}
	l.run(t, take.rec, replay.Options{})
	if want := []string{"<nil>", "[a]", "[a b]", "[a b]"}; !slices.Equal(lists, want) {
		t.Errorf("the list was %q, want %q", lists, want)
	}
	if keys, _ := l.host.Keys(); fmt.Sprint(keys) != "[{0 h hash 1 0} {0 l list 2 0} {0 s set 1 0} {0 x stream 1 0} {0 z zset 1 0} {1 far string 4 0}]" {
		t.Errorf("the keys are %v", keys)
	}
	for question, want := range map[string]string{
		"":             `{"db1:far":"away","h":{"f":"v"},"l":["a","b"],"s":["m"],"x":{"1-1":{"f":"v"}},"z":{"m":"2"}}`,
		"l":            `["a","b"]`,
		"llen l":       `2`,
		"HGETALL h":    `{"f":"v"}`,
		"-n 1 GET far": `"away"`,
		"DBSIZE":       `5`,
		"DEL l":        `DEL is not a command that reads keys`,
		"GET l":        `redis refuses GET l: WRONGTYPE`,
	} {
		value, err := l.host.Eval(question)
		got, _ := json.Marshal(value)
		if string(got) != want && (err == nil || !strings.HasPrefix(err.Error(), want)) {
			t.Errorf("%q gave %s, %v; want %s", question, got, err, want)
		}
	}
	commands, replies := redis.Describe(take.rec.Logs[0].Events[2])
	if got := fmt.Sprint(commands, replies); got != "[RPUSH l b] [2]" {
		t.Errorf("the event is described as %s", got)
	}
}

func TestRule16AValueIsChangedBetweenEvents(t *testing.T) {
	t.Parallel()
	take := record(t, startRedis(t), `
		s: SUBSCRIBE news
		w: BLPOP q 0 &
		a: SET n 1
		a: INCR n`, redis.Options{})
	l := &listener{names: take.names}
	l.after = func(step *replay.Step) {
		if step.Event.Cause != "SET n" {
			return
		}
		for line, want := range map[string]string{"GET n": "does not change", "LPUSH n x": "WRONGTYPE"} {
			if err := l.host.Apply(line); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s gave %v, want %q", line, err, want)
			}
		}
		for _, line := range []string{"SET n 41", "PUBLISH news hi", "RPUSH q job"} {
			if err := l.host.Apply(line); err != nil {
				t.Error(err)
			}
		}
	}
	saved, _ := l.save(t, take.rec, replay.Options{Edited: true})
	want := map[string]string{"a": "+OK\r\n:42\r\n", "w": string(encode("q job")), "s": take.heard["s"] + string(encode("message news hi"))}
	compareHeard(t, "the edited run", l.heard, want)

	l.after = nil
	l.run(t, saved, replay.Options{})
	compareHeard(t, "the saved run", l.heard, want)
	if value, _ := l.host.Value(0, "n"); value != "42" {
		t.Errorf("the saved run ends with n = %v", value)
	}
}
