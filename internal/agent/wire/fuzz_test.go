package wire

import (
	"bytes"
	"testing"

	"github.com/retake-debugger/retake/internal/recording"
)

// Whatever an agent sends, the log that is made of it can be read.
func FuzzSink(f *testing.F) {
	f.Add([]byte(`{"event":{"time":1,"kind":"read","data":{"a":[1]},"input":{"channel":"c","type":"bytes","data":"aGk="},` +
		`"values":{"Math.random":[0.5]},"outputs":[{"channel":"d","type":"bytes","size":2,"sum":7,"head":"hi"}]}}
{"file":{"path":"/a.js","name":"a.js","text":"1"}}
{"notice":{"message":"m","place":"a.js:1"}}
{"event":{"kind":"exit"},"unfinished":true}`))
	f.Add([]byte(`{"event":{"outputs":[{"size":-1}]}}`))
	f.Fuzz(func(t *testing.T, lines []byte) {
		segment := recording.NewSegment("log", 0, recording.Host{Name: "node", Kind: recording.Node})
		sink := &Sink{Log: segment.LogWriter}
		for line := range bytes.Lines(lines) {
			_ = sink.AddLine(line)
		}
		pieces, err := segment.Pieces()
		for _, piece := range pieces {
			if _, unreadable := piece.Check(); err == nil && unreadable != nil {
				t.Fatal(unreadable)
			}
		}
	})
}
