package recording

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
)

var (
	someBytes = rapid.SliceOfN(rapid.Byte(), 1, 40)
	someType  = rapid.SampledFrom([]MessageType{Open, Bytes, Packet, End, Effect})
	someEvent = rapid.Custom(func(t *rapid.T) *Event {
		event := &Event{Time: rapid.Float64().Draw(t, "time"), Kind: rapid.String().Draw(t, "kind"), Cause: rapid.String().Draw(t, "cause")}
		if rapid.Bool().Draw(t, "input") {
			event.Data = someBytes.Draw(t, "data")
			event.Input = &Message{Channel: rapid.String().Draw(t, "channel"), Type: someType.Draw(t, "type"), Data: someBytes.Draw(t, "data")}
		}
		for _, name := range rapid.SliceOfN(rapid.StringN(0, 2, -1), 0, 4).Draw(t, "names") {
			if event.Values == nil {
				event.Values = map[string][]json.RawMessage{}
			}
			event.Values[name] = append(event.Values[name], someBytes.Draw(t, "value"))
		}
		for range rapid.IntRange(0, 4).Draw(t, "outputs") {
			event.Outputs = AppendOutput(event.Outputs, Message{rapid.StringN(0, 1, -1).Draw(t, "channel"), someType.Draw(t, "type"), someBytes.Draw(t, "data")})
		}
		return event
	})
)

func TestEventsSurviveTheCodec(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		event := someEvent.Draw(t, "event")
		encoded := appendEvent(nil, event)
		if decoded, err := decodeEvent(encoded, nil); err != nil || !reflect.DeepEqual(decoded, event) {
			t.Fatalf("got %+v, %v", decoded, err)
		}
		if _, err := decodeEvent(encoded[:rapid.IntRange(0, len(encoded)-1).Draw(t, "cut")], nil); err == nil {
			t.Fatal("a cut event was accepted")
		}
	})
}

func TestADigestIgnoresHowWritesWereCut(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		pieces := rapid.SliceOfN(someBytes, 1, 8).Draw(t, "pieces")
		var cut []Output
		for _, piece := range pieces {
			cut = AppendOutput(cut, Message{"c", Bytes, piece})
		}
		if whole := AppendOutput(nil, Message{"c", Bytes, bytes.Join(pieces, nil)}); !reflect.DeepEqual(cut, whole) {
			t.Fatalf("got %v, want %v", cut, whole)
		}
	})
}

// write makes a recording with one host, whose three events are in a frame each.
func write(t *testing.T) (dir, logPath string) {
	dir = filepath.Join(t.TempDir(), "rec")
	w, err := Create(dir, []string{"node", "main.js"})
	if err != nil {
		t.Fatal(err)
	}
	log, err := w.AddHost(Node, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	log.AddFile(File{Path: "/app/main.js", Name: "main.js"}, []byte("1 + 1"))
	for _, kind := range []string{"start", "timer", "exit"} {
		log.Append(&Event{Kind: kind})
		log.flush()
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return dir, filepath.Join(dir, "hosts", "node.log")
}

func put(t *testing.T, path string, data []byte) {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestACutLogIsTornAndKeepsItsWholeFrames(t *testing.T) {
	dir, path := write(t)
	whole, _ := os.ReadFile(path)
	events := 0
	for size := range len(whole) + 1 {
		put(t, path, whole[:size])
		rec, err := Read(dir)
		if err != nil {
			t.Fatalf("cut to %d bytes: %v", size, err)
		}
		for _, log := range rec.Logs {
			if log.Torn != (size < len(whole)) || len(log.Events) < events {
				t.Fatalf("cut to %d of %d bytes: torn %v, %d events", size, len(whole), log.Torn, len(log.Events))
			}
			events = len(log.Events)
		}
	}
	if events != 3 {
		t.Errorf("the whole log has %d events", events)
	}
}

func TestAnyChangedByteIsDamageAndNeverATornTail(t *testing.T) {
	dir, path := write(t)
	whole, _ := os.ReadFile(path)
	for at := range whole {
		changed := bytes.Clone(whole)
		changed[at] ^= 0x10
		put(t, path, changed)
		if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "damaged: "+path) {
			t.Fatalf("byte %d changed: %v", at, err)
		}
	}
}

func TestAChangedBlobIsDamage(t *testing.T) {
	dir, _ := write(t)
	put(t, filepath.Join(dir, "blobs", blobKey([]byte("1 + 1"))), packer().EncodeAll([]byte("1 + 2"), nil))
	rec, err := Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	if err := rec.CheckBlobs(); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v", err)
	}
}

func TestALaterFormatAsksForAnUpgrade(t *testing.T) {
	dir, _ := write(t)
	put(t, filepath.Join(dir, manifestFile), []byte(`{"format": 99}`))
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

func TestCreateNeverOverwrites(t *testing.T) {
	dir, path := write(t)
	before, _ := os.ReadFile(path)
	_, err := Create(dir, nil)
	if after, _ := os.ReadFile(path); err == nil || !bytes.Equal(before, after) {
		t.Errorf("got %v", err)
	}
}
