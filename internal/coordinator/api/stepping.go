package api

import (
	"context"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

const mostFailures = 500

// withSession answers from a run's session.
func withSession[T any](ctx context.Context, s *Server, run, at string, ask func(*debug.Session) (T, error)) (answer T, err error) {
	e, err := s.engine(run, at)
	if err != nil {
		return answer, err
	}
	err = e.debug(ctx, func(session *debug.Session) (err error) {
		answer, err = ask(session)
		return err
	})
	return answer, err
}

// atPosition is withSession for a request that names a position.
func atPosition[T any](ctx context.Context, s *Server, params protocol.AtParams, ask func(*debug.Session, debug.Position) (T, error)) (answer T, err error) {
	position, err := debug.ParsePosition(params.At)
	if err != nil {
		return answer, protocol.Errorf(protocol.BadParams, "%v", err)
	}
	return withSession(ctx, s, params.Run, params.At, func(session *debug.Session) (T, error) {
		rpc.Report(ctx, "Going to "+position.Event.String(), 0, 0)
		return ask(session, position)
	})
}

func (s *Server) replay(ctx context.Context, params protocol.RunParams) (result protocol.Replay, _ error) {
	e, err := s.freshEngine(params.Run)
	if err != nil {
		return result, err
	}
	err = e.debug(ctx, func(session *debug.Session) error {
		report := session.Report
		result = protocol.Replay{Events: len(session.Order.Entries), Failures: describeFailures(report.Failures), Notes: report.Notes}
		for n := range result.Failures {
			if position, err := session.Failure(n); err == nil {
				result.Failures[n].At = position.String()
			}
		}
		for _, it := range report.Divergences {
			result.Divergences = append(result.Divergences, protocol.Divergence{Event: it.Event, Message: it.Message, Expected: it.Expected, Actual: it.Actual})
		}
		return nil
	})
	return result, err
}

func describeFailures(failures []replay.Failure) (described []protocol.Failure) {
	for _, it := range failures[:min(len(failures), mostFailures)] {
		described = append(described, protocol.Failure{Event: it.Event, At: it.Event, Message: it.Message, File: it.File, Line: it.Line})
	}
	return described
}

func pauseAt(session *debug.Session, position debug.Position) (protocol.Pause, error) {
	frames, err := session.Stack(position)
	pause := protocol.Pause{At: position.String()}
	for _, frame := range frames {
		pause.Stack = append(pause.Stack, protocol.Frame{Function: frame.Function, File: frame.File, Line: frame.Line, Column: frame.Column})
	}
	return pause, err
}

func (s *Server) pause(ctx context.Context, params protocol.AtParams) (protocol.Pause, error) {
	return atPosition(ctx, s, params, pauseAt)
}

func (s *Server) step(ctx context.Context, params protocol.StepParams) (protocol.Pause, error) {
	var breakpoints []debug.Breakpoint
	for _, it := range params.Breakpoints {
		breakpoints = append(breakpoints, debug.Breakpoint{Point: point.Point{File: it.File, Line: it.Line}, Condition: it.Condition})
	}
	return atPosition(ctx, s, params.AtParams, func(session *debug.Session, from debug.Position) (protocol.Pause, error) {
		stop, err := session.Step(ctx, from, debug.Move(params.Move), params.Backwards, breakpoints)
		if err != nil {
			return protocol.Pause{}, err
		}
		pause, err := pauseAt(session, stop.Position)
		pause.Reason = stop.Reason
		return pause, err
	})
}

func (s *Server) seek(ctx context.Context, params protocol.SeekParams) (protocol.Pause, error) {
	return withSession(ctx, s, params.Run, params.Event, func(session *debug.Session) (protocol.Pause, error) {
		position, err := findExecution(session, params)
		if err != nil {
			return protocol.Pause{}, err
		}
		return pauseAt(session, position)
	})
}

func findExecution(session *debug.Session, params protocol.SeekParams) (debug.Position, error) {
	line := point.Point{File: params.File, Line: params.Line}
	hits := session.Hits(params.Host, line)
	fits := func(hit debug.Position) bool { return params.Event == "" || hit.Event.String() == params.Event }
	if n := params.Hit; 1 <= n && n <= len(hits) && fits(hits[n-1]) {
		return hits[n-1], nil
	}
	if params.Event == "" {
		line.Hit = max(params.Hit, 1)
		return session.Find(params.Host, line)
	}
	for _, hit := range slices.Backward(hits) {
		if fits(hit) {
			return hit, nil
		}
	}
	return debug.ParsePosition(params.Event)
}

func (s *Server) hits(ctx context.Context, params protocol.FileParams) (protocol.HitCounts, error) {
	return withSession(ctx, s, params.Run, "", func(session *debug.Session) (protocol.HitCounts, error) {
		return protocol.HitCounts{Counts: session.Counts(params.Host, params.File)}, nil
	})
}
