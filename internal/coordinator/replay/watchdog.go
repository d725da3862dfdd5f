package replay

import (
	"context"
	"fmt"
	"runtime/metrics"
	"sync"
	"time"
)

// A watchdog interrupts an event that takes too much time or memory, or whose run is cancelled.
type watchdog struct {
	done chan struct{}

	mu sync.Mutex
	// running holds when each event in progress began.
	running map[*world]time.Time
}

func watch(ctx context.Context, timeLimit time.Duration, memoryLimit uint64) *watchdog {
	d := &watchdog{done: make(chan struct{}), running: map[*world]time.Time{}}
	go func() {
		ticker := time.NewTicker(50 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-d.done:
				return
			case <-ticker.C:
				d.check(ctx, timeLimit, memoryLimit)
			}
		}
	}()
	return d
}

func (d *watchdog) check(ctx context.Context, timeLimit time.Duration, memoryLimit uint64) {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	d.mu.Lock()
	defer d.mu.Unlock()
	for w, since := range d.running {
		reason := ctx.Err()
		switch {
		case time.Since(since) > timeLimit:
			reason = fmt.Errorf("the event was stopped after %s, as if in an endless loop", timeLimit.Round(time.Second/10))
		case heap[0].Value.Uint64() > memoryLimit:
			reason = fmt.Errorf("the event was stopped when the run passed %d MiB of memory", memoryLimit>>20)
		}
		if interrupt := w.interrupt.Load(); reason != nil && interrupt != nil {
			(*interrupt)(reason)
		}
	}
}

func (d *watchdog) enter(w *world, now time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.running[w] = now
}

func (d *watchdog) leave(w *world) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.running, w)
}

func (d *watchdog) stop() { close(d.done) }
