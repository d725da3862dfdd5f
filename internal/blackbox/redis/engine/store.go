package engine

import (
	"bufio"
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/alicebob/miniredis/v2/server"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// A store is miniredis, called directly, and made to agree with Redis where an app would notice.
type store struct {
	mini   *miniredis.Miniredis
	peers  map[int]*server.Peer // by database
	output bytes.Buffer
	// broken is set after a panic, which may have left miniredis locked.
	broken error

	// private is started for the first command that miniredis lacks.
	private    *privateServer
	privateErr error

	now int64
	// expires holds deadlines. miniredis counts lives down by visiting every key, so each key's is
	// brought up to date only when a command names it.
	expires map[Key]int64
	// fields ranks each hash's fields by when they were added, which is how Redis lists a small hash.
	fields map[Key]map[string]int
	ranks  int
}

func newStore() (*store, error) {
	mini := miniredis.NewMiniRedis()
	// Dial is the one way to start miniredis without a socket.
	pipe, err := mini.Dial()
	if err != nil {
		return nil, fmt.Errorf("starting the embedded Redis: %w", err)
	}
	_ = pipe.Close()
	mini.SetTime(time.UnixMilli(0))
	return &store{mini: mini, peers: map[int]*server.Peer{}, expires: map[Key]int64{}, fields: map[Key]map[string]int{}}, nil
}

func (s *store) close() {
	if s.broken == nil {
		s.mini.Close()
	}
	if s.private != nil {
		s.private.close()
	}
}

func (s *store) setTime(now int64) {
	if now > s.now && s.broken == nil {
		s.now = now
		s.mini.SetTime(time.UnixMilli(now))
	}
}

// knows leaves out the commands whose miniredis forms use other encodings than Redis's.
func (s *store) knows(name string) bool {
	return s.mini.Server().IsRegisteredCommand(name) && !slices.Contains([]string{"DUMP", "RESTORE", "OBJECT"}, name)
}

// ask runs a command as it is, in RESP2.
func (s *store) ask(db int, words ...string) resp.Value { return s.dispatch(db, false, words) }

func (s *store) dispatch(db int, resp3 bool, words []string) (reply resp.Value) {
	if s.broken != nil {
		return resp.Error("ERR " + s.broken.Error())
	}
	defer func() {
		if cause := recover(); cause != nil {
			s.broken = fmt.Errorf("%s with these arguments (%v)", words[0], cause)
			reply = resp.Error("ERR " + s.broken.Error())
		}
	}()
	peer := s.peers[db]
	if peer == nil {
		peer = server.NewPeer(bufio.NewWriter(&s.output))
		s.peers[db] = peer
		s.ask(db, "SELECT", strconv.Itoa(db))
	}
	peer.Resp3 = resp3
	s.output.Reset()
	s.mini.Server().Dispatch(peer, words)
	peer.Flush()
	return resp.Parse(s.output.Bytes())
}

// check returns the error with which a transaction would refuse to queue a command, if any.
func (s *store) check(command resp.Command) resp.Value {
	if command.TouchesData() && s.knows(command.Name) {
		s.ask(0, "MULTI")
		defer s.ask(0, "DISCARD")
		if reply := s.ask(0, command.Words()...); strings.HasPrefix(reply.Text, "ERR wrong number") {
			return reply
		}
	}
	return resp.OK
}

// run runs a command on the data, and never blocks.
func (s *store) run(call Call, resp3 bool, hint *resp.Value) (resp.Value, error) {
	if s.broken != nil {
		return resp.NullBulk, s.broken
	}
	// The same command on the same data makes the same random choice.
	if strings.Contains(call.Command.Name, "RAND") || call.Command.Name == "SPOP" {
		s.mini.Seed(1)
	}
	if call.Command.Name == "BLMPOP" && len(call.Command.Args) > 0 {
		call.Command = resp.NewCommand(append([]string{"LMPOP"}, call.Command.Args[1:]...)...)
	}
	if !s.knows(call.Command.Name) {
		reply, err := s.lend(call, resp3)
		s.noteLives(call)
		return reply, err
	}
	reply, followed := s.followHint(call, hint)
	if !followed {
		reply = s.runPlain(call, resp3)
	}
	if call.Reply = reply; s.broken == nil && call.Changed() {
		s.noteLives(call)
		s.noteFields(call)
	}
	return s.reshape(call, resp3), s.broken
}

func (s *store) runPlain(call Call, resp3 bool) resp.Value {
	command := call.Command
	switch {
	case command.TimeoutIndex() >= 0:
		// In a transaction, a blocking read gives up at once.
		s.ask(call.DB, "MULTI")
		if queued := s.dispatch(call.DB, resp3, command.Words()); queued.IsError() {
			s.ask(call.DB, "DISCARD")
			return queued
		}
		return s.dispatch(call.DB, resp3, []string{"EXEC"}).Item(0)
	case command.Is("SCAN", "HSCAN", "SSCAN", "ZSCAN"):
		return s.dispatch(call.DB, resp3, wholeScan(command))
	}
	return s.dispatch(call.DB, resp3, command.Words())
}

// wholeScan makes a scan return everything at once, as it is allowed to. A cursor may have come
// from the real server, and means nothing here.
func wholeScan(command resp.Command) []string {
	cursor := len(command.Keys())
	if _, err := strconv.ParseUint(command.Arg(cursor), 10, 64); err != nil {
		return command.Words()
	}
	words := slices.Concat([]string{command.Name}, command.Keys(), []string{"0"})
	for option := range slices.Chunk(command.Args[cursor+1:], 2) {
		if !strings.EqualFold(option[0], "COUNT") {
			words = append(words, option...)
		}
	}
	return words
}

// reach returns the keys that a call may use, with those in other databases.
func reach(call Call) []Key {
	keys, command := call.Keys(), call.Command
	if command.Name == "MOVE" {
		db, _ := strconv.Atoi(command.Arg(1))
		keys = append(keys, Key{db, command.Arg(0)})
	} else if at := command.Option("DB", 2); command.Name == "COPY" && at >= 0 {
		db, _ := strconv.Atoi(command.Arg(at + 1))
		keys = append(keys, Key{db, command.Arg(1)})
	}
	return keys
}

// expire brings up to date the lives of the keys that a call may use, and returns those that ended.
func (s *store) expire(call Call) []Key {
	if call.Command.SpansKeyspace() {
		return s.expireAll()
	}
	return s.expireKeys(reach(call))
}

func (s *store) expireAll() []Key { return s.expireKeys(slices.Collect(maps.Keys(s.expires))) }

func (s *store) expireKeys(keys []Key) (ended []Key) {
	for _, key := range keys {
		deadline, mortal := s.expires[key]
		if !mortal || s.broken != nil {
			continue
		}
		db := s.mini.DB(key.DB)
		if deadline > s.now && db.Exists(key.Name) {
			db.SetTTL(key.Name, time.Duration(deadline-s.now)*time.Millisecond)
			continue
		}
		delete(s.expires, key)
		delete(s.fields, key)
		if db.Del(key.Name) {
			ended = append(ended, key)
		}
	}
	return ended
}

func (s *store) noteLives(call Call) {
	if call.Command.Name == "SWAPDB" {
		a, _ := strconv.Atoi(call.Command.Arg(0))
		b, _ := strconv.Atoi(call.Command.Arg(1))
		s.expires, s.fields = swapDatabases(s.expires, a, b), swapDatabases(s.fields, a, b)
	}
	for _, key := range reach(call) {
		if life := s.mini.DB(key.DB).TTL(key.Name); life > 0 {
			s.expires[key] = s.now + life.Milliseconds()
		} else {
			delete(s.expires, key)
		}
	}
}

func swapDatabases[T any](table map[Key]T, a, b int) map[Key]T {
	swapped := make(map[Key]T, len(table))
	for key, value := range table {
		if key.DB == a || key.DB == b {
			key.DB = a + b - key.DB
		}
		swapped[key] = value
	}
	return swapped
}
