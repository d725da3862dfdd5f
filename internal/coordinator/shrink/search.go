package shrink

import (
	"context"
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/order"
)

// A search tries selections, remembers the answers, and keeps the smallest that fails.
type search struct {
	*inputs
	options Options
	goal    Goal
	// best has the failure.
	best    selection
	replays int
	known   map[string]bool
}

type answer struct {
	outcome Outcome
	err     error
}

func (s *search) candidate(kept selection) Candidate {
	drop, shortened := s.cuts(kept)
	return Candidate{Drop: drop, Shortened: shortened, Goal: s.goal}
}

// firstFailing returns the place of the first selection that has the failure, or -1. It runs
// several at once, and gives the same answer as if it had run them in turn.
func (s *search) firstFailing(ctx context.Context, selections ...selection) (int, error) {
	ctx, cancel := context.WithCancel(ctx)
	running := map[int]chan answer{}
	defer func() {
		cancel()
		for _, pending := range running {
			<-pending
		}
	}()
	closed := func(i int) selection { return s.withParents(selections[i]) }
	for i, next := 0, 0; i < len(selections); i++ {
		for ; next < len(selections) && len(running) < s.options.Parallel; next++ {
			fails, known := s.known[fmt.Sprint(closed(next))]
			if fails {
				next = len(selections) // Nothing after it can be first.
			} else if !known {
				running[next] = s.start(ctx, closed(next))
			}
		}
		if pending := running[i]; pending != nil {
			delete(running, i)
			if err := s.note(closed(i), <-pending); err != nil {
				return -1, err
			}
		}
		if s.known[fmt.Sprint(closed(i))] {
			if len(closed(i)) < len(s.best) {
				s.best = closed(i)
			}
			return i, nil
		}
	}
	return -1, nil
}

func (s *search) start(ctx context.Context, kept selection) chan answer {
	s.replays++
	done, candidate := make(chan answer, 1), s.candidate(kept)
	go func() {
		outcome, err := s.options.Try(ctx, candidate)
		done <- answer{outcome, err}
	}()
	return done
}

func (s *search) note(kept selection, result answer) error {
	if result.err != nil {
		return result.err
	}
	if s.known[fmt.Sprint(kept)] = result.outcome.Fails; result.outcome.Fails {
		if s.options.Strategy != DeltaDebugging {
			kept = s.withoutIdle(kept, result.outcome.Idle)
			s.known[fmt.Sprint(kept)] = true
		}
		if len(kept) <= len(s.best) {
			s.best = kept
		}
	}
	s.options.Progress(Progress{Inputs: len(s.all), Left: len(s.best), Replays: s.replays})
	return nil
}

// withoutIdle takes out the inputs of which nothing happened, which changes nothing.
// A timer's firing stays, since leaving one out also keeps new ones from coming.
func (s *search) withoutIdle(kept selection, idle map[string][]int) selection {
	happened := func(entry *order.Entry) bool {
		_, found := slices.BinarySearch(idle[entry.Log.Name], entry.Event.Seq)
		return !found
	}
	return s.withParents(slices.DeleteFunc(slices.Clone(kept), func(id int) bool {
		each := s.all[id]
		return !isTimer(each.first.Event) && !slices.ContainsFunc(each.events, happened) &&
			!slices.ContainsFunc(each.pieces, func(part piece) bool { return happened(part.entry) })
	}))
}

func (s *search) fails(ctx context.Context, kept selection) (bool, error) {
	first, err := s.firstFailing(ctx, kept)
	return first == 0, err
}
