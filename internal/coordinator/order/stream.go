package order

import (
	"iter"
	"sync"

	"github.com/retake-debugger/retake/internal/clocks"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Stream merges logs as it reads them. It holds each host's next events, and the messages that are
// on their way.
type Stream struct {
	// WithClocks has each entry given its Clock.
	WithClocks bool

	channels map[string]*Channel
	hosts    []cursor
	read     Reader
	merger   *clocks.Merger
	// keeper is nil unless the entries are to be kept.
	keeper *keeper
}

// A cursor is how far the merge has come in one log.
type cursor struct {
	log            *recording.Log
	batches        <-chan []arrival
	ahead          []arrival
	events, placed int
	lastTime       float64

	// head is the next entry, and flow that of its Input, or nil.
	head   arrival
	flow   *flow
	latest *Entry
	// mourners are the entries of other hosts that follow from this one's death.
	mourners []*Entry
}

// NewStream reads the logs once, to learn who sends what to whom. It does not use their Events.
func NewStream(logs []*recording.Log, read Reader) *Stream {
	surveys := surveyLogs(len(logs), read)
	s := &Stream{channels: channelsOf(surveys, read), hosts: make([]cursor, len(logs)), read: read, merger: clocks.NewMerger(len(logs))}
	for host, log := range logs {
		s.hosts[host] = cursor{log: log, events: surveys[host].events, lastTime: surveys[host].lastTime}
	}
	return s
}

// Events returns the number of events that a host's log had when it was first read.
func (s *Stream) Events(host int) int { return s.hosts[host].events }

// Entries reads the logs again, and yields their events in order. It may be used once. An entry has
// its Senders only until the next is yielded, and a forced one lacks those that come later.
func (s *Stream) Entries() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		var feeding sync.WaitGroup
		stop := make(chan struct{})
		defer feeding.Wait()
		defer close(stop)
		for host := range s.hosts {
			batches := make(chan []arrival)
			s.hosts[host].batches = batches
			feeding.Go(func() { s.feed(host, batches, stop) })
		}
		for host := range s.hosts {
			s.offer(host)
		}
		for index := 0; ; index++ {
			place, found := s.merger.Next()
			if !found {
				return
			}
			entry := s.place(place, index)
			if !yield(entry) {
				return
			}
			if s.keeper == nil {
				entry.Senders = nil // or each entry would keep its whole past alive
			}
			s.offer(place.Host)
		}
	}
}

// offer reads a host's next event, and finds out whether it must wait.
func (s *Stream) offer(host int) {
	h := &s.hosts[host]
	if len(h.ahead) == 0 {
		if h.ahead = <-h.batches; len(h.ahead) == 0 {
			return
		}
	}
	h.head, h.ahead, h.flow = h.ahead[0], h.ahead[1:], nil
	event := h.head.entry.Event
	s.merger.Offer(host, event.Time, event.Input != nil && s.awaits(h, event.Input))
}

func (s *Stream) awaits(h *cursor, input *recording.Message) bool {
	kind := kindOf(input.Type)
	entry := h.head.entry
	if h.flow = h.head.input.flowOf(kind); h.flow == nil {
		return false
	}
	if due := h.flow.due(amountOf(kind, len(input.Data))); due > 0 {
		if h.flow.sent < h.flow.taken+due {
			h.flow.awaited = h.flow.taken + due
		}
		return h.flow.awaited > 0
	}
	sender := &s.hosts[h.head.input.Sender]
	entry.Hangup = input.Type == recording.End && sender != h && sender.lastTime <= entry.Event.Time
	if !entry.Hangup || sender.placed == sender.events {
		return false
	}
	sender.mourners = append(sender.mourners, entry)
	return true
}

func (s *Stream) place(place clocks.Place, index int) *Entry {
	h := &s.hosts[place.Host]
	entry := h.head.entry
	entry.Index, entry.Time, entry.forced = index, place.Time, place.Forced
	if s.WithClocks {
		var before clocks.Vector
		if h.latest != nil {
			before = h.latest.Clock
		}
		entry.Clock = before.Tick(place.Host, len(s.hosts))
	}
	h.head.entry, h.latest, h.placed = nil, entry, h.placed+1
	s.receive(h, entry)
	for _, sender := range entry.Senders {
		if s.WithClocks {
			entry.Clock.Hear(sender.Clock)
		}
	}
	s.send(entry, h.head.outputs)
	if h.placed == h.events {
		for _, mourner := range h.mourners {
			if s.hosts[mourner.Host].head.entry == mourner {
				s.merger.Release(mourner.Host)
			} else {
				s.keeper.follow(mourner, entry)
			}
		}
	}
	return entry
}

func (s *Stream) receive(h *cursor, entry *Entry) {
	if s.keeper != nil && h.head.input != nil {
		h.head.input.Receives = append(h.head.input.Receives, entry)
	}
	if h.flow == nil {
		return
	}
	input := entry.Event.Input
	if sender := &s.hosts[h.head.input.Sender]; entry.Hangup && sender.placed == sender.events {
		s.keeper.follow(entry, sender.latest)
	}
	if due := h.flow.due(amountOf(kindOf(input.Type), len(input.Data))); due > 0 {
		h.flow.awaited = 0
		h.flow.take(entry, due)
		h.flow.settle(s.keeper.link)
	}
}

func (s *Stream) send(entry *Entry, channels []*Channel) {
	for i, channel := range channels {
		if channel == nil {
			continue
		}
		output := &entry.Event.Outputs[i]
		kind := kindOf(output.Type)
		s.keeper.noteSend(channel, Send{entry, i})
		f := channel.flowOf(kind)
		if f == nil {
			continue
		}
		f.put(Send{entry, i}, amountOf(kind, output.Size))
		f.settle(s.keeper.link)
		if f.awaited > 0 && f.sent >= f.awaited {
			f.awaited = 0
			s.merger.Release(channel.Receiver)
		}
	}
}
