package api

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

// BenchmarkStep times what the panel asks for at each step, through the websocket: the new pause,
// and then its variables. It starts at the end of a run of 100,000 events. Steps forwards are the
// baseline. A jump goes back to an event far from the last pause.
func BenchmarkStep(b *testing.B) {
	c, _ := recorded(b, map[string]string{"main.js": string(must(os.ReadFile("testdata/long.js")))})
	began := time.Now()
	replay := ask(c, protocol.GetReplay, protocol.RunParams{Run: run})
	indexing := time.Since(began)
	if replay.Events < 100000 || len(replay.Failures) == 0 {
		b.Fatalf("got %+v", replay)
	}
	variables := func(c *client, at string) {
		if len(ask(c, protocol.Scopes, protocol.FrameParams{AtParams: protocol.AtParams{Run: run, At: at}}).Scopes) == 0 {
			c.t.Fatalf("no variables at %s", at)
		}
	}
	at := replay.Failures[0].At
	for _, direction := range []string{"back", "forwards"} {
		b.Run(direction, func(b *testing.B) {
			c, from := &client{t: b, socket: c.socket}, at
			var moves, wholes []time.Duration
			for b.Loop() {
				at = from
				variables(c, at)
				for range 1000 {
					began := time.Now()
					at = ask(c, protocol.Step, protocol.StepParams{AtParams: protocol.AtParams{Run: run, At: at}, Move: protocol.Into, Backwards: direction == "back"}).At
					moves = append(moves, time.Since(began))
					variables(c, at)
					wholes = append(wholes, time.Since(began))
				}
			}
			slices.Sort(wholes)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(wholes[len(wholes)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(slices.Max(wholes).Seconds()*1000, "worst-ms")
			b.ReportMetric(slices.Max(moves).Seconds()*1000, "worst-pause-ms")
		})
	}
	b.Run("jump", func(b *testing.B) {
		c, seq := &client{t: b, socket: c.socket}, 100000
		for b.Loop() {
			seq = max(seq-10000, 1)
			variables(c, fmt.Sprint("node:", seq))
		}
		b.ReportMetric(indexing.Seconds(), "index-s")
	})
}
