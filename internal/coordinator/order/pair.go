package order

import (
	"slices"

	"github.com/retake-debugger/retake/internal/clocks"
	"github.com/retake-debugger/retake/internal/recording"
)

// paired lists the types of message that go to a host.
var paired = [...]recording.MessageType{recording.Bytes, recording.Packet, recording.Open, recording.End}

func kindOf(messageType recording.MessageType) int8 {
	return int8(slices.Index(paired[:], messageType))
}

// A pairer matches receives with sends: bytes by their offset in the stream, all else by count.
type pairer struct {
	hosts    [][]Entry
	channels map[string]*Channel

	shares  slab[Share]
	senders slab[*Entry]
	ids     slab[clocks.ID]
}

// receive links an entry to its senders, and returns them. It must be given a host's entries in order.
func (p *pairer) receive(receiver *Entry) (after []clocks.ID) {
	input := receiver.Event.Input
	if input == nil {
		return nil
	}
	c, kind := p.channels[input.Channel], kindOf(input.Type)
	if c.Ambiguous || c.Sender == Nobody || kind < 0 {
		return nil
	}
	follow := func(sender *Entry, index int) {
		receiver.Senders = p.senders.add(receiver.Senders, sender)
		after = p.ids.add(after, clocks.ID{Host: c.Sender, Index: index})
	}
	take := func(send *Send, earlier []Share, size int) {
		*send.shares = p.shares.add(earlier, Share{receiver, receiver.Linked, size})
		receiver.Linked += size
		follow(send.Entry, int(send.index))
	}
	at, senderLog := &c.unread[kind], p.hosts[c.Sender]
	switch last := len(senderLog) - 1; {
	case input.Type == recording.Bytes:
		for receiver.Linked < len(input.Data) && c.seek(at, kind) {
			send := &c.Sends[*at]
			var earlier []Share
			if c.taken > 0 {
				earlier = *send.shares
			}
			size := min(len(input.Data)-receiver.Linked, send.size-c.taken)
			take(send, earlier, size)
			if c.taken += size; c.taken == send.size {
				*at, c.taken = *at+1, 0
			}
		}
	case c.seek(at, kind):
		take(&c.Sends[*at], nil, len(input.Data))
		*at++
	case input.Type == recording.End && c.Sender != c.Receiver && senderLog[last].Event.Time <= receiver.Event.Time:
		receiver.Hangup = true
		follow(&senderLog[last], last)
	}
	return after
}

// seek moves at on to the next send of a kind, and reports whether there is one.
func (c *Channel) seek(at *int, kind int8) bool {
	for *at < len(c.Sends) && c.Sends[*at].kind != kind {
		*at++
	}
	return *at < len(c.Sends)
}
