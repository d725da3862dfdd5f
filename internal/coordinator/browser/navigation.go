package browser

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	agent "github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A departure says whether an edited page still leaves as the recorded one did.
type departure struct {
	// cancelled says that the page has cancelled the latest input, which the recorded one let pass.
	cancelled bool
	// stays says that it has not set off, and stayed that the recorded one has gone meanwhile.
	stays, stayed bool
}

// A navigation is the logged value of a move to another page.
type navigation struct {
	URL      string `json:"url"`
	Scripted bool   `json:"scripted"`
}

// leave is told that the page's code, or a default action that the log lacks, goes to another page.
func (p *page) leave(address string) {
	var logged navigation
	if !p.world.Edited() || p.logged("navigate", &logged) && logged.URL == address {
		return
	}
	var asked *pageRequest
	if was, err := url.Parse(logged.URL); err == nil && was.Path != "" {
		asked = p.requestAfter(http.MethodGet, was.EscapedPath())
	}
	p.divert(asked, address)
}

// divert has a logged request for a page go to another address of the site. asked may be nil.
func (p *page) divert(asked *pageRequest, address string) {
	courier, can := p.world.(host.Courier)
	path, isOwn := strings.CutPrefix(address, p.files.origin+"/")
	if asked == nil || !can || !isOwn || strings.Contains(path, "#") {
		p.unsupported("the page now goes to " + address + ", where the browser never went")
		return
	}
	head := map[string]any{"method": asked.Method, "url": "/" + path, "headers": asked.Headers, "moved": true}
	courier.Amend(asked.event, slices.Concat(must(json.Marshal(head)), []byte("\n"), asked.body))
}

// followLink is told of the address of another page, to which a link that the user has clicked now leads.
func (p *page) followLink(address string) {
	var logged navigation
	values := p.event.Values["navigate"]
	if len(values) == 1 && json.Unmarshal(values[0], &logged) == nil && !logged.Scripted || len(values) == 0 && p.isNear("popstate") {
		p.leave(address)
	}
}

// isNear reports whether an event of some kind follows from the running input, before the user does anything else.
func (p *page) isNear(kind string) bool {
	for _, event := range p.log.events[p.world.Position():] {
		if event.Kind == kind || event.Kind == "pointerdown" || event.Kind == "keydown" || event.Time > p.event.Time+soon {
			return event.Kind == kind
		}
	}
	return false
}

// submit is told that the page's code sends a form. The browser sets off in a task of its own.
func (p *page) submit(form, submitter *tree.Node) {
	p.sendForm(form, submitter)
	end := p.log.endOfPage(p.world.Position())
	hasLeft := end.Seq < len(p.log.events) || slices.ContainsFunc(p.log.events[p.world.Position():], func(event *recording.Event) bool {
		return event.Values["navigate"] != nil
	})
	if p.world.Edited() && !form.HasAttr("target") && !hasLeft && p.event.Values["navigate"] == nil {
		p.unsupported("the page now submits a form, which the browser never sent")
	}
}

// noteDeparture is called at the end of an edited run's event.
func (p *page) noteDeparture(skipped bool) {
	for logged := (navigation{}); p.logged("navigate", &logged); {
		// It is the page that holds a srcdoc frame which gives it another document.
		p.stays = logged.URL != agent.SrcdocURL && (logged.Scripted || skipped || p.cancelled)
	}
}

// skipAfterStaying skips the logged events from where the recorded page was left, if this one was not.
func (p *page) skipAfterStaying(event *recording.Event) error {
	p.stayed = p.stayed || (p.stays && (event.Kind == "pagehide" || event.Kind == "page"))
	if p.stayed && event.Seq != 0 {
		return host.Skipf(ruleNotSent, "the page is no longer left")
	}
	return nil
}

// WhileShown returns a recording in which a tab that was closed or left ends just before that.
// Many pages take themselves apart as they go, which their user never sees.
func WhileShown(rec *recording.Recording, name string) *recording.Recording {
	view := rec.View()
	log, err := view.Log(name)
	if err != nil || log.Kind != recording.Browser {
		return rec
	}
	for at, event := range slices.Backward(log.Events) {
		if event.Kind == "page" || event.Kind == "pageshow" {
			break
		}
		if event.Kind == "pagehide" {
			log.Events = log.Events[:askedToLeave(log.Events[:at])]
			break
		}
	}
	return view
}

// askedToLeave returns how many of a page's events came before it was told that it would be left.
func askedToLeave(events []*recording.Event) int {
	for at, event := range slices.Backward(events) {
		switch event.Kind {
		case "beforeunload":
			return at
		case "page", "pointerdown", "keydown":
			return len(events)
		}
	}
	return len(events)
}
