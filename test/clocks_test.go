package test

import (
	"fmt"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

// BenchmarkClockBytes stores a server that broadcasts to its tabs, each of which answers. No clock
// is stored apart, so it measures all that a message takes, beside a full vector of one byte a host.
func BenchmarkClockBytes(b *testing.B) {
	for _, tabs := range []int{10, 100, 1000} {
		b.Run(fmt.Sprint(tabs, "-tabs"), func(b *testing.B) {
			messages, rec := storedBroadcasts(b, tabs)
			size, _ := recording.Measure(rec)
			b.ReportMetric(float64(size)/float64(messages), "stored-B/message")
			b.ReportMetric(float64(tabs+1), "full-vector-B/message")
		})
	}
}

// storedBroadcasts checks that every message finds its sender, and returns how many there are.
func storedBroadcasts(b *testing.B, tabs int) (linked int, dir string) {
	const rounds = 200
	dir = b.TempDir()
	writer := must(recording.Create(dir, nil))
	server := must(writer.AddHost(recording.Node, "", nil))
	var logs []*recording.LogWriter
	for range tabs {
		logs = append(logs, must(writer.AddHost(recording.Browser, "", nil)))
	}
	message := func(tab, round int, back bool) recording.Message {
		channel := fmt.Sprintf("ws:node>page-%04d", tab)
		if back {
			channel = recording.ReverseChannel(channel)
		}
		return recording.Message{Channel: channel, Type: recording.Packet, Data: fmt.Append(nil, round)}
	}
	for round := range rounds {
		broadcast := &recording.Event{Time: float64(round), Kind: "timer"}
		for tab := range tabs {
			broadcast.Outputs = append(broadcast.Outputs, recording.AppendOutput(nil, message(tab, round, false))...)
		}
		server.Append(broadcast)
		for tab := range tabs {
			server.Append(&recording.Event{Time: float64(round), Kind: "message", Input: new(message(tab, round, true))})
		}
	}
	for tab, log := range logs {
		for round := range rounds {
			log.Append(&recording.Event{Time: float64(round), Kind: "message", Input: new(message(tab, round, false)), Outputs: recording.AppendOutput(nil, message(tab, round, true))})
		}
	}
	check(b, writer.Close())
	for _, entry := range order.Merge(must(recording.Read(dir)).Logs).Entries {
		if len(entry.Senders) == 1 {
			linked++
		}
	}
	if linked != 2*tabs*rounds {
		b.Fatalf("%d of %d messages are linked", linked, 2*tabs*rounds)
	}
	return linked, dir
}
