package api

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/api/library"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/traffic"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	maxRows        = 2000
	maxMessageText = 256 << 10
	maxLoggedValue = 300
)

func (s *Server) timeline(_ context.Context, params protocol.RunParams) (timeline protocol.Timeline, _ error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return timeline, err
	}
	timeline.Hosts = snapshot.Hosts()
	entries := snapshot.Order.Entries
	for _, entry := range entries {
		timeline.Lanes = append(timeline.Lanes, entry.Host)
		timeline.Times = append(timeline.Times, math.Round((entry.Time-entries[0].Time)*10)/10)
		for _, sender := range distinct(entry.Senders) {
			timeline.Links = append(timeline.Links, sender.Index, entry.Index)
		}
	}
	return timeline, nil
}

func distinct(entries []*order.Entry) []*order.Entry { return slices.Compact(slices.Clone(entries)) }

func (s *Server) events(_ context.Context, params protocol.EventsParams) (list protocol.EventList, _ error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return list, err
	}
	if len(params.Events) > maxRows {
		return list, protocol.Errorf(protocol.BadParams, "ask for at most %d events at a time", maxRows)
	}
	for _, name := range params.Events {
		entry, err := snapshot.Entry(name)
		if err != nil {
			return list, err
		}
		row := protocol.EventRow{Event: entry.Ref().String(), Kind: entry.Event.Kind, Cause: entry.Event.Cause}
		if entry.Event.Input != nil {
			row.Received = new(received(entry).row())
		}
		if output := firstSentOutside(snapshot, entry); output >= 0 {
			row.Sent = new(sent(entry, output).row())
		}
		list.Events = append(list.Events, row)
	}
	return list, nil
}

// firstSentOutside returns the place of the entry's first message that no recorded host receives, or -1.
func firstSentOutside(snapshot *library.Snapshot, entry *order.Entry) int {
	return slices.IndexFunc(entry.Event.Outputs, func(output recording.Output) bool {
		return output.Type != recording.Effect && output.Size > 0 && snapshot.Order.Channels[output.Channel].Receiver == order.Nobody
	})
}

func (s *Server) search(ctx context.Context, params protocol.SearchParams) (matches protocol.Matches, _ error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return matches, err
	}
	var idle map[recording.Ref]bool
	if params.Active {
		if idle, err = withSession(ctx, s, params.Run, "", idleEvents); err != nil {
			return matches, err
		}
	}
	text := strings.ToLower(params.Text)
	for _, entry := range snapshot.Order.Entries {
		switch {
		case ctx.Err() != nil:
			return matches, ctx.Err()
		case idle[entry.Ref()]:
		case len(params.Hosts) > 0 && !slices.Contains(params.Hosts, entry.Log.Name):
		case params.Messages && entry.Event.Input == nil && firstSentOutside(snapshot, entry) < 0:
		case text == "" || mentions(entry, text):
			matches.Indexes = append(matches.Indexes, entry.Index)
		}
	}
	return matches, nil
}

// idleEvents finds those in which nothing happened, such as input that no code listened for.
func idleEvents(session *debug.Session) (map[recording.Ref]bool, error) {
	idle := map[recording.Ref]bool{}
	for _, entry := range session.Order.Entries {
		if entry.Event.Input == nil && len(entry.Event.Outputs) == 0 {
			// An event that the replay does not reach is not known to be idle.
			end, err := session.End(entry.Ref())
			idle[entry.Ref()] = err == nil && end.Statement == 0
		}
	}
	return idle, nil
}

func mentions(entry *order.Entry, text string) bool {
	has := func(part string) bool { return strings.Contains(strings.ToLower(part), text) }
	event := entry.Event
	if has(entry.Ref().String()+" "+event.Kind+" "+event.Cause) || slices.ContainsFunc(event.Outputs, func(o recording.Output) bool { return has(o.Head) }) {
		return true
	}
	return event.Input != nil && has(received(entry).full().Text)
}

func (s *Server) event(_ context.Context, params protocol.EventParams) (detail protocol.EventDetail, _ error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return detail, err
	}
	entry, err := snapshot.Entry(params.Event)
	if err != nil {
		return detail, err
	}
	event := entry.Event
	detail = protocol.EventDetail{Event: entry.Ref().String(), Kind: event.Kind, Cause: event.Cause}
	if event.Input != nil {
		detail.Input = new(received(entry).full())
	}
	for output := range event.Outputs {
		detail.Outputs = append(detail.Outputs, sent(entry, output).full())
	}
	for _, name := range slices.Sorted(maps.Keys(event.Values)) {
		if values := event.Values[name]; len(values) > 0 {
			first := values[0][:min(len(values[0]), maxLoggedValue)]
			detail.Values = append(detail.Values, protocol.LoggedValue{Name: name, Count: len(values), First: string(first)})
		}
	}
	return detail, nil
}

// A passage is a message as one of its ends saw it.
type passage struct {
	recording.Message
	size  int // more than len(Data) where the log has only the start
	entry *order.Entry
	peers []*order.Entry
}

func received(entry *order.Entry) passage {
	return passage{*entry.Event.Input, len(entry.Event.Input.Data), entry, distinct(entry.Senders)}
}

func sent(entry *order.Entry, index int) passage {
	output := entry.Event.Outputs[index]
	data, whole := entry.Received(index)
	if !whole {
		data = []byte(output.Head)
	}
	p := passage{Message: recording.Message{Channel: output.Channel, Type: output.Type, Data: data}, size: output.Size, entry: entry}
	for _, share := range entry.SharesOf(index) {
		p.peers = append(p.peers, share.Receiver)
	}
	return p
}

func (p passage) isRedis() bool {
	return p.entry.Log.Kind == recording.Redis || (len(p.peers) > 0 && p.peers[0].Log.Kind == recording.Redis)
}

func (p passage) row() protocol.MessageRow {
	row := protocol.MessageRow{Channel: p.Channel, Type: string(p.Type), Size: p.size, Summary: traffic.Summary(p.Message, p.isRedis())}
	for _, peer := range p.peers {
		row.Peers = append(row.Peers, peer.Ref().String())
	}
	return row
}

func (p passage) full() protocol.Message {
	text, cut := traffic.Text(p.Message, p.isRedis())
	return protocol.Message{
		MessageRow: p.row(), Text: text[:min(len(text), maxMessageText)], Cut: cut || len(text) > maxMessageText || len(p.Data) < p.size,
	}
}
