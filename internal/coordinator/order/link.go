package order

import "github.com/retake-debugger/retake/internal/recording"

// Nobody stands for a host that is outside the recording.
const Nobody = -1

// A Channel is what the logs hold of one channel.
type Channel struct {
	// Sender and Receiver are places of logs in the recording, or Nobody.
	Sender, Receiver int
	Sends            []Send
	Receives         []*Entry
	// Ambiguous says that two hosts used the name at the same end, so that nothing is linked.
	Ambiguous bool
	// SentAs and HeardAs are its two names, if something between the hosts changed their addresses.
	SentAs, HeardAs string
}

// A Send is one output of one event.
type Send struct {
	Entry  *Entry
	Output int
}

// Digest returns what the log holds of it.
func (s Send) Digest() recording.Output { return s.Entry.Event.Outputs[s.Output] }

func link(hosts [][]*Entry) map[string]*Channel {
	channels := map[string]*Channel{}
	named := func(name string) *Channel {
		if channels[name] == nil {
			channels[name] = &Channel{Sender: Nobody, Receiver: Nobody}
		}
		return channels[name]
	}
	for host, entries := range hosts {
		for _, entry := range entries {
			if input := entry.Event.Input; input != nil {
				channel := named(input.Channel)
				channel.claim(&channel.Receiver, host)
				channel.Receives = append(channel.Receives, entry)
			}
			for i, output := range entry.Event.Outputs {
				if output.Type != recording.Effect {
					channel := named(output.Channel)
					channel.claim(&channel.Sender, host)
					channel.Sends = append(channel.Sends, Send{entry, i})
				}
			}
		}
	}
	translate(channels)
	for name, channel := range channels {
		// An end that never used this direction is known from the other one.
		if reverse := channels[recording.ReverseChannel(name)]; reverse != nil && !reverse.Ambiguous && channel.Sender == Nobody {
			channel.Sender = reverse.Receiver
		}
	}
	for name, channel := range channels {
		if !channel.Ambiguous && channel.Sender != Nobody && name != channel.HeardAs {
			channel.pair(hosts[channel.Sender])
		}
	}
	return channels
}

func (c *Channel) claim(end *int, host int) {
	c.Ambiguous = c.Ambiguous || (*end != Nobody && *end != host)
	*end = host
}

// pair matches receives with sends: bytes by their offset in the stream, all else by count.
func (c *Channel) pair(senderLog []*Entry) {
	unread := map[recording.MessageType][]Send{}
	for _, send := range c.Sends {
		kind := send.Digest().Type
		unread[kind] = append(unread[kind], send)
	}
	taken := 0 // of the first unread Bytes
	for _, receiver := range c.Receives {
		input := receiver.Event.Input
		sends := unread[input.Type]
		switch last := senderLog[len(senderLog)-1]; {
		case input.Type == recording.Bytes:
			for offset := 0; offset < len(input.Data) && len(sends) > 0; {
				size := min(len(input.Data)-offset, sends[0].Digest().Size-taken)
				sends[0].share(Share{receiver, offset, size})
				if offset, taken = offset+size, taken+size; taken == sends[0].Digest().Size {
					sends, taken = sends[1:], 0
				}
			}
		case len(sends) > 0:
			sends[0].share(Share{receiver, 0, len(input.Data)})
			sends = sends[1:]
		case input.Type == recording.End && c.Sender != c.Receiver && last.Event.Time <= receiver.Event.Time:
			receiver.Senders, receiver.Hangup = []*Entry{last}, true
		}
		unread[input.Type] = sends
	}
}

func (s Send) share(share Share) {
	if s.Entry.Shares == nil {
		s.Entry.Shares = make([][]Share, len(s.Entry.Event.Outputs))
	}
	s.Entry.Shares[s.Output] = append(s.Entry.Shares[s.Output], share)
	share.Receiver.Linked += share.Size
	share.Receiver.Senders = append(share.Receiver.Senders, s.Entry)
}
