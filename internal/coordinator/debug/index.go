package debug

import (
	"context"
	"fmt"
	"iter"
	"math"
	"sort"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// mostStatements keeps an index, at six bytes a statement, well under a run's memory limit.
const mostStatements = 250_000_000

// An index lists every statement that a run executed, in the merged order. A moment is a place in
// that list. Every move and stack is worked out from it, with nothing run.
type index struct {
	sites  []int32
	depths []uint16
	events []span
	byRef  map[recording.Ref]int
	// next and previous join the moments on either side of an await or yield.
	next, previous map[int]int
	// failed holds, for each failure of the report, how many moments came before it.
	failed []int
}

// A span is the moments of one event.
type span struct {
	recording.Ref
	start, end int
}

// indexer is the replay.Observer that builds an index.
type indexer struct {
	replay.Unobservant
	*index
	total    int
	progress func(done, total int)
	trackers map[string]*tracker
}

func (s *Session) buildIndex(ctx context.Context, progress func(done, total int)) (*replay.Run, error) {
	s.index = &index{byRef: map[recording.Ref]int{}, next: map[int]int{}, previous: map[int]int{}}
	b := &indexer{index: s.index, progress: progress, trackers: map[string]*tracker{}}
	for _, log := range s.Recording.Logs {
		b.total += len(log.Events)
	}
	run, err := replay.Execute(ctx, s.Recording, replay.Options{Observer: b, NewHost: func(world host.World) (host.Host, error) {
		b.trackers[world.Log().Name] = b.track(s.sites)
		return hosts.New(world, b.trackers[world.Log().Name])
	}})
	if err == nil && len(b.sites) >= mostStatements {
		run.Report.Notes = append(run.Report.Notes, fmt.Sprintf("stepping covers only the first %d statements; `retake shrink` makes a shorter recording", mostStatements))
	}
	return run, err
}

func (b *indexer) track(sites *sites) *tracker {
	t := &tracker{sites: sites}
	suspended := map[any]int{}
	t.reach = func(id int32) {
		moment := len(b.sites)
		if moment == mostStatements {
			return
		}
		b.sites, b.depths = append(b.sites, id), append(b.depths, uint16(min(len(t.open)-1, math.MaxUint16)))
		if reached := &sites.all[id]; reached.function.resumable {
			invocation := t.open[len(t.open)-1].Invocation()
			if from, waiting := suspended[invocation]; waiting {
				b.next[from], b.previous[moment] = moment, from
				delete(suspended, invocation)
			}
			if reached.suspends {
				suspended[invocation] = moment
			}
		}
	}
	return t
}

func (b *indexer) Begin(step *replay.Step) {
	ref := recording.Ref{Host: step.Host, Seq: step.Event.Seq}
	b.byRef[ref], b.events = len(b.events), append(b.events, span{Ref: ref, start: len(b.sites)})
	b.trackers[step.Host].open = nil
}

func (b *indexer) Failed(*replay.Step, replay.Failure) { b.failed = append(b.failed, len(b.sites)) }

func (b *indexer) End(*replay.Step) bool {
	b.events[len(b.events)-1].end = len(b.sites)
	if b.progress != nil {
		b.progress(len(b.events), b.total)
	}
	return true
}

// eventOf returns the place in events of the one that holds a moment.
func (x *index) eventOf(moment int) int {
	return sort.Search(len(x.events), func(i int) bool { return x.events[i].end > moment })
}

func (x *index) position(moment int) Position {
	event := x.events[x.eventOf(moment)]
	return Position{Event: event.Ref, Statement: moment - event.start}
}

// A spot is a position in the index's own terms. At an event's end, moment is the event's end.
type spot struct{ event, moment int }

func (x *index) atEnd(at spot) bool { return at.moment == x.events[at.event].end }

func (x *index) spotOf(moment int) spot { return spot{x.eventOf(moment), moment} }

// walk yields the moments after a spot, or before it, on one host or, with no name, on all.
func (x *index) walk(from spot, backwards bool, hostName string) iter.Seq[int] {
	return func(yield func(int) bool) {
		stride := 1
		if backwards {
			stride = -1
		}
		for i := from.event; i >= 0 && i < len(x.events); i += stride {
			event := &x.events[i]
			if hostName != "" && event.Host != hostName {
				continue
			}
			moment := event.start
			switch {
			case i == from.event:
				moment = from.moment + stride
			case backwards:
				moment = event.end - 1
			}
			for ; moment >= event.start && moment < event.end; moment += stride {
				if !yield(moment) {
					return
				}
			}
		}
	}
}

// callers returns a moment, and then those of the statements that are waiting for it.
func (x *index) callers(moment int) []int {
	stack, start := []int{moment}, x.events[x.eventOf(moment)].start
	for depth := x.depths[moment]; depth > 0 && moment > start; {
		if moment--; x.depths[moment] < depth {
			stack, depth = append(stack, moment), x.depths[moment]
		}
	}
	return stack
}
