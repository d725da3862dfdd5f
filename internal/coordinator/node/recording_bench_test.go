package node_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

var wrkRate = regexp.MustCompile(`Requests/sec:\s+([\d.]+)`)

// load returns the requests a second that 32 connections get.
func load(b *testing.B, address string) float64 {
	output, err := exec.Command("wrk", "-t1", "-c32", "-d1s", "http://"+address+"/users/7").Output()
	found := wrkRate.FindSubmatch(output)
	if err != nil || found == nil {
		b.Fatalf("wrk: %v\n%s", err, output)
	}
	rate, err := strconv.ParseFloat(string(found[1]), 64)
	check(b, err)
	return rate
}

// BenchmarkRecording loads a server with wrk, unrecorded and under `retake record` by turns.
// "of-plain" is the median of each round's ratio.
func BenchmarkRecording(b *testing.B) {
	const warmUps, rounds = 2, 7
	for _, kind := range []string{"express", "http", "express-100KB", "express-redis"} {
		b.Run(kind, func(b *testing.B) {
			plain, recorded, redis := livetest.FreeAddress(b), livetest.FreeAddress(b), ""
			if kind == "express-redis" {
				redis = startRedis(b)
			}
			node, script := livetest.Node(b, "22"), testdata(b, "bench", "server.js")
			serve(b, exec.Command(node, script, kind, portOf(plain), redis), func() bool { return isListening(plain) })
			recorder := livetest.Start(b, "", nil, "record", "-o", filepath.Join(b.TempDir(), "recording"), "--", node, script, kind, portOf(recorded), redis)
			recorder.UntilListening(recorded)
			figures := map[string][]float64{}
			for b.Loop() {
				for round := range warmUps + rounds {
					if without, with := load(b, plain), load(b, recorded); round >= warmUps {
						for name, value := range map[string]float64{"plain/s": without, "recorded/s": with, "of-plain": with / without} {
							figures[name] = append(figures[name], value)
						}
					}
				}
			}
			if complaints := recorder.Stop().Stderr; regexp.MustCompile(`incomplete|stops here`).MatchString(complaints) {
				b.Fatal(complaints)
			}
			for name, list := range figures {
				slices.Sort(list)
				median := list[len(list)/2]
				b.ReportMetric(median, name)
				b.ReportMetric(100*(list[len(list)-1]-list[0])/median, name+"-spread-%")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
