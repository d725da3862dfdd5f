package chromium

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// Patience is the longest that one action on a tab may take.
const Patience = time.Minute

// A Tab is a page in a window of its own, so that it is visible and gets animation frames.
type Tab struct {
	ctx   context.Context
	close context.CancelFunc

	mu         sync.Mutex
	exceptions []string
}

// Open opens a tab and waits for url to load.
func (b *Browser) Open(url string) (*Tab, error) {
	ctx, cancel := chromedp.NewContext(b.ctx)
	tab := &Tab{ctx: ctx, close: cancel}
	console := chromedp.Console(ctx)
	go func() {
		for message, err := range console {
			if err == nil && message.IsException() {
				tab.mu.Lock()
				tab.exceptions = append(tab.exceptions, message.Text)
				tab.mu.Unlock()
			}
		}
	}()
	if err := tab.Navigate(url); err != nil {
		cancel()
		return nil, err
	}
	return tab, nil
}

// Context returns the tab's chromedp context, for actions that return a value.
func (t *Tab) Context() context.Context { return t.ctx }

// Do runs chromedp actions in the tab.
func (t *Tab) Do(actions ...chromedp.Action[chromedp.Void]) error {
	_, err := run(t, chromedp.Steps(actions...))
	return err
}

func run[T any](t *Tab, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(t.ctx, Patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func (t *Tab) step(what string, action chromedp.Action[chromedp.Void]) error {
	if err := t.Do(action); err != nil {
		return fmt.Errorf("%s: %w", what, err)
	}
	return nil
}

// Navigate loads url.
func (t *Tab) Navigate(url string) error { return t.step("loading "+url, chromedp.Navigate(url)) }

// Click waits for an element to be visible, and clicks it with the mouse.
func (t *Tab) Click(selector string) error {
	return t.step("clicking "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// Type focuses an element and presses keys. "\n" is Enter.
func (t *Tab) Type(selector, keys string) error {
	return t.step("typing in "+selector, chromedp.SendKeys(chromedp.CSS(selector), keys))
}

// Eval decodes an expression's value into result, awaiting it if it is a promise. It runs in an
// isolated world: it sees the DOM but not the page's variables, and the page's agent does not see it.
func (t *Tab) Eval(expression string, result any) error {
	return t.step("evaluating "+expression, chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		tree, err := cdp.Call(ctx, target, page.GetFrameTree, cdp.Empty{})
		if err != nil {
			return err
		}
		world, err := cdp.Call(ctx, target, page.CreateIsolatedWorld, page.CreateIsolatedWorldParams{FrameID: tree.FrameTree.Frame.ID, WorldName: "probe"})
		if err != nil {
			return err
		}
		inWorld := func(params *runtime.EvaluateParams) { params.ContextID = world.ExecutionContextID }
		value, err := chromedp.Evaluate[json.RawMessage](expression, inWorld, chromedp.EvalAwaitPromise)(ctx, target)
		if err != nil || result == nil {
			return err
		}
		return json.Unmarshal(value, result)
	}))
}

// WaitFor waits until an expression, evaluated as by Eval, is truthy. It outlasts navigations.
func (t *Tab) WaitFor(expression string) error {
	for deadline := time.Now().Add(Patience); ; time.Sleep(20 * time.Millisecond) {
		var holds bool
		err := t.Eval("Boolean("+expression+")", &holds)
		switch {
		case holds:
			return nil
		case time.Now().Before(deadline) && t.ctx.Err() == nil:
		case err != nil:
			return err
		default:
			return fmt.Errorf("%s was still false after %v", expression, Patience)
		}
	}
}

// Exceptions returns the uncaught exceptions and unhandled rejections so far.
func (t *Tab) Exceptions() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.exceptions)
}

// Screenshot returns what the tab shows, as PNG.
func (t *Tab) Screenshot() ([]byte, error) { return run(t, chromedp.CaptureScreenshot()) }

// Close closes the tab.
func (t *Tab) Close() { t.close() }
