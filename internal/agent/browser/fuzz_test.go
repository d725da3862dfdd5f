package browser

import (
	"context"
	"errors"
	"net/http"
	"testing"

	"github.com/retake-debugger/retake/internal/recording"
)

type offline struct{}

func (offline) RoundTrip(*http.Request) (*http.Response, error) { return nil, errors.New("offline") }

// Whatever an agent sends, the log that is made of it can be read.
func FuzzBatch(f *testing.F) {
	f.Add([]byte(`{"event":{"time":1,"kind":"read","data":{"a":[1]},"input":{"channel":"c","type":"bytes","data":"aGk="},` +
		`"values":{"Math.random":[0.5]},"outputs":[{"channel":"d","type":"bytes","size":2,"sum":7,"head":"hi"}]}}
{"file":{"path":"globals","name":"own","text":"a b"}}
{"notice":{"message":"m","place":"a.js:1"}}
{"event":{"kind":"page"}}`))
	f.Add([]byte(`{"event":{"outputs":[{"size":-1}]}}`))
	f.Fuzz(func(t *testing.T, lines []byte) {
		segment := recording.NewSegment("log", 0, recording.Host{Name: "tab-1", Kind: recording.Browser})
		Batch{batch{lines: lines}}.Store(context.Background(), &http.Client{Transport: offline{}}, segment.LogWriter)
		pieces, err := segment.Pieces()
		for _, piece := range pieces {
			if _, unreadable := piece.Check(); err == nil && unreadable != nil {
				t.Fatal(unreadable)
			}
		}
	})
}
