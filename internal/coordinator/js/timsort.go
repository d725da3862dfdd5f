package js

import (
	"math/bits"
	"slices"

	"github.com/dop251/goja"
)

// A sorter is Timsort with V8's choices, so that a comparator sees the same pairs in the same order.
// That decides the result when the comparator is inconsistent, as a random one is.
type sorter struct {
	items []goja.Value
	// less reports whether the comparator is negative.
	less      func(a, b goja.Value) bool
	runs      [][]goja.Value
	minGallop int
}

const gallopWins = 7

func newSorter(items []goja.Value, less func(a, b goja.Value) bool) *sorter {
	return &sorter{items: items, less: less, minGallop: gallopWins}
}

// nextRun finds the run that rest starts with, and lengthens it to least.
func (s *sorter) nextRun(rest []goja.Value, least int) []goja.Value {
	size := s.countRun(rest)
	for ; size < min(least, len(rest)); size++ {
		s.insert(rest[:size+1])
	}
	return rest[:size]
}

// powerSort is what newer engines do. It spreads the runs evenly, and merges them by the depth of
// their boundaries in a perfect binary tree.
func (s *sorter) powerSort() {
	const shortest = 16
	total := len(s.items)
	if total < shortest {
		for size := 2; size <= total; size++ {
			s.insert(s.items[:size])
		}
		return
	}
	shift := max(bits.Len(uint(total))-6, 0)
	var depths []int
	for start, spare := 0, 0; start < total; spare &= 1<<shift - 1 {
		spare += total
		run := s.nextRun(s.items[start:], spare>>shift)
		if start > 0 {
			middle := func(from, size int) uint64 { return uint64(2*from+size) << 31 / uint64(total) }
			last := len(s.runs[len(s.runs)-1])
			depth := bits.LeadingZeros64(middle(start-last, last) ^ middle(start, len(run)))
			for ; len(depths) > 0 && depths[len(depths)-1] > depth; depths = depths[:len(depths)-1] {
				s.merge(len(s.runs) - 2)
			}
			depths = append(depths, depth)
		}
		s.runs, start = append(s.runs, run), start+len(run)
	}
	for len(s.runs) > 1 {
		s.mergeLast()
	}
}

// mergeLast merges the last run but one with its shorter neighbour.
func (s *sorter) mergeLast() {
	n := len(s.runs) - 2
	if n > 0 && len(s.runs[n-1]) < len(s.runs[n+1]) {
		n--
	}
	s.merge(n)
}

func (s *sorter) timSort() {
	items := s.items
	minRun, odd := len(items), 0
	for ; minRun >= 64; minRun >>= 1 {
		odd |= minRun & 1
	}
	for rest := items; len(rest) > 0; {
		run := s.nextRun(rest, minRun+odd)
		s.runs, rest = append(s.runs, run), rest[len(run):]
		s.collapse(len(rest) == 0)
	}
}

func (s *sorter) countRun(rest []goja.Value) int {
	if len(rest) == 1 {
		return 1
	}
	size, descending := 2, s.less(rest[1], rest[0])
	for size < len(rest) && s.less(rest[size], rest[size-1]) == descending {
		size++
	}
	if descending {
		slices.Reverse(rest[:size])
	}
	return size
}

// insert moves the last item to its place among the others.
func (s *sorter) insert(run []goja.Value) {
	pivot := run[len(run)-1]
	at := bisect(0, len(run)-1, func(i int) bool { return !s.less(pivot, run[i]) })
	copy(run[at+1:], run[at:])
	run[at] = pivot
}

// bisect finds the first index that is not before.
func bisect(low, high int, before func(int) bool) int {
	for low < high {
		if middle := low + (high-low)/2; before(middle) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return high
}

func (s *sorter) collapse(all bool) {
	size := func(i int) int { return len(s.runs[i]) }
	balanced := func(i int) bool { return i < 2 || size(i-2) > size(i-1)+size(i) }
	for forced := false; len(s.runs) > 1; {
		switch n := len(s.runs) - 2; {
		case forced || !balanced(n+1) || !balanced(n):
			s.mergeLast()
		case size(n) <= size(n+1):
			s.merge(n)
		case all:
			forced = true
		default:
			return
		}
	}
}

// gallop finds where key goes in a run, starting at its first item or its last.
// With right set, that is after the items that equal it.
func (s *sorter) gallop(run []goja.Value, key goja.Value, fromEnd, right bool) int {
	before := func(i int) bool {
		if right {
			return !s.less(key, run[i])
		}
		return s.less(run[i], key)
	}
	hint := 0
	if fromEnd {
		hint = len(run) - 1
	}
	last, step := 0, 1
	if before(hint) {
		for step < len(run)-hint && before(hint+step) {
			last, step = step, step*2+1
		}
		return bisect(hint+last+1, min(hint+step, len(run)), before)
	}
	for step <= hint && !before(hint-step) {
		last, step = step, step*2+1
	}
	return bisect(max(hint-step+1, 0), hint-last, before)
}

func (s *sorter) merge(n int) {
	a, b := s.runs[n], s.runs[n+1]
	s.runs = slices.Replace(s.runs, n, n+2, a[:len(a)+len(b)])
	if a = a[s.gallop(a, b[0], false, true):]; len(a) == 0 {
		return
	}
	if b = b[:s.gallop(b, a[len(a)-1], true, false)]; len(b) == 0 {
		return
	}
	m := &merger{sorter: s, out: a[:len(a)+len(b)], a: slices.Clone(a), b: slices.Clone(b), fromEnd: len(a) > len(b)}
	m.run()
}

// A merger fills out from its start, or from its end.
type merger struct {
	*sorter
	out, a, b []goja.Value
	fromEnd   bool
}

func (m *merger) next(run []goja.Value) goja.Value {
	if m.fromEnd {
		return run[len(run)-1]
	}
	return run[0]
}

// take moves items of a run out, and reports whether the rest of the merge needs no comparing.
func (m *merger) take(run *[]goja.Value, count int) bool {
	if m.fromEnd {
		copy(m.out[len(m.out)-count:], (*run)[len(*run)-count:])
		m.out, *run = m.out[:len(m.out)-count], (*run)[:len(*run)-count]
		return len(m.a) == 0 || len(m.b) <= 1
	}
	copy(m.out, (*run)[:count])
	m.out, *run = m.out[count:], (*run)[count:]
	return len(m.b) == 0 || len(m.a) <= 1
}

// leap returns how many items of a run come before the other run's next.
func (m *merger) leap(run, other []goja.Value, right bool) int {
	at := m.gallop(run, m.next(other), m.fromEnd, right)
	if m.fromEnd {
		return len(run) - at
	}
	return at
}

func (m *merger) run() {
	// The trimming in merge has shown which item comes first, and which last.
	first, second := &m.b, &m.a
	if m.fromEnd {
		first, second = second, first
	}
	defer func() { copy(m.out, slices.Concat(m.b, m.a)) }()
	for done := m.take(first, 1); !done; {
		for wins, winner := 0, first; wins < m.minGallop; wins++ {
			next := second
			if m.less(m.next(m.b), m.next(m.a)) {
				next = first
			}
			if m.take(next, 1) {
				return
			}
			if next != winner {
				wins, winner = 0, next
			}
		}
		done = m.gallopOn()
	}
}

// gallopOn merges in leaps while they are long, and reports whether that was the end.
func (m *merger) gallopOn() bool {
	m.minGallop++
	for winsA, winsB := gallopWins, 0; winsA >= gallopWins || winsB >= gallopWins; {
		m.minGallop = max(1, m.minGallop-1)
		if winsA = m.leap(m.a, m.b, true); m.take(&m.a, winsA) || m.take(&m.b, 1) {
			return true
		}
		if winsB = m.leap(m.b, m.a, false); m.take(&m.b, winsB) || m.take(&m.a, 1) {
			return true
		}
	}
	m.minGallop++
	return false
}
