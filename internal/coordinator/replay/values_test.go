package replay

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/recording"
)

// drawn has two events, 50 ms apart, that each read the time once and two random numbers.
func drawn(t *testing.T) *recording.Recording {
	with := func(time float64, randoms ...float64) *recording.Event {
		e := event(time, "timer", nil)
		e.Values = map[string][]json.RawMessage{"Date.now": {numberJSON(time)}, "Math.random": {numberJSON(randoms[0]), numberJSON(randoms[1])}}
		return e
	}
	return store(t, toyLog{"a", []*recording.Event{with(1000, 0.1, 0.2), with(1050, 0.3, 0.4)}})
}

func drawing(count int) map[string]program {
	return map[string]program{"a": func(t *toy, _ *recording.Event) error {
		for range count {
			t.print(fmt.Sprint(t.Random()))
		}
		return nil
	}}
}

func TestRule1AnEventThatUsesFewerValuesLeavesTheRest(t *testing.T) {
	wantPrinted(t, execute(t, drawn(t), edited, drawing(1)), "0.1;0.3;")
}

func TestRules2And4And19MoreValuesAreMadeUpSeededAndListed(t *testing.T) {
	report := execute(t, drawn(t), edited, drawing(3))
	got := strings.Split(report.Hosts[0].Stdout, ";")
	if !slices.Equal(got[:2], []string{"0.1", "0.2"}) || !slices.Equal(got[3:5], []string{"0.3", "0.4"}) || got[2] == got[5] {
		t.Errorf("got %q", got)
	}
	wantChange(t, report, "a:2", MadeUp, 2)
	wantPrinted(t, execute(t, drawn(t), edited, drawing(3)), report.Hosts[0].Stdout)
}

func TestAMissingValueIsADivergenceInAnExactReplay(t *testing.T) {
	report := execute(t, drawn(t), Options{}, drawing(3))
	if len(report.Divergences) != 1 || !strings.Contains(report.Divergences[0].Message, "Math.random") {
		t.Errorf("got %+v", report.Divergences)
	}
}

func TestRules2And3MadeUpTimesFitBetweenTheLoggedOnes(t *testing.T) {
	var times []float64
	report := execute(t, drawn(t), edited, map[string]program{"a": func(t *toy, e *recording.Event) error {
		if e.Time == 1000 {
			times, t.timer = nil, &recording.Event{Kind: "new", Time: 1049}
		}
		for range 500 {
			times = append(times, t.Clock("Date.now"))
		}
		return nil
	}})
	if !slices.IsSorted(times) || times[0] != 1000 || times[500] < 1049 || times[999] != 1050 || times[1000] != 1050 {
		t.Errorf("got %v", slices.Compact(times))
	}
	wantChange(t, report, "a:1+1", MadeUp, 3)
}

func TestCodeThatWaitsInALoopSeesTheTimePass(t *testing.T) {
	var times []float64
	execute(t, drawn(t), edited, map[string]program{"a": func(t *toy, e *recording.Event) error {
		if e.Time == 1000 {
			times = nil
		}
		for start := t.Clock("Date.now"); t.Clock("Date.now") < start+200; {
			times = append(times, start)
		}
		return nil
	}})
	if times = slices.Compact(times); !slices.Equal(times, []float64{1000, 1200}) {
		t.Errorf("the two waits began at %v", times)
	}
}
