// Package clocks merges the events of several hosts into one order that respects causality,
// and gives each event its vector clock.
package clocks

import (
	"cmp"
	"container/heap"
	"math"
)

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
	m := merger{hosts: hosts, next: make([]int, len(hosts)), waiting: map[ID][]int{}, blocked: map[int]bool{}}
	total := 0
	for host, events := range hosts {
		total += len(events)
		m.offer(host)
	}
	order = make([]Placed, 0, total)
	now := math.Inf(-1)
	for len(order) < total {
		if m.ready.Len() == 0 {
			forced = append(forced, m.force())
		}
		placed, _ := heap.Pop(&m.ready).(Placed)
		if placed.Time > now {
			now = placed.Time
		}
		order = append(order, Placed{placed.ID, now})
		m.pass(placed.ID)
	}
	return order, forced
}

type merger struct {
	hosts   [][]Event
	next    []int
	ready   byTime
	waiting map[ID][]int // the hosts whose next event waits for that event
	blocked map[int]bool
}

func (m *merger) head(host int) Placed {
	return Placed{ID{host, m.next[host]}, m.hosts[host][m.next[host]].Time}
}

// offer makes the host's next event ready, or has it wait for a sender.
func (m *merger) offer(host int) {
	if m.next[host] == len(m.hosts[host]) {
		return
	}
	for _, sender := range m.hosts[host][m.next[host]].After {
		if m.next[sender.Host] <= sender.Index {
			m.waiting[sender] = append(m.waiting[sender], host)
			m.blocked[host] = true
			return
		}
	}
	heap.Push(&m.ready, m.head(host))
}

func (m *merger) pass(id ID) {
	m.next[id.Host]++
	m.offer(id.Host)
	for _, host := range m.waiting[id] {
		if m.blocked[host] {
			delete(m.blocked, host)
			m.offer(host)
		}
	}
	delete(m.waiting, id)
}

func (m *merger) force() ID {
	var heads byTime
	for host := range m.blocked {
		heads = append(heads, m.head(host))
	}
	heap.Init(&heads)
	delete(m.blocked, heads[0].Host)
	heap.Push(&m.ready, heads[0])
	return heads[0].ID
}

type byTime []Placed

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h byTime) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].Time, h[j].Time), cmp.Compare(h[i].Host, h[j].Host)) < 0
}

func (h *byTime) Push(item any) {
	placed, _ := item.(Placed)
	*h = append(*h, placed)
}

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
