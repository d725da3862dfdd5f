package clocks

import "cmp"

// A turn is a host's place in a queue.
type turn struct {
	key  float64
	host int
}

func (t turn) before(other turn) bool {
	order := cmp.Compare(t.key, other.key)
	return order < 0 || (order == 0 && t.host < other.host)
}

// A queue is a binary heap with the least first. container/heap would allocate twice for every event.
type queue []turn

func (q *queue) push(added turn) {
	*q = append(*q, added)
	turns, at := *q, len(*q)-1
	for ; at > 0 && added.before(turns[(at-1)/2]); at = (at - 1) / 2 {
		turns[at] = turns[(at-1)/2]
	}
	turns[at] = added
}

func (q *queue) pop() turn {
	turns, size := *q, len(*q)-1
	least, moved, at := turns[0], turns[size], 0
	for child := 1; child < size; at, child = child, 2*child+1 {
		if child+1 < size && turns[child+1].before(turns[child]) {
			child++
		}
		if !turns[child].before(moved) {
			break
		}
		turns[at] = turns[child]
	}
	turns[at], *q = moved, turns[:size]
	return least
}
