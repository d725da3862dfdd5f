package shrink

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// A reach says how far a slice spreads. Each includes the one before.
type reach int

const (
	// changes is values, without the events that only put back what a variable or property held at first.
	// A parser that resets itself after each message would else join them all.
	changes reach = iota
	// values follows what the failure was computed from, and the app's own conditions on the way.
	values
	// statements follows the conditions and aliases within packages too.
	statements
	// strong adds, for each event that is kept, the conditions that decide whether it changes
	// anything. It leaves out both kinds of weak dependence: values that reach neither a condition
	// nor the failure, and conditions that guard no change.
	strong
	// wholeEvents follows everything that a kept event has read.
	wholeEvents
)

// slices returns ever larger selections that may have the failure, in the manner of JSTrace.
// The last only drops the inputs that nothing handled.
func (t *trace) slices() (all []selection) {
	for _, far := range []reach{changes, values, statements, strong, wholeEvents} {
		all = append(all, t.inputsOf(t.slice(far)))
	}
	all = append(all, t.inputsOf(t.handled()))
	return slices.CompactFunc(all, slices.Equal)
}

// A slicer collects the events that bear on the failure.
type slicer struct {
	*trace
	far     reach
	seen    []bool // by node
	kept    []bool // by event
	pending []graph.ID
}

func (t *trace) slice(far reach) (events []int) {
	s := &slicer{trace: t, far: far, seen: make([]bool, t.Last()+1), kept: make([]bool, len(t.Steps))}
	s.follow(t.roots...)
	s.keep(t.failing)
	for len(s.pending) > 0 {
		id := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		s.visit(id)
	}
	for event, kept := range s.kept {
		if kept {
			events = append(events, event)
		}
	}
	return events
}

func (s *slicer) follow(ids ...graph.ID) {
	for _, id := range ids {
		if id != 0 && !s.seen[id] {
			s.seen[id], s.pending = true, append(s.pending, id)
		}
	}
}

func (s *slicer) visit(id graph.ID) {
	node := s.At(id)
	if s.far == changes && !s.kept[max(s.StepIndex(id), 0)] {
		if first := s.firstWrite(id); first != id && s.At(first).Value == node.Value {
			s.follow(first)
			return
		}
	}
	if s.counts(id) {
		s.keep(s.StepIndex(id))
	}
	s.follow(node.Control)
	plumbing := !s.written(id) || s.far <= values && s.installed(id)
	switch {
	case !plumbing:
		s.follow(node.A, node.B, node.Base)
	case node.Kind == graph.Field:
		s.follow(node.A, node.B)
	case node.Kind == graph.Event && s.far <= values:
		// The senders are kept anyway, and the parts of the message that matter are linked one by one.
	case node.Kind != graph.Branch && (node.Kind != graph.Call || s.written(id)):
		s.follow(node.A, node.B)
	}
}

func (s *slicer) keep(event int) {
	if event < 0 || s.kept[event] {
		return
	}
	s.kept[event] = true
	for _, sender := range s.senders(event) {
		s.keep(sender)
	}
	called := false
	for id := s.Steps[event].First; id < s.End(event); id++ {
		switch node := s.At(id); {
		case !s.counts(id):
		case s.far == wholeEvents:
			s.follow(id)
		case node.Kind == graph.Call && !called:
			// Whoever made the callback has asked for the event.
			s.follow(id)
			called = true
		case s.far == strong && (node.Kind.Changes() || node.Kind == graph.Send):
			s.follow(node.Control)
		}
	}
}

// handled returns the events in which the app's code ran, a control changed or something was sent.
func (t *trace) handled() (events []int) {
	for event, entry := range t.entries {
		active := len(entry.Event.Outputs) > 0 || entry.Event.Input != nil
		for id := t.Steps[event].First; id < t.End(event) && !active; id++ {
			active = t.written(id) || t.At(id).Kind == graph.CellWrite
		}
		if active {
			events = append(events, event)
		}
	}
	return events
}
