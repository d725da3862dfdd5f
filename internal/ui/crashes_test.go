package ui_test

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/retake-debugger/retake/internal/livetest"
)

const (
	carts = `exports.empty = function (cart) {
  cart.lines = {};
};
`
	checkout = `const cart = { lines: [] };
function add(line, gift) {
  if (gift) {
    console.log('wrapped');
  }
  if (line === 'never') {
    console.log('unheard of');
  }
  cart.lines.push(line);
}
add('cake', true);
require('./carts').empty(cart);
add('tea', false);
`
)

func TestAWatcherReportsToTheServerAndThePanelFollows(t *testing.T) {
	app := livetest.Dir(t, map[string]string{"main.js": checkout, "carts.js": carts})
	_, address := serve(t, "--crashes", livetest.Dir(t, nil), livetest.Dir(t, nil))
	coordinator, _, _ := strings.Cut(address, "/?")
	state := livetest.Dir(t, nil)
	crash := func() {
		t.Helper()
		watcher := livetest.Start(t, app, []string{reportsToken}, "watch", "--state", state, "--coordinator", coordinator, "--", "node", "main.js")
		if result := watcher.Wait(); result.Status != 1 {
			t.Fatalf("got %+v", result)
		}
	}
	u := open(t, address)
	u.sees(".obstacle", "No crashes so far")

	crash()
	u.sees(".card", "cart.lines.push is not a function")
	u.sees(".card .badge", "tracing")
	u.sees(".line.failed", "cart.lines.push(line)")
	u.sees(".legend", "Not traced")

	crash()
	u.sees(".card .count", "2 times")
	u.sees(".card .badge", "explained")
	u.sees(".legend", "in this call")
	u.sees(".line.unrun", "unheard of")
	u.sees(".line.unrun", "wrapped")
	u.sees(".line.failed .sliced", "")

	// An earlier call did wrap a gift.
	u.clicks(".path-step", "crash")
	u.holds(`!` + shown(".line.unrun", "wrapped"))
	u.sees(".line.unrun", "unheard of")

	u.clicks(".path-step", "start")
	u.sees(".line.paused", "cart.lines = {}")
	u.presses(kb.ArrowDown)
	u.holds(`document.querySelectorAll(".crashes .path-step")[1].ariaCurrent === "true"`)
}
