package api

import (
	"context"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/diff"
)

const mostDifferences = 100

func (s *Server) diff(ctx context.Context, params protocol.RunParams) (none protocol.Differences, _ error) {
	run, err := s.library.Made(params.Run)
	if err != nil {
		return none, err
	}
	parent, err := run.Parent.Latest()
	if err != nil {
		return none, err
	}
	e, err := s.engine(params.Run, "")
	if err != nil {
		return none, err
	}
	return e.differences.Get(ctx, func(ctx context.Context) (protocol.Differences, error) {
		rpc.Report(ctx, "Comparing the runs", 0, 0)
		report, err := diff.Runs(ctx, parent.Recording, e.snapshot.Recording)
		if err != nil {
			return none, err
		}
		return describeDiff(report), nil
	})
}

// describeDiff leaves out what differs only inside libraries, or only by clocks and the like,
// unless that is where the runs part.
func describeDiff(report *diff.Report) (described protocol.Differences) {
	described.Doubt = doubt(report.Divergences)
	if report.First != nil {
		described.Statements = append(described.Statements, describeDifference(report.First))
	}
	for _, it := range report.Differences {
		isFirst := report.First != nil && it.A == report.First.A && it.B == report.First.B
		if !isFirst && !it.Incidental && !it.Either().Library && len(described.Statements) < mostDifferences {
			described.Statements = append(described.Statements, describeDifference(&it))
		}
	}
	for _, it := range report.Endings[:min(len(report.Endings), mostDifferences)] {
		described.Endings = append(described.Endings, protocol.Ending{Kind: it.Kind, Host: it.Host, Name: it.Name, Before: it.A, After: it.B})
	}
	return described
}

func describeDifference(it *diff.Difference) (described protocol.Difference) {
	if it.A != nil {
		described.Before = new(describeStep(*it.A))
	}
	if it.B != nil {
		described.After = new(describeStep(*it.B))
	}
	return described
}
