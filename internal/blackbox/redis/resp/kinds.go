package resp

import (
	"strconv"
	"strings"
)

// traits are what is known of a command from its name.
type traits uint16

const (
	subscription traits = 1 << iota
	script
	alwaysBlocks
	aboutServer
	aboutConnection
	wholeKeyspace
	loose
	readOnly
	plainWrite
)

var namesByTrait = map[traits]string{
	subscription: `SUBSCRIBE PSUBSCRIBE SSUBSCRIBE UNSUBSCRIBE PUNSUBSCRIBE SUNSUBSCRIBE`,
	script:       `EVAL EVALSHA EVAL_RO EVALSHA_RO FCALL FCALL_RO`,
	alwaysBlocks: `BLPOP BRPOP BRPOPLPUSH BLMOVE BLMPOP BZPOPMIN BZPOPMAX BZMPOP WAIT WAITAOF`,
	aboutServer: `ACL ASKING AUTH BGREWRITEAOF BGSAVE CLIENT CLUSTER COMMAND CONFIG DEBUG FAILOVER FUNCTION
		HELLO INFO LASTSAVE LATENCY LOLWUT MEMORY MODULE MONITOR READONLY READWRITE REPLCONF REPLICAOF ROLE SAVE
		SENTINEL SHUTDOWN SLAVEOF SLOWLOG TIME WAIT WAITAOF`,
	aboutConnection: `DISCARD ECHO EXEC MULTI PING PSYNC PUBLISH PUBSUB QUIT RESET SCRIPT SELECT SPUBLISH SYNC UNWATCH`,
	wholeKeyspace:   `DBSIZE FLUSHALL FLUSHDB KEYS RANDOMKEY SCAN SWAPDB`,
	loose: `EXPIRETIME GEODIST GEOHASH GEOPOS GEORADIUS GEORADIUSBYMEMBER GEOSEARCH HPTTL HRANDFIELD HSCAN HTTL
		PEXPIRETIME PFCOUNT PTTL RANDOMKEY SCAN SRANDMEMBER SSCAN TIME TTL XINFO XPENDING ZRANDMEMBER ZSCAN`,
	readOnly: `BITCOUNT BITFIELD_RO BITPOS DBSIZE DUMP EVAL_RO EVALSHA_RO EXISTS EXPIRETIME FCALL_RO GEODIST
		GEOHASH GEOPOS GEORADIUS_RO GEORADIUSBYMEMBER_RO GEOSEARCH GET GETBIT GETRANGE HEXISTS HGET HGETALL HKEYS HLEN
		HMGET HPTTL HRANDFIELD HSCAN HSTRLEN HTTL HVALS KEYS LCS LINDEX LLEN LPOS LRANGE MGET OBJECT PEXPIRETIME PFCOUNT
		PTTL RANDOMKEY SCAN SCARD SDIFF SINTER SINTERCARD SISMEMBER SMEMBERS SMISMEMBER SORT_RO SRANDMEMBER SSCAN STRLEN
		SUBSTR SUNION TOUCH TTL TYPE WATCH XINFO XLEN XPENDING XRANGE XREAD XREVRANGE ZCARD ZCOUNT ZDIFF ZINTER
		ZINTERCARD ZLEXCOUNT ZMSCORE ZRANDMEMBER ZRANGE ZRANGEBYLEX ZRANGEBYSCORE ZRANK ZREVRANGE ZREVRANGEBYLEX
		ZREVRANGEBYSCORE ZREVRANK ZSCAN ZSCORE ZUNION`,
	plainWrite: `APPEND DECR DECRBY DEL EXPIRE EXPIREAT GETDEL GETEX GETSET HDEL HINCRBY HINCRBYFLOAT HMSET HSET HSETNX
		INCR INCRBY INCRBYFLOAT LINSERT LMOVE LPOP LPUSH LPUSHX LREM LSET LTRIM MSET MSETNX PERSIST PEXPIRE PEXPIREAT
		PFADD PSETEX RENAME RPOP RPOPLPUSH RPUSH RPUSHX SADD SET SETBIT SETEX SETNX SETRANGE SMOVE SPOP SREM UNLINK
		XACK XADD XDEL XTRIM ZADD ZINCRBY ZPOPMAX ZPOPMIN ZREM ZREMRANGEBYRANK ZREMRANGEBYSCORE`,
}

// known holds each command with no arguments, by its name in upper case and in lower.
var known = func() map[string]Command {
	table := map[string]Command{}
	for trait, names := range namesByTrait {
		for name := range strings.FieldsSeq(names) {
			table[name] = Command{Name: name, traits: table[name].traits | trait}
			table[strings.ToLower(name)] = table[name]
		}
	}
	return table
}()

func (c Command) has(oneOf traits) bool { return c.traits&oneOf != 0 }

// IsSubscription reports whether the command subscribes or unsubscribes.
func (c Command) IsSubscription() bool { return c.has(subscription) }

// IsScript reports whether the command runs Lua.
func (c Command) IsScript() bool { return c.has(script) }

// IsAboutServer reports whether the reply tells of the server, and not of its data.
func (c Command) IsAboutServer() bool { return c.has(aboutServer) }

// SpansKeyspace reports whether the command acts on keys that it does not name.
func (c Command) SpansKeyspace() bool { return c.has(wholeKeyspace) }

// TouchesData reports whether the command reads or writes keys.
func (c Command) TouchesData() bool {
	return c.Name != "" && !c.has(aboutServer|aboutConnection|subscription)
}

// MayWrite reports whether the command can change data. One that is unknown here may.
func (c Command) MayWrite() bool { return c.TouchesData() && !c.has(readOnly) }

// IsPlain reports whether the command is known to get one reply at once, to leave its connection
// as it was, and to publish nothing.
func (c Command) IsPlain() bool {
	return c.has(readOnly|plainWrite) && !c.has(script) && c.Name != "WATCH" && c.Name != "XREAD"
}

// IsLoose reports whether two servers with the same data may answer differently.
func (c Command) IsLoose() bool { return c.has(loose) }

// Overwrites reports whether the command sets its keys with no regard for what they held.
func (c Command) Overwrites() bool {
	if c.Name == "SET" {
		return c.Option("NX", 2) < 0 && c.Option("XX", 2) < 0 && c.Option("GET", 2) < 0 && c.Option("KEEPTTL", 2) < 0
	}
	return c.Is("SETEX", "PSETEX", "MSET")
}

// MayBlock reports whether Redis may hold the reply back, outside a transaction.
func (c Command) MayBlock() bool { return c.has(alwaysBlocks) || c.TimeoutIndex() >= 0 }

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
