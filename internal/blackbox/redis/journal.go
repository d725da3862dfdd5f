package redis

import (
	"encoding/json"

	"github.com/retake-debugger/retake/internal/recording"
)

// A draft is an event that the proxy has yet to log.
type draft struct {
	from        *link
	time        float64
	kind, cause string
	// input has no Type if the event has no Input.
	input recording.Message
	sends []send
}

type send struct {
	to   *link
	kind recording.MessageType
	data []byte
}

// begin starts an event. With an empty input it has no Input.
func (l *link) begin(kind, cause string, input recording.MessageType, data []byte) *draft {
	return &draft{from: l, time: now(), kind: kind, cause: cause, input: recording.Message{Channel: l.inbound, Type: input, Data: data}}
}

func (d *draft) send(to *link, data []byte) {
	d.sends = append(d.sends, send{to, recording.Bytes, data})
}

// end adds the end of the connection to the event, unless its client has been sent that.
func (d *draft) end() *draft {
	if l := d.from; !l.ended {
		l.ended, l.held = true, nil
		d.sends = append(d.sends, send{to: l, kind: recording.End})
	}
	return d
}

// A journal logs events, and only then lets the clients have what they send.
type journal struct {
	log *recording.LogWriter
	// filled lists the outboxes that have something to flush.
	filled []*outbox

	// The memory of these serves for every event.
	event    recording.Event
	messages []recording.Message
	values   map[string][]json.RawMessage
}

func newJournal(log *recording.LogWriter) *journal {
	return &journal{log: log, values: map[string][]json.RawMessage{sentValue: {nil}}}
}

func (j *journal) commit(d *draft) {
	j.event = recording.Event{Time: d.time, Kind: d.kind, Cause: d.cause, Outputs: j.event.Outputs[:0]}
	usual := ""
	if d.input.Type != "" {
		j.event.Input, usual = &d.input, d.from.channel
	}
	j.messages = j.messages[:0]
	for _, send := range d.sends {
		message := recording.Message{Channel: send.to.channel, Type: send.kind, Data: send.data}
		j.messages, j.event.Outputs = append(j.messages, message), recording.AppendOutput(j.event.Outputs, message)
	}
	if sent := j.values[sentValue]; len(j.messages) > 0 {
		sent[0], j.event.Values = appendSent(sent[0][:0], usual, j.messages), j.values
	}
	j.log.Append(&j.event)
	for i, send := range d.sends {
		send.to.outbox.put(j.messages[i])
		if last := len(j.filled) - 1; last < 0 || j.filled[last] != send.to.outbox {
			j.filled = append(j.filled, send.to.outbox)
		}
	}
}

func (j *journal) takeFilled(list []*outbox) []*outbox {
	list, j.filled = append(list, j.filled...), j.filled[:0]
	return list
}
