package api

import (
	"context"
	"fmt"

	"github.com/retake-debugger/retake/internal/coordinator/api/library"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/shrink"
)

func (s *Server) shrink(ctx context.Context, params protocol.ShrinkParams) (protocol.Run, error) {
	e, err := s.freshEngine(params.Run)
	if err != nil {
		return protocol.Run{}, err
	}
	options := shrink.Options{Progress: func(p shrink.Progress) {
		rpc.Report(ctx, fmt.Sprintf("Shrinking: %d of %d inputs are left", p.Left, p.Inputs), p.Inputs-p.Left, p.Inputs)
	}}
	if options.Assertion, err = newAssertion(e.snapshot.Recording, params.Assert); err != nil {
		return protocol.Run{}, err
	}
	rpc.Report(ctx, "Shrinking", 0, 0)
	return s.make(e.run, "shrunk", func(dir string) (*library.Made, error) {
		result, err := shrink.Shrink(ctx, e.snapshot.Recording, dir, options)
		if err != nil {
			return nil, err
		}
		return describeShrunk(result), nil
	})
}

func describeShrunk(result *shrink.Result) *library.Made {
	failure := describeFailures([]replay.Failure{result.Failure})
	made := &library.Made{
		Origin: protocol.Origin{
			Title: fmt.Sprintf("%d of %d events", result.After, result.Before), Verdict: "shrunk",
			Reason: fmt.Sprintf("the failure needs %d of the %d inputs from outside", len(result.Steps), result.Inputs),
		},
		Comparison: protocol.Comparison{Before: failure, After: failure},
	}
	if result.Stopped {
		made.Origin.Reason = "the search was cut short, and this is the best so far; shrink it again to go on"
	}
	for _, step := range result.Steps {
		made.Comparison.Steps = append(made.Comparison.Steps, step.Host+": "+step.Text)
	}
	return made
}
