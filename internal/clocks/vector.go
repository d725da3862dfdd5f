package clocks

// A Vector counts, for each host, the events that an event could have heard of, itself included.
// The nil Vector is the clock before a host's first event.
type Vector []int

// Tick returns the clock of the host's next event, before it has heard of anything new.
func (v Vector) Tick(host, hosts int) Vector {
	next := make(Vector, hosts)
	copy(next, v)
	next[host]++
	return next
}

// Hear adds what the sender of a message knew.
func (v Vector) Hear(sender Vector) {
	for host, count := range sender {
		v[host] = max(v[host], count)
	}
}
