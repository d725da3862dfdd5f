// Package chromium drives a headless Chromium, for the demo and for tests.
package chromium

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/chromedp/chromedp"
)

var usualPlaces = []string{
	"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge",
	"/Applications/Chromium.app/Contents/MacOS/Chromium",
	"/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
}

// Find returns the browser's path: $CHROMIUM if that is set, else the first of the usual ones.
func Find() (string, error) {
	if name := os.Getenv("CHROMIUM"); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fmt.Errorf("CHROMIUM is %q, which is not a program; correct it or unset it", name)
		}
		return path, nil
	}
	for _, name := range usualPlaces {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errors.New("there is no Chromium or Chrome on PATH; install one, or set CHROMIUM to its path")
}

// A Browser is a running Chromium with a new profile. It resolves no name but localhost.
type Browser struct {
	ctx  context.Context
	stop context.CancelFunc
}

// Launch starts a browser, which lives until Close is called or ctx ends.
func Launch(ctx context.Context, extra ...chromedp.ExecAllocatorOption) (*Browser, error) {
	path, err := Find()
	if err != nil {
		return nil, err
	}
	// chromedp adds --no-sandbox for root alone, for whom Chromium does not start without it.
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
	)
	ctx, stop := chromedp.NewExecAllocator(ctx, append(options, extra...)...)
	ctx, cancel := chromedp.NewContext(ctx)
	browser := &Browser{ctx: ctx, stop: func() { cancel(); stop() }}
	if err := chromedp.Do(ctx); err != nil {
		browser.stop()
		return nil, fmt.Errorf("starting %s: %w", path, err)
	}
	return browser, nil
}

// Close ends the browser and removes its profile.
func (b *Browser) Close() {
	if b.ctx.Err() != nil {
		b.stop() // It has been closed, and chromedp cannot do that twice.
		return
	}
	ctx, cancel := context.WithTimeout(b.ctx, Patience)
	defer cancel()
	_ = chromedp.Cancel(ctx) // stop kills a browser that will not close
	b.stop()
}
