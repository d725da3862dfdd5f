package livetest

import (
	"slices"
	"testing"
)

// A Contender is one side of a benchmark.
type Contender struct {
	Name    string
	Measure func() float64
}

// Interleave measures the contenders by turns, so that all meet the same noise. It reports each
// one's median and spread, and the ratio of its median to that of the first, which is the baseline.
func Interleave(b *testing.B, rounds int, unit string, contenders ...Contender) {
	samples := make([][]float64, len(contenders))
	for b.Loop() {
		for range rounds {
			for i, each := range contenders {
				samples[i] = append(samples[i], each.Measure())
			}
		}
	}
	medians := make([]float64, len(contenders))
	for i, list := range samples {
		slices.Sort(list)
		medians[i] = list[len(list)/2]
		b.ReportMetric(medians[i], contenders[i].Name+"-"+unit)
		b.ReportMetric(100*(list[len(list)-1]-list[0])/medians[i], contenders[i].Name+"-spread-%")
		if i > 0 {
			b.ReportMetric(medians[i]/medians[0], contenders[i].Name+"/"+contenders[0].Name)
		}
	}
	b.ReportMetric(0, "ns/op")
}
