package ui_test

import (
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const markup = `<img id=injected src=x>`

const till = `const prices = { tea: 2, cake: 3 };
function cost(item) {
  const price = prices[item];
  return price.toFixed(2);
}
for (const item of ['tea', 'cake', '` + markup + `']) {
  setTimeout(() => console.log(cost(item)), 5);
}
`

func TestSteppingAndChangingAValue(t *testing.T) {
	rec, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"main.js": till}), "node", "main.js")
	server, address := serve(t, rec)
	u := open(t, address)
	u.sees(".line.failed", "return price.toFixed(2)")
	u.sees(".line.failed .keyword", "return")
	u.sees(".line.failed .hits", "3")
	u.sees("#pane-scope .value", markup)

	u.presses(kb.F10, kb.ModifierShift)
	u.sees(".line.paused", "const price")
	x, y := u.middle(".line.paused .punctuation", "]")
	u.pointsAt(x-20, y)
	u.sees(".hover .value", markup)
	u.pointsAt(0, 0)

	u.clicks(`[data-line="4"] .line-number`, "")
	u.presses(kb.F8, kb.ModifierShift)
	u.sees(".line.paused .inline", "price = 3")
	u.presses(kb.Escape)
	u.holds(`document.activeElement.id === "prompt"`)
	u.presses("item + price\r")
	u.sees(".entry .value", `"cake3"`)

	u.clicks(`[data-line="3"] .line-number`, "", chromedp.ButtonRight)
	u.sees(".form", "main.js:3")
	u.presses("item.length\r")
	u.clicks(".logs .value", "23")
	u.sees(".line.paused", "const price")
	u.sees("#pane-scope .value", markup)
	u.holds(`!document.getElementById("injected")`)

	// The URL holds the place, and the panel outlives its server.
	var place string
	u.holds(`location.hash.includes("line=3")`)
	u.must(u.tab.Eval("location.href", &place))
	u.must(u.tab.Navigate("about:blank"))
	u.must(u.tab.Navigate(place))
	u.sees(".line.paused", "const price")
	u.clicks(`[aria-label="Change item"]`, "")
	u.presses("'t")
	if result := server.Stop(); result.Status != 0 {
		t.Fatalf("serve ended with %+v", result)
	}
	u.sees(".toolbar", "Reconnecting")
	parsed, _ := url.Parse(address)
	serve(t, "--listen", parsed.Host, rec)
	u.sees(".toolbar", "Faithful")
	u.sees(`.variables[aria-busy="false"]`, "item")

	// The variables have been fetched again, and that has not taken away what was typed.
	u.presses("ea'\r")
	u.clicks("#resume", "")
	u.sees(".verdict", "Fixed")

	u.clicks(".branch-list .card", "As it was recorded")
	u.clicks("#shrink", "")
	u.sees(".verdict", "Shrunk")
	u.sees(".recipe li", "node: ")
	u.clicks("#tab-source", "")
	u.sees(".line.failed", "return price.toFixed(2)")

	u.must(u.tab.Navigate(strings.Replace(address, "token=", "token=old", 1)))
	u.sees(".obstacle", "token")
}

func TestALongRecordingAppearsLiveAndIsVirtualised(t *testing.T) {
	folder := livetest.Dir(t, nil)
	_, address := serve(t, folder)
	u := open(t, address)
	u.sees(".obstacle", "No recordings yet")

	writer, err := recording.Create(filepath.Join(folder, "long"), nil)
	u.must(err)
	log, err := writer.AddHost(recording.Node, "", nil)
	u.must(err)
	log.Append(&recording.Event{Kind: "main", Cause: markup})
	u.sees(".toolbar", "Live")
	u.sees("#pane-events .row", markup)
	for n := 2; n < 100_000; n++ {
		log.Append(&recording.Event{Time: float64(n), Kind: "timer"})
	}
	log.Append(&recording.Event{Time: 100_000, Kind: "timer", Cause: "the needle"})
	u.must(writer.Close())
	u.sees("#pane-events .count", "100,000")

	u.clicks("#search", "")
	u.presses("NEEDLE")
	u.clicks("#pane-events .row", "the needle")
	u.clicks("#search", "")
	u.presses(strings.Repeat(kb.Backspace, len("NEEDLE")))
	u.sees("#pane-events .count", "100,000")
	u.sees(`#pane-events .row[aria-current="true"]`, "node:100000")
	u.clicks(".timeline canvas", "")
	u.holds(`Math.abs(/node:(\d+)/.exec(document.querySelector("#pane-events .row[aria-current=true]")?.textContent)?.[1] - 50000) < 500`)
	u.holds(`document.querySelectorAll("*").length < 1500 && !document.getElementById("injected")`)
	u.holds(`Array.from(document.querySelectorAll("button, input, select, textarea")).every((it) => it.ariaLabel || it.textContent || it.labels.length)`)
}
