package ui_test

import (
	"os"
	"slices"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// timed does an action 200 times. Each time runs from the action until the condition holds and
// the page has been laid out again.
const timed = `async (act, done = () => true) => {
	const times = [];
	for (let n = 0; n < 200; n++) {
		await new Promise(requestAnimationFrame);
		const began = performance.now();
		const before = act(n);
		do await scheduler.yield(); while (!done(before) && await new Promise((wake) => setTimeout(wake, 0, true)));
		document.body.offsetHeight;
		times.push(performance.now() - began);
	}
	return times;
}`

// BenchmarkPanel times what a user waits for in Chromium, on a run of 100,000 events.
// The baseline is a key that does nothing.
func BenchmarkPanel(b *testing.B) {
	program, err := os.ReadFile("../coordinator/api/testdata/long.js")
	if err != nil {
		b.Fatal(err)
	}
	rec, _ := livetest.Record(b, livetest.Dir(b, map[string]string{"main.js": string(program)}), "node", "main.js")
	_, address := serve(b, rec)
	u := open(b, address)
	u.sees(".line.failed", "")
	u.sees(".variables .value", "")

	const (
		press  = `(key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey: true, bubbles: true }))`
		scopes = `document.querySelector('.variables[aria-busy="false"] .section')`
		rows   = `document.querySelector("#pane-events .virtual")`
	)
	for _, test := range [][2]string{
		{"baseline", `() => (` + press + `)("F2")`},
		{"step-back", `() => [` + scopes + `, (` + press + `)("F9")][0], (old) => (` + scopes + ` ?? old) !== old`},
		{"zoom", `(n) => document.querySelector("canvas").dispatchEvent(new WheelEvent("wheel", { deltaY: n < 100 ? -25 : 25, clientX: 700 }))`},
		{"scroll", `(n) => { ` + rows + `.scrollTop = n * 10007; return ` + rows + `.textContent },
			(old) => ` + rows + `.textContent !== old && !` + rows + `.querySelector(".words:empty")`},
	} {
		b.Run(test[0], func(b *testing.B) {
			var times []float64
			for b.Loop() {
				if err := u.tab.Eval("("+timed+")("+test[1]+")", &times); err != nil {
					b.Fatal(err)
				}
			}
			slices.Sort(times)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(times[len(times)/2], "median-ms")
			b.ReportMetric(times[len(times)*95/100], "p95-ms")
		})
	}
}
