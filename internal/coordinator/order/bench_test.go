package order

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

// storeChatter records hosts with skewed clocks, among which messages are passed on at random.
// Every event but the first few receives one message and sends one, so that all must be linked.
func storeChatter(b testing.TB, hosts, events int) (dir string) {
	dir = b.TempDir()
	writer, err := recording.Create(dir, nil)
	logs := make([]*recording.LogWriter, hosts)
	for host := 0; host < hosts && err == nil; host++ {
		logs[host], err = writer.AddHost(recording.Node, "", nil)
	}
	if err != nil {
		b.Fatal(err)
	}
	type parcel struct {
		to      int
		message *recording.Message
	}
	random, inFlight := rand.New(rand.NewPCG(1, 2)), make([]parcel, hosts)
	for number := range events {
		arrived := &inFlight[number%hosts]
		host, next := arrived.to, (arrived.to+1+random.IntN(10))%hosts
		sent := recording.Message{Channel: fmt.Sprintf("tcp:host-%d:3000>host-%d:3000", host, next), Type: recording.Bytes, Data: fmt.Append(nil, "order ", number)}
		logs[host].Append(&recording.Event{Time: float64(number/50 + host%7*1000), Kind: "read", Input: arrived.message, Outputs: recording.AppendOutput(nil, sent)})
		*arrived = parcel{next, &sent}
	}
	if err := writer.Close(); err != nil {
		b.Fatal(err)
	}
	return dir
}

func heldMegabytes() float64 {
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc) / 1e6
}

// stream merges a recording from its files, and returns the number of events that follow a sender.
func stream(b *testing.B, dir string, each func(entry *Entry)) (linked int) {
	scanner, err := recording.Scan(dir)
	if err != nil {
		b.Fatal(err)
	}
	defer scanner.Close()
	for entry := range NewStream(scanner.Logs, scanner.Events).Entries() {
		if each(entry); len(entry.Senders) == 1 && entry.Senders[0].Index < entry.Index {
			linked++
		}
	}
	return linked
}

// BenchmarkMerge links and orders a million events from 100 hosts: streamed from their files, and
// in memory. The baseline is reading them into memory.
func BenchmarkMerge(b *testing.B) {
	const hosts, events, rounds = 100, 1_000_000, 5
	dir := storeChatter(b, hosts, events)
	seconds := map[string][]float64{}
	timed := func(name string, work func()) {
		runtime.GC()
		started := time.Now()
		work()
		seconds[name] = append(seconds[name], time.Since(started).Seconds())
	}
	for range b.N * rounds {
		timed("streamed", func() {
			if linked := stream(b, dir, func(*Entry) {}); linked != events-hosts {
				b.Fatalf("%d of %d messages follow their senders", linked, events-hosts)
			}
		})
		var rec *recording.Recording
		var merged *Order
		var err error
		if timed("read", func() { rec, err = recording.Read(dir) }); err != nil {
			b.Fatal(err)
		}
		timed("kept", func() { merged = Merge(rec.Logs) })
		b.ReportMetric(heldMegabytes(), "kept-MB")
		runtime.KeepAlive(merged)
	}
	for name, list := range seconds {
		slices.Sort(list)
		b.ReportMetric(list[len(list)/2], name+"-s")
		b.ReportMetric(100*(list[len(list)-1]-list[0])/list[len(list)/2], name+"-spread-%")
	}
	stream(b, dir, func(entry *Entry) {
		if entry.Index == events/10 || entry.Index == events*9/10 {
			b.ReportMetric(heldMegabytes(), fmt.Sprintf("streamed-MB-at-%d", entry.Index))
		}
	})
	b.ReportMetric(0, "ns/op")
}
