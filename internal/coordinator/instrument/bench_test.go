package instrument_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/instrument"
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
			timed := func(recorder *instrument.Recorder) time.Duration {
				realm, err := newRealm(recorder)
				started := time.Now()
				if err == nil {
					_, err = run(realm)
				}
				if err != nil {
					b.Fatal(err)
				}
				return time.Since(started)
			}
			var plain, traced time.Duration
			var recorder *instrument.Recorder
			for b.Loop() {
				recorder = instrument.NewRecorder()
				plain, traced = plain+timed(nil), traced+timed(recorder)
			}
			b.ReportMetric(traced.Seconds()*1000/float64(b.N), "traced-ms")
			b.ReportMetric(plain.Seconds()*1000/float64(b.N), "plain-ms")
			b.ReportMetric(float64(traced)/float64(plain), "traced/plain")
			b.ReportMetric(float64(recorder.Graph.Last()), "nodes")
			b.ReportMetric(float64(recorder.Graph.Size())/float64(recorder.Graph.Last()), "B/node")
		})
	}
}

func BenchmarkNewRealm(b *testing.B) {
	for _, name := range []string{"plain", "traced"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var recorder *instrument.Recorder
				if name == "traced" {
					recorder = instrument.NewRecorder()
				}
				if _, err := newRealm(recorder); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
