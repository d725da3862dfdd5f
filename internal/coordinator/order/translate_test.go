package order

import (
	"fmt"
	"hash/crc32"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
	"github.com/retake-debugger/retake/internal/recording"
)

// converse adds a connection on which a request goes in two writes, and is read in one.
// The server's clock is far behind.
func converse(client, server *recording.Log, port int, request, reply string) {
	add := func(log *recording.Log, at float64, input *recording.Message, sent ...recording.Message) {
		event := &recording.Event{Seq: len(log.Events) + 1, Time: at + float64(port), Input: input}
		for _, message := range sent {
			event.Outputs = recording.AppendOutput(event.Outputs, message)
		}
		log.Events = append(log.Events, event)
	}
	bytesOn := func(channel, text string) recording.Message {
		return recording.Message{Channel: channel, Type: recording.Bytes, Data: []byte(text)}
	}
	sent, heard := fmt.Sprintf("tcp:a:%d>balancer:80", port), fmt.Sprintf("tcp:balancer:%d>b:80", 9000-port)
	add(client, 1e6, nil, recording.Message{Channel: sent, Type: recording.Open}, bytesOn(sent, request[:1]))
	add(client, 1e6, nil, bytesOn(sent, request[1:]))
	add(server, 0, &recording.Message{Channel: heard, Type: recording.Open})
	add(server, 0, new(bytesOn(heard, request)), bytesOn(recording.ReverseChannel(heard), reply))
	add(client, 1e6, new(bytesOn(recording.ReverseChannel(sent), reply)))
}

func TestConnectionsThroughABalancerAreLinkedByTheirBytes(t *testing.T) {
	client, one, two := &recording.Log{}, &recording.Log{}, &recording.Log{}
	client.Name, one.Name, two.Name = "client", "one", "two"
	converse(client, one, 1, "ask", "yes")
	converse(client, two, 2, "ask", "no!")
	converse(client, one, 3, "ask", "yes") // The same again, between the same hosts.
	converse(client, one, 4, "any", "same")
	converse(client, two, 5, "any", "same") // Nothing says which of these two went where.
	merged := Merge([]*recording.Log{client, one, two})
	got := map[string]string{}
	for _, entry := range merged.Entries {
		if entry.Log == client && len(entry.Senders) > 0 {
			got[entry.Ref().String()] = entry.Senders[0].Ref().String()
		}
	}
	want := map[string]string{"client:3": "one:2", "client:6": "two:2", "client:9": "one:4"}
	if !reflect.DeepEqual(got, want) || len(merged.Forced) > 0 || merged.Entries[0].Log != client {
		t.Errorf("replies came from %v, want %v; %d forced", got, want, len(merged.Forced))
	}
}

func TestChecksumsJoinAsTheirBytesDo(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		first, second := rapid.SliceOf(rapid.Byte()).Draw(t, "first"), rapid.SliceOfN(rapid.Byte(), 0, 3000).Draw(t, "second")
		got := joinSums(crc32.ChecksumIEEE(first), recording.Output{Size: len(second), Sum: crc32.ChecksumIEEE(second)})
		if want := crc32.ChecksumIEEE(append(first, second...)); got != want {
			t.Fatalf("got %x, want %x", got, want)
		}
	})
}
