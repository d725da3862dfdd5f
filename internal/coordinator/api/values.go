package api

import (
	"context"
	"errors"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/point"
)

const mostLogEntries = 10000

func describeVariable(variable debug.Variable) protocol.Property {
	return protocol.Property{Name: variable.Name, Value: protocol.Value(variable.Value), Handle: protocol.Handle(variable.Handle)}
}

func describeVariables(variables []debug.Variable) (described []protocol.Property) {
	for _, variable := range variables {
		described = append(described, describeVariable(variable))
	}
	return described
}

func (s *Server) scopes(ctx context.Context, params protocol.FrameParams) (protocol.ScopeList, error) {
	return atPosition(ctx, s, params.AtParams, func(session *debug.Session, at debug.Position) (list protocol.ScopeList, _ error) {
		scopes, err := session.Scopes(ctx, at, params.Frame)
		for _, scope := range scopes {
			list.Scopes = append(list.Scopes, protocol.Scope{Name: scope.Name, Variables: describeVariables(scope.Variables)})
		}
		return list, err
	})
}

func (s *Server) evaluate(ctx context.Context, params protocol.ExpressionParams) (protocol.Property, error) {
	return atPosition(ctx, s, params.AtParams, func(session *debug.Session, at debug.Position) (protocol.Property, error) {
		result, err := session.Evaluate(ctx, at, params.Frame, params.Expression)
		if thrown, threw := errors.AsType[*debug.Thrown](err); threw {
			return protocol.Property{Name: params.Expression, Value: protocol.Value{Type: "thrown", Preview: thrown.Error()}}, nil
		}
		return describeVariable(result), err
	})
}

func (s *Server) properties(ctx context.Context, params protocol.HandleParams) (protocol.PropertyList, error) {
	return atPosition(ctx, s, params.AtParams, func(session *debug.Session, at debug.Position) (protocol.PropertyList, error) {
		properties, err := session.Properties(ctx, at, params.Frame, debug.Handle(params.Handle))
		return protocol.PropertyList{Properties: describeVariables(properties)}, err
	})
}

// unwanted is what a log point gives where its condition is false.
const unwanted = "retake: not logged"

func (s *Server) log(ctx context.Context, params protocol.LogParams) (protocol.LogEntries, error) {
	line, expression := point.Point{File: params.File, Line: params.Line}, params.Expression
	if params.Condition != "" {
		expression = "(" + params.Condition + "\n) ? (" + expression + "\n) : Symbol('" + unwanted + "')"
	}
	return withSession(ctx, s, params.Run, "", func(session *debug.Session) (log protocol.LogEntries, _ error) {
		rpc.Report(ctx, "Logging at "+line.Place(), 0, 0)
		samples, err := session.Log(ctx, "", line, expression, mostLogEntries)
		for _, sample := range samples {
			if sample.Preview != "Symbol("+unwanted+")" {
				log.Entries = append(log.Entries, protocol.LogEntry{At: sample.Position.String(), Value: protocol.Value(sample.Value)})
			}
		}
		log.More = len(session.Hits("", line)) - len(samples)
		return log, err
	})
}
