package replay

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// maxAdded is how many events a run may add in a row before it counts as endless.
	maxAdded = 100_000
	// After freeAdded events in a row, each takes addedCost milliseconds of virtual time, so that
	// code that polls lets the logged event come that it is waiting for.
	freeAdded = 100
	addedCost = 0.5
	// grace is the milliseconds for which a host's timers go on after the last message that it got
	// past the end of the recording: long enough to handle the message.
	grace = 100
	// pagePatience is the milliseconds by which a page may come later than it did.
	pagePatience = 2000
)

// runEdited follows the logged order, and fits in the events that the edit has brought about.
func (r *Run) runEdited(ctx context.Context) {
	entries := r.Order.Entries
	if len(entries) == 0 {
		return
	}
	r.network, r.now = newNetwork(r), entries[0].Time
	r.beginTurns()
	defer r.endTurns()
	for _, entry := range entries {
		r.runAdded(ctx, entry.Time)
		r.awaitPage(ctx, entry)
		if r.over || ctx.Err() != nil {
			return
		}
		r.runEdits(entry)
		if w := r.worlds[entry.Host]; w != nil && !r.over {
			w.takeTurn(func() { r.runLogged(w, entry) })
		}
		r.progress(ctx, entry)
	}
	horizon := cmp.Or(r.options.Horizon, DefaultHorizon)
	r.runAdded(ctx, r.end()+float64(horizon)/float64(time.Millisecond))
	if next, _ := r.nextAdded(); next != nil && !r.over {
		r.Report.Notes = append(r.Report.Notes, fmt.Sprintf("%s was still busy at the horizon, %s of virtual time after the recording ends", next.log.Name, horizon))
	}
}

// awaitPage holds the logged order back while a server takes longer over a page, since all that the user did came after it.
func (r *Run) awaitPage(ctx context.Context, entry *order.Entry) {
	for wait := 1.0; wait <= pagePatience && r.network.lacksPage(entry); wait++ {
		r.runAdded(ctx, entry.Time+wait)
	}
}

func (r *Run) runEdits(before *order.Entry) {
	if len(r.options.Edits) == 0 {
		return
	}
	for _, edit := range r.options.Edits[before.Ref()] {
		if w := r.world(edit.Host); w != nil {
			if w.position == 0 {
				w.skew = w.log.Events[0].Time - before.Time
			}
			w.takeTurn(func() {
				w.perform(w.addedStep(recording.Event{Kind: recording.KindEdit, Cause: edit.Cause, Data: edit.Data}, before.Time), nil, nil)
				w.askDue()
			})
		}
	}
}

func (r *Run) end() float64 { return r.Order.Entries[len(r.Order.Entries)-1].Time }

func (r *Run) runLogged(w *world, entry *order.Entry) {
	var input *recording.Message
	var senders []*Step
	var skip error
	if entry.Event.Input != nil {
		// Messages keep their order, so those ahead of this event's go first.
		for early := r.network.ahead(entry); early != nil && !r.over; early = r.network.ahead(entry) {
			r.deliver(early, r.now)
		}
		input, senders, skip = r.network.receive(entry)
	}
	if data, edited := r.options.Inputs[entry.Ref()]; edited && input != nil {
		input = &recording.Message{Channel: input.Channel, Type: input.Type, Data: data}
	}
	if r.options.Drop != nil && r.options.Drop(entry.Ref()) {
		skip = host.Skipf(ruleEdit, "it was left out")
	}
	step := w.loggedStep(entry)
	r.now = max(r.now, entry.Time)
	step.Senders = senders
	if input != nil && !bytes.Equal(input.Data, entry.Event.Input.Data) {
		changed := *entry.Event
		changed.Input = input
		step.Event = &changed
	}
	// A message that the host never saw changes nothing that it waits for, and shrink leaves out thousands.
	if w.perform(step, entry, skip); skip == nil || entry.Event.Input == nil {
		w.askDue()
	}
}

// runAdded runs the new messages and timers that fall due up to a virtual time.
func (r *Run) runAdded(ctx context.Context, until float64) {
	for count := 0; !r.over && ctx.Err() == nil; count++ {
		w, at := r.nextAdded()
		pipe := r.network.earliest()
		if pipe != nil && (w == nil || pipe.queue[0].due < at) {
			w, at = pipe.receiver, pipe.queue[0].due
		} else {
			pipe = nil
		}
		if at = max(at, r.now); count > freeAdded {
			at = max(at, r.now+addedCost)
		}
		switch {
		case w == nil || at > until:
			return
		case w.isWaiting() && count < maxAdded:
			w.timeOut(at)
		case w.isWaiting():
			w.diverge(Divergence{Message: fmt.Sprintf("the run was stopped after %d waits in a row", maxAdded)})
		case count == maxAdded:
			w.perform(w.addedStep(recording.Event{Kind: "limit"}, at), nil, fmt.Errorf("the run was stopped after adding %d events in a row", maxAdded))
		case pipe != nil:
			w.takeTurn(func() { r.deliver(pipe, at) })
		default:
			w.takeTurn(func() { w.runDue(at) })
		}
	}
}

func (w *world) runDue(at float64) {
	step := w.addedStep(*w.due, at)
	w.perform(step, nil, nil)
	if w.askDue(); step.Skipped {
		w.due = nil // It would be offered, and declined, for ever.
	}
}

func (r *Run) deliver(pipe *pipe, at float64) {
	parcel := r.network.take(pipe)
	w := pipe.receiver
	step := w.addedStep(recording.Event{Kind: recording.KindMessage, Input: &parcel.message}, at)
	step.Senders = []*Step{parcel.sender}
	w.perform(step, nil, nil)
	w.lastMessage = r.now
	w.askDue()
}

func (w *world) askDue() {
	if w.due = nil; !w.ended && !w.stopped {
		w.due = w.host.Due()
	}
	if hold := w.run.options.Hold; w.due != nil && hold != nil && hold(w.log.Name, w.due) {
		w.due = nil
	}
}

// lasts reports whether a host goes on past the end of the recording. A black box only answers, and
// its answer may take longer than is left. Redis does so only while someone may be there to ask
// again, since a client that was stopped in a wait would poll for ever.
func (r *Run) lasts(w *world) bool {
	if w.log.Kind == recording.Redis {
		return slices.ContainsFunc(r.worlds, func(client *world) bool { return client != nil && !client.ended && r.options.Outlive[client.log.Name] })
	}
	return w.log.Kind == recording.HTTP || r.options.Outlive[w.log.Name]
}

// nextAdded returns the host whose own new event is the earliest, and that event's virtual time.
func (r *Run) nextAdded() (next *world, at float64) {
	at = math.Inf(1)
	for _, w := range r.worlds {
		var due float64
		switch {
		case w != nil && w.isWaiting():
			due = w.turns.deadline
		case w != nil && w.due != nil:
			due = w.due.Time - w.skew
		default:
			continue
		}
		if due < at && (max(due, r.now) <= max(r.end(), w.lastMessage+grace) || r.lasts(w)) {
			next, at = w, due
		}
	}
	return next, at
}
