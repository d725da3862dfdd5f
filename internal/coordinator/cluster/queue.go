package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	jobsStream     = "RETAKE_JOBS"
	jobsSubject    = "retake.jobs"
	resultsStream  = "RETAKE_RESULTS"
	resultSubjects = "retake.result."
	workName       = "retake-work"
	workersName    = "workers"

	// keepWork is how long jobs, their recordings and their results stay in NATS.
	keepWork = 24 * time.Hour
	// lease is how long a worker may be silent before its job goes to another.
	lease = 6 * time.Second
)

// A job is a pure function of a recording and an input, so doing it twice does no harm.
type job struct {
	ID        string          `json:"id"`
	Kind      string          `json:"kind"`
	Recording string          `json:"recording"`
	Input     json.RawMessage `json:"input"`
}

type result struct {
	Output json.RawMessage `json:"output,omitempty"`
	Error  string          `json:"error,omitempty"`
}

// A Queue hands jobs to workers.
type Queue struct {
	*Cluster
	jobs, results jetstream.Stream
	workers       jetstream.Consumer
	objects       bucket
	lonely        sync.Once
}

// Queue opens the work queue.
func (c *Cluster) Queue(ctx context.Context) (*Queue, error) {
	q := &Queue{Cluster: c}
	return q, inParallel(func() (err error) {
		q.objects, err = c.bucket(ctx, workName, keepWork)
		return err
	}, func() (err error) {
		q.results, err = c.stream(ctx, jetstream.StreamConfig{Name: resultsStream, Subjects: []string{resultSubjects + "*"}, MaxAge: keepWork, MaxMsgsPerSubject: 1})
		return err
	}, func() (err error) {
		q.jobs, err = c.stream(ctx, jetstream.StreamConfig{Name: jobsStream, Subjects: []string{jobsSubject}, MaxAge: keepWork, Retention: jetstream.WorkQueuePolicy})
		if err == nil {
			q.workers, err = persist(ctx, 0, func(ctx context.Context) (jetstream.Consumer, error) {
				return q.jobs.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{Durable: workersName, AckWait: lease, MaxAckPending: -1, MaxWaiting: 1 << 16})
			})
		}
		return err
	})
}

// Share stores a recording for workers, and returns the key by which jobs name it.
func (q *Queue) Share(ctx context.Context, rec *recording.Recording) (key string, err error) {
	err = q.objects.putPack(ctx, rec, func(sum string) string {
		key = "recording/" + sum
		attempt, cancel := context.WithTimeout(ctx, attemptTime)
		defer cancel()
		if info, err := q.objects.store.GetInfo(attempt, key); err == nil && time.Since(info.ModTime) < keepWork/2 {
			return ""
		}
		return key
	})
	return key, err
}

// Run has a worker do a job, and decodes its output. It waits for as long as that takes.
func (q *Queue) Run(ctx context.Context, kind, recordingKey string, input, output any) (err error) {
	work := job{ID: rand.Text(), Kind: kind, Recording: recordingKey}
	if work.Input, err = json.Marshal(input); err != nil {
		return err
	}
	// The stream is what counts. Listening only saves the wait until the next look at it.
	posted := make(chan *nats.Msg, 8)
	listener, err := q.conn.ChanSubscribe(resultSubjects+work.ID, posted)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Unsubscribe() }()
	receipt, err := q.publish(ctx, jobsSubject, work.ID, work)
	if err != nil {
		return err
	}
	answer, err := q.await(ctx, work.ID, posted)
	if err != nil {
		withdraw, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = q.jobs.DeleteMsg(withdraw, receipt.Sequence) // If it stays, a worker only wastes its time.
		return err
	}
	var done result
	if err := q.decode(ctx, answer.Header, answer.Data, &done); err != nil {
		return err
	}
	if done.Error != "" {
		return errors.New(done.Error)
	}
	return json.Unmarshal(done.Output, output)
}

func (q *Queue) await(ctx context.Context, id string, posted <-chan *nats.Msg) (*nats.Msg, error) {
	for looks := 1; ; looks++ {
		select {
		case answer := <-posted:
			return answer, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(2 * time.Second):
		}
		stored, err := persist(ctx, 0, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			stored, err := q.results.GetLastMsgForSubject(ctx, resultSubjects+id)
			if errors.Is(err, jetstream.ErrMsgNotFound) {
				return nil, nil
			}
			return stored, err
		})
		if err != nil {
			return nil, err
		}
		if stored != nil {
			return &nats.Msg{Header: stored.Header, Data: stored.Data}, nil
		}
		if looks == 2 {
			q.lonely.Do(func() { q.warnIfNoWorker(ctx) })
		}
	}
}

func (q *Queue) warnIfNoWorker(ctx context.Context) {
	if info, err := q.workers.Info(ctx); err == nil && info.NumWaiting+info.NumAckPending == 0 {
		q.logger.Warn("waiting for a worker; start one with `retake worker --nats URL`")
	}
}

func (q *Queue) publish(ctx context.Context, subject, id string, value any) (*jetstream.PubAck, error) {
	body, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	message, err := q.objects.message(ctx, subject, body, "body/")
	if err != nil {
		return nil, err
	}
	return persist(ctx, 0, func(ctx context.Context) (*jetstream.PubAck, error) {
		return q.js.PublishMsg(ctx, message, jetstream.WithMsgID(id))
	})
}

func (q *Queue) decode(ctx context.Context, header nats.Header, data []byte, into any) error {
	body, err := q.objects.body(ctx, header, data)
	if err == nil {
		err = json.Unmarshal(body, into)
	}
	if err != nil {
		return fmt.Errorf("reading a message of the work queue: %w", err)
	}
	return nil
}
