package debug

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/point"
)

// A Move is a way to go from one position to another. Steps stay on their host.
type Move string

// The moves.
const (
	// Into goes to the very next statement.
	Into Move = "into"
	// Over stays in the function, even across an await.
	Over Move = "over"
	// Out goes to the caller or, from the outermost call, to another event.
	Out Move = "out"
	// Continue goes to a breakpoint or failure on any host.
	Continue Move = "continue"
)

// A Breakpoint stops a move at a line.
type Breakpoint struct {
	// Host is empty for every host. Point's file has its full name, and its Hit, if set, picks one execution.
	Host  string
	Point point.Point
	// Condition, if set, is an expression that must be truthy there.
	Condition string
}

// A Stop is where a move ended.
type Stop struct {
	Position Position
	// Reason is "step", "breakpoint", "failure", "start" or "end".
	Reason string
}

// Step makes a move, which a breakpoint on the way cuts short.
func (s *Session) Step(ctx context.Context, from Position, move Move, backwards bool, breakpoints []Breakpoint) (Stop, error) {
	here, err := s.spot(from)
	if err != nil {
		return Stop{}, err
	}
	var target spot
	var reason string
	switch move {
	case Into, Over, Out:
		target, reason = s.stepTarget(here, move, backwards)
	case Continue:
		target, reason = s.continueTarget(here, backwards)
	default:
		return Stop{}, fmt.Errorf("%q is not a move; use into, over, out or continue", move)
	}
	for _, breakpoint := range breakpoints {
		moment, hit, err := s.firstHit(ctx, breakpoint, here, target, backwards)
		if err != nil {
			return Stop{}, err
		}
		if hit {
			target, reason = s.index.spotOf(moment), "breakpoint"
		}
	}
	return Stop{s.position(target), reason}, nil
}

func (s *Session) stepTarget(here spot, move Move, backwards bool) (spot, string) {
	x := s.index
	event := x.events[here.event]
	if x.atEnd(here) {
		move = Into
	}
	across := x.next
	if backwards {
		across = x.previous
	}
	if moment, suspended := across[here.moment]; suspended && move == Over {
		return x.spotOf(moment), "step"
	}
	for moment := range x.walk(here, backwards, event.Host) {
		elsewhere := moment < event.start || moment >= event.end
		if move == Into || elsewhere && x.depths[moment] == 0 || !elsewhere && s.lands(here.moment, moment, move) {
			return x.spotOf(moment), "step"
		}
	}
	if backwards {
		return here, "start"
	}
	for i, last := range slices.Backward(x.events) {
		if last.Host == event.Host {
			return spot{i, last.end}, "end"
		}
	}
	return here, "end"
}

// lands reports whether a step over or out may end at another moment of the same event.
func (s *Session) lands(from, to int, move Move) bool {
	depth, reached := s.index.depths[from], s.index.depths[to]
	if reached != depth || move == Out {
		return reached < depth
	}
	// In a()+b(), the end of a does not lead into b. A callback does lead to its own next call.
	return depth == 0 || s.siteAt(from).function == s.siteAt(to).function
}

func (s *Session) continueTarget(here spot, backwards bool) (spot, string) {
	edge, reason := s.Last(), "end"
	if backwards {
		edge, reason = s.First(), "start"
	}
	target, _ := s.spot(edge)
	for n := range s.index.failed {
		failure, _ := s.Failure(n)
		if at, _ := s.spot(failure); between(here, at, target, backwards) {
			target, reason = at, "failure"
		}
	}
	return target, reason
}

// between reports whether a move from one spot gets to another no later than to its target.
func between(from, at, target spot, backwards bool) bool {
	compare := func(a, b spot) int { return cmp.Or(cmp.Compare(a.event, b.event), cmp.Compare(a.moment, b.moment)) }
	if backwards {
		return compare(at, from) < 0 && compare(at, target) >= 0
	}
	return compare(at, from) > 0 && compare(at, target) <= 0
}

func (s *Session) firstHit(ctx context.Context, breakpoint Breakpoint, from, target spot, backwards bool) (moment int, hit bool, err error) {
	moments := s.hits(breakpoint.Host, breakpoint.Point)
	if nth := breakpoint.Point.Hit; nth > 0 {
		moments = moments[min(nth-1, len(moments)):min(nth, len(moments))]
	}
	// Always in the order of the run, since that is the way in which conditions are cheap to test.
	for _, candidate := range moments {
		at := s.index.spotOf(candidate)
		if !between(from, at, target, backwards) {
			continue
		}
		if breakpoint.Condition != "" {
			holds, err := s.holds(ctx, at, breakpoint.Condition)
			if err != nil {
				return 0, false, err
			}
			if !holds {
				continue
			}
		}
		if moment, hit = candidate, true; !backwards {
			break
		}
	}
	return moment, hit, nil
}
