package provenance

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/omission"
)

// A value can be wrong though all that it was made from is right, because a test chose the wrong one
// of two assignments. So a story has room for one side line: to such a test, if what it found was
// that something is missing.

// markFork gives a side line to the latest hop that deserves one.
func (s *slice) markFork(line []hop) {
	if s.dataOnly {
		return
	}
	for at, h := range line {
		test := s.chooser(h)
		if test == 0 || slices.ContainsFunc(line, func(other hop) bool { return other.id == test }) {
			continue
		}
		// The search came this way late, if at all, and by then may have stopped looking for omissions.
		near := newSlice(s.Graph, false)
		near.since, near.most = s.since, nearNodes
		near.searchBack(test, nil)
		aside := slices.DeleteFunc(near.mainLine(test), func(h hop) bool { return s.hidden(h.id) })
		if len(aside) > 1 && s.findsLack(aside) {
			aside[0].decides, line[at].aside = true, aside
			return
		}
	}
}

// nearNodes bounds the search for a side line.
const nearNodes = 2000

// chooser returns the test that chose an assignment over another to the same name, or 0.
func (s *slice) chooser(h hop) graph.ID {
	node := s.At(h.id)
	if h.carried != 0 || node.Site == 0 || node.Kind != graph.Write && node.Kind != graph.Store || node.A == 0 || isOdd(node.Value) {
		return 0
	}
	test := s.At(node.A).Control
	if s.At(test).Kind != graph.Branch || !s.sameStatement(test, h.id) { // It is not `x = test ? a : b`.
		test = node.Control
		site := s.SiteOf(test)
		if s.At(test).Kind != graph.Branch || site.Source == nil ||
			site.Source.Omissions.Skipped(int(site.Offset), len(site.Name), s.IsTruthy(s.At(test).Value), s.assigned(h.id)) != omission.Plainly {
			return 0
		}
	}
	if input := s.likeliestInput(test); input == 0 || !isOdd(s.At(input).Value) {
		return 0
	}
	return test
}

// findsLack reports whether the missing value on a line was no plain default: an assignment of it was
// skipped, or the app's own code looked for it in vain.
func (s *slice) findsLack(line []hop) bool {
	for _, h := range line[1:] {
		switch node := s.At(h.id); {
		case h.decides, node.Kind == graph.Absent && s.own(h.id):
			return true
		case !isOdd(node.Value):
			return false
		}
	}
	return false
}
