package shrink

import (
	"context"
	"slices"
)

// ddmin is Zeller's delta debugging, from the best selection so far, which it makes 1-minimal.
func (s *search) ddmin(ctx context.Context) error {
	for parts := 2; len(s.best) > 0; {
		current := s.best
		parts = min(parts, len(current))
		var subsets, complements []selection
		for i := range parts {
			subset := current[i*len(current)/parts : (i+1)*len(current)/parts]
			if len(s.withParents(subset)) < len(current) {
				subsets = append(subsets, subset)
			}
			complements = append(complements, s.withoutChildren(current, subset))
		}
		first, err := s.firstFailing(ctx, slices.Concat(subsets, complements)...)
		switch {
		case err != nil:
			return err
		case first >= len(subsets):
			parts = max(parts-1, 2)
		case first >= 0:
			parts = 2
		case parts == len(current):
			return nil
		default:
			parts *= 2
		}
	}
	return nil
}

// polish is ddmin's last stage alone: it takes out one input at a time until none can go.
// After a success it carries on from there, since what came before has just been found needed.
func (s *search) polish(ctx context.Context) error {
	for from := 0; ; {
		current := s.best
		var fewer []selection
		for i := range current {
			fewer = append(fewer, s.withoutChildren(current, selection{current[(from+i)%len(current)]}))
		}
		first, err := s.firstFailing(ctx, fewer...)
		if first < 0 || err != nil {
			return err
		}
		from = (from + first) % len(current)
	}
}

// withoutChildren takes some inputs out of a selection, and with them those that need them.
func (s *inputs) withoutChildren(kept, removed selection) selection {
	return slices.DeleteFunc(slices.Clone(kept), func(id int) bool {
		for each := s.all[id]; each != nil; each = each.parent {
			if removed.has(each.id) {
				return true
			}
		}
		return false
	})
}

// complete finds what a selection that is likely needed still lacks, among the best one's other
// inputs. For each, it halves its way to the shortest run of them, back from the failure, that is enough.
func (s *search) complete(ctx context.Context, likely selection) error {
	for {
		fails, err := s.fails(ctx, likely)
		rest := s.best.without(likely)
		if fails || err != nil || len(rest) == 0 {
			return err
		}
		// rest[enough:] is known to be enough, and rest[tooFew:] is known not to be.
		enough, tooFew := 0, len(rest)
		for tooFew-enough > 1 {
			middle := (enough + tooFew) / 2
			if fails, err = s.fails(ctx, likely.with(rest[middle:])); err != nil {
				return err
			} else if fails {
				enough = middle
			} else {
				tooFew = middle
			}
		}
		likely = s.withParents(likely.with(rest[enough : enough+1]))
	}
}
