package order

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
	"github.com/retake-debugger/retake/internal/recording"
)

func add(log *recording.Log, time float64, input *recording.Message, sent ...recording.Message) {
	event := &recording.Event{Seq: len(log.Events) + 1, Time: time, Input: input}
	for _, message := range sent {
		event.Outputs = recording.AppendOutput(event.Outputs, message)
	}
	log.Events = append(log.Events, event)
}

func TestAStreamIsLinkedHoweverItWasCut(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		// Each byte is the number of the event that wrote it, and the reader's clock is far behind.
		reader, writer := &recording.Log{}, &recording.Log{}
		var stream []byte
		for seq, size := range rapid.SliceOfN(rapid.IntRange(1, 9), 1, 20).Draw(t, "writes") {
			data := bytes.Repeat([]byte{byte(seq + 1)}, size)
			add(writer, 1e6, nil, recording.Message{Channel: "tcp:a>b", Type: recording.Bytes, Data: data})
			stream = append(stream, data...)
		}
		for len(stream) > 0 {
			size := rapid.IntRange(1, len(stream)).Draw(t, "read")
			add(reader, 0, &recording.Message{Channel: "tcp:a>b", Type: recording.Bytes, Data: stream[:size]})
			stream = stream[size:]
		}
		for _, entry := range Merge([]*recording.Log{reader, writer}).Entries {
			if entry.Log == writer {
				if data, whole := entry.Received(0); !whole || bytes.Count(data, []byte{byte(entry.Event.Seq)}) != len(data) {
					t.Fatalf("write %d was received as %v", entry.Event.Seq, data)
				}
				continue
			}
			data := entry.Event.Input.Data
			first, last := int(data[0]), int(data[len(data)-1])
			if len(entry.Senders) != last-first+1 || entry.Senders[0].Event.Seq != first || entry.Senders[last-first].Index > entry.Index {
				t.Fatalf("the read of %v has the senders %v", data, entry.Senders)
			}
		}
	})
}

func TestAChannelWithTwoSendersIsNotLinked(t *testing.T) {
	a, b, c := &recording.Log{}, &recording.Log{}, &recording.Log{}
	message := recording.Message{Channel: "x:a>b", Type: recording.Packet}
	add(a, 1, nil, message)
	add(b, 2, nil, message)
	add(c, 3, &message)
	if senders := Merge([]*recording.Log{a, b, c}).Entries[2].Senders; senders != nil {
		t.Errorf("linked to %v", senders)
	}
}

func TestAnEndThatNobodySentFollowsTheSendersDeath(t *testing.T) {
	server, client := &recording.Log{}, &recording.Log{}
	add(server, 1, nil, recording.Message{Channel: "tcp:s>c", Type: recording.Bytes, Data: []byte("hi")})
	add(server, 2, nil)
	add(client, 2, &recording.Message{Channel: "tcp:s>c", Type: recording.End})
	last := Merge([]*recording.Log{client, server}).Entries[2]
	if !last.Hangup || last.Senders[0].Event != server.Events[1] {
		t.Errorf("got %+v", last)
	}
}
