package diff

// A pair holds places in two sequences. One is -1 where only the other sequence has an item.
type pair struct{ a, b int }

// align matches the items of two sequences. Two runs of one program agree for long stretches, so
// after a mismatch it looks for the nearest place at which they agree again for `run` items. That
// takes time in proportion to the gap, however long the sequences are.
func align(a, b []uint64, run int) []pair {
	var pairs []pair
	for i, j := 0, 0; i < len(a) || j < len(b); {
		if i < len(a) && j < len(b) && a[i] == b[j] {
			pairs, i, j = append(pairs, pair{i, j}), i+1, j+1
			continue
		}
		skipA, skipB := resume(a[i:], b[j:], run)
		pairs = appendGap(pairs, a[i:i+skipA], b[j:j+skipB], pair{i, j}, run)
		i, j = i+skipA, j+skipB
	}
	return pairs
}

// appendGap matches what it can in a gap, by single items.
func appendGap(pairs []pair, a, b []uint64, start pair, run int) []pair {
	if run > 1 && len(a) > 0 && len(b) > 0 {
		for _, p := range align(a, b, 1) {
			pairs = append(pairs, pair{shifted(p.a, start.a), shifted(p.b, start.b)})
		}
		return pairs
	}
	for i := range a {
		pairs = append(pairs, pair{start.a + i, -1})
	}
	for j := range b {
		pairs = append(pairs, pair{-1, start.b + j})
	}
	return pairs
}

func shifted(place, by int) int {
	if place < 0 {
		return place
	}
	return place + by
}

// resume returns how many items of each sequence come before they agree again.
func resume(a, b []uint64, run int) (skipA, skipB int) {
	inA, inB := map[uint64]int{}, map[uint64]int{}
	note := func(seen map[uint64]int, items []uint64, at int) (key uint64) {
		for _, item := range items[at:min(at+run, len(items))] {
			key = key*1099511628211 + item + 1
		}
		if _, has := seen[key]; !has {
			seen[key] = at
		}
		return key
	}
	for distance := range max(len(a), len(b)) {
		if distance < len(a) {
			if other, agrees := inB[note(inA, a, distance)]; agrees {
				return distance, other
			}
		}
		if distance < len(b) {
			if other, agrees := inA[note(inB, b, distance)]; agrees && other+distance > 0 {
				return other, distance
			}
		}
	}
	return len(a), len(b)
}

// pairGaps pairs off, in order, the unmatched items that lie between the same two matches and that fit.
func pairGaps(pairs []pair, fit func(a, b int) bool) (paired []pair) {
	for start := 0; start < len(pairs); {
		var onlyA, onlyB []int
		for ; start < len(pairs) && (pairs[start].a < 0 || pairs[start].b < 0); start++ {
			if p := pairs[start]; p.a >= 0 {
				onlyA = append(onlyA, p.a)
			} else {
				onlyB = append(onlyB, p.b)
			}
		}
		for len(onlyA)+len(onlyB) > 0 {
			switch {
			case len(onlyA) > 0 && len(onlyB) > 0 && fit(onlyA[0], onlyB[0]):
				paired, onlyA, onlyB = append(paired, pair{onlyA[0], onlyB[0]}), onlyA[1:], onlyB[1:]
			case len(onlyA) >= len(onlyB):
				paired, onlyA = append(paired, pair{onlyA[0], -1}), onlyA[1:]
			default:
				paired, onlyB = append(paired, pair{-1, onlyB[0]}), onlyB[1:]
			}
		}
		if start < len(pairs) {
			paired, start = append(paired, pairs[start]), start+1
		}
	}
	return paired
}
