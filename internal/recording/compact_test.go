package recording

import (
	"path/filepath"
	"reflect"
	"testing"
)

func TestClosingJoinsSmallFramesAndKeepsEveryEvent(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "rec")
	writer, err := Create(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	log, err := writer.AddHost(Browser, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	for i := range 300 {
		log.Append(&Event{Time: float64(i), Kind: "click", Cause: "#app > main > button", Data: make([]byte, 10_000)})
		log.flush()
	}
	before, err := Read(dir)
	loose, _ := Measure(dir)
	if err != nil || writer.Close() != nil {
		t.Fatal(err, writer.Err())
	}
	after, err := Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	if got := after.Logs[0]; got.Torn || len(got.Events) != 300 || !reflect.DeepEqual(got.Events, before.Logs[0].Events) {
		t.Errorf("the log has changed: %d events, torn %v", len(got.Events), got.Torn)
	}
	if joined, _ := Measure(dir); joined > loose/4 {
		t.Errorf("the recording went from %s to %s", loose, joined)
	}
}
