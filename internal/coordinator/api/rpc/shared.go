package rpc

import (
	"context"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

// A client often cancels one question only to ask the next, which needs the same work.
const abandonAfter = 500 * time.Millisecond

// Shared is long work, such as indexing a run, that is done once for all the requests that need
// it. Each hears its progress. It is stopped when none waits any more. An error is not kept.
// The zero value is ready.
type Shared[T any] struct {
	mu      sync.Mutex
	attempt *attempt[T]
}

type attempt[T any] struct {
	cancel  context.CancelFunc
	done    chan struct{}
	waiting map[*context.Context]bool
	latest  *protocol.Progress
	value   T
	err     error
}

// Get returns the value, and starts work if nobody has.
func (s *Shared[T]) Get(ctx context.Context, work func(context.Context) (T, error)) (value T, err error) {
	s.mu.Lock()
	if s.attempt == nil {
		s.attempt = s.start(ctx, work)
	}
	a := s.attempt
	a.waiting[&ctx] = true
	if a.latest != nil {
		Report(ctx, a.latest.Message, a.latest.Done, a.latest.Total)
	}
	s.mu.Unlock()

	select {
	case <-a.done:
		value, err = a.value, a.err
	case <-ctx.Done():
		err = ctx.Err()
		time.AfterFunc(abandonAfter, func() { s.abandon(a) })
	}
	s.mu.Lock()
	delete(a.waiting, &ctx)
	s.mu.Unlock()
	return value, err
}

func (s *Shared[T]) start(first context.Context, work func(context.Context) (T, error)) *attempt[T] {
	ctx, cancel := context.WithCancel(context.WithoutCancel(first))
	a := &attempt[T]{cancel: cancel, done: make(chan struct{}), waiting: map[*context.Context]bool{}}
	ctx = WithProgress(ctx, func(progress protocol.Progress) {
		s.mu.Lock()
		defer s.mu.Unlock()
		a.latest = &progress
		for waiter := range a.waiting {
			Report(*waiter, progress.Message, progress.Done, progress.Total)
		}
	})
	go func() {
		defer s.finish(a)
		defer Contain(hclog.FromContext(ctx), &a.err)
		a.value, a.err = work(ctx)
	}()
	return a
}

func (s *Shared[T]) finish(a *attempt[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if a.latest = nil; a.err != nil && s.attempt == a {
		s.attempt = nil
	}
	close(a.done)
}

func (s *Shared[T]) abandon(a *attempt[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(a.waiting) == 0 && s.attempt == a && !a.finished() {
		s.attempt = nil
		a.cancel()
	}
}

func (a *attempt[T]) finished() bool {
	select {
	case <-a.done:
		return true
	default:
		return false
	}
}

// Ready returns the value if the work is done.
func (s *Shared[T]) Ready() (value T, ready bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.attempt == nil || !s.attempt.finished() {
		return value, false
	}
	return s.attempt.value, true
}
