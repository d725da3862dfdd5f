package trial

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
)

// A Verdict says what an edit did to the recorded failure.
type Verdict string

// The verdicts.
const (
	Fixed        Verdict = "fixed"
	StillFailing Verdict = "still-failing"
	NewFailure   Verdict = "new-failure"
	NoFailure    Verdict = "no-failure"
	Inconclusive Verdict = "inconclusive"
)

// Good reports whether the edited run is known to be free of the failure.
func (v Verdict) Good() bool { return v == Fixed || v == NoFailure }

var digits = regexp.MustCompile(`[0-9]+`)

// Same reports whether two failures, in different runs, are one and the same. Lines move under
// an edit and messages quote changing numbers, so neither counts.
func Same(a, b replay.Failure) bool {
	if a.Host != b.Host || assertion.Failed(a) || assertion.Failed(b) {
		return a.Host == b.Host && assertion.Failed(a) == assertion.Failed(b)
	}
	return a.File == b.File && digits.ReplaceAllString(a.Message, "0") == digits.ReplaceAllString(b.Message, "0")
}

func among(failures []replay.Failure, failure replay.Failure) bool {
	return slices.ContainsFunc(failures, func(other replay.Failure) bool { return Same(other, failure) })
}

// Targets returns the failures that an edit is meant to remove: a false assertion says which
// matters, and without one they all do.
func Targets(recorded []replay.Failure) []replay.Failure {
	if at := slices.IndexFunc(recorded, assertion.Failed); at >= 0 {
		return recorded[at : at+1]
	}
	return recorded
}

func (r *Result) judge(baseline *replay.Report, merged *order.Order) {
	targets := Targets(baseline.Failures)
	fresh := slices.IndexFunc(r.Failures, func(f replay.Failure) bool { return !among(baseline.Failures, f) })
	remaining := slices.IndexFunc(r.Failures, func(f replay.Failure) bool { return among(targets, f) })
	switch {
	case !baseline.Faithful:
		first := baseline.Divergences[0]
		r.Verdict, r.Reason = Inconclusive, fmt.Sprintf("even with no edit the replay diverges, at %s: %s", first.Event, first.Message)
	case remaining >= 0 && (fresh < 0 || remaining < fresh):
		r.Verdict, r.Reason = StillFailing, "the recorded failure comes again"
	case fresh >= 0:
		r.Verdict, r.Reason = NewFailure, "the edited run fails in a way that the recording does not"
	case len(r.Divergences) > 0:
		r.Verdict, r.Reason = Inconclusive, "the edited run could not go on past "+r.Divergences[0].Event
	case len(targets) == 0:
		r.Verdict, r.Reason = NoFailure, "neither the recording nor the edited run has a failure"
	default:
		r.judgeFix(targets, merged)
	}
}

// judgeFix tells a fix from an edit that only keeps the failing event from being tried.
func (r *Result) judgeFix(targets []replay.Failure, merged *order.Order) {
	r.Verdict, r.Reason = Fixed, "the recorded failure is gone, and no new one came"
	skipped := map[string]replay.Change{}
	for _, change := range r.Changes {
		if change.Kind == replay.Skipped {
			skipped[change.Event] = change
		}
	}
	for _, target := range targets {
		if _, starved := skipped[target.Event]; !starved {
			continue
		}
		at := slices.IndexFunc(merged.Entries, func(e *order.Entry) bool { return e.Ref().String() == target.Event })
		root := firstSkipped(merged.Entries[at], skipped)
		change := skipped[root.Ref().String()]
		if refusesOutside(root, change) {
			r.Verdict = Inconclusive
			r.Reason = fmt.Sprintf("the failure is gone only because %s never ran, so the run did not get to the place: %s was skipped (%s)", target.Event, change.Event, change.Message)
			return
		}
		r.Reason = fmt.Sprintf("the recorded failure is gone, because the edited code no longer brings about %s (%s)", target.Event, change.Message)
	}
}

// firstSkipped follows skipped events back through their senders.
func firstSkipped(entry *order.Entry, skipped map[string]replay.Change) *order.Entry {
	for _, sender := range entry.Senders {
		if _, alsoSkipped := skipped[sender.Ref().String()]; alsoSkipped && sender.Index < entry.Index {
			return firstSkipped(sender, skipped)
		}
	}
	return entry
}

// refusesOutside reports whether a skip lost something that the world would still do: a user's
// input, a message that was still sent, or anything at all once the process had ended. Not setting
// a timer, or not sending a request, is the code's own choice, and may well be the fix.
func refusesOutside(entry *order.Entry, change replay.Change) bool {
	const ruleUserInput, ruleNotSent = 7, 11
	ended := change.Message == replay.Describe(entry.Event)+": "+host.ErrEnded.Error()
	return (ended && entry.Event.Input != nil) || change.Rule == ruleUserInput || (entry.Event.Input != nil && change.Rule != ruleNotSent)
}
