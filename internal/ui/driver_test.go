package ui_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
)

const (
	fixedToken   = "RETAKE_PANEL_TOKEN=the-token-of-the-tests"
	reportsToken = "RETAKE_TOKEN=the-token-of-the-watchers"
)

// serve runs `retake serve`, and returns the URL that it prints.
func serve(t testing.TB, args ...string) (*livetest.Process, string) {
	t.Helper()
	server := livetest.Start(t, "", []string{fixedToken, reportsToken}, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	server.Until("it printed its URL", func() bool { return strings.Contains(server.Stdout(), "\n") })
	url, _, _ := strings.Cut(server.Stdout(), "\n")
	return server, url
}

func launch(t testing.TB, options ...chromedp.ExecAllocatorOption) *chromium.Browser {
	t.Helper()
	browser, err := chromium.Launch(t.Context(), append(options, chromedp.WindowSize(1440, 1000))...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(browser.Close)
	return browser
}

// A user works the panel with the mouse and the keyboard. Any step that fails ends the test.
type user struct {
	t   testing.TB
	tab *chromium.Tab
}

func open(t testing.TB, url string) user {
	t.Helper()
	tab, err := launch(t).Open(url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if thrown := tab.Exceptions(); len(thrown) > 0 {
			t.Errorf("the panel threw: %q", thrown)
		}
	})
	return user{t, tab}
}

func (u user) must(err error) {
	u.t.Helper()
	if err == nil {
		return
	}
	if picture, pictureErr := u.tab.Screenshot(); pictureErr == nil {
		name := livetest.Dir(u.t, nil) + "/panel.png"
		u.t.Log("the panel's picture is in", name, os.WriteFile(name, picture, 0o600))
	}
	u.t.Fatal(err)
}

// shown is JavaScript for the first visible element that fits a selector and has some text.
func shown(selector, text string) string {
	return fmt.Sprintf(`Array.from(document.querySelectorAll(%q)).find((it) => it.checkVisibility() && it.textContent.includes(%q))`, selector, text)
}

func (u user) sees(selector, text string) {
	u.t.Helper()
	u.must(u.tab.WaitFor(shown(selector, text)))
}

// middle waits for an element, and returns where it is.
func (u user) middle(selector, text string) (x, y float64) {
	u.t.Helper()
	var box *struct{ X, Y, Width, Height float64 }
	for box == nil { // a view may be drawn again between the two questions
		u.sees(selector, text)
		u.must(u.tab.Eval(`((it) => it ? (it.scrollIntoViewIfNeeded(), it.getBoundingClientRect().toJSON()) : null)(`+shown(selector, text)+`)`, &box))
	}
	return box.X + box.Width/2, box.Y + box.Height/2
}

func (u user) clicks(selector, text string, options ...chromedp.MouseOption) {
	u.t.Helper()
	x, y := u.middle(selector, text)
	u.clicksAt(x, y, options...)
}

func (u user) clicksAt(x, y float64, options ...chromedp.MouseOption) {
	u.t.Helper()
	u.must(u.tab.Do(chromedp.MouseClickXY(x, y, options...)))
}

func (u user) presses(keys string, modifiers ...chromedp.Modifier) {
	u.t.Helper()
	u.must(u.tab.Do(chromedp.KeyEvent(keys, chromedp.KeyModifiers(modifiers...))))
}

func (u user) pointsAt(x, y float64) {
	u.t.Helper()
	u.must(u.tab.Do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y)))
}

func (u user) holds(expression string) {
	u.t.Helper()
	u.must(u.tab.WaitFor(expression))
}

// recordSite starts recording the pages of a site of static files. It returns the folder in which
// the recording grows, and the URL at which to open them.
func recordSite(t testing.TB, files map[string]string) (folder, url string) {
	t.Helper()
	site := httptest.NewServer(http.FileServer(http.Dir(livetest.Dir(t, files))))
	t.Cleanup(site.Close)
	folder, proxy := livetest.Dir(t, nil), livetest.FreeAddress(t)
	livetest.Start(t, folder, nil, "record", "-o", "rec", "--web", proxy+"="+site.Listener.Addr().String()).UntilListening(proxy)
	return folder, "http://" + proxy
}
