package redis

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// A keyDump turns keys into the commands that would make them again. Commands, unlike the output
// of DUMP, mean the same in every version of Redis.
type keyDump struct {
	client *goredis.Client
	keys   []engine.Key

	types []string
	// size is Redis's estimate of the memory that the keys take.
	size int64
	// whole says that the keys were all that their databases held.
	whole bool
}

// selectDB changes database. Every pipeline starts and ends in database 0, and a server that has
// no others may refuse SELECT.
func selectDB(ctx context.Context, pipe goredis.Pipeliner, from, to int) {
	if from != to {
		pipe.Do(ctx, "SELECT", to)
	}
}

// each runs in one round trip what queue adds for every key. Errors are left with their commands.
func (d *keyDump) each(ctx context.Context, pipe goredis.Pipeliner, queue func(i int, name string)) error {
	db := 0
	for i, key := range d.keys {
		selectDB(ctx, pipe, db, key.DB)
		db = key.DB
		queue(i, key.Name)
	}
	selectDB(ctx, pipe, db, 0)
	_, err := pipe.Exec(ctx)
	if _, fromRedis := errors.AsType[goredis.Error](err); fromRedis {
		return nil
	}
	return err
}

// describe finds the keys' types and size.
func (d *keyDump) describe(ctx context.Context) error {
	pipe := d.client.Pipeline()
	types, sizes := make([]*goredis.StatusCmd, len(d.keys)), make([]*goredis.IntCmd, len(d.keys))
	err := d.each(ctx, pipe, func(i int, name string) {
		types[i], sizes[i] = pipe.Type(ctx, name), pipe.MemoryUsage(ctx, name)
	})
	for i := 0; i < len(d.keys) && err == nil; i++ {
		err = types[i].Err()
		d.types = append(d.types, types[i].Val())
		d.size += sizes[i].Val() // zero where MEMORY is not allowed
	}
	return err
}

// read takes the keys' values in one transaction, so that they are of one instant.
func (d *keyDump) read(ctx context.Context) ([]byte, error) {
	pipe := d.client.TxPipeline()
	values, lives := make([]*goredis.Cmd, len(d.keys)), make([]*goredis.Cmd, len(d.keys))
	var dbSizes []*goredis.IntCmd
	err := d.each(ctx, pipe, func(i int, name string) {
		if i == 0 || d.keys[i].DB != d.keys[i-1].DB {
			dbSizes = append(dbSizes, pipe.DBSize(ctx))
		}
		lives[i] = pipe.Do(ctx, "PTTL", name)
		if form, known := engine.Forms[d.types[i]]; known {
			var words []any
			for _, word := range form.Reading(name) {
				words = append(words, word)
			}
			values[i] = pipe.Do(ctx, words...)
		}
	})
	if err != nil {
		return nil, err
	}
	taken := time.Now().UnixMilli()
	var out script
	var unlisted int64
	for _, size := range dbSizes {
		unlisted += size.Val()
	}
	for i, key := range d.keys {
		const absent = -2
		life, err := lives[i].Int64()
		if err != nil {
			return nil, err
		}
		if life != absent {
			unlisted--
		}
		if values[i] == nil { // a module's type, which only the module could restore
			continue
		}
		if i == 0 || key.DB != out.db {
			out.db = key.DB
			out.add("SELECT", strconv.Itoa(key.DB))
		}
		out.add("DEL", key.Name) // also tells that a key which is absent is known to be
		if life == absent {
			continue
		}
		if err := d.write(ctx, &out, key, d.types[i], values[i]); err != nil {
			return nil, err
		}
		if life >= 0 {
			out.add("PEXPIREAT", key.Name, strconv.FormatInt(taken+life, 10))
		}
	}
	d.whole = unlisted <= 0
	return out.bytes, nil
}

// dumpFunctions returns the commands that load the server's libraries, or none if it will not list them.
func dumpFunctions(client *goredis.Client) []byte {
	libraries, err := client.FunctionList(context.Background(), goredis.FunctionListQuery{WithCode: true}).Result()
	if err != nil {
		return nil
	}
	var out script
	out.add("FUNCTION", "FLUSH")
	for _, library := range libraries {
		out.add("FUNCTION", "LOAD", library.Code)
	}
	return out.bytes
}

// A script is a sequence of RESP commands.
type script struct {
	bytes []byte
	db    int
}

func (s *script) add(words ...string) { s.bytes = resp.Strings(words...).Encode(s.bytes, false) }

func (d *keyDump) write(ctx context.Context, out *script, key engine.Key, kind string, read *goredis.Cmd) error {
	reply, err := read.Result()
	if goredis.HasErrorPrefix(err, "WRONGTYPE") {
		return errChanging
	}
	if err != nil {
		return err
	}
	if kind == "stream" {
		return d.writeStream(ctx, out, key, items(reply))
	}
	out.add(engine.Forms[kind].Writing(key.Name, flatten(reply))...)
	return nil
}

// writeStream adds a stream's entries, its groups, and the entries that their consumers hold.
func (d *keyDump) writeStream(ctx context.Context, out *script, key engine.Key, entries []any) error {
	for _, entry := range entries {
		out.add(append([]string{"XADD", key.Name}, flatten(entry)...)...)
	}
	if len(entries) == 0 {
		out.add("XADD", key.Name, "MAXLEN", "0", "0-1", "", "")
	}
	groups, err := d.ask(ctx, key.DB, "XINFO", "GROUPS", key.Name)
	for _, group := range groups {
		facts, words := map[string]string{}, flatten(group)
		for i := 0; i+1 < len(words); i += 2 {
			facts[words[i]] = words[i+1]
		}
		out.add("XGROUP", "CREATE", key.Name, facts["name"], facts["last-delivered-id"])
		if facts["pending"] == "0" {
			continue
		}
		pending, err := d.ask(ctx, key.DB, "XPENDING", key.Name, facts["name"], "-", "+", facts["pending"])
		if err != nil {
			return err
		}
		for _, entry := range pending {
			if held := flatten(entry); len(held) == 4 { // id, consumer, idle time, deliveries
				out.add("XCLAIM", key.Name, facts["name"], held[1], "0", held[0], "RETRYCOUNT", held[3], "FORCE", "JUSTID")
			}
		}
	}
	return err
}

func (d *keyDump) ask(ctx context.Context, db int, words ...any) ([]any, error) {
	pipe := d.client.Pipeline()
	selectDB(ctx, pipe, 0, db)
	command := pipe.Do(ctx, words...)
	selectDB(ctx, pipe, db, 0)
	_, err := pipe.Exec(ctx)
	return items(command.Val()), err
}

func items(reply any) []any {
	list, _ := reply.([]any)
	return list
}

func flatten(reply any) []string {
	list, nested := reply.([]any)
	if !nested {
		return []string{fmt.Sprint(reply)}
	}
	var words []string
	for _, item := range list {
		words = append(words, flatten(item)...)
	}
	return words
}
