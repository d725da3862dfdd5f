package postmortem

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
)

// A call is one activation of a traced function, as far as the ring shows it.
type call struct {
	function *flow.Function
	// caller is the nearest traced call that it is in, and from is that one's label then, or -1.
	caller *call
	from   int
	depth  int
	// labels holds the places in the timeline of its own labels.
	labels []int
}

// A label is one entry of the ring.
type label struct {
	node *flow.Node
	call *call
}

// timeline puts the ring's labels back into their calls. A statement of a function that is not
// running resumes it, after an await or from before the ring's start.
func (c *Case) timeline() []label {
	labels := make([]label, len(c.Dump.Ring))
	var open []*call
	for i, number := range c.Dump.Ring {
		node := c.node(number)
		if node == nil {
			continue
		}
		at := len(open) - 1
		if node.Kind == flow.Entry {
			at = -1
		}
		for at >= 0 && open[at].function != node.Function {
			at--
		}
		if at < 0 && node.Kind == flow.Exit {
			continue
		}
		if at < 0 {
			started := &call{function: node.Function, from: -1}
			if len(open) > 0 {
				started.caller = open[len(open)-1]
				started.from, started.depth = started.caller.labels[len(started.caller.labels)-1], len(open)
			}
			at, open = len(open), append(open, started)
		}
		labels[i], open[at].labels = label{node, open[at]}, append(open[at].labels, i)
		if open = open[:at+1]; node.Kind == flow.Exit {
			open = open[:at]
		}
	}
	return labels
}

// lastOf returns the place of a node's latest label before an end, or -1.
func lastOf(labels []label, node *flow.Node, end int) int {
	for i := end - 1; i >= 0 && node != nil; i-- {
		if labels[i].node == node {
			return i
		}
	}
	return -1
}

// after returns the place of the call's next label, or -1.
func (c *call) after(place int) int {
	if at, _ := slices.BinarySearch(c.labels, place+1); at < len(c.labels) {
		return c.labels[at]
	}
	return -1
}
