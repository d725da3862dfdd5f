package order

import (
	"math"
	"slices"

	"github.com/retake-debugger/retake/internal/recording"
)

// Nobody stands for a host that is outside the recording.
const Nobody = -1

// A Channel is what the logs hold of one channel.
type Channel struct {
	// Sender and Receiver are places of logs in the recording, or Nobody.
	Sender, Receiver int
	// Sends and Receives are filled by Merge, and not by a Stream alone.
	Sends    []Send
	Receives []*Entry
	// Ambiguous says that two hosts used the name at the same end, so that nothing is linked.
	Ambiguous bool
	// SentAs and HeardAs are its two names, if something between the hosts changed their addresses.
	SentAs, HeardAs string

	sent, heard tally
	flows       [len(paired)]*flow
}

// A Send is one output of one event.
type Send struct {
	Entry  *Entry
	Output int
}

// Digest returns what the log holds of it.
func (s Send) Digest() recording.Output { return s.Entry.Event.Outputs[s.Output] }

// paired lists the types of message that go to a host.
var paired = [...]recording.MessageType{recording.Bytes, recording.Packet, recording.Open, recording.End}

const bytesKind = 0

func kindOf(messageType recording.MessageType) int { return slices.Index(paired[:], messageType) }

// endless is more than any channel carries. Sums stop there, since a damaged log may state any size.
const endless = math.MaxInt / 4

// amountOf returns how far a message moves along its channel: bytes by their size, all else by one.
func amountOf(kind, size int) int {
	if kind == bytesKind {
		return min(size, endless)
	}
	return 1
}

// A tally sums up one end of a channel.
type tally struct {
	amounts [len(paired)]int
	// first is the Seq of the event that had the first message, and opens says that this was an Open.
	first int
	opens bool
}

func (t *tally) add(seq int, messageType recording.MessageType, size int) {
	if t.first == 0 {
		t.first, t.opens = seq, messageType == recording.Open
	}
	if kind := kindOf(messageType); kind >= 0 {
		t.amounts[kind] = min(t.amounts[kind]+amountOf(kind, size), endless)
	}
}

// flowOf returns the flow of one kind of message, or nil if those are not linked.
func (c *Channel) flowOf(kind int) *flow {
	if c == nil || c.Ambiguous || c.Sender == Nobody || c.Receiver == Nobody || kind < 0 {
		return nil
	}
	if c.flows[kind] == nil {
		c.flows[kind] = &flow{linked: min(c.sent.amounts[kind], c.heard.amounts[kind])}
	}
	return c.flows[kind]
}
