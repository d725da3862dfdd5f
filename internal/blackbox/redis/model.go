package redis

import (
	"fmt"
	"hash/maphash"

	"github.com/retake-debugger/retake/internal/blackbox/redis/cells"
	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

// A model is the engine, restored from a log's snapshot, with the log's clients connected to it.
type model struct {
	engine      *engine.Engine
	connections map[string]*connection // by the channel towards the client
	// position is the Seq of the latest logged event that the model has followed.
	position int
	// match finds the logged exchange for a request that the log did not bring.
	match func(identity string, command resp.Command) *exchange
	// tracker is nil unless a probe is watching.
	tracker *cells.Tracker

	// saved lists the keys of a partial snapshot. It is nil if the snapshot is whole.
	saved map[engine.Key]bool
	// histories digests the writes to each key. The zero Key has those to whole databases.
	histories map[engine.Key]uint64
	writes    int
}

type connection struct {
	channel  string
	client   *engine.Client
	commands resp.Splitter
	ended    bool
}

// An outcome is what came of a request in a model.
type outcome struct {
	// logged is the exchange that the request stands for, or nil.
	logged *exchange
	isEdit bool
	// needs lists the keys on which the answer depends, and history digests all writes to them.
	needs   []engine.Key
	history uint64
	wrote   []engine.Key
	// loose says that the answer depends on the clock, on chance or on the server's internals.
	loose    bool
	spanning bool
	accesses []cells.Access

	// The rehearsal fills in the rest.
	answer     uint64
	answeredAt int
	// woken says that the request blocked, and that nothing in the log gave it anything.
	woken bool
}

func outcomeOf(request *engine.Request) *outcome {
	result, _ := request.Tag.(*outcome)
	return result
}

func connectionOf(client *engine.Client) *connection {
	conn, _ := client.Tag.(*connection)
	return conn
}

// seed need only be the same within the process: digests are compared, and never kept or ordered.
var seed = maphash.MakeSeed()

func mix(a, b uint64) uint64 { return maphash.Comparable(seed, [2]uint64{a, b}) }

func newModel(rec *recording.Recording, log *recording.Log, t *transcript, traced bool) (*model, error) {
	server, err := engine.New()
	if err != nil {
		return nil, err
	}
	m := &model{engine: server, connections: map[string]*connection{}, histories: map[engine.Key]uint64{}}
	if traced {
		m.tracker = cells.NewTracker(server)
	}
	if len(log.Events) > 0 {
		server.SetTime(log.Events[0].Time)
	}
	if err := m.restore(rec, log); err != nil {
		server.Close()
		return nil, fmt.Errorf("restoring the snapshot of %s: %w", log.Name, err)
	}
	server.Prepare, server.Observe, server.StreamIDs = m.prepare, m.observe, t.streamIDs
	return m, nil
}

func (m *model) restore(rec *recording.Recording, log *recording.Log) error {
	m.saved = map[engine.Key]bool{}
	m.engine.Observe = func(_ *engine.Request, call engine.Call) {
		if m.saved != nil && call.Command.Name == "DEL" {
			m.saved[call.Keys()[0]] = true
		}
		if m.tracker != nil {
			m.tracker.Track(call)
		}
	}
	loader := m.engine.Connect()
	defer loader.Close()
	for _, file := range log.Files {
		content, err := rec.Blob(file.Blob)
		if err != nil {
			return err
		}
		if file.Path == wholeSnapshot {
			m.saved = nil
		}
		var splitter resp.Splitter
		splitter.Add(content)
		for _, command := range splitter.Commands() {
			loader.Submit(&engine.Request{Command: command})
			m.engine.TakeOutputs() // A key that fails to load shows when the log is rehearsed.
		}
	}
	return nil
}

func (m *model) prepare(request *engine.Request) {
	result := outcomeOf(request)
	if result.logged == nil && !result.isEdit && m.match != nil {
		result.logged = m.match(request.Identity, request.Command)
	}
	request.Hint = result.logged.hint()
}

func (m *model) observe(request *engine.Request, call engine.Call) {
	result, command := outcomeOf(request), call.Command
	if m.tracker != nil {
		result.accesses = append(result.accesses, m.tracker.Track(call)...)
	}
	result.loose = result.loose || command.IsLoose()
	result.spanning = result.spanning || (command.SpansKeyspace() && !command.MayWrite())
	keys := call.Keys()
	history := m.histories[engine.Key{}]
	for _, key := range keys {
		history = mix(history, m.histories[key])
	}
	if len(keys) > 0 && !command.Overwrites() {
		result.needs, result.history = append(result.needs, keys...), mix(result.history, history)
	}
	if !command.MayWrite() {
		return
	}
	m.writes++
	for _, word := range command.Words() {
		history = mix(history, maphash.String(seed, word))
	}
	if command.SpansKeyspace() {
		keys = []engine.Key{{}}
	}
	for _, key := range keys {
		m.histories[key] = history
		if m.saved != nil && command.Overwrites() {
			m.saved[key] = true
		}
	}
	result.wrote = append(result.wrote, keys...)
}

// receive hands a client's message to the engine. logged holds the exchanges of its commands, if
// the message is the log's own.
func (m *model) receive(input *recording.Message, logged []*exchange) *connection {
	channel := recording.ReverseChannel(input.Channel)
	conn := m.connections[channel]
	if conn == nil {
		conn = &connection{channel: channel, client: m.engine.Connect()}
		conn.client.Tag, m.connections[channel] = conn, conn
	}
	if input.Type == recording.End {
		conn.client.Close()
	}
	conn.commands.Add(input.Data)
	for i, command := range conn.commands.Commands() {
		result := &outcome{}
		if i < len(logged) {
			result.logged = logged[i]
		}
		conn.client.Submit(&engine.Request{Command: command.Masked(), Tag: result})
	}
	return conn
}

// waitingOn returns the logged exchange on which a connection is blocked, or nil.
func (c *connection) waitingOn() *exchange {
	if request, _ := c.client.Waiting(); request != nil {
		return outcomeOf(request).logged
	}
	return nil
}

// follow runs the next logged event, and keeps the connections as the log has them.
func (m *model) follow(event *recording.Event, entry entry) []engine.Output {
	m.position = event.Seq
	m.applySaved(event)
	m.engine.SetTime(event.Time)
	if event.Input != nil {
		m.receive(event.Input, entry.asked)
	}
	for _, x := range entry.answered {
		if conn := m.connections[x.channel]; conn.waitingOn() == x {
			request, _ := conn.client.Waiting()
			outcomeOf(request).woken = true
			conn.client.TimeOut()
		}
	}
	for _, message := range entry.sent {
		if conn := m.connections[message.Channel]; conn != nil && message.Type == recording.End {
			conn.ended = true
			conn.client.Close()
		}
	}
	return m.engine.TakeOutputs()
}
