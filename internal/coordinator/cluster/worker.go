package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/recording"
)

// mostDeliveries keeps a job that kills its worker from killing them all for ever.
const mostDeliveries = 5

// A Handler does one kind of job. Its output is sent as JSON.
type Handler func(ctx context.Context, rec *recording.Recording, input json.RawMessage) (any, error)

// A Worker takes jobs from a Queue.
type Worker struct {
	Queue    *Queue
	Handlers map[string]Handler
	// Parallel is how many jobs it does at once.
	Parallel int
	// TimeLimit bounds one job.
	TimeLimit time.Duration

	mu     sync.Mutex
	recent []*fetched // the latest last
}

type fetched struct {
	key string
	get func() (*recording.Recording, error)
}

// Work does jobs until ctx ends, and hands back those that it is then doing.
func (w *Worker) Work(ctx context.Context) {
	var slots sync.WaitGroup
	for range w.Parallel {
		slots.Go(func() {
			for ctx.Err() == nil {
				asking, cancel := context.WithTimeout(ctx, attemptTime)
				message, err := w.Queue.workers.Next(jetstream.FetchContext(asking))
				cancel()
				if err == nil {
					w.take(ctx, message)
				} else if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
					w.Queue.logger.Debug("cannot take a job", "error", err)
					pause(ctx, 250*time.Millisecond)
				}
			}
		})
	}
	slots.Wait()
	_ = w.Queue.conn.FlushTimeout(time.Second)
}

// take acknowledges a job only when its result is stored. An acknowledgement that is lost costs a repeat.
func (w *Worker) take(ctx context.Context, message jetstream.Msg) {
	holding, release := context.WithCancel(ctx)
	defer release()
	go func() {
		for pause(holding, lease/6) {
			_ = message.InProgress()
		}
	}()
	var work job
	if err := w.Queue.decode(ctx, message.Headers(), message.Data(), &work); err != nil && ctx.Err() == nil {
		w.Queue.logger.Warn("dropping a job", "error", err)
		_ = message.Term()
		return
	}
	w.Queue.logger.Info("starting a job", "kind", work.Kind, "id", work.ID)
	var done result
	output, err := w.do(ctx, work, message)
	if err == nil {
		done.Output, err = json.Marshal(output)
	}
	if err != nil {
		done.Error = err.Error()
	}
	if err = ctx.Err(); err == nil {
		_, err = w.Queue.publish(ctx, resultSubjects+work.ID, work.ID, done)
	}
	if err != nil {
		_ = message.Nak()
		return
	}
	_ = message.Ack()
	w.Queue.logger.Info("finished a job", "id", work.ID)
}

func (w *Worker) do(ctx context.Context, work job, message jetstream.Msg) (any, error) {
	handler := w.Handlers[work.Kind]
	if handler == nil {
		return nil, fmt.Errorf("a worker does not know jobs of the kind %q; run the same release of retake everywhere", work.Kind)
	}
	if about, err := message.Metadata(); err == nil && about.NumDelivered > mostDeliveries {
		return nil, fmt.Errorf("%d workers took this job and were lost; see their logs, and check their memory", mostDeliveries)
	}
	rec, err := w.recording(ctx, work.Recording)
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, w.TimeLimit)
	defer cancel()
	output, err := handler(limited, rec, work.Input)
	if errors.Is(limited.Err(), context.DeadlineExceeded) {
		return nil, fmt.Errorf("the job passed the worker's --time-limit of %s", w.TimeLimit)
	}
	return output, err
}

// recording keeps the latest few, since all the candidates of a shrink are of one.
func (w *Worker) recording(ctx context.Context, key string) (*recording.Recording, error) {
	w.mu.Lock()
	entry := &fetched{key, sync.OnceValues(func() (*recording.Recording, error) { return w.Queue.objects.getPack(ctx, key) })}
	if at := slices.IndexFunc(w.recent, func(other *fetched) bool { return other.key == key }); at >= 0 {
		entry = w.recent[at]
		w.recent = slices.Delete(w.recent, at, at+1)
	}
	w.recent = append(slices.Delete(w.recent, 0, max(0, len(w.recent)-w.Parallel)), entry)
	w.mu.Unlock()

	rec, err := entry.get()
	if err != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.recent = slices.DeleteFunc(w.recent, func(other *fetched) bool { return other == entry })
	}
	return rec, err
}
