package replay

import (
	"iter"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/host"
)

// An event of an edited run may stop halfway, to wait for another thread or for a child. So a host that
// has relatives takes its turns in a coroutine, and the turns that come while it waits are put off.
type turns struct {
	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	queue  []func()

	isOver   func() bool // set while it waits
	deadline float64
}

// Hosts implements host.Household.
func (w *world) Hosts() (hosts []host.Host) {
	for _, other := range w.run.worlds {
		if other != nil {
			hosts = append(hosts, other.host)
		}
	}
	return hosts
}

// HandOver implements host.Household.
func (w *world) HandOver(channel string, to host.Host) bool {
	receiver := w.run.worlds[slices.IndexFunc(w.run.worlds, func(other *world) bool { return other != nil && other.host == to })]
	if logged := w.run.Order.Channels[channel]; logged != nil {
		return logged.Ambiguous || logged.Receiver == receiver.index
	}
	if p := w.run.network.pipes[channel]; p != nil {
		p.receiver = receiver
	}
	return true
}

// IsSending implements host.Household.
func (w *world) IsSending(from host.Host) bool {
	return slices.ContainsFunc(w.run.network.busy, func(p *pipe) bool { return p.receiver == w && p.sender.host == from && p.queue[0].booked == nil })
}

// Stir implements host.Household.
func (w *world) Stir() {
	if w.turns != nil {
		w.run.stirred, w.run.Shared = true, true
	}
}

// Wait implements host.Household.
func (w *world) Wait(milliseconds float64, isOver func() bool) bool {
	t := w.turns
	if t == nil || w.step == nil || isOver() {
		return true
	}
	w.run.network.routeEarly(w)
	w.run.watchdog.leave(w)
	t.isOver, t.deadline = isOver, w.run.now+milliseconds
	goesOn := t.yield(struct{}{})
	t.isOver = nil
	w.run.watchdog.enter(w, time.Now())
	return goesOn
}

func (w *world) isWaiting() bool { return w.turns != nil && w.turns.isOver != nil }

func (r *Run) beginTurns() {
	for _, w := range r.worlds {
		if w == nil {
			continue
		}
		if relative, is := w.host.(host.Relative); is && relative.HasRelatives() {
			t := &turns{}
			t.resume, t.stop = iter.Pull(func(yield func(struct{}) bool) {
				for t.yield = yield; ; {
					for len(t.queue) > 0 && !r.over {
						next := t.queue[0]
						t.queue = t.queue[1:]
						next()
					}
					if !yield(struct{}{}) {
						return
					}
				}
			})
			w.turns, r.relatives = t, append(r.relatives, w)
		}
	}
}

// endTurns ends the events that are still waiting.
func (r *Run) endTurns() {
	for _, w := range r.relatives {
		// A run that was cut short has not shown that the wait is endless.
		w.stopped, w.turns.queue = w.stopped || r.over, nil
		w.turns.stop()
		w.turns = nil
	}
}

// takeTurn does something with the host as soon as it is free.
func (w *world) takeTurn(action func()) {
	if w.turns == nil {
		action()
		return
	}
	if w.turns.queue = append(w.turns.queue, action); !w.isWaiting() {
		w.turns.resume()
	}
	w.run.wake()
}

// wake goes on with the events whose waits are over.
func (r *Run) wake() {
	for again := true; again && !r.over; {
		again = false
		for _, w := range r.relatives {
			if w.isWaiting() && !r.over && w.turns.isOver() {
				w.turns.resume()
				again = true
			}
		}
	}
	if r.stirred {
		r.stirred = false
		for _, w := range r.relatives {
			if !w.isWaiting() {
				w.askDue()
			}
		}
	}
}

func (w *world) timeOut(at float64) {
	w.run.now = max(w.run.now, at)
	w.turns.resume()
	w.run.wake()
}
