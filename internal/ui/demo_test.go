package ui_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/retake-debugger/retake/internal/coordinator/demo"
	"github.com/retake-debugger/retake/internal/livetest"
)

// inFrame is JavaScript for the document of the nth frame within a selector.
func inFrame(selector, n string) string {
	return `document.querySelectorAll("` + selector + ` iframe")[` + n + `]?.contentDocument`
}

// clicksInPage clicks an element of the recorded page, through the shield that lies over it.
func (u user) clicksInPage(selector string) {
	u.t.Helper()
	element := inFrame("#pane-page", "0") + `?.querySelector("` + selector + `")`
	u.holds(element)
	var at struct{ X, Y float64 }
	u.must(u.tab.Eval(`((element, frame) => {
		const [inner, outer] = [element.getBoundingClientRect(), frame.getBoundingClientRect()];
		const scale = outer.width / frame.offsetWidth;
		return { x: outer.x + (inner.x + 4) * scale, y: outer.y + (inner.y + inner.height / 2) * scale };
	})(`+element+`, document.querySelector("#pane-page iframe"))`, &at))
	u.clicksAt(at.X, at.Y)
}

func TestFromFailureToCauseToEditToVerdict(t *testing.T) {
	dir, err := demo.Record(t.Context(), demo.Options{Retake: livetest.Binary(t), Dir: livetest.Dir(t, nil), Out: io.Discard})
	if err != nil {
		t.Fatal(err)
	}
	_, address := serve(t, filepath.Join(dir, "rec"))
	u := open(t, address)
	u.sees(".banner", "kitchen.js:23")
	u.sees(".line.failed", "allergen.colour")

	u.clicks("#tab-redis", "")
	u.clicks("#pane-redis .row", "kitchen:orders")
	u.sees("#pane-redis .element", `" dairy"`)
	u.clicks("#pane-redis button", "Why?")
	u.sees("#pane-why .step", "server.js")
	u.clicks("#tab-network", "")
	u.clicks("#pane-network input", "")
	u.presses("post /orders")
	u.sees("#pane-network .row", "tab-1→web")
	u.clicks("#tab-page", "")
	u.clicksInPage("h2.table")
	u.sees("#pane-why .step", "floor.js:5")
	u.clicks("#tab-path", "")
	u.sees("#pane-path .row", "crash")

	u.clicks("#why", "")
	u.sees("#pane-why .chip", "redis")
	u.clicks("#tab-graph", "")
	u.holds(`!document.querySelector(".caution")`)
	u.clicks(".node .link", "+")
	u.sees(".node:not(.main)", "")
	u.pointsAt(u.middle(".node", "server.js"))
	u.clicks(`.node:hover [aria-label^="Prune"]`, "")
	u.holds(`!` + shown(".node", "floor.js:8"))
	u.clicks("#pane-graph .link", "Restore")
	u.sees(".node", "floor.js:8")
	u.clicks("#tab-source", "")
	u.clicks("#pane-why .step .place", "floor.js:8")
	u.sees(".line.paused", "typed.split(',')")

	u.clicks("#edit", "")
	u.holds(`document.activeElement.matches("textarea")`)
	u.presses(strings.Repeat(kb.ArrowLeft, len(" : [];")) + ".map((name) => name.trim())")
	u.clicks("#tab-edits", "")
	u.clicks("#assert", "")
	u.presses(`document.body.textContent.includes("No dairy")`)
	u.clicks("#try", "")
	u.sees(".verdict", "Fixed")
	u.sees(".patch .is", "name.trim()")
	u.sees(".compared.warn", "redis")
	u.sees(".difference", "floor.js:8")
	u.holds(inFrame(".pages", "1") + `?.body?.textContent.includes("No dairy")`)
	u.holds(`((text) => text?.includes("Table 2") && !text.includes("Table 7"))(` + inFrame(".pages", "0") + `?.body?.textContent)`)
}

func TestAPageKeepsItsStylesAndRunsAndFetchesNothing(t *testing.T) {
	var fetched atomic.Int32
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { fetched.Add(1) }))
	defer elsewhere.Close()
	folder, site := recordSite(t, map[string]string{
		"style.css": "h1 { color: rgb(1, 2, 3) }",
		"index.html": strings.ReplaceAll(`<!doctype html><link rel="stylesheet" href="style.css">
			<h1 style="background: url(ELSEWHERE/a.png)">Before</h1><img src="ELSEWHERE/b.png" onerror="this.alt += '!'" alt="?">
			<a href="ELSEWHERE/c">A link</a>
			<script>onload = () => { document.querySelector("h1").append(" and after") }</script>`, "ELSEWHERE", elsewhere.URL),
	})
	_, address := serve(t, folder)
	u := open(t, site)
	u.sees("h1", "and after")
	u.must(u.tab.Navigate(address + "#view=page"))
	live := fetched.Load()

	u.clicks("#pane-events .row", "load window")
	page := inFrame("#pane-page", "0")
	u.holds(`((h1) => h1?.textContent === "Before and after" && getComputedStyle(h1).color === "rgb(1, 2, 3)")(` + page + `?.querySelector("h1"))`)
	u.clicksInPage("a")
	u.sees("#pane-why .bar", "body > a")
	u.holds(page + `.readyState === "complete" && ` + page + `.querySelector("img").alt === "?!" && ` + page + `.scripts.length === 0`)
	if now := fetched.Load(); live == 0 || now != live {
		t.Errorf("the other server had %d requests from the live page, and %d once the panel had shown it", live, now)
	}
}
