// Package jobs is the replays that workers do: for each kind, the asking side and the doing side.
package jobs

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/retake-debugger/retake/internal/coordinator/cluster"
	"github.com/retake-debugger/retake/internal/coordinator/shrink"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	kindTry       = "try"
	kindCandidate = "candidate"
)

// InFlight is how many jobs one command keeps in the queue, unless it is told otherwise.
const InFlight = 16

// Handlers has every kind of job.
var Handlers = map[string]cluster.Handler{kindTry: handler(doTry), kindCandidate: handler(shrink.Try)}

func handler[In, Out any](do func(context.Context, *recording.Recording, In) (Out, error)) cluster.Handler {
	return func(ctx context.Context, rec *recording.Recording, input json.RawMessage) (any, error) {
		var decoded In
		if err := json.Unmarshal(input, &decoded); err != nil {
			return nil, fmt.Errorf("reading a job: %w", err)
		}
		return do(ctx, rec, decoded)
	}
}

// Shrinker returns the shrink.Options.Try that has workers replay the candidates of rec.
func Shrinker(ctx context.Context, queue *cluster.Queue, rec *recording.Recording) (func(context.Context, shrink.Candidate) (shrink.Outcome, error), error) {
	key, err := queue.Share(ctx, rec)
	return func(ctx context.Context, candidate shrink.Candidate) (outcome shrink.Outcome, err error) {
		err = queue.Run(ctx, kindCandidate, key, candidate, &outcome)
		return outcome, err
	}, err
}
