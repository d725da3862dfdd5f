package provenance

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// A Dependence says that an event used something that an earlier one left.
type Dependence struct {
	// On is the earlier event, as HOST:N.
	On string
	// Kind is "heap", "dom", "storage", "redis", "listener" or "message".
	Kind string
}

// Dependences returns, for each event that has any, what it took from earlier events.
func (t *Trace) Dependences() map[string][]Dependence {
	type key struct {
		step int
		kind string
	}
	g, all := t.Graph, map[string][]Dependence{}
	for index, step := range g.Steps {
		seen := map[key]bool{}
		for id := step.First; id < g.End(index); id++ {
			node := g.At(id)
			for _, used := range [...]graph.ID{node.A, node.B, node.Base, node.Control} {
				if used == 0 || used >= step.First {
					continue
				}
				on := key{g.StepIndex(used), "message"}
				if on.step < 0 {
					continue
				}
				if g.Steps[on.step].Host == step.Host {
					on.kind = dependenceKind(g, node, used)
				}
				if !seen[on] {
					seen[on], all[step.Name] = true, append(all[step.Name], Dependence{g.Steps[on.step].Name, on.kind})
				}
			}
		}
	}
	return all
}

func dependenceKind(g *graph.Graph, user *graph.Node, used graph.ID) string {
	switch node := g.At(used); {
	case user.Kind == graph.Call && user.Computed, node.Kind.IsCell() && strings.HasPrefix(g.KeyName(node.Key), "listener "):
		return "listener"
	case node.Kind.IsCell():
		return g.Objects[node.Owner].Space
	}
	return "heap"
}

// Events lists, in order, the events that had a part in the subject's value, by data or by control.
func (s *Subject) Events() (events []string) {
	defer s.Hold()()
	found := newSlice(s.Graph, false)
	found.searchBack(s.Root, s.Also)
	steps := make([]int, 0, len(found.order))
	for _, id := range found.order {
		steps = append(steps, s.Graph.StepIndex(id))
	}
	slices.Sort(steps)
	for _, index := range slices.Compact(steps) {
		if index >= 0 && s.Graph.Steps[index].Event.Kind != graph.Question {
			events = append(events, s.Graph.Steps[index].Name)
		}
	}
	return events
}
