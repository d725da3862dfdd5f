package redis_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
)

// A notebook is a probe that notes, for each read, the write that it found.
type notebook struct {
	event   string
	writers map[host.Cell]string
	reads   []string
}

func (n *notebook) Write(cell host.Cell, _ string) {
	if n.writers == nil {
		n.writers = map[host.Cell]string{}
	}
	n.writers[cell] = n.event
}

func (n *notebook) Read(cell host.Cell, value string) {
	if cell.Field != "(size)" {
		n.reads = append(n.reads, fmt.Sprintf("%s<%s", value, n.writers[cell]))
	}
}

func TestAReadNamesTheWriteThatItFound(t *testing.T) {
	t.Parallel()
	server := startRedis(t)
	// Commands count from 1. "v<2" is a read of v that command 2 wrote; "v<" is one from the snapshot.
	for script, want := range map[string]string{
		"before: SET old v\na: SET k a ; SET j b ; SET k c NX ; MGET k j old":              "a<1 a<1 b<2 v<",
		"a: SET n 1 ; INCR n ; DEL n ; GET n":                                              "1<1 2<2 <3",
		"a: HSET h f 1 ; HSET h g 2 ; HGETALL h ; DEL h ; HGET h f":                        "1<1 2<2 <4",
		"a: RPUSH l x ; RPUSH l x ; LPUSH l x ; LRANGE l 0 -1 ; RPOP l ; LINDEX l -1":      "x<3 x<1 x<2 x<2 x<1",
		"a: RPUSH l x ; RPUSH l x ; RPUSH l y ; LTRIM l 1 -1 ; LSET l 1 z ; LRANGE l 0 -1": "x<2 z<5",
		"a: RPUSH l x ; RPUSH l x ; LREM l -1 x ; LINSERT l BEFORE x w ; LRANGE l 0 -1":    "w<4 x<1",
		"a: RPUSH l x ; LMOVE l m LEFT RIGHT ; RENAME m n ; LPOP n":                        "x<1 x<2 x<3",
		"a: SADD s a ; SADD s b ; SMEMBERS s":                                              "a<1 b<2",
		"a: ZADD z 1 a ; ZADD z 2 b ; ZINCRBY z 5 a ; ZRANGE z 0 0 WITHSCORES":             "1<1 6<3 b<2 2<2",
		"a: XADD x 1-1 f a ; XADD x 2-1 f b ; XREAD STREAMS x 1-1":                         "b<2",
		"a: MULTI ; SET k v ; EXEC ; EVAL \"return redis.call('GET', 'k')\" 0":             "v<3",
		"s: SUBSCRIBE c\na: PUBLISH c one ; PUBLISH c two":                                 "one<2 two<3",
		"w: BLPOP q 0 &\na: RPUSH q job\nw: wait":                                          "job<2",
		"a: SET k v ; SELECT 1 ; SET k w ; SELECT 0 ; GET k ; FLUSHDB ; GET k":             "v<1 <6",
	} {
		take := record(t, server, script, redis.Options{})
		probe, count := &notebook{event: "1"}, 1
		l := &listener{names: take.names, probe: probe, after: func(step *replay.Step) {
			if step.Event.Kind == "command" {
				count++
				probe.event = fmt.Sprint(count)
			}
		}}
		l.run(t, take.rec, replay.Options{})
		if got := strings.Join(probe.reads, " "); got != want {
			t.Errorf("%s\nread %q, want %q", script, got, want)
		}
	}
}
