package clocks

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
)

// An ID names an event by its host and its place in that host's log.
type ID struct{ Host, Index int }

type Event struct {
	Time  float64
	After []ID
}

type Placed struct {
	ID
	Time float64
}

// merge takes whole logs through a Merger.
func merge(hosts [][]Event) (order []Placed, forced []ID) {
	merger, next := NewMerger(len(hosts)), make([]int, len(hosts))
	waits := func(host int) bool {
		return slices.ContainsFunc(hosts[host][next[host]].After, func(sender ID) bool { return next[sender.Host] <= sender.Index })
	}
	offer := func(host int) {
		if next[host] < len(hosts[host]) {
			merger.Offer(host, hosts[host][next[host]].Time, waits(host))
		}
	}
	for host := range hosts {
		offer(host)
	}
	for place, found := merger.Next(); found; place, found = merger.Next() {
		id := ID{place.Host, next[place.Host]}
		if order = append(order, Placed{id, place.Time}); place.Forced {
			forced = append(forced, id)
		}
		next[id.Host]++
		offer(id.Host)
		for host := range hosts {
			if next[host] < len(hosts[host]) && !waits(host) {
				merger.Release(host)
			}
		}
	}
	return order, forced
}

// history draws a run that could have happened, with wall clocks that say anything at all.
// past holds everything that happened before each event, worked out with no clock.
func history(t *rapid.T) (hosts [][]Event, past map[ID]map[ID]bool) {
	hosts = make([][]Event, rapid.IntRange(1, 12).Draw(t, "hosts"))
	past = map[ID]map[ID]bool{}
	var all []ID
	for range rapid.IntRange(0, 60).Draw(t, "events") {
		host := rapid.IntRange(0, len(hosts)-1).Draw(t, "host")
		id := ID{host, len(hosts[host])}
		event := Event{Time: float64(rapid.IntRange(-20, 20).Draw(t, "time"))}
		if len(all) > 0 {
			event.After = rapid.SliceOfN(rapid.SampledFrom(all), 0, 3).Draw(t, "senders")
		}
		past[id] = map[ID]bool{id: true}
		for _, earlier := range append(slices.Clone(event.After), ID{host, id.Index - 1}) {
			maps.Copy(past[id], past[earlier])
		}
		hosts[host], all = append(hosts[host], event), append(all, id)
	}
	return hosts, past
}

func TestMergeRespectsCausalityWhateverTheWallClocksSay(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		hosts, past := history(t)
		order, forced := merge(hosts)
		if len(order) != len(past) || len(forced) > 0 {
			t.Fatalf("placed %d of %d events, and forced %v", len(order), len(past), forced)
		}
		seen := map[ID]bool{}
		for i, placed := range order {
			seen[placed.ID] = true
			for earlier := range past[placed.ID] {
				if !seen[earlier] {
					t.Fatalf("%v comes before its cause %v", placed.ID, earlier)
				}
			}
			if i > 0 && placed.Time < order[i-1].Time {
				t.Fatalf("time goes back at %v", placed)
			}
		}
		if again, _ := merge(hosts); !slices.Equal(order, again) {
			t.Fatalf("two merges differ:\n%v\n%v", order, again)
		}
	})
}

func TestTheEarliestEventThatMayGoGoesFirst(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		hosts, _ := history(t)
		order, _ := merge(hosts)
		next := make([]int, len(hosts))
		for _, placed := range order {
			time := hosts[placed.Host][placed.Index].Time
			for host, events := range hosts {
				if next[host] == len(events) {
					continue
				}
				rival := events[next[host]]
				waits := slices.ContainsFunc(rival.After, func(sender ID) bool { return next[sender.Host] <= sender.Index })
				if !waits && (rival.Time < time || (rival.Time == time && host < placed.Host)) {
					t.Fatalf("%v went before the next event of host %d", placed.ID, host)
				}
			}
			next[placed.Host]++
		}
	})
}

func TestVectorsHoldExactlyThePast(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		hosts, past := history(t)
		order, _ := merge(hosts)
		vectors := map[ID]Vector{}
		for _, placed := range order {
			id := placed.ID
			clock := vectors[ID{id.Host, id.Index - 1}].Tick(id.Host, len(hosts))
			for _, sender := range hosts[id.Host][id.Index].After {
				clock.Hear(vectors[sender])
			}
			vectors[id] = clock
			for other := range past {
				if (clock[other.Host] > other.Index) != past[id][other] {
					t.Fatalf("the clock %v of %v is wrong about %v", clock, id, other)
				}
			}
		}
	})
}

func TestUnrelatedEventsFollowTheWallClock(t *testing.T) {
	order, _ := merge([][]Event{{{Time: 1}, {Time: 4}}, {{Time: 2}, {Time: 4}}})
	want := []Placed{{ID{0, 0}, 1}, {ID{1, 0}, 2}, {ID{0, 1}, 4}, {ID{1, 1}, 4}}
	if !slices.Equal(order, want) {
		t.Errorf("got %v, want %v", order, want)
	}
}

func TestContradictoryLogsStillMergeAndSaySo(t *testing.T) {
	order, forced := merge([][]Event{{{Time: 2, After: []ID{{1, 0}}}}, {{Time: 1, After: []ID{{0, 0}}}}})
	if len(order) != 2 || !slices.Equal(forced, []ID{{1, 0}}) {
		t.Errorf("got %v with %v forced", order, forced)
	}
}
