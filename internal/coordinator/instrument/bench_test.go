package instrument_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/livetest"
)

// ledger makes 20 reads and writes of variables and properties in each turn.
const ledger = `
const accounts = Array.from({ length: 100 }, (_, id) => ({ id, balance: 0, last: '' }))
function post(account, amount) {
  const before = account.balance
  account.balance = before + amount
  if (amount %% 7 === 0) account.last = 'paid ' + amount
}
for (let i = 0; i < %d; i++) post(accounts[i %% 100], i * 3)`

// BenchmarkGraph runs one program plain and traced. Each size is ten times the one before.
func BenchmarkGraph(b *testing.B) {
	for _, accesses := range []int{120_000, 1_200_000, 12_000_000} {
		b.Run(fmt.Sprint(accesses, "-accesses"), func(b *testing.B) {
			run := script(fmt.Sprintf(ledger, accesses/20))
			var recorder *instrument.Recorder
			timed := func(with *instrument.Recorder) float64 {
				recorder = with
				realm, err := newRealm(with)
				runtime.GC()
				started := time.Now()
				if err == nil {
					_, err = run(realm)
				}
				if err != nil {
					b.Fatal(err)
				}
				return time.Since(started).Seconds() * 1000
			}
			livetest.Interleave(b, 5, "ms",
				livetest.Contender{Name: "plain", Measure: func() float64 { return timed(nil) }},
				livetest.Contender{Name: "traced", Measure: func() float64 { return timed(instrument.NewRecorder()) }})
			b.ReportMetric(float64(recorder.Graph.Last()), "nodes")
			b.ReportMetric(float64(recorder.Graph.Size())/float64(recorder.Graph.Last()), "B/node")
		})
	}
}
