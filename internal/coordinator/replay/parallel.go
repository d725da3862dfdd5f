package replay

import (
	"context"
	"runtime"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/order"
)

// runParallel is runExact with a goroutine for each host. With no edit a host gets its messages
// from its own log, and need not wait for their senders. What the hosts print and report is held
// back and published in the merged order, so the result is the same.
func (r *Run) runParallel(ctx context.Context) {
	entries := make([][]*order.Entry, len(r.worlds))
	for _, entry := range r.Order.Entries {
		entries[entry.Host] = append(entries[entry.Host], entry)
	}
	// Only as many events run as there are cores, so that waiting does not count against their time limit.
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	results := make([]chan []func(), len(r.worlds))
	var hosts sync.WaitGroup
	for i, w := range r.worlds {
		results[i] = make(chan []func(), len(entries[i]))
		hosts.Go(func() {
			defer close(results[i])
			for _, entry := range entries[i] {
				if w == nil || w.stopped || ctx.Err() != nil {
					return
				}
				cores <- struct{}{}
				w.perform(w.loggedStep(entry), entry, nil)
				<-cores
				results[i] <- w.held
				w.held = nil
			}
		})
	}
	for _, entry := range r.Order.Entries {
		for _, publish := range <-results[entry.Host] {
			publish()
		}
		r.progress(ctx, entry)
	}
	hosts.Wait()
}

// publish does something that other hosts do too, in its turn.
func (w *world) publish(action func()) {
	if w.run.parallel {
		w.held = append(w.held, action)
	} else {
		action()
	}
}
