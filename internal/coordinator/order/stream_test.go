package order

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
	"github.com/retake-debugger/retake/internal/recording"
)

// chatter draws a run in which hosts with wild clocks send each other packets, some of which never
// arrive. past holds all that happened before each event.
func chatter(t *rapid.T) (logs []*recording.Log, past map[recording.Ref]map[recording.Ref]bool) {
	for host := range rapid.IntRange(2, 5).Draw(t, "hosts") {
		logs = append(logs, &recording.Log{Host: recording.Host{Name: fmt.Sprint("h", host)}})
	}
	anyLog, inFlight := rapid.SampledFrom(logs), map[string][]recording.Ref{}
	past = map[recording.Ref]map[recording.Ref]bool{}
	for range rapid.IntRange(0, 60).Draw(t, "events") {
		log := anyLog.Draw(t, "host")
		ref := recording.Ref{Host: log.Name, Seq: len(log.Events) + 1}
		past[ref] = map[recording.Ref]bool{ref: true}
		maps.Copy(past[ref], past[recording.Ref{Host: ref.Host, Seq: ref.Seq - 1}])
		var input *recording.Message
		if channel := "x:" + anyLog.Draw(t, "from").Name + ">" + log.Name; len(inFlight[channel]) > 0 {
			maps.Copy(past[ref], past[inFlight[channel][0]])
			input, inFlight[channel] = &recording.Message{Channel: channel, Type: recording.Packet}, inFlight[channel][1:]
		}
		channel := "x:" + log.Name + ">" + anyLog.Draw(t, "to").Name
		inFlight[channel] = append(inFlight[channel], ref)
		add(log, float64(rapid.IntRange(-20, 20).Draw(t, "time")), input, recording.Message{Channel: channel, Type: recording.Packet})
	}
	return logs, past
}

func TestAStreamPutsCausesFirstAndItsClocksHoldExactlyThePast(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		logs, past := chatter(t)
		stream, kept, seen := NewStream(logs, inMemory(logs)), Merge(logs), map[recording.Ref]bool{}
		stream.WithClocks = true
		for entry := range stream.Entries() {
			seen[entry.Ref()] = true
			for other := range past {
				host := slices.IndexFunc(logs, func(log *recording.Log) bool { return log.Name == other.Host })
				if caused := past[entry.Ref()][other]; caused != (entry.Clock[host] >= other.Seq) || (caused && !seen[other]) {
					t.Fatalf("%v with the clock %v is wrong about %v", entry.Ref(), entry.Clock, other)
				}
			}
			if kept.Entries[entry.Index].Event != entry.Event {
				t.Fatalf("a merge that is kept has another event in the place of %v", entry.Ref())
			}
		}
		if len(seen) != len(past) || len(kept.Forced) > 0 {
			t.Fatalf("placed %d of %d events, %d by force", len(seen), len(past), len(kept.Forced))
		}
	})
}

func TestAnEventThatIsForcedStillLearnsItsSender(t *testing.T) {
	a, b := &recording.Log{}, &recording.Log{}
	toA, toB := recording.Message{Channel: "x:b>a", Type: recording.Packet}, recording.Message{Channel: "x:a>b", Type: recording.Packet}
	add(a, 1, &toA, toB)
	add(b, 2, &toB, toA)
	merged := Merge([]*recording.Log{a, b})
	if first := merged.Entries[0]; !slices.Equal(merged.Forced, merged.Entries[:1]) || first.Log != a || !slices.Equal(first.Senders, merged.Entries[1:]) {
		t.Errorf("got %+v, with %d forced", first, len(merged.Forced))
	}
}

func TestAScannedRecordingMergesAsOneThatIsRead(t *testing.T) {
	dir := storeChatter(t, 3, 20_000) // several frames a log
	rec, err := recording.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	scanner, err := recording.Scan(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer scanner.Close()
	want := Merge(rec.Logs).Entries
	for entry := range NewStream(scanner.Logs, scanner.Events).Entries() {
		if entry.Ref() != want[0].Ref() || !reflect.DeepEqual(entry.Event, want[0].Event) || len(entry.Senders) != len(want[0].Senders) {
			t.Fatalf("got %v, want %v", entry.Ref(), want[0].Ref())
		}
		want = want[1:]
	}
	if len(want) > 0 || scanner.Err() != nil || scanner.Logs[0].Torn {
		t.Errorf("%d events are missing, torn %v: %v", len(want), scanner.Logs[0].Torn, scanner.Err())
	}
}
