package shrink

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// An input is one thing from outside that a shorter recording can do without: a user's event, a
// request, a message, a timer's firing, a connection or a whole tab.
type input struct {
	// events go with it whole, and pieces are its part of events that other inputs may share.
	events []*order.Entry
	pieces []piece
	// parent is what it cannot be without, or nil.
	parent *input
	// first is the event at which it begins, and id its place among the inputs, in that order.
	first *order.Entry
	id    int
	text  string
}

// A piece is part of an event's Input.Data.
type piece struct {
	entry    *order.Entry
	from, to int
}

// inputs is all that can be removed from a recording.
type inputs struct {
	all []*input
	// of gives, by an event's place in the order, the inputs that it is or carries.
	of [][]*input
}

func findInputs(merged *order.Order) *inputs {
	found := &inputs{of: make([][]*input, len(merged.Entries))}
	tabs, streams := map[int]*input{}, map[string]bool{}
	for _, entry := range merged.Entries {
		if entry.Log.Kind == recording.Browser && tabs[entry.Host] == nil {
			tabs[entry.Host] = found.addTab(merged, entry)
		}
	}
	for _, entry := range merged.Entries {
		tab, message := tabs[entry.Host], entry.Event.Input
		switch {
		case len(found.of[entry.Index]) > 0:
		case message == nil && (isTimer(entry.Event) || entry.Event.Kind == "signal"):
			found.add(&input{events: []*order.Entry{entry}, parent: tab, text: replay.Describe(entry.Event)})
		case message == nil && tab != nil && readGesture(entry.Event).byUser():
			found.add(&input{events: []*order.Entry{entry}, parent: tab, text: readGesture(entry.Event).String()})
		case message != nil && len(entry.Senders) == 0 && !streams[message.Channel]:
			streams[message.Channel] = true
			found.addChannel(merged, message.Channel, tab)
		}
	}
	// Only now, so that what a tab does by itself is not taken for the tab's own input.
	for _, entry := range merged.Entries {
		if tab := tabs[entry.Host]; tab != nil && len(found.of[entry.Index]) == 0 {
			tab.events, found.of[entry.Index] = append(tab.events, entry), []*input{tab}
		}
	}
	slices.SortStableFunc(found.all, func(a, b *input) int { return cmp.Compare(a.first.Index, b.first.Index) })
	for id, each := range found.all {
		each.id = id
	}
	return found
}

func isTimer(event *recording.Event) bool {
	return event.Kind == "timer" || event.Kind == "frame" || event.Kind == "idle"
}

func (s *inputs) add(added *input) *input {
	entries := slices.Clone(added.events)
	for _, each := range added.pieces {
		entries = append(entries, each.entry)
	}
	for _, entry := range entries {
		s.of[entry.Index] = append(s.of[entry.Index], added)
	}
	if added.first == nil {
		added.first = slices.MinFunc(entries, func(a, b *order.Entry) int { return a.Index - b.Index })
	}
	s.all = append(s.all, added)
	return added
}

// addTab makes one input of a tab and the request for its first page.
func (s *inputs) addTab(merged *order.Order, first *order.Entry) *input {
	events := []*order.Entry{first}
	if page := first.Event.Input; page != nil {
		if asked := merged.Channels[recording.ReverseChannel(page.Channel)]; asked != nil && len(asked.Sends) == 0 {
			events = append(events, asked.Receives...)
		}
	}
	return s.add(&input{events: events, first: first, text: "open " + cmp.Or(first.Event.Cause, "the page")})
}

// addChannel divides what came from outside on one channel.
func (s *inputs) addChannel(merged *order.Order, name string, parent *input) {
	var frame, data []*order.Entry // the connection's start and end, and the rest
	for _, entry := range merged.Channels[name].Receives {
		switch kind := entry.Event.Input.Type; {
		case len(entry.Senders) > 0:
			return
		case kind == recording.Open || kind == recording.End:
			frame = append(frame, entry)
		default:
			data = append(data, entry)
		}
	}
	scheme, _, to := recording.SplitChannel(name)
	if asked := merged.Channels[recording.ReverseChannel(name)]; asked != nil && len(asked.Sends) > 0 &&
		asked.Sends[0].Entry.Index < merged.Channels[name].Receives[0].Index {
		// The host is the client here. Answers go with its requests; only pushes stand alone.
		if scheme != "ws" {
			return
		}
		frame = nil
	}
	if scheme == "http" && len(frame) > 0 {
		// A proxy has already made one message of each request.
		_, body := recording.SplitRequest(frame[0].Event.Input.Data)
		s.add(&input{events: append(frame, data...), parent: parent, text: strings.TrimSpace(frame[0].Event.Cause + " " + quote(body))})
		return
	}
	parts := divide(data)
	if len(frame) > 0 && len(parts) == 1 {
		parts[0].events = append(parts[0].events, frame...)
	} else if len(frame) > 0 {
		parent = s.add(&input{events: frame, parent: parent, text: fmt.Sprintf("connect to %s", to)})
	}
	for _, part := range parts {
		part.parent = cmp.Or(part.parent, parent)
		s.add(part)
	}
}

// A selection is the inputs that a candidate keeps, by id in rising order.
type selection []int

func (s *inputs) everything() selection {
	all := make(selection, len(s.all))
	for id := range all {
		all[id] = id
	}
	return all
}

// withParents adds what the inputs cannot be without.
func (s *inputs) withParents(chosen selection) selection {
	closed := slices.Clone(chosen)
	for _, id := range chosen {
		for parent := s.all[id].parent; parent != nil; parent = parent.parent {
			closed = append(closed, parent.id)
		}
	}
	slices.Sort(closed)
	return slices.Compact(closed)
}

func (s selection) has(id int) bool {
	_, found := slices.BinarySearch(s, id)
	return found
}

func (s selection) without(other selection) selection {
	return slices.DeleteFunc(slices.Clone(s), other.has)
}

func (s selection) with(other selection) selection {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(s, other))))
}

// cuts returns the events that a selection leaves out, and the data that is left of shared ones.
func (s *inputs) cuts(kept selection) (drop map[string][]int, shortened []Message) {
	drop = map[string][]int{}
	left := map[*order.Entry][]byte{}
	var cut []*order.Entry
	for _, each := range s.all {
		keep := kept.has(each.id)
		for _, entry := range each.events {
			if !keep {
				drop[entry.Log.Name] = append(drop[entry.Log.Name], entry.Event.Seq)
			}
		}
		for _, part := range each.pieces {
			if keep {
				left[part.entry] = append(left[part.entry], part.entry.Event.Input.Data[part.from:part.to]...)
			} else if len(cut) == 0 || cut[len(cut)-1] != part.entry {
				cut = append(cut, part.entry)
			}
		}
	}
	for _, entry := range cut {
		if data := left[entry]; len(data) > 0 {
			shortened = append(shortened, Message{entry.Ref(), data})
		} else {
			drop[entry.Log.Name] = append(drop[entry.Log.Name], entry.Event.Seq)
		}
	}
	return drop, shortened
}
