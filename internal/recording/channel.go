package recording

import (
	"net"
	"strconv"
	"strings"
)

// TCPNamer names the connections of one host, so that both ends agree with nothing added to the
// stream. A pair of addresses can be used again after it closes, so later uses are numbered.
// agent/node/channels.ts is its twin. The zero value is ready, and is not safe for concurrent use.
type TCPNamer struct{ uses map[string]int }

// Name returns the channel that a new connection sends on. ReverseChannel gives the other one.
func (n *TCPNamer) Name(local, remote string) string {
	if n.uses == nil {
		n.uses = map[string]int{}
	}
	name := "tcp:" + plainAddress(local) + ">" + plainAddress(remote)
	n.uses[name]++
	if count := n.uses[name]; count > 1 {
		name += "#" + strconv.Itoa(count)
	}
	return name
}

// plainAddress drops the IPv6 wrapping that a dual-stack listener sees on an IPv4 peer.
func plainAddress(address string) string {
	ip, port, err := net.SplitHostPort(address)
	if err != nil {
		return address
	}
	return net.JoinHostPort(strings.TrimPrefix(ip, "::ffff:"), port)
}

// SplitChannel takes apart a name of the form SCHEME:FROM>TO or SCHEME:FROM>TO#N.
func SplitChannel(channel string) (scheme, from, to string) {
	scheme, rest, _ := strings.Cut(channel, ":")
	rest, _, _ = strings.Cut(rest, "#")
	from, to, _ = strings.Cut(rest, ">")
	return scheme, from, to
}

// ReverseChannel returns the channel that runs the other way on the same connection.
func ReverseChannel(channel string) string {
	scheme, from, to := SplitChannel(channel)
	reverse := scheme + ":" + to + ">" + from
	if _, use, numbered := strings.Cut(channel, "#"); numbered {
		reverse += "#" + use
	}
	return reverse
}
