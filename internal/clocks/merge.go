// Package clocks merges the events of several hosts into one order that respects causality,
// and gives each event its vector clock.
package clocks

import "math"

// A Merger says whose event comes next. It knows only each host's next event, so logs of any length
// can flow through it. The same logs always give the same order.
type Merger struct {
	// ready holds the hosts whose next event may go, by its time.
	ready queue
	// held has the time of each next event that waits for a sender.
	held []heldEvent
	now  float64
}

type heldEvent struct {
	time  float64
	waits bool
}

// A Place is an event's place in the merged order.
type Place struct {
	Host int
	// Time is the event's own, moved up to that of whatever came before it in the order.
	Time float64
	// Forced says that it was still waiting: the logs contradict each other, so that all waited in a circle.
	Forced bool
}

// NewMerger starts a merge of hosts that are numbered from 0.
func NewMerger(hosts int) *Merger {
	return &Merger{held: make([]heldEvent, hosts), now: math.Inf(-1)}
}

// Offer gives a host's next event. time is the host's wall clock, which only orders events that
// causality leaves unordered. An event that waits for a sender stays back until Release.
func (m *Merger) Offer(host int, time float64, waits bool) {
	if m.held[host] = (heldEvent{time, waits}); !waits {
		m.ready.push(turn{time, host})
	}
}

// Release says that all senders of a host's next event have been placed.
func (m *Merger) Release(host int) {
	if held := m.held[host]; held.waits {
		m.Offer(host, held.time, false)
	}
}

// Next places the earliest event that may go. It is false when none is on offer.
func (m *Merger) Next() (place Place, found bool) {
	if place.Forced = len(m.ready) == 0; place.Forced {
		for host, held := range m.held {
			if held.waits {
				m.ready.push(turn{held.time, host})
			}
		}
		if len(m.ready) == 0 {
			return Place{}, false
		}
		m.ready = m.ready[:1]
	}
	first := m.ready.pop()
	if first.key > m.now {
		m.now = first.key
	}
	m.held[first.host].waits = false
	place.Host, place.Time = first.host, m.now
	return place, true
}
