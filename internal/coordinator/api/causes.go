package api

import (
	"context"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// mostNodes is about as many as a person can take in.
const mostNodes = 200

func (s *Server) why(ctx context.Context, params protocol.WhyParams) (graph protocol.Graph, _ error) {
	e, err := s.engine(params.Run, params.Question.At)
	if err != nil {
		return graph, err
	}
	question, err := e.question(ctx, params.Question)
	if err != nil {
		return graph, err
	}
	rpc.Report(ctx, "Tracing values through "+params.Run, 0, 0)
	subject, err := e.causes.Find(ctx, question)
	if err != nil {
		return graph, err
	}
	answer, err := subject.Why(provenance.Options{
		DataOnly: !params.Control, Hosts: params.Hosts, Node: params.Question.Node, Unfold: params.Unfold, Limit: mostNodes,
	})
	if err != nil {
		return graph, err
	}
	return describeAnswer(answer), nil
}

// question names a moment as provenance does: by a point, or by the event that it follows.
func (e *engine) question(ctx context.Context, asked protocol.Question) (provenance.Question, error) {
	if asked.Expression == "" && asked.Selector == "" {
		return provenance.Question{Failure: asked.Failure}, nil
	}
	position, err := debug.ParsePosition(asked.At)
	if err != nil {
		return provenance.Question{}, protocol.Errorf(protocol.BadParams, "%v", err)
	}
	question := provenance.Question{Host: position.Event.Host, After: position.Event.String(), Expression: asked.Expression, Selector: asked.Selector}
	if asked.Selector != "" {
		return question, nil
	}
	err = e.debug(ctx, func(session *debug.Session) error {
		frames, err := session.Stack(position)
		if asked.Frame < 0 || asked.Frame >= max(len(frames), 1) {
			return protocol.Errorf(protocol.BadParams, "there is no frame %d at %s", asked.Frame, asked.At)
		}
		if len(frames) > 0 {
			at, _ := session.Point(frames[asked.Frame].Position)
			question.At, question.After = at.String(), ""
		}
		return err
	})
	return question, err
}

func describeNode(node provenance.Node) protocol.Node {
	return protocol.Node{
		ID: node.ID, Event: node.Event, File: node.File, Line: node.Line, Hit: node.Hit,
		Name: node.Name, Value: node.Value, Code: node.Code, Library: node.Library,
	}
}

func describeStep(step provenance.Step) protocol.StoryStep {
	described := protocol.StoryStep{Node: describeNode(step.Node), Says: step.Says, During: step.During, Folded: step.Folded}
	for _, other := range step.With {
		described.With = append(described.With, describeNode(other))
	}
	return described
}

func describeAnswer(answer *provenance.Answer) protocol.Graph {
	graph := protocol.Graph{Root: answer.Root, Total: answer.Total, Notes: answer.Notes, Doubt: doubt(answer.Divergences)}
	for _, node := range answer.Nodes {
		graph.Nodes = append(graph.Nodes, describeNode(node))
	}
	for _, edge := range answer.Edges {
		graph.Edges = append(graph.Edges, protocol.Edge{From: edge.From, To: edge.To, Kind: string(edge.Kind)})
	}
	for _, step := range answer.Story {
		graph.Story = append(graph.Story, describeStep(step))
	}
	return graph
}

func doubt(divergences []replay.Divergence) string {
	if len(divergences) == 0 {
		return ""
	}
	return "this may be wrong, since the traced replay diverged at " + divergences[0].Event + ": " + divergences[0].Message
}

func (s *Server) path(ctx context.Context, params protocol.PathParams) (protocol.Path, error) {
	e, err := s.engine(params.Run, "")
	if err != nil {
		return protocol.Path{}, err
	}
	rpc.Report(ctx, "Tracing values through "+params.Run, 0, 0)
	found, err := crashpath.Find(ctx, e.causes, provenance.Question{Failure: params.Failure}, false)
	if err != nil {
		return protocol.Path{}, err
	}
	return describePath(found), nil
}

func describePath(found *crashpath.Path) protocol.Path {
	stepAt := func(node provenance.Node, label, text string) protocol.PathStep {
		return protocol.PathStep{Label: label, Event: node.Event, File: node.File, Line: node.Line, Hit: node.Hit, Text: text}
	}
	path := protocol.Path{Complete: found.Complete, Object: found.Object, Doubt: doubt(found.Divergences)}
	for _, step := range found.Steps {
		path.Steps = append(path.Steps, stepAt(step.Node, string(step.Label), step.Text()))
	}
	for _, listener := range found.Listeners {
		label := "idle"
		if listener.Runs > 0 {
			label = "ran"
		}
		path.Listeners = append(path.Listeners, stepAt(listener.Node, label, listener.For))
	}
	return path
}
