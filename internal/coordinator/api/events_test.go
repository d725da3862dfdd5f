package api

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/recording"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestARecordingInProgressAppearsGrowsAndGoes(t *testing.T) {
	folder := t.TempDir()
	c := connect(t, Options{Paths: []string{folder}})
	await := func(holds func(runs []protocol.Run) bool) {
		t.Helper()
		for c.next(nil).Notice != protocol.RunsChanged || !holds(ask(c, protocol.Runs, protocol.Nothing{}).Runs) {
		}
	}
	writer := must(recording.Create(filepath.Join(folder, "rec"), nil))
	server, tab := must(writer.AddHost(recording.Node, "", nil)), must(writer.AddHost(recording.Browser, "", nil))
	message := recording.Message{Channel: "ws:a>b", Type: recording.Packet, Data: []byte("text\nTable Seven")}
	server.Append(&recording.Event{Time: 1000, Kind: "timer", Outputs: recording.AppendOutput(nil, message)})
	await(func(runs []protocol.Run) bool { return len(runs) == 1 && runs[0].Live && runs[0].Events == 1 })

	tab.Append(&recording.Event{Time: 1001, Kind: "click", Cause: "#send"})
	tab.Append(&recording.Event{Time: 1002.5, Kind: "message", Input: &message})
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	await(func(runs []protocol.Run) bool { return !runs[0].Live && runs[0].Events == 3 })

	timeline := ask(c, protocol.GetTimeline, protocol.RunParams{Run: "rec"})
	equal[any](t, "the timeline", []any{timeline.Lanes, timeline.Times, timeline.Links}, [][]float64{{0, 1, 1}, {0, 1, 2.5}, {0, 2}})
	equal(t, "a search in messages", ask(c, protocol.Search, protocol.SearchParams{Run: "rec", Text: "sEVEN"}).Indexes, []int{0, 2})
	equal(t, "a search by host", ask(c, protocol.Search, protocol.SearchParams{Run: "rec", Hosts: []string{"tab-1"}}).Indexes, []int{1, 2})
	equal(t, "a search for messages", ask(c, protocol.Search, protocol.SearchParams{Run: "rec", Messages: true}).Indexes, []int{2})
	row := ask(c, protocol.Events, protocol.EventsParams{Run: "rec", Events: []string{"tab-1:2"}}).Events[0]
	equal(t, "the row", row.Received, &protocol.MessageRow{Channel: "ws:a>b", Type: "packet", Size: 16, Summary: "Table Seven", Peers: []string{"node:1"}})
	refuses(c, protocol.GetEvent, protocol.EventParams{Run: "rec", Event: "tab-1:3"}, protocol.NotFound, "no event")
	refuses(c, protocol.GetSource, protocol.FileParams{Run: "rec", File: "../recording.json"}, protocol.NotFound, "no file")
	refuses(c, protocol.Discard, protocol.RunParams{Run: "rec"}, protocol.BadParams, "is a recording")

	if err := os.RemoveAll(filepath.Join(folder, "rec")); err != nil {
		t.Fatal(err)
	}
	await(func(runs []protocol.Run) bool { return len(runs) == 0 })
	refuses(c, protocol.Files, protocol.RunParams{Run: "rec"}, protocol.NotFound, "no run")
}

func TestANamedRecordingMustBeReadable(t *testing.T) {
	_, err := New(Options{Paths: []string{filepath.Join(t.TempDir(), "absent")}, Logger: hclog.NewNullLogger()})
	if err == nil || !strings.Contains(err.Error(), "there is no recording at") {
		t.Errorf("got %v", err)
	}
}
