package shrink

import (
	"cmp"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/order"
)

// A trace is the provenance graph of the whole recording, seen event by event. An event is known by
// its place in the order. One past the last stands for the assertion.
type trace struct {
	*graph.Graph
	entries []*order.Entry
	inputs  *inputs
	// roots are the failure's nodes, and failing is its event.
	roots   []graph.ID
	failing int
	// stores and firsts are filled by indexWrites.
	stores map[slot][]graph.ID
	firsts map[graph.ID]graph.ID
}

type slot struct {
	owner graph.ObjectID
	key   graph.Key
}

// indexWrites lists the writes to each property and cell, and finds the first write of each variable.
func (t *trace) indexWrites() {
	if t.stores != nil {
		return
	}
	t.stores, t.firsts = map[slot][]graph.ID{}, map[graph.ID]graph.ID{}
	for id := graph.ID(1); id <= t.Last(); id++ {
		switch node := t.At(id); {
		case node.Kind == graph.CellWrite, node.Kind == graph.Store && node.Site != 0:
			at := slot{node.Owner, node.Key}
			t.stores[at] = append(t.stores[at], id)
		case node.Kind == graph.Write && node.Site != 0 && node.Owner != 0:
			t.firsts[id] = cmp.Or(t.firsts[graph.ID(node.Owner)], graph.ID(node.Owner))
		}
	}
}

// firstWrite returns the first write of what a node writes, or else the node.
func (t *trace) firstWrite(id graph.ID) graph.ID {
	t.indexWrites()
	if node := t.At(id); node.Kind == graph.Store && node.Site != 0 {
		return t.stores[slot{node.Owner, node.Key}][0]
	}
	return cmp.Or(t.firsts[id], id)
}

// written reports whether a node was made by the app or one of its packages, and not by the runtime.
func (t *trace) written(id graph.ID) bool {
	node := t.At(id)
	return node.Site != 0 || node.Kind == graph.Call && t.Site(graph.SiteID(node.Key)).Source != nil
}

// counts reports whether a node is reason enough to keep its event. The runtime's own bookkeeping,
// which joins every request to the one before, is not.
func (t *trace) counts(id graph.ID) bool {
	kind := t.At(id).Kind
	return t.written(id) || kind == graph.Receive || kind == graph.Send || kind.IsCell()
}

func (t *trace) installed(id graph.ID) bool {
	source := t.SiteOf(id).Source
	return source != nil && source.Installed()
}

// senders returns the events that sent an event's message.
func (t *trace) senders(event int) (events []int) {
	if event < len(t.entries) {
		for _, sender := range t.entries[event].Senders {
			events = append(events, sender.Index)
		}
	}
	return events
}

// inputsOf returns what must be kept for some events to happen, as far as they are inputs themselves.
func (t *trace) inputsOf(events []int) selection {
	var kept selection
	for _, event := range events {
		if event < len(t.entries) {
			for _, each := range t.inputs.of[event] {
				kept = append(kept, each.id)
			}
		}
	}
	slices.Sort(kept)
	return t.inputs.withParents(kept)
}
