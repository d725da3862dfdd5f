package ui_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/target"
	"github.com/chromedp/chromedp"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
)

// eventually repeats a try until it gives no error.
func eventually(t *testing.T, try func() error) {
	t.Helper()
	for deadline := time.Now().Add(chromium.Patience); ; time.Sleep(50 * time.Millisecond) {
		if err := try(); err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// attach returns a function that waits for an expression to be true in the window or frame whose
// URL has some text. DevTools and its panels are no tabs.
func attach(t *testing.T, browser context.Context, text string) func(expression string) {
	t.Helper()
	var ctx context.Context
	eventually(t, func() error {
		targets, err := chromedp.Targets(browser)
		for _, it := range targets {
			if strings.Contains(it.URL, text) {
				ctx, _ = chromedp.NewContext(browser, chromedp.WithTargetID(it.TargetID))
				return nil
			}
		}
		return fmt.Errorf("the browser has nothing at %s (%v)", text, err)
	})
	return func(expression string) {
		t.Helper()
		eventually(t, func() error {
			holds, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("(async () => Boolean("+expression+"))()", chromedp.EvalAwaitPromise))
			if holds {
				return nil
			}
			return fmt.Errorf("%s is false (%v)", expression, err)
		})
	}
}

func TestTheExtensionFindsTheInspectedTab(t *testing.T) {
	extension := filepath.Join(livetest.Dir(t, nil), "extension")
	for range 2 { // the second replaces the first
		if result := livetest.Run(t, "", "extension", "-o", extension); result.Status != 0 {
			t.Fatalf("got %+v", result)
		}
	}
	if result := livetest.Run(t, "", "extension", "-o", filepath.Dir(extension)); result.Status != 2 || !strings.Contains(result.Stderr, "something other") {
		t.Fatalf("a folder of the user's was written to: %+v", result)
	}

	folder, site := recordSite(t, map[string]string{
		"other.html": `<p>Another page`,
		"index.html": `<script src="app.js"></script>`,
		"app.js":     "document.title = 'inspected';\n",
	})
	_, address := serve(t, folder)
	browser := launch(t, chromedp.Flag("disable-extensions", false), chromedp.Flag("load-extension", extension))
	if _, err := browser.Open(site + "/other.html"); err != nil {
		t.Fatal(err)
	}
	tab, err := browser.Open(site + "/")
	if err == nil {
		err = tab.Do(chromedp.Func(openDevTools))
	}
	if err != nil {
		t.Fatal(err)
	}

	inDevTools := attach(t, tab.Context(), "devtools://")
	inDevTools(`await import("./ui/legacy/legacy.js").then(({ InspectorView }) => {
		const view = InspectorView.InspectorView.instance();
		const id = view.tabbedPane.tabIds().find((id) => id.endsWith("Retake"));
		return id && view.showPanel(id).then(() => true);
	})`)
	inPanel := attach(t, tab.Context(), "/panel.html")
	inPanel(shown(".obstacle", "Not connected"))
	inPanel(fmt.Sprintf(`(document.querySelector("[type=url]").value = %q, document.querySelector("form").requestSubmit(), true)`, address))
	inPanel(shown(`#pane-events .row[aria-current="true"]`, "tab-2:1"))
	inPanel(shown(".toolbar", "Live"))
}

func openDevTools(ctx context.Context, tab *chromedp.Target) error {
	_, err := chromedp.CallBrowser(ctx, target.OpenDevTools, target.OpenDevToolsParams{TargetID: tab.TargetID})
	return err
}
