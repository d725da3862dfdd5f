package shrink

import (
	"testing"
	"time"
)

// BenchmarkShrink runs every strategy on each incident, with ddmin as the baseline.
func BenchmarkShrink(b *testing.B) {
	for _, c := range incidents {
		b.Run(c.name, func(b *testing.B) {
			_, rec := c.record(b, 1000)
			for b.Loop() {
				for _, strategy := range []Strategy{Combined, Slice, Context, DeltaDebugging} {
					started := time.Now()
					result, _ := shrunk(b.Context(), b, rec, Options{Strategy: strategy})
					b.ReportMetric(time.Since(started).Seconds(), string(strategy)+"-s")
					b.ReportMetric(float64(result.Replays), string(strategy)+"-replays")
					b.ReportMetric(float64(len(result.Steps)), string(strategy)+"-inputs")
					b.ReportMetric(float64(result.Before), "events")
				}
			}
			b.ReportMetric(float64(c.minimum), "minimum")
			b.ReportMetric(0, "ns/op")
		})
	}
}
