package record

import (
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/recording"
	"github.com/retake-debugger/retake/internal/shellword"
)

// shownNotices is how many different notices a summary lists.
const shownNotices = 8

// Announce says where the proxies are. A command without proxies starts in silence.
func Announce(w io.Writer, bound config.Config) {
	for _, proxy := range bound.Redis {
		fmt.Fprintf(w, "retake: connect to %s for Redis at %s\n", proxy.Listen, withoutPassword(proxy.Target))
	}
	for _, proxy := range bound.Web {
		fmt.Fprintf(w, "retake: open http://%s for the pages of %s\n", proxy.Listen, proxy.Target)
	}
	for _, proxy := range bound.HTTP {
		fmt.Fprintf(w, "retake: call http://%s for the service at %s\n", proxy.Listen, withoutPassword(proxy.Target))
	}
	for _, proxy := range bound.Upstream {
		fmt.Fprintf(w, "retake: point the gateway at %s for the server at %s\n", proxy.Listen, proxy.Target)
	}
	if len(bound.Commands) == 0 {
		fmt.Fprintf(w, "retake: recording to %s; press Ctrl-C to stop\n", destination(bound))
	}
}

func destination(plan config.Config) string {
	var places []string
	if plan.Output != "" {
		places = append(places, plan.Output)
	}
	if plan.Coordinator.URL != "" {
		places = append(places, fmt.Sprintf("the session %s of %s", plan.Coordinator.Session, plan.Coordinator.URL))
	}
	return strings.Join(places, " and ")
}

func withoutPassword(target string) string {
	if parsed, err := url.Parse(target); err == nil && parsed.User != nil {
		return parsed.Redacted()
	}
	return target
}

// Summarise says what was recorded, what will not replay, and what to try next.
func Summarise(w io.Writer, plan config.Config, result Result) {
	if result.Stopped {
		fmt.Fprintln(w) // past the terminal's ^C
	}
	var counts, notices []string
	events, kinds, seen := 0, map[recording.HostKind]bool{}, map[string]bool{}
	for _, log := range result.Logs {
		events += log.Events()
		kinds[log.Kind()] = true
		counts = append(counts, fmt.Sprintf("%s %d", log.Name(), log.Events()))
		for _, notice := range log.Notices() {
			text := notice.Message
			if notice.Place != "" {
				text = notice.Place + ": " + text
			}
			if !seen[text] {
				seen[text], notices = true, append(notices, log.Name()+": "+text)
			}
		}
	}
	for _, notice := range abridge(notices, shownNotices) {
		fmt.Fprintln(w, "retake: notice:", notice)
	}
	if len(plan.Commands) > 0 && !kinds[recording.Node] {
		fmt.Fprintln(w, "retake: no Node process was recorded; the command must start one, and leave it NODE_OPTIONS")
	}
	if len(plan.Web) > 0 && !kinds[recording.Browser] {
		fmt.Fprintln(w, "retake: no page was recorded; open pages at the proxy's address, not the server's")
	}
	if events == 0 {
		fmt.Fprintf(w, "retake: the recording in %s is empty\n", destination(plan))
		return
	}
	noun := "events"
	if events == 1 {
		noun = "event"
	}
	fmt.Fprintf(w, "retake: recorded %d %s in %s (%s)\n", events, noun, destination(plan), strings.Join(abridge(counts, 12), ", "))
	if plan.Output == "" {
		return
	}
	next := "replay"
	if result.Status != 0 && !result.Stopped && kinds[recording.Node] {
		next = "why"
	}
	fmt.Fprintln(w, "retake: next, try:", shellword.Join("retake", next, plan.Output))
}

func abridge(items []string, most int) []string {
	if len(items) <= most {
		return items
	}
	return append(items[:most:most], fmt.Sprintf("and %d more", len(items)-most))
}
