package order

import (
	"cmp"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/recording"
)

// NAT, a mapped port or a TCP load balancer gives the two ends of a connection different
// addresses, and so different names. They leave the bytes alone, so the ends are found by those.

// A fingerprint is what a client sent and what it got back.
type fingerprint struct {
	sizes    [2]int
	up, down uint32
}

// An end is a connection of which one host has logged one side, and no host the other.
type end struct {
	// name is that of the channel from the client.
	name string
	// host opened or accepted it, in the event seq.
	host, seq int
	up, down  *Channel
}

// translate joins the channels of each such pair of ends, under both their names.
// Connections with the very same bytes are paired in order if they all run between the same two
// hosts, and otherwise stay unlinked.
func translate(channels map[string]*Channel, read Reader) {
	joinByPath(channels, read)
	clients, servers := looseEnds(channels, "tcp:")
	// A checksum is worked out only for a connection whose sizes some other end has too.
	clients = withSizesOf(clients, servers)
	servers = withSizesOf(servers, clients)
	sums := checksums(slices.Concat(clients, servers), read)
	byBytes := func(ends []end) map[fingerprint][]end {
		alike := map[fingerprint][]end{}
		for _, e := range ends {
			key := fingerprint{e.sizes(), *sums[e.name], *sums[recording.ReverseChannel(e.name)]}
			alike[key] = append(alike[key], e)
		}
		return alike
	}
	asked, served := byBytes(clients), byBytes(servers)
	for key, alike := range asked {
		if others := served[key]; len(alike) == len(others) && sortIfOneHost(alike) && sortIfOneHost(others) {
			for i, client := range alike {
				joinEnds(channels, client, others[i])
			}
		}
	}
}

func looseEnds(channels map[string]*Channel, scheme string) (clients, servers []end) {
	for name, up := range channels {
		if !strings.HasPrefix(name, scheme) || up.Ambiguous || (up.Sender == Nobody) == (up.Receiver == Nobody) {
			continue
		}
		down := channels[recording.ReverseChannel(name)]
		if down == nil {
			down = &Channel{Sender: Nobody, Receiver: Nobody}
		}
		switch {
		case down.Ambiguous:
		case up.sent.opens && down.Sender == Nobody:
			clients = append(clients, end{name, up.Sender, up.sent.first, up, down})
		case up.heard.opens && down.Receiver == Nobody:
			servers = append(servers, end{name, up.Receiver, up.heard.first, up, down})
		}
	}
	return clients, servers
}

// sizes returns the bytes that went up and down, as this end has logged them.
func (e end) sizes() [2]int {
	if e.up.Sender != Nobody {
		return [2]int{e.up.sent.amounts[bytesKind], e.down.heard.amounts[bytesKind]}
	}
	return [2]int{e.up.heard.amounts[bytesKind], e.down.sent.amounts[bytesKind]}
}

func withSizesOf(ends, others []end) []end {
	known := map[[2]int]bool{}
	for _, other := range others {
		known[other.sizes()] = true
	}
	return slices.DeleteFunc(ends, func(e end) bool { return e.sizes()[0] == 0 || !known[e.sizes()] })
}

// checksums reads the ends' logs, and returns the CRC of the bytes on each of their channels.
func checksums(ends []end, read Reader) map[string]*uint32 {
	sums, hosts := map[string]*uint32{}, map[int]bool{}
	for _, e := range ends {
		sums[e.name], sums[recording.ReverseChannel(e.name)], hosts[e.host] = new(uint32), new(uint32), true
	}
	for host := range hosts {
		next := read(host, true)
		for event := next(); event != nil; event = next() {
			if input := event.Input; input != nil && input.Type == recording.Bytes && sums[input.Channel] != nil {
				*sums[input.Channel] = crc32.Update(*sums[input.Channel], crc32.IEEETable, input.Data)
			}
			for _, output := range event.Outputs {
				if sum := sums[output.Channel]; sum != nil && output.Type == recording.Bytes {
					*sum = joinSums(*sum, output)
				}
			}
		}
	}
	return sums
}

// joinSums continues a CRC with that of a write. A CRC is a remainder of polynomials over two elements,
// so each bit that follows multiplies it by x.
func joinSums(sum uint32, write recording.Output) uint32 {
	const xToThe8 = 1 << 23 // The highest bit stands for x to the 0.
	for size, factor := write.Size, uint32(xToThe8); size > 0; size, factor = size/2, multiply(factor, factor) {
		if size%2 == 1 {
			sum = multiply(sum, factor)
		}
	}
	return sum ^ write.Sum
}

func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a, b = a<<1, b>>1^(b&1)*crc32.IEEE {
		product ^= (a >> 31) * b
	}
	return product
}

func sortIfOneHost(ends []end) bool {
	slices.SortFunc(ends, func(a, b end) int { return cmp.Or(a.seq-b.seq, strings.Compare(a.name, b.name)) })
	return !slices.ContainsFunc(ends, func(e end) bool { return e.host != ends[0].host })
}

func joinEnds(channels map[string]*Channel, client, server end) {
	join(channels, client.name, server.name, client.up, server.up)
	join(channels, recording.ReverseChannel(server.name), recording.ReverseChannel(client.name), server.down, client.down)
}

func join(channels map[string]*Channel, sentAs, heardAs string, sending, receiving *Channel) {
	sending.Receiver, sending.heard, sending.SentAs, sending.HeardAs = receiving.Receiver, receiving.heard, sentAs, heardAs
	channels[sentAs], channels[heardAs] = sending, sending
}
