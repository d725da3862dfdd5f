package shrink

import (
	"context"
	"fmt"
	"iter"
	"slices"
)

const (
	// mostExpansions bounds the search for candidates, which can grow exponentially.
	mostExpansions = 20_000
	// Of the many events that may meet a constraint, only the latest and the earliest few are tried.
	latestChoices, earliestChoices = 3, 2
)

// A draft is a set of events, in order, that holds all that they require.
type draft struct {
	events []int
	size   int
}

// candidates yields selections from short to long in which every event has its context.
func (c *contexts) candidates(ctx context.Context) iter.Seq[selection] {
	return func(yield func(selection) bool) {
		var queue []draft // the shortest last
		seen, offered := map[string]bool{}, map[string]bool{}
		push := func(events []int, added int) {
			events = c.including(events, added)
			if key := fmt.Sprint(events); !seen[key] {
				seen[key] = true
				next := draft{events, len(c.inputsOf(events))}
				at, _ := slices.BinarySearchFunc(queue, next, func(a, b draft) int { return b.size - a.size })
				for at < len(queue) && queue[at].size == next.size {
					at++
				}
				queue = slices.Insert(queue, at, next)
			}
		}
		push(nil, c.failing)
		for n := 0; len(queue) > 0 && n < mostExpansions && ctx.Err() == nil; n++ {
			events := queue[len(queue)-1].events
			queue = queue[:len(queue)-1]
			open, met := c.choicesIn(events)
			if open == nil {
				kept := c.inputsOf(events)
				if key := fmt.Sprint(kept); !offered[key] && !yield(kept) {
					return
				}
				offered[fmt.Sprint(kept)] = true
				// The right types were not enough, so a value matters: try one more of those that write it.
				open = met
			}
			for _, event := range open {
				push(events, event)
			}
		}
	}
}

// including adds an event to a set, with what it requires.
func (c *contexts) including(events []int, added int) []int {
	events = slices.Clone(events)
	for pending := []int{added}; len(pending) > 0; pending = pending[1:] {
		if at, has := slices.BinarySearch(events, pending[0]); !has {
			events, pending = slices.Insert(events, at, pending[0]), append(pending, c.of(pending[0]).required...)
		}
	}
	return events
}

// choicesIn returns the ways to meet the tightest constraint that a set of events does not meet.
// If it meets all, it returns other events that would meet them too.
func (c *contexts) choicesIn(events []int) (open, others []int) {
	has := func(event int) bool {
		_, found := slices.BinarySearch(events, event)
		return found
	}
	var tightest []int
	for _, event := range events {
		for _, choice := range c.of(event).choices {
			if !slices.ContainsFunc(choice, has) && (tightest == nil || len(choice) < len(tightest)) {
				tightest = choice
			}
			for _, writer := range slices.Backward(choice) {
				if !has(writer) {
					others = append(others, writer)
					break
				}
			}
		}
	}
	if len(tightest) > latestChoices+earliestChoices {
		tightest = slices.Concat(tightest[:earliestChoices], tightest[len(tightest)-latestChoices:])
	}
	slices.Sort(others)
	return tightest, slices.Compact(others)
}

// byContext tries up to most candidates that are shorter than the best, until one fails.
// It returns the shortest.
func (s *search) byContext(ctx context.Context, t *trace, most int) (shortest selection, err error) {
	var batch []selection
	tried := 0
	for candidate := range newContexts(t).candidates(ctx) {
		if len(candidate) >= len(s.best) {
			break
		}
		if tried++; tried == 1 {
			shortest = candidate
		}
		// The first is the likeliest by far, and goes alone.
		if batch = append(batch, candidate); len(batch) == s.options.Parallel || tried == 1 || tried == most {
			if first, err := s.firstFailing(ctx, batch...); first >= 0 || err != nil || tried == most {
				return shortest, err
			}
			batch = nil
		}
	}
	_, err = s.firstFailing(ctx, batch...)
	return shortest, err
}
