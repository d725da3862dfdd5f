package node_test

import (
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

var wrkFigures = regexp.MustCompile(`(?s)(\d+) requests in.*Requests/sec:\s+([\d.]+)`)

// A benchServer is a running testdata/bench/server.js.
type benchServer struct{ address, meter string }

func number(b *testing.B, text []byte) float64 {
	value, err := strconv.ParseFloat(string(text), 64)
	check(b, err)
	return value
}

func (s benchServer) used(b *testing.B) float64 {
	response, err := http.Get("http://" + s.meter)
	check(b, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(b, err)
	return number(b, text)
}

// load returns the requests a second that 32 connections get, and the microseconds of processor time that Node spends on each.
func (s benchServer) load(b *testing.B) (rate, cost float64) {
	before := s.used(b)
	output, err := exec.Command("wrk", "-t1", "-c32", "-d1s", "http://"+s.address+"/users/7").Output()
	found := wrkFigures.FindSubmatch(output)
	if err != nil || found == nil {
		b.Fatalf("wrk: %v\n%s", err, output)
	}
	return number(b, found[2]), (s.used(b) - before) / number(b, found[1])
}

// BenchmarkRecording loads a server with wrk by turns: plain, with testdata/bench/floor.js, and under `retake record`.
// Each ratio is the median of the rounds' own. One of processor time is plain's over the other's, and does not count the recorder.
func BenchmarkRecording(b *testing.B) {
	const warmUps, rounds = 2, 9
	for _, kind := range []string{"express", "http", "express-100KB", "express-redis"} {
		b.Run(kind, func(b *testing.B) {
			node, redis, servers := livetest.Node(b, "22"), "", map[string]benchServer{}
			if kind == "express-redis" {
				redis = startRedis(b)
			}
			arguments := func(name string, flags ...string) []string {
				servers[name] = benchServer{livetest.FreeAddress(b), livetest.FreeAddress(b)}
				return append(flags, testdata(b, "bench", "server.js"), kind, portOf(servers[name].address), portOf(servers[name].meter), redis)
			}
			for name, flags := range map[string][]string{"plain": nil, "floor": {"--require", testdata(b, "bench", "floor.js")}} {
				serve(b, exec.Command(node, arguments(name, flags...)...), func() bool { return isListening(servers[name].address) })
			}
			recorder := livetest.Start(b, "", nil, arguments("recorded", "record", "-o", filepath.Join(b.TempDir(), "recording"), "--", node)...)
			recorder.UntilListening(servers["recorded"].address)
			figures := map[string][]float64{}
			add := func(name string, value float64) { figures[name] = append(figures[name], value) }
			for b.Loop() {
				for range warmUps + rounds {
					plainRate, plainCost := servers["plain"].load(b)
					add("plain/s", plainRate)
					add("plain-µs", plainCost)
					for _, name := range []string{"floor", "recorded"} {
						rate, cost := servers[name].load(b)
						add(name+"-of-plain", rate/plainRate)
						add(name+"-by-cpu", plainCost/cost)
					}
				}
			}
			if complaints := recorder.Stop().Stderr; regexp.MustCompile(`incomplete|stops here`).MatchString(complaints) {
				b.Fatal(complaints)
			}
			for name, all := range figures {
				list := slices.Sorted(slices.Values(all[warmUps:]))
				median := list[len(list)/2]
				b.ReportMetric(median, name)
				b.ReportMetric(100*(list[len(list)-1]-list[0])/median, name+"-spread-%")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
