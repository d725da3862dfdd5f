package api

import (
	"slices"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

// longRun has 100,000 events, and fails in the last.
const longRun = `const totals = new Map();
function add(name, amount) {
  const total = (totals.get(name) ?? 0) + amount;
  totals.set(name, total);
  return total;
}
function turn(n) {
  const total = add('table ' + (n % 10), n);
  if (n === 100000) throw new Error('the total is ' + total);
  setImmediate(turn, n + 1);
}
turn(1);
`

// BenchmarkStep times what the panel asks for at each step, through the websocket: the new pause
// and its variables. It starts at the end of a run of 100,000 events. A step forwards is the baseline.
func BenchmarkStep(b *testing.B) {
	c, _ := recorded(b, map[string]string{"main.js": longRun})
	began := time.Now()
	replay := ask(c, protocol.GetReplay, protocol.RunParams{Run: run})
	indexing := time.Since(began)
	if replay.Events < 100000 || len(replay.Failures) == 0 {
		b.Fatalf("got %+v", replay)
	}
	const steps = 300
	at := protocol.AtParams{Run: run, At: replay.Failures[0].At}
	for _, direction := range []string{"back", "forwards"} {
		b.Run(direction, func(b *testing.B) {
			c, from := &client{t: b, socket: c.socket}, at
			var times []time.Duration
			for b.Loop() {
				b.StopTimer()
				at = from
				ask(c, protocol.Scopes, protocol.FrameParams{AtParams: at})
				b.StartTimer()
				for range steps {
					began := time.Now()
					at.At = ask(c, protocol.Step, protocol.StepParams{AtParams: at, Move: protocol.Into, Backwards: direction == "back"}).At
					if len(ask(c, protocol.Scopes, protocol.FrameParams{AtParams: at}).Scopes) == 0 {
						b.Fatalf("no variables at %s", at.At)
					}
					times = append(times, time.Since(began))
				}
			}
			slices.Sort(times)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(times[len(times)*99/100].Seconds()*1000, "p99-ms")
			b.ReportMetric(times[len(times)-1].Seconds()*1000, "worst-ms")
			b.ReportMetric(indexing.Seconds(), "index-s")
		})
	}
}
