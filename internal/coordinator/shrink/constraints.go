package shrink

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// A context is what an event needs in order to run as it did, as EvMin has it: whatever it uses
// must be declared or exist, and hold a value of the same type. The value itself may differ.
type eventContext struct {
	// required holds the events that declared its variables, made its objects and elements, or set it off.
	required []int
	// choices holds, for each thing that it reads, the events that wrote the same type there, in order.
	choices [][]int
}

// contexts works out each event's context when it is first asked for.
type contexts struct {
	*trace
	known map[int]*eventContext
}

func newContexts(t *trace) *contexts {
	t.indexWrites()
	return &contexts{trace: t, known: map[int]*eventContext{}}
}

func (c *contexts) of(event int) *eventContext {
	if known := c.known[event]; known != nil {
		return known
	}
	context := &eventContext{required: c.senders(event)}
	first, seen := c.Steps[event].First, map[graph.ID]bool{0: true}
	var use func(graph.ID)
	use = func(id graph.ID) {
		// Through what only the runtime did, to where the value came from.
		for ; !seen[id] && !c.counts(id) && c.At(id).Kind != graph.Event; id = c.At(id).A {
			if seen[id] = true; c.At(id).Kind == graph.Join {
				use(c.At(id).B)
			}
		}
		if !seen[id] && id < first && c.At(id).Kind != graph.Event {
			c.need(context, id, first)
		}
		seen[id] = true
	}
	for id := first; id < c.End(event); id++ {
		if node := c.At(id); c.counts(id) {
			use(node.A)
			use(node.B)
			use(node.Base)
		}
	}
	slices.Sort(context.required)
	context.required = slices.DeleteFunc(slices.Compact(context.required), func(other int) bool { return other < 0 || other >= event })
	c.known[event] = context
	return context
}

// need adds the constraints for a use, after the node before, of what an earlier event has made.
func (c *contexts) need(context *eventContext, used, before graph.ID) {
	var writes []graph.ID
	switch node := c.At(used); node.Kind {
	case graph.Write:
		for id := used; id != 0; id = graph.ID(c.At(id).Owner) {
			writes = append(writes, id)
		}
		slices.Reverse(writes)
		context.required = append(context.required, c.StepIndex(writes[0]))
	case graph.Store, graph.CellWrite:
		writes = c.stores[slot{node.Owner, node.Key}]
		if made := c.Objects[node.Owner].Made; made != 0 && c.Objects[node.Owner].Space != "redis" {
			context.required = append(context.required, c.StepIndex(made))
		}
	default:
		context.required = append(context.required, c.StepIndex(used))
		return
	}
	var choice []int
	for _, id := range writes {
		if id < before && c.At(id).Value.Type() == c.At(used).Value.Type() {
			choice = append(choice, max(c.StepIndex(id), 0))
		}
	}
	if choice = slices.Compact(choice); len(choice) > 0 {
		context.choices = append(context.choices, choice)
	}
}
