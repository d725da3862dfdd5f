// Package clocks merges the events of several hosts into one order that respects causality,
// and gives each event its vector clock.
package clocks

import "math"

// An ID names an event by its host and its place in that host's log. Both count from 0.
type ID struct{ Host, Index int }

// An Event is what the merge needs to know of one.
type Event struct {
	// Time is the host's wall clock. It only orders events that causality leaves unordered.
	Time float64
	// After lists the events whose messages this one received: the change to its vector clock.
	After []ID
}

// A Placed event has its place in the merged order.
type Placed struct {
	ID
	// Time is the event's own, moved up to that of whatever came before it in the order.
	Time float64
}

// Merge returns every event once, each after its host's earlier events and after its After.
// The same logs always give the same order. If the logs contradict each other, so that events wait
// in a circle, the earliest of those goes first and is listed in forced.
func Merge(hosts [][]Event) (order []Placed, forced []ID) {
	m := merger{hosts: hosts, next: make([]int, len(hosts)), waiting: make([]queue, len(hosts)), blocked: make([]bool, len(hosts))}
	total := 0
	for host, events := range hosts {
		total += len(events)
		m.offer(host)
	}
	order = make([]Placed, 0, total)
	now := math.Inf(-1)
	for len(order) < total {
		if len(m.ready) == 0 {
			forced = append(forced, m.force())
		}
		first := m.ready.pop()
		if first.key > now {
			now = first.key
		}
		order = append(order, Placed{ID{first.host, m.next[first.host]}, now})
		m.pass(first.host)
	}
	return order, forced
}

type merger struct {
	hosts [][]Event
	next  []int
	// ready holds the hosts whose next event may go, by its time.
	ready queue
	// waiting holds, for each sender, the hosts that wait for it, by the index of the event that they need.
	waiting []queue
	blocked []bool
}

func (m *merger) head(host int) turn { return turn{m.hosts[host][m.next[host]].Time, host} }

// offer makes the host's next event ready, or has it wait for a sender.
func (m *merger) offer(host int) {
	if m.next[host] == len(m.hosts[host]) {
		return
	}
	for _, sender := range m.hosts[host][m.next[host]].After {
		if m.next[sender.Host] <= sender.Index {
			m.waiting[sender.Host].push(turn{float64(sender.Index), host})
			m.blocked[host] = true
			return
		}
	}
	m.ready.push(m.head(host))
}

func (m *merger) pass(host int) {
	m.next[host]++
	m.offer(host)
	for waiting := &m.waiting[host]; len(*waiting) > 0 && int((*waiting)[0].key) < m.next[host]; {
		if woken := waiting.pop().host; m.blocked[woken] {
			m.blocked[woken] = false
			m.offer(woken)
		}
	}
}

func (m *merger) force() ID {
	for host, blocked := range m.blocked {
		if blocked {
			m.ready.push(m.head(host))
		}
	}
	m.ready = m.ready[:1]
	host := m.ready[0].host
	m.blocked[host] = false
	return ID{host, m.next[host]}
}
