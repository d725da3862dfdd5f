package api

import (
	"context"
	"math"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/recording"
)

// pageKind is the kind of the event with which each of a tab's pages starts. Its cause is the URL.
const pageKind = "page"

// findTab prefers a page with the very URL. A page may have changed its path since it loaded, so
// one of the same site will do if it loaded at the same time.
func (s *Server) findTab(_ context.Context, params protocol.FindTabParams) (found protocol.FoundTab, _ error) {
	const sameTime = 10_000 // milliseconds, from the start of a navigation to the page's first script
	best := math.Inf(1)
	for _, run := range s.library.Runs() {
		snapshot, err := run.Latest()
		if err != nil || run.Parent != nil {
			continue
		}
		for _, entry := range snapshot.Order.Entries {
			if entry.Log.Kind != recording.Browser || entry.Event.Kind != pageKind || siteOf(entry.Event.Cause) != siteOf(params.URL) {
				continue
			}
			distance := math.Abs(entry.Event.Time - params.Loaded)
			if withoutFragment(entry.Event.Cause) != withoutFragment(params.URL) {
				if distance > sameTime {
					continue
				}
				distance += sameTime
			}
			if distance < best {
				best, found = distance, protocol.FoundTab{Run: run.ID, Event: entry.Ref().String()}
			}
		}
	}
	if found.Run == "" {
		return found, protocol.Errorf(protocol.NotFound, "no recording has a tab that loaded %.200s", params.URL)
	}
	return found, nil
}

func siteOf(address string) string {
	scheme, rest, _ := strings.Cut(address, "://")
	site, _, _ := strings.Cut(rest, "/")
	return scheme + "://" + site
}

func withoutFragment(address string) string {
	address, _, _ = strings.Cut(address, "#")
	return address
}
