package recording

import (
	"bytes"
	"encoding/json"
	"strconv"
	"testing"
)

func tabRecords(count int) (records []byte) {
	list := func(texts ...string) (values []json.RawMessage) {
		for _, text := range texts {
			values = append(values, json.RawMessage(text))
		}
		return values
	}
	for i := range count {
		at := 7*i + i*i%5
		event := &Event{Time: 1.7e12 + float64(at), Kind: "click", Cause: "#app > button", Values: map[string][]json.RawMessage{
			"timeStamp": list(strconv.FormatFloat(float64(10*at+i%3)/10, 'f', -1, 64)), "setTimeout 5": list(strconv.Itoa(i)),
			"Date.now": list(strconv.Itoa(1.7e12 + at)),
		}}
		switch i % 100 {
		case 1:
			event.Values["Math.random"] = list("0.5", "0.7390851332151607", "1e-7", "-0.25", "0", "1")
			event.Values["performance.now"] = list("12.600000023841858", "-0", "1.50", "NaN", "1e300", `"text"`, "-3.2")
		case 2:
			event.Time += 0.25
		case 3:
			event.Values["empty"] = list("")
		case 4:
			event.Outputs = []Output{{Type: Effect, Channel: "dom", Size: i, Sum: uint32(i) * 2654435761, Head: "#app + <li>"}}
			records = appendText(append(records, tagNotice), `{"message":"m"}`)
		}
		records = appendText(append(records, tagEvent), appendEvent(nil, event))
	}
	return appendText(append(records, tagEnd), "")
}

func TestColumnsGiveBackTheSameRecordsInLessSpace(t *testing.T) {
	records := tabRecords(2000)
	frame := frameOf(densePacker(), toColumns(records)...)
	if again, _, err := decodeFrame(frame); err != nil || !bytes.Equal(again, records) {
		t.Fatalf("the records have changed: %v", err)
	}
	if rows := frameOf(densePacker(), records); len(frame) > len(rows)/4 {
		t.Errorf("columns take %d bytes, and rows %d", len(frame), len(rows))
	}
}

func TestColumnsThatAreCutShortOrExpandTooFarAreRefused(t *testing.T) {
	whole := bytes.Join(toColumns(tabRecords(5)), nil)
	for size := 1; size < len(whole); size++ {
		if _, err := fromColumns(whole[:size]); err == nil {
			t.Errorf("%d of %d bytes pass", size, len(whole))
		}
	}
	notice := appendText([]byte{tagNotice}, make([]byte, mostInColumns/2))
	if _, err := fromColumns(bytes.Join(toColumns(bytes.Repeat(notice, 4)), nil)); err == nil {
		t.Error("a frame may expand without bound")
	}
}

func FuzzColumns(f *testing.F) {
	f.Add(bytes.Join(toColumns(tabRecords(6)), nil)[1:])
	f.Fuzz(func(t *testing.T, columns []byte) {
		if records, err := fromColumns(append([]byte{tagColumns}, columns...)); err == nil && len(records) > mostInColumns+100*len(columns) {
			t.Errorf("%d bytes expand to %d", len(columns), len(records))
		}
	})
}
