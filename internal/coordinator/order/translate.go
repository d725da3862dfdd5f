package order

import (
	"hash/crc32"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/recording"
)

// NAT, a mapped port or a TCP load balancer gives the two ends of a connection different
// addresses, and so different names. They leave the bytes alone, so the ends are found by those.

// A stream is the bytes that went one way on a connection.
type stream struct {
	size int
	sum  uint32
}

// A fingerprint is what a client sent and what it got back.
type fingerprint struct{ up, down stream }

// An end is a connection of which one host has logged one side, and no host the other.
type end struct {
	// name is that of the channel from the client.
	name     string
	opened   *Entry
	up, down *Channel
}

// translate joins the channels of each such pair of ends, under both their names.
// Connections with the very same bytes are paired in order if they all run between the same two
// hosts, and otherwise stay unlinked.
func translate(channels map[string]*Channel) {
	clients, servers := looseEnds(channels)
	if len(clients) == 0 || len(servers) == 0 {
		return
	}
	// A checksum of what was sent is worked out only for a size that someone really received.
	received := map[int]bool{}
	for _, client := range clients {
		received[client.down.sizeReceived()] = true
	}
	for _, server := range servers {
		received[server.up.sizeReceived()] = true
	}
	asked, served := map[fingerprint][]end{}, map[fingerprint][]end{}
	for _, client := range clients {
		if size := client.up.sizeSent(); size > 0 && received[size] {
			key := fingerprint{client.up.sent(), client.down.received()}
			asked[key] = append(asked[key], client)
		}
	}
	for _, server := range servers {
		if received[server.down.sizeSent()] {
			key := fingerprint{server.up.received(), server.down.sent()}
			served[key] = append(served[key], server)
		}
	}
	for key, alike := range asked {
		if others := served[key]; len(alike) == len(others) && sortIfOneHost(alike) && sortIfOneHost(others) {
			for i, client := range alike {
				server := others[i]
				join(channels, client.name, server.name, client.up, server.up)
				join(channels, recording.ReverseChannel(server.name), recording.ReverseChannel(client.name), server.down, client.down)
			}
		}
	}
}

func looseEnds(channels map[string]*Channel) (clients, servers []end) {
	for name, up := range channels {
		if !strings.HasPrefix(name, "tcp:") || up.Ambiguous || (up.Sender == Nobody) == (up.Receiver == Nobody) {
			continue
		}
		down := channels[recording.ReverseChannel(name)]
		if down == nil {
			down = &Channel{Sender: Nobody, Receiver: Nobody}
		}
		switch {
		case down.Ambiguous:
		case len(up.Sends) > 0 && up.Sends[0].Digest().Type == recording.Open && down.Sender == Nobody:
			clients = append(clients, end{name, up.Sends[0].Entry, up, down})
		case len(up.Receives) > 0 && up.Receives[0].Event.Input.Type == recording.Open && down.Receiver == Nobody:
			servers = append(servers, end{name, up.Receives[0], up, down})
		}
	}
	return clients, servers
}

func sortIfOneHost(ends []end) bool {
	slices.SortFunc(ends, func(a, b end) int {
		if a.opened == b.opened {
			return strings.Compare(a.name, b.name)
		}
		return a.opened.Event.Seq - b.opened.Event.Seq
	})
	return !slices.ContainsFunc(ends, func(e end) bool { return e.opened.Host != ends[0].opened.Host })
}

func join(channels map[string]*Channel, sentAs, heardAs string, sending, receiving *Channel) {
	sending.Receiver, sending.Receives, sending.SentAs, sending.HeardAs = receiving.Receiver, receiving.Receives, sentAs, heardAs
	channels[sentAs], channels[heardAs] = sending, sending
}

func (c *Channel) sizeReceived() (size int) {
	for _, entry := range c.Receives {
		if entry.Event.Input.Type == recording.Bytes {
			size += len(entry.Event.Input.Data)
		}
	}
	return size
}

func (c *Channel) received() (all stream) {
	for _, entry := range c.Receives {
		if input := entry.Event.Input; input.Type == recording.Bytes {
			all = stream{all.size + len(input.Data), crc32.Update(all.sum, crc32.IEEETable, input.Data)}
		}
	}
	return all
}

// sizeSent is -1 for a size that no recording could hold.
func (c *Channel) sizeSent() (size int) {
	for _, send := range c.Sends {
		if digest := send.Digest(); digest.Type == recording.Bytes {
			if size += digest.Size; size < 0 {
				return -1
			}
		}
	}
	return size
}

// sent joins the checksums of the writes. A CRC is linear: that of A then B is that of A then
// zeroes, less that of the zeroes, plus that of B.
func (c *Channel) sent() (all stream) {
	for _, send := range c.Sends {
		if digest := send.Digest(); digest.Type == recording.Bytes {
			zeroes := make([]byte, digest.Size)
			all = stream{all.size + digest.Size, crc32.Update(all.sum, crc32.IEEETable, zeroes) ^ crc32.ChecksumIEEE(zeroes) ^ digest.Sum}
		}
	}
	return all
}
