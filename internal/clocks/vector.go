package clocks

import (
	"iter"
	"slices"
)

// A Vector counts, for each host, the events that an event could have heard of, itself included.
type Vector []int

// Includes reports whether the named event is, or happened before, the one that has this clock.
func (v Vector) Includes(id ID) bool { return v[id.Host] > id.Index }

// Vectors rebuilds the full clocks, in merged order. A Vector is valid until the next is yielded.
// It holds only one clock a host, and one for each message that has not yet been received.
func Vectors(hosts [][]Event, order []Placed) iter.Seq2[ID, Vector] {
	return func(yield func(ID, Vector) bool) {
		receivers := map[ID]int{}
		current := make([]Vector, len(hosts))
		for host, events := range hosts {
			current[host] = make(Vector, len(hosts))
			for _, event := range events {
				for _, sender := range event.After {
					receivers[sender]++
				}
			}
		}
		inFlight := map[ID]Vector{}
		for _, placed := range order {
			clock := current[placed.Host]
			for _, sender := range hosts[placed.Host][placed.Index].After {
				for host, count := range inFlight[sender] {
					clock[host] = max(clock[host], count)
				}
				if receivers[sender]--; receivers[sender] == 0 {
					delete(inFlight, sender)
				}
			}
			clock[placed.Host] = placed.Index + 1
			if receivers[placed.ID] > 0 {
				inFlight[placed.ID] = slices.Clone(clock)
			}
			if !yield(placed.ID, clock) {
				return
			}
		}
	}
}
