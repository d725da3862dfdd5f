package crashpath

import (
	"iter"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// A walk goes through the nodes from the start to the crash.
type walk struct {
	*graph.Graph
	start, crash graph.ID
	object       graph.ObjectID
	key          graph.Key
	all          bool

	// activations remembers the call that each branch is in. Those of a loop form long chains.
	activations map[graph.ID]graph.ID
	// kept holds the calls that are shown.
	kept   map[graph.ID]bool
	folded int
}

// between yields the nodes of the crash's host after one, up to the crash.
func (w *walk) between(first graph.ID) iter.Seq2[graph.ID, *graph.Node] {
	return func(yield func(graph.ID, *graph.Node) bool) {
		hostName := w.StepOf(w.crash).Host
		for step := max(w.StepIndex(first), 0); step <= w.StepIndex(w.crash); step++ {
			if w.Steps[step].Host != hostName {
				continue
			}
			for id := max(first+1, w.Steps[step].First); id < min(w.End(step), w.crash); id++ {
				if node := w.At(id); node.Site != 0 && !yield(id, node) {
					return
				}
			}
		}
	}
}

// activation is graph.Activation, remembered, and 0 outside any call.
func (w *walk) activation(id graph.ID) graph.ID {
	var passed []graph.ID
	at := w.At(id).Control
	for at != 0 && w.At(at).Kind != graph.Call {
		if known, has := w.activations[at]; has {
			at = known
			break
		}
		passed, at = append(passed, at), w.At(at).Control
	}
	for _, branch := range passed {
		w.activations[branch] = at
	}
	return at
}

func (w *walk) calls(id graph.ID) (calls []graph.ID) {
	for call := w.activation(id); call != 0; call = w.activation(call) {
		calls = append(calls, call)
	}
	return calls
}

func (w *walk) step(label Label, id graph.ID) Step {
	told := provenance.DescribeStep(w.Graph, id)
	return Step{Label: label, Node: told.Node, Says: told.Says, During: told.During, Depth: len(w.calls(id))}
}

func (w *walk) stack() []Step {
	stack := []Step{}
	for _, call := range w.calls(w.start) {
		if node := w.At(call); node.Site != graph.SiteID(node.Key) {
			stack = append(stack, w.step(Call, call))
		}
	}
	return stack
}

func (w *walk) writes(node *graph.Node) bool {
	changes := node.Kind == graph.Store || node.Kind == graph.Delete
	return changes && w.object != 0 && node.Owner == w.object && (w.key == 0 || node.Key == w.key || node.Key == 0)
}

// keep marks the calls that make, change, return or crash on the object, with their callers.
func (w *walk) keep() {
	w.kept = map[graph.ID]bool{0: true}
	mark := func(id graph.ID) {
		for call := w.activation(id); !w.kept[call]; call = w.activation(call) {
			w.kept[call] = true
		}
	}
	mark(w.start)
	mark(w.crash)
	for id, node := range w.between(w.start) {
		if w.writes(node) || node.Kind == graph.Return && w.object != 0 && node.Value.Object() == w.object {
			mark(id)
		}
	}
}

func (w *walk) steps(complete bool) (steps []Step) {
	type turn struct {
		call  graph.ID
		site  graph.SiteID
		taken bool
	}
	if w.keep(); complete {
		steps = append(steps, w.step(Start, w.start))
	}
	turns := map[turn]int{}
	for id, node := range w.between(w.start) {
		if !slices.Contains([]graph.Kind{graph.Call, graph.Return, graph.Branch}, node.Kind) && !w.writes(node) {
			continue
		}
		switch call := w.activation(id); {
		case !w.all && !w.kept[call]:
		case node.Kind == graph.Call && !w.all && !w.kept[id]:
			w.folded++
		case node.Kind == graph.Call:
			steps = append(steps, w.enter(id)...)
		case node.Kind == graph.Return:
			steps = append(steps, w.exit(id, call)...)
		case node.Kind == graph.Branch:
			this := turn{call, node.Site, w.IsTruthy(node.Value)}
			if at, repeats := turns[this]; repeats && !w.all {
				steps[at].Repeats++
			} else {
				turns[this], steps = len(steps), append(steps, w.step(Branch, id))
			}
		default:
			steps = append(steps, w.step(Write, id))
		}
	}
	return append(steps, w.step(Crash, w.crash))
}

func (w *walk) enter(id graph.ID) []Step {
	call := w.step(Call, id)
	entered, place := call, w.Site(graph.SiteID(w.At(id).Key)).Place()
	entered.Label, entered.Depth, entered.Point, entered.Hit = Enter, call.Depth+1, "", 0
	entered.File, entered.Line, entered.Column, entered.Code = place.File, place.Line, place.Column, place.Code
	if w.At(id).Site == graph.SiteID(w.At(id).Key) { // The host has called it.
		return []Step{entered}
	}
	return []Step{call, entered}
}

func (w *walk) exit(id, call graph.ID) []Step {
	left := w.step(Exit, id)
	if node := w.At(call); call == 0 || node.Site == graph.SiteID(node.Key) || w.StepIndex(call) != w.StepIndex(id) {
		return []Step{left}
	}
	back := w.step(Return, call)
	back.Value = left.Value
	return []Step{left, back}
}
