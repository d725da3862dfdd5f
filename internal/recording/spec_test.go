package recording

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"
)

// Stored recordings outlive releases, so the bytes must stay those that the specification shows.
func TestTheSpecificationsExampleIsWhatIsStored(t *testing.T) {
	page, err := os.ReadFile("../../docs/format.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := regexp.MustCompile(`(?m)^([0-9a-f]{2} )+ `).FindAllString(string(page), -1)
	want, err := hex.DecodeString(strings.ReplaceAll(strings.Join(rows, ""), " ", ""))
	got := appendEvent(nil, &Event{
		Time: 1000, Kind: "timer", Cause: "t1", Values: map[string][]json.RawMessage{"Math.random": {json.RawMessage("0.5")}},
		Outputs: AppendOutput(nil, Message{Channel: Stdout, Type: Effect, Data: []byte("hi\n")}),
	})
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got % x\nwant % x (%v)", got, want, err)
	}
}
