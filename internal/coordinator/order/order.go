// Package order links each received message to the events that sent it, and merges a
// recording's logs into the one order in which they replay.
package order

import (
	"iter"

	"github.com/retake-debugger/retake/internal/clocks"
	"github.com/retake-debugger/retake/internal/recording"
)

// An Order is every event of a recording, causes first.
type Order struct {
	Entries  []*Entry
	Channels map[string]*Channel
	// Forced lists events that come before a sender, because the logs contradict each other.
	Forced []*Entry

	byHost [][]Entry
	events [][]clocks.Event
	placed []clocks.Placed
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
}

// A Share is the part of an output that one event received, as Input.Data[Offset:Offset+Size].
type Share struct {
	Receiver     *Entry
	Offset, Size int
}

// Ref names the event.
func (e *Entry) Ref() recording.Ref { return recording.Ref{Host: e.Log.Name, Seq: e.Event.Seq} }

// Merge orders the events of logs.
func Merge(logs []*recording.Log) *Order {
	o := &Order{byHost: make([][]Entry, len(logs)), events: make([][]clocks.Event, len(logs))}
	for host, log := range logs {
		o.byHost[host] = make([]Entry, len(log.Events))
		for i, event := range log.Events {
			o.byHost[host][i] = Entry{Host: host, Log: log, Event: event}
		}
	}
	o.Channels = gather(o.byHost)
	pairs := pairer{hosts: o.byHost, channels: o.Channels}
	for host, entries := range o.byHost {
		o.events[host] = make([]clocks.Event, len(entries))
		for i := range entries {
			o.events[host][i] = clocks.Event{Time: entries[i].Event.Time, After: pairs.receive(&entries[i])}
		}
	}
	var forced []clocks.ID
	o.placed, forced = clocks.Merge(o.events)
	o.Entries = make([]*Entry, len(o.placed))
	for index, placed := range o.placed {
		entry := &o.byHost[placed.Host][placed.Index]
		entry.Index, entry.Time = index, placed.Time
		o.Entries[index] = entry
	}
	for _, id := range forced {
		o.Forced = append(o.Forced, &o.byHost[id.Host][id.Index])
	}
	return o
}

// Clocks yields each entry with its vector clock, which is indexed as the logs are.
func (o *Order) Clocks() iter.Seq2[*Entry, clocks.Vector] {
	return func(yield func(*Entry, clocks.Vector) bool) {
		for id, clock := range clocks.Vectors(o.events, o.placed) {
			if !yield(&o.byHost[id.Host][id.Index], clock) {
				return
			}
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
