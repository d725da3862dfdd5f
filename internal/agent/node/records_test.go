package node

import (
	"bufio"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
	"github.com/retake-debugger/retake/internal/recording"
)

func TestADigestJoinsOutputsAsItsBytesWould(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var want, got []recording.Output
		for _, data := range rapid.SliceOf(rapid.SliceOfN(rapid.Byte(), 1, 600)).Draw(t, "messages") {
			message := recording.Message{Channel: rapid.SampledFrom([]string{"a", "b"}).Draw(t, "channel"), Type: recording.Bytes, Data: data}
			want = recording.AppendOutput(want, message)
			sum := recording.AppendOutput(nil, message)[0].Sum
			message.Data = data[:min(len(data), recording.HeadSize)]
			got = appendDigest(got, message, len(data), sum)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestAKilledProcessLeavesOnlyTheEventsThatWereWholeOrKept(t *testing.T) {
	begin := "\x01\x00\x80\x04\x00\x00\x00main\x01\x80\x00\x00\x00\x00" + "12345678" + "\x00\x00\x00\x00"
	for stream, want := range map[string]int{
		begin:                          0,
		begin + "\x08":                 1,
		begin + "\x09\x04\x00\x00\x09": 1,
		begin + "\x08" + begin[:9]:     1,
		begin + "\x09\x08" + begin:     1,
	} {
		writer, err := recording.Create(filepath.Join(t.TempDir(), "recording"), nil)
		if err != nil {
			t.Fatal(err)
		}
		log, err := writer.AddHost(recording.Node, "", nil)
		if err != nil {
			t.Fatal(err)
		}
		records := decoder{from: bufio.NewReader(strings.NewReader(stream)), log: log}
		if err := errors.Join(records.run(), writer.Close()); err != nil || log.Events() != want {
			t.Errorf("%q: %d events, want %d; %v", stream, log.Events(), want, err)
		}
	}
}
