// Package order links each received message to the events that sent it, and merges a
// recording's logs into the one order in which they replay.
package order

import (
	"github.com/retake-debugger/retake/internal/clocks"
	"github.com/retake-debugger/retake/internal/recording"
)

// An Order is every event of a recording, causes first.
type Order struct {
	Entries  []*Entry
	Channels map[string]*Channel
	// Forced lists events that come before a sender, because the logs contradict each other.
	Forced []*Entry
}

// An Entry is an event in its place.
type Entry struct {
	// Index is its place in the order, and Host the place of its log in the recording.
	Index, Host int
	Log         *recording.Log
	Event       *recording.Event
	// Time never goes back along the order, whatever the hosts' clocks say.
	Time float64
	// Senders sent the event's Input. There are none if it came from outside the recording.
	Senders []*Entry
	// Linked is how many bytes of the Input they account for.
	Linked int
	// Hangup says that the Input is an End that nobody sent: its sender's process had died.
	Hangup bool
	// Shares says, for each of the event's Outputs, who received it.
	Shares [][]Share
	// Clock is set by a Stream that is asked for it. It is indexed as the logs are.
	Clock clocks.Vector

	forced bool
}

// A Share is the part of an output that one event received, as Input.Data[Offset:Offset+Size].
type Share struct {
	Receiver     *Entry
	Offset, Size int
}

// Ref names the event.
func (e *Entry) Ref() recording.Ref { return recording.Ref{Host: e.Log.Name, Seq: e.Event.Seq} }

// Merge orders the events of logs that are in memory, and keeps every link between them.
func Merge(logs []*recording.Log) *Order {
	stream := NewStream(logs, inMemory(logs))
	stream.keeper = &keeper{}
	total := 0
	for _, log := range logs {
		stream.keeper.byHost, total = append(stream.keeper.byHost, make([]Entry, len(log.Events))), total+len(log.Events)
	}
	o := &Order{Channels: stream.channels, Entries: make([]*Entry, 0, total)}
	for entry := range stream.Entries() {
		if o.Entries = append(o.Entries, entry); entry.forced {
			o.Forced = append(o.Forced, entry)
		}
	}
	return o
}

func inMemory(logs []*recording.Log) Reader {
	return func(host int, _ bool) func() *recording.Event {
		events := logs[host].Events
		return func() (event *recording.Event) {
			if len(events) > 0 {
				event, events = events[0], events[1:]
			}
			return event
		}
	}
}

// Received returns the data of the entry's nth output as its receivers logged it.
// It is false if they did not get all of it.
func (e *Entry) Received(output int) ([]byte, bool) {
	var data []byte
	for _, share := range e.SharesOf(output) {
		data = append(data, share.Receiver.Event.Input.Data[share.Offset:share.Offset+share.Size]...)
	}
	return data, len(data) == e.Event.Outputs[output].Size
}

// SharesOf returns who received the entry's nth output.
func (e *Entry) SharesOf(output int) []Share {
	if e.Shares == nil {
		return nil
	}
	return e.Shares[output]
}
