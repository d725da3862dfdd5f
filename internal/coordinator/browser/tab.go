// Package browser replays a tab. Go runs its pages' loading and tasks, on the DOM of package dom.
// The rest of the web platform is the TypeScript under glue/, whose files are the twins of the
// agent's in agent/browser. docs/browser.md says what is modelled and what comes from the log.
package browser

import (
	"errors"
	"fmt"

	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// The rules of docs/edits.md under which a tab skips events.
const (
	ruleTimers  = 5
	ruleNotSent = 11
)

// A Tab is the host of one browser tab, over all the pages that it shows. A frame is one too, and so
// is a worker, whose one page has no document.
type Tab struct {
	world host.World
	tool  js.Tool
	files *files
	log   *logIndex
	page  *page
}

// New makes the host that replays world.Log(). tool may be nil.
func New(world host.World, tool js.Tool) *Tab {
	return &Tab{world: world, tool: tool, files: newFiles(world), log: indexLog(world.Log())}
}

// Realm implements js.Host.
func (t *Tab) Realm() *js.Realm {
	if t.page == nil {
		return nil
	}
	return t.page.realm
}

// Window returns the window of the tab's latest page, or nil before the first event.
func (t *Tab) Window() *dom.Window {
	if t.page == nil {
		return nil
	}
	return t.page.window
}

// Run implements host.Host.
func (t *Tab) Run(event *recording.Event) error {
	if event.Input.IsPage() && event.Kind != "page" {
		t.world.Unsupported("the page now comes long after the browser showed it", "")
		return nil
	}
	if t.page != nil {
		if skip := t.page.skipAfterStaying(event); skip != nil {
			return skip
		}
		if event.Kind != "page" && event.Seq != 0 && t.log.pageOf(event.Seq).Seq != t.page.seq {
			return host.Skipf(ruleNotSent, "its page was not loaded")
		}
	}
	if event.Kind == "page" || event.Kind == "worker" {
		if err := t.load(event); err != nil {
			return fmt.Errorf("starting the page %s: %w", event.Cause, err)
		}
		return nil
	}
	if t.page == nil {
		return host.Skipf(ruleNotSent, "the tab has no page")
	}
	t.page.checkSrcdocs()
	err := t.page.run(event)
	if _, skipped := errors.AsType[*host.Skip](err); err != nil && !skipped {
		return t.page.realm.Placed(err)
	}
	return err
}

// Due implements host.Host.
func (t *Tab) Due() *recording.Event {
	if t.page == nil || t.page.left {
		return nil
	}
	return t.page.due()
}

// Accepts implements host.Host. A tab takes nothing but posted messages, and the answers to its requests.
func (t *Tab) Accepts(channel string) bool {
	scheme, _, to := recording.SplitChannel(channel)
	return scheme == "post" && t.page != nil && to == t.page.Page
}

// Close implements host.Host.
func (t *Tab) Close() {}
