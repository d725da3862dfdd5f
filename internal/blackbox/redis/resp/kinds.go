package resp

import (
	"strconv"
	"strings"
)

func nameSet(names string) map[string]bool {
	set := map[string]bool{}
	for name := range strings.FieldsSeq(names) {
		set[name] = true
	}
	return set
}

var (
	subscriptions = nameSet(`SUBSCRIBE PSUBSCRIBE SSUBSCRIBE UNSUBSCRIBE PUNSUBSCRIBE SUNSUBSCRIBE`)
	scripts       = nameSet(`EVAL EVALSHA EVAL_RO EVALSHA_RO FCALL FCALL_RO`)
	alwaysBlock   = nameSet(`BLPOP BRPOP BRPOPLPUSH BLMOVE BLMPOP BZPOPMIN BZPOPMAX BZMPOP WAIT WAITAOF`)
	// aboutServer commands neither read nor write data.
	aboutServer = nameSet(`ACL ASKING AUTH BGREWRITEAOF BGSAVE CLIENT CLUSTER COMMAND CONFIG DEBUG FAILOVER FUNCTION
		HELLO INFO LASTSAVE LATENCY LOLWUT MEMORY MODULE MONITOR READONLY READWRITE REPLCONF REPLICAOF ROLE SAVE
		SENTINEL SHUTDOWN SLAVEOF SLOWLOG TIME WAIT WAITAOF`)
	aboutConnection = nameSet(`DISCARD ECHO EXEC MULTI PING PSYNC PUBLISH PUBSUB QUIT RESET SCRIPT SELECT SPUBLISH SYNC UNWATCH`)
	wholeKeyspace   = nameSet(`DBSIZE FLUSHALL FLUSHDB KEYS RANDOMKEY SCAN SWAPDB`)
	loose           = nameSet(`EXPIRETIME GEODIST GEOHASH GEOPOS GEORADIUS GEORADIUSBYMEMBER GEOSEARCH HPTTL HRANDFIELD HSCAN HTTL
		PEXPIRETIME PFCOUNT PTTL RANDOMKEY SCAN SRANDMEMBER SSCAN TIME TTL XINFO XPENDING ZRANDMEMBER ZSCAN`)
	readOnly = nameSet(`BITCOUNT BITFIELD_RO BITPOS DBSIZE DUMP EVAL_RO EVALSHA_RO EXISTS EXPIRETIME FCALL_RO GEODIST
		GEOHASH GEOPOS GEORADIUS_RO GEORADIUSBYMEMBER_RO GEOSEARCH GET GETBIT GETRANGE HEXISTS HGET HGETALL HKEYS HLEN
		HMGET HPTTL HRANDFIELD HSCAN HSTRLEN HTTL HVALS KEYS LCS LINDEX LLEN LPOS LRANGE MGET OBJECT PEXPIRETIME PFCOUNT
		PTTL RANDOMKEY SCAN SCARD SDIFF SINTER SINTERCARD SISMEMBER SMEMBERS SMISMEMBER SORT_RO SRANDMEMBER SSCAN STRLEN
		SUBSTR SUNION TOUCH TTL TYPE WATCH XINFO XLEN XPENDING XRANGE XREAD XREVRANGE ZCARD ZCOUNT ZDIFF ZINTER
		ZINTERCARD ZLEXCOUNT ZMSCORE ZRANDMEMBER ZRANGE ZRANGEBYLEX ZRANGEBYSCORE ZRANK ZREVRANGE ZREVRANGEBYLEX
		ZREVRANGEBYSCORE ZREVRANK ZSCAN ZSCORE ZUNION`)
)

// IsSubscription reports whether the command subscribes or unsubscribes.
func (c Command) IsSubscription() bool { return subscriptions[c.Name] }

// IsScript reports whether the command runs Lua.
func (c Command) IsScript() bool { return scripts[c.Name] }

// IsAboutServer reports whether the reply tells of the server, and not of its data.
func (c Command) IsAboutServer() bool { return aboutServer[c.Name] }

// SpansKeyspace reports whether the command acts on keys that it does not name.
func (c Command) SpansKeyspace() bool { return wholeKeyspace[c.Name] }

// TouchesData reports whether the command reads or writes keys.
func (c Command) TouchesData() bool {
	return c.Name != "" && !aboutServer[c.Name] && !aboutConnection[c.Name] && !subscriptions[c.Name]
}

// MayWrite reports whether the command can change data. One that is unknown here may.
func (c Command) MayWrite() bool { return c.TouchesData() && !readOnly[c.Name] }

// IsLoose reports whether two servers with the same data may answer differently.
func (c Command) IsLoose() bool { return loose[c.Name] }

// Overwrites reports whether the command sets its keys with no regard for what they held.
func (c Command) Overwrites() bool {
	if c.Name == "SET" {
		return c.Option("NX", 2) < 0 && c.Option("XX", 2) < 0 && c.Option("GET", 2) < 0 && c.Option("KEEPTTL", 2) < 0
	}
	return c.Is("SETEX", "PSETEX", "MSET")
}

// MayBlock reports whether Redis may hold the reply back, outside a transaction.
func (c Command) MayBlock() bool { return alwaysBlock[c.Name] || c.TimeoutIndex() >= 0 }

// TimeoutIndex returns the index of a blocking read's timeout among the arguments, or -1.
func (c Command) TimeoutIndex() int {
	switch c.Name {
	case "BLPOP", "BRPOP", "BRPOPLPUSH", "BLMOVE", "BZPOPMIN", "BZPOPMAX":
		return len(c.Args) - 1
	case "BLMPOP", "BZMPOP":
		return 0
	case "XREAD", "XREADGROUP":
		if at := c.Option("BLOCK", c.firstOption()); at >= 0 && at < c.Option("STREAMS", c.firstOption()) {
			return at + 1
		}
	}
	return -1
}

// firstOption passes over the names of a group and consumer, which could be keywords.
func (c Command) firstOption() int {
	if c.Name == "XREADGROUP" && c.Sub() == "GROUP" {
		return 3
	}
	return 0
}

// Keys returns the keys that the command names. One that is unknown here, such as a module's, is
// taken to name its key first, as nearly all do.
func (c Command) Keys() []string {
	if !c.TouchesData() || c.SpansKeyspace() {
		return nil
	}
	count := len(c.Args)
	switch c.Name {
	case "DEL", "EXISTS", "MGET", "PFCOUNT", "PFMERGE", "SDIFF", "SDIFFSTORE", "SINTER", "SINTERSTORE",
		"SUNION", "SUNIONSTORE", "TOUCH", "UNLINK", "WATCH":
		return c.Args
	case "BLMOVE", "BRPOPLPUSH", "COPY", "GEOSEARCHSTORE", "LCS", "LMOVE", "RENAME", "RENAMENX", "RPOPLPUSH",
		"SMOVE", "ZRANGESTORE":
		return c.span(0, 2)
	case "BLPOP", "BRPOP", "BZPOPMAX", "BZPOPMIN":
		return c.span(0, count-1)
	case "BITOP":
		return c.span(1, count)
	case "OBJECT", "XGROUP", "XINFO":
		return c.span(1, 1)
	case "MIGRATE":
		return c.span(2, 1)
	case "MSET", "MSETNX":
		var keys []string
		for i := 0; i < count; i += 2 {
			keys = append(keys, c.Args[i])
		}
		return keys
	case "LMPOP", "SINTERCARD", "ZDIFF", "ZINTER", "ZINTERCARD", "ZMPOP", "ZUNION":
		return c.counted(0)
	case "BLMPOP", "BZMPOP", "EVAL", "EVALSHA", "EVAL_RO", "EVALSHA_RO", "FCALL", "FCALL_RO":
		return c.counted(1)
	case "ZDIFFSTORE", "ZINTERSTORE", "ZUNIONSTORE":
		return append(c.span(0, 1), c.counted(1)...)
	case "XREAD", "XREADGROUP":
		first := c.Option("STREAMS", c.firstOption()) + 1
		return c.span(first, (count-first)/2)
	case "SORT", "GEORADIUS", "GEORADIUSBYMEMBER":
		if at := c.Option("STORE", 1); at >= 0 {
			return append(c.span(0, 1), c.span(at+1, 1)...)
		}
	}
	return c.span(0, 1)
}

// counted returns the keys that follow the count at that index.
func (c Command) counted(at int) []string {
	count, _ := strconv.Atoi(c.Arg(at))
	return c.span(at+1, count)
}

func (c Command) span(first, count int) []string {
	first = min(first, len(c.Args))
	end := first + max(0, min(count, len(c.Args)-first))
	return c.Args[first:end:end]
}
