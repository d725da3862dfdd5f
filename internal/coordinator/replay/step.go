package replay

import (
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// loggedStep moves the host to a logged event.
func (w *world) loggedStep(entry *order.Entry) *Step {
	w.position, w.added = entry.Event.Seq, 0
	w.skew = entry.Event.Time - entry.Time
	return &Step{Host: w.log.Name, Event: entry.Event}
}

// addedStep moves the host to an event that the log does not have, at a virtual time.
func (w *world) addedStep(event recording.Event, at float64) *Step {
	w.added++
	w.run.now = max(w.run.now, at)
	event.Seq, event.Time = 0, max(event.Time, w.time, w.run.now+w.skew)
	return &Step{Host: w.log.Name, Event: &event, after: w.position, added: w.added}
}

// perform runs a step, unless skip says why not. entry is nil for an added step.
func (w *world) perform(step *Step, entry *order.Entry, skip error) {
	r := w.run
	if !r.parallel {
		step.Index = r.count
		r.count++
	}
	w.step, w.sent, w.time = step, nil, step.Event.Time
	w.entry, w.routed = entry, nil
	w.beginValues()
	if r.options.Observer != nil {
		r.options.Observer.Begin(step)
	}
	err := skip
	if err == nil {
		err = w.runHost(step.Event)
	}
	w.conclude(err, entry)
	if r.options.Observer != nil && !r.options.Observer.End(step) {
		r.over = true
	}
	w.step, w.sent = nil, nil
}

func (w *world) runHost(event *recording.Event) (err error) {
	if w.ended {
		return host.ErrEnded
	}
	started := time.Now()
	w.run.watchdog.enter(w, started)
	defer func() {
		w.run.watchdog.leave(w)
		w.longest = max(w.longest, time.Since(started))
		if fault := recover(); fault != nil {
			err = fmt.Errorf("a fault in retake itself: %v\n%s", fault, debug.Stack())
		}
	}()
	if event.Kind == recording.KindEdit && w.applyEdit != nil {
		return w.applyEdit(event.Data)
	}
	return w.host.Run(event)
}

func (w *world) conclude(err error, entry *order.Entry) {
	step := w.step
	skip, skipped := errors.AsType[*host.Skip](err)
	if errors.Is(err, host.ErrEnded) {
		skip, skipped, w.ended = &host.Skip{Rule: ruleClosed, Reason: err.Error()}, true, true
	}
	step.Skipped = skipped
	switch {
	case skipped && !w.Edited():
		w.diverge(Divergence{Message: fmt.Sprintf("the recorded %s cannot happen: %s", Describe(step.Event), skip.Reason)})
	case skipped && entry != nil && !w.run.options.Quiet:
		w.change(Skipped, skip.Rule, Describe(step.Event)+": "+skip.Reason)
	case err != nil && !skipped:
		place := ""
		if located, known := errors.AsType[host.Placed](err); known {
			place = located.Place()
		}
		w.diverge(Divergence{Message: placed(err.Error(), place)})
	}
	if skipped {
		return
	}
	w.events++
	if process, mortal := w.host.(host.Process); mortal {
		w.ended = process.Ended()
	}
	if w.Edited() {
		w.reportChanges(entry)
		w.run.network.route(w, entry)
	} else if divergence, differs := w.compare(entry); differs {
		w.diverge(divergence)
	}
	if w.saved != nil {
		ran := *step.Event
		ran.Values, ran.Outputs = w.usedValues(), step.Outputs
		w.saved.Append(&ran)
	}
}

func (w *world) reportChanges(entry *order.Entry) {
	event := w.step.Event
	switch {
	case w.run.options.Quiet:
		return
	case entry == nil && event.Input != nil:
		w.change(Added, ruleNewRequest, Describe(event)+": "+excerpt(event.Input.Data, 0))
	case event.Kind == recording.KindEdit && entry == nil:
		w.change(Added, ruleEdit, Describe(event))
	case entry == nil:
		w.change(Added, ruleTimers, Describe(event))
	default:
		if event.Input != entry.Event.Input {
			was, is := contrast(entry.Event.Input.Data, event.Input.Data)
			w.change(Changed, ruleChangedInput, fmt.Sprintf("received %s in place of %s", is, was))
		}
		if difference, differs := w.compare(entry); differs {
			w.change(Changed, ruleEdit, fmt.Sprintf("%s: %s in place of %s", difference.Message, difference.Actual, difference.Expected))
		}
	}
	w.reportMadeUp()
}

// Describe says in a few words what an event is.
func Describe(event *recording.Event) string {
	switch {
	case strings.HasPrefix(event.Cause, event.Kind+" "):
		return event.Cause
	case event.Cause != "":
		return event.Kind + " " + event.Cause
	case event.Input != nil:
		return event.Kind + " " + event.Input.Channel
	}
	return event.Kind
}
