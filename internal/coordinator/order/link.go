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

	// unread is, for each type of message, its place among the Sends.
	unread [len(paired)]int
	// taken is how much of the first unread Bytes has been received.
	taken int
}

// A Send is one output of one event.
type Send struct {
	Entry  *Entry
	Output int

	// Pairing goes through the receivers in order, so whatever it had to read of a sender would be a cache miss.
	kind   int8
	index  int32
	size   int
	shares *[]Share
}

// Digest returns what the log holds of it.
func (s Send) Digest() recording.Output { return s.Entry.Event.Outputs[s.Output] }

// gather sorts the hosts' inputs and outputs by channel.
func gather(hosts [][]Entry) map[string]*Channel {
	channels := map[string]*Channel{}
	var shares slab[[]Share]
	named := func(name string) *Channel {
		channel := channels[name]
		if channel == nil {
			channel = &Channel{Sender: Nobody, Receiver: Nobody}
			channels[name] = channel
		}
		return channel
	}
	for host, entries := range hosts {
		for index := range entries {
			entry := &entries[index]
			if input := entry.Event.Input; input != nil {
				channel := named(input.Channel)
				channel.claim(&channel.Receiver, host)
				channel.Receives = append(channel.Receives, entry)
			}
			for i, output := range entry.Event.Outputs {
				if output.Type == recording.Effect {
					continue
				}
				if entry.Shares == nil {
					entry.Shares = shares.take(len(entry.Event.Outputs))
				}
				channel := named(output.Channel)
				channel.claim(&channel.Sender, host)
				channel.Sends = append(channel.Sends, Send{entry, i, kindOf(output.Type), int32(index), output.Size, &entry.Shares[i]})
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
	return channels
}

func (c *Channel) claim(end *int, host int) {
	c.Ambiguous = c.Ambiguous || (*end != Nobody && *end != host)
	*end = host
}
