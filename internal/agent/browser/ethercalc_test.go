package browser_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// EtherCalc asks for a socket.io that no longer starts. It is large, so only this benchmark installs it.
const etherCalcManifest = `{"private": true, "dependencies": {"ethercalc": "0.20200127.0"}, "overrides": {"socket.io": "1.7.4"}}`

// pause is how long the user takes between two gestures. The recording's duration, and so the ratio, depends on it.
const pause = 500 * time.Millisecond

// BenchmarkEtherCalc replays a fill-down on two tabs, Node and Redis, beside the time that it took live.
func BenchmarkEtherCalc(b *testing.B) {
	dir := recordEtherCalc(b)
	rec, err := recording.Read(dir)
	check(b, err)
	_, err = rec.Log("tab-2")
	check(b, err)
	entries := order.Merge(rec.Logs).Entries
	recorded := (entries[len(entries)-1].Time - entries[0].Time) / 1000
	var took []float64
	for b.Loop() {
		for range 5 {
			started := time.Now()
			livetest.Faithful(b, dir)
			took = append(took, time.Since(started).Seconds())
		}
	}
	slices.Sort(took)
	median := took[len(took)/2]
	b.ReportMetric(recorded, "recorded-s")
	b.ReportMetric(median, "replay-s")
	b.ReportMetric(took[len(took)-1]-took[0], "spread-s")
	b.ReportMetric(recorded/median, "times-faster")
}

func recordEtherCalc(b *testing.B) string {
	b.Helper()
	dir := livetest.Dir(b, map[string]string{"package.json": etherCalcManifest})
	npm := exec.CommandContext(b.Context(), "npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--install-strategy=shallow", "--omit=optional")
	npm.Dir = dir
	if output, err := npm.CombinedOutput(); err != nil {
		b.Fatalf("installing EtherCalc: %v\n%s", err, output)
	}
	chrome := launch(b)
	server, front, redis := livetest.FreeAddress(b), livetest.FreeAddress(b), livetest.FreeAddress(b)
	recorder := livetest.Start(b, dir, []string{"HOME=" + dir, "REDIS_HOST=127.0.0.1", "REDIS_PORT=" + livetest.Port(redis)},
		"record", "-o", "recording", "--web", front+"="+server, "--redis", redis+"="+livetest.Redis(b), "--",
		"node", "node_modules/ethercalc/app.js", "--host", "127.0.0.1", "--port", livetest.Port(server), "--vm")
	recorder.UntilListening(server)
	var tabs [2]*chromium.Tab
	for i := range tabs {
		tab, err := chrome.Open("http://" + front + "/sheet")
		check(b, err)
		check(b, tab.WaitFor(`document.getElementById('cell_A5')`))
		tabs[i] = tab
	}
	fillDown(b, tabs[0])
	// The second tab takes the step from its own selection, which is empty.
	check(b, tabs[0].WaitFor(cell("A5")+`.textContent.trim() === '50'`), tabs[1].WaitFor(cell("A5")+`.textContent.trim() === '10'`))
	check(b, tabs[0].Navigate("about:blank"), tabs[1].Navigate("about:blank"))
	recorder.Stop()
	return filepath.Join(dir, "recording")
}

func cell(name string) string { return fmt.Sprintf(`document.getElementById('cell_%s')`, name) }

// fillDown types 10 and 20 in A1 and A2, selects both, and drags their handle to A5.
func fillDown(b *testing.B, tab *chromium.Tab) {
	b.Helper()
	type point struct{ X, Y float64 }
	// at finds the point that lies a fraction of the way across a cell, and then some pixels further.
	at := func(name string, fraction, pixels float64) (found point) {
		check(b, tab.Eval(fmt.Sprintf(`(({x, y, width, height}, f, p) => ({X: x + width * f + p, Y: y + height * f + p}))(%s.getBoundingClientRect(), %v, %v)`,
			cell(name), fraction, pixels), &found))
		return found
	}
	do := func(actions ...chromedp.Action[chromedp.Void]) {
		time.Sleep(pause)
		check(b, tab.Do(actions...))
	}
	drag := func(from, to point) {
		left := []chromedp.MouseOption{chromedp.ButtonLeft, chromedp.ClickCount(1)}
		do(chromedp.MouseEvent(chromedp.MouseMoved, from.X, from.Y))
		do(chromedp.MouseEvent(chromedp.MousePressed, from.X, from.Y, left...))
		for step := 1.0; step <= 8; step++ {
			x, y := from.X+(to.X-from.X)*step/8, from.Y+(to.Y-from.Y)*step/8
			check(b, tab.Do(chromedp.MouseEvent(chromedp.MouseMoved, x, y, chromedp.ButtonLeft)))
		}
		do(chromedp.MouseEvent(chromedp.MouseReleased, to.X, to.Y, left...))
		time.Sleep(pause)
	}
	time.Sleep(2 * pause)
	for _, entry := range [][2]string{{"A1", "10"}, {"A2", "20"}} {
		middle := at(entry[0], 0.5, 0)
		do(chromedp.MouseClickXY(middle.X, middle.Y))
		do(chromedp.KeyEvent(entry[1]))
		do(chromedp.KeyEvent("\r"))
	}
	drag(at("A1", 0.5, 0), at("A2", 0.5, 0))
	drag(at("A2", 1, 2), at("A5", 0.5, 0))
}
