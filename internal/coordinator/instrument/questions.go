package instrument

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/recording"
)

// BeginQuestion starts a step, after the run, for the code of a user's question, and returns its Event.
func (h *Host) BeginQuestion(hostName string) graph.ID {
	g := h.recorder.Graph
	h.event, _ = g.Add(graph.Event)
	h.recorder.step, h.fresh = len(g.Steps), 0
	g.Steps = append(g.Steps, graph.Step{Host: hostName, Name: hostName + ":end", Event: &recording.Event{Kind: graph.Question}, First: h.event})
	return h.event
}

// Answer returns the node of the value that the latest script or eval in a realm has given.
func (h *Host) Answer(realm *js.Realm, value goja.Value) graph.ID {
	t := h.tracers[realm]
	encoded := t.encode(value, t.result)
	if t.result != 0 && t.graph.Same(t.graph.At(t.result).Value, encoded) {
		return t.result
	}
	id, node := t.graph.Add(graph.Choice)
	if node.Value, node.A = encoded, t.result; t.result == 0 {
		node.A = t.graph.Objects[encoded.Object()].Made
	}
	return id
}

// Reached adds the node for a point at which another tool has paused the run.
func (h *Host) Reached(realm *js.Realm, hit int) graph.ID {
	t := h.tracers[realm]
	f := t.working()
	id, node := t.graph.Add(graph.Moment)
	node.Site, node.Hit, node.Control = f.op.before, uint32(hit), f.control
	return id
}

// Contents returns the tags of what an object holds now, and of what those hold, up to a limit.
func (h *Host) Contents(realm *js.Realm, value goja.Value) []graph.ID {
	t := h.tracers[realm]
	return t.deepContents(t.known(value))
}

func (t *tracer) deepContents(of *object) (tags []tag) {
	const most = 200
	seen := map[*object]bool{nil: true}
	for pending := []*object{of}; len(pending) > 0 && len(tags) < most; pending = pending[1:] {
		if holder := pending[0]; !seen[holder] {
			seen[holder] = true
			held := &pool{}
			held.addContents(holder)
			for _, s := range held.slots[:min(len(held.slots), most)] {
				tags = append(tags, s.tag)
				if inner, is := t.graph.Objects[t.graph.At(s.tag).Value.Object()].Thing.(*object); is && !isFunction(inner.self) {
					pending = append(pending, inner)
				}
			}
		}
	}
	return tags
}
