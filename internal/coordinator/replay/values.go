package replay

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sort"
	"strconv"

	"github.com/retake-debugger/retake/internal/recording"
)

// values hands a host what its nondeterministic functions returned, and makes up what the log lacks.
type values struct {
	taken   map[string]int               // of the step's logged values
	missed  map[string]bool              // by the step's latest call of Logged
	used    map[string][]json.RawMessage // by the step; kept only if the run is saved
	madeUp  map[string][]json.RawMessage // by the step
	holders map[string][]int             // the Seqs of the events with a value of that name
	clocks  map[string]*clock
	// entropy is seeded by the host's name, so the same edit gives the same run.
	entropy *rand.ChaCha8
}

func newValues(log *recording.Log) values {
	return values{
		taken: map[string]int{}, missed: map[string]bool{}, used: map[string][]json.RawMessage{}, madeUp: map[string][]json.RawMessage{},
		clocks: map[string]*clock{}, entropy: rand.NewChaCha8(sha256.Sum256([]byte(log.Name))),
	}
}

func (v *values) beginValues() {
	clear(v.taken)
	clear(v.missed)
	clear(v.used)
	clear(v.madeUp)
}

func (w *world) Logged(name string) (json.RawMessage, bool) {
	if w.step == nil {
		return nil, false
	}
	logged, taken := w.step.Event.Values[name], w.taken[name]
	if w.missed[name] = taken == len(logged); taken == len(logged) {
		return nil, false
	}
	w.taken[name]++
	w.use(name, logged[taken])
	return logged[taken], true
}

func (w *world) use(name string, value json.RawMessage) {
	if w.saved != nil {
		w.used[name] = append(w.used[name], value)
	}
}

// usedValues returns what a saved event must hold to replay as the step ran. Logged values that
// the step did not take stay, since a host may read them straight from the event.
func (w *world) usedValues() map[string][]json.RawMessage {
	all := maps.Clone(w.used)
	for name, logged := range w.step.Event.Values {
		all[name] = append(all[name], logged[w.taken[name]:]...)
	}
	return all
}

func (w *world) Replace(name string, value json.RawMessage) {
	if used := w.used[name]; len(used) > 0 && !w.missed[name] {
		used[len(used)-1] = value
	} else {
		w.use(name, value)
	}
}

func (w *world) Recall(name string) (json.RawMessage, bool) {
	before, after := w.holdersAround(name)
	switch {
	case before != nil && (after == nil || w.position-before.Seq <= after.Seq-w.position):
		return before.Values[name][len(before.Values[name])-1], true
	case after != nil:
		return after.Values[name][0], true
	}
	return nil, false
}

// holdersAround returns the nearest events with a value of that name: up to the host's position, and after it.
func (w *world) holdersAround(name string) (before, after *recording.Event) {
	if w.holders == nil {
		w.holders = map[string][]int{}
		for _, event := range w.log.Events {
			for held, list := range event.Values {
				if len(list) > 0 {
					w.holders[held] = append(w.holders[held], event.Seq)
				}
			}
		}
	}
	seqs := w.holders[name]
	at := sort.SearchInts(seqs, w.position+1)
	if at > 0 {
		before = w.log.Events[seqs[at-1]-1]
	}
	if at < len(seqs) {
		after = w.log.Events[seqs[at]-1]
	}
	return before, after
}

func (w *world) MakeUp(name string, value json.RawMessage) {
	if w.step == nil {
		return
	}
	if !w.Edited() {
		count := len(w.step.Event.Values[name])
		w.diverge(Divergence{
			Message:  "the code asked for a value that was not recorded: " + name,
			Expected: fmt.Sprintf("%d calls", count), Actual: fmt.Sprintf("%d or more calls", count+1),
		})
		return
	}
	w.use(name, value)
	w.missed[name] = false
	w.madeUp[name] = append(w.madeUp[name], value)
}

func (w *world) reportMadeUp() {
	const shown = 5
	rule := ruleMoreValues
	if w.step.Event.Seq == 0 {
		rule = ruleNewEvent
	}
	for _, name := range slices.Sorted(maps.Keys(w.madeUp)) {
		list := w.madeUp[name]
		message := name + " ="
		for _, value := range list[:min(len(list), shown)] {
			message += fmt.Sprintf(" %.80s", []byte(value))
		}
		if len(list) > shown {
			message += fmt.Sprintf(" and %d more", len(list)-shown)
		}
		w.change(MadeUp, rule, message)
	}
}

func (w *world) Random() float64 {
	const name = "Math.random"
	if number, logged := w.loggedNumber(name); logged {
		return number
	}
	number := float64(w.entropy.Uint64()>>11) / (1 << 53)
	w.MakeUp(name, numberJSON(number))
	return number
}

func (w *world) Entropy(size int) []byte {
	data := make([]byte, size)
	_, _ = w.entropy.Read(data) // It cannot fail.
	return data
}

func (w *world) loggedNumber(name string) (float64, bool) {
	value, logged := w.Logged(name)
	if !logged {
		return 0, false
	}
	number, err := strconv.ParseFloat(string(value), 64)
	return number, err == nil
}

func numberJSON(number float64) json.RawMessage { return strconv.AppendFloat(nil, number, 'f', -1, 64) }
