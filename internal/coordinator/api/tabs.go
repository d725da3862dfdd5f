package api

import (
	"context"
	"math"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

// findTab prefers a page with the very URL. A page may have changed its path since it loaded, so
// one of the same site will do if it loaded at the same time.
func (s *Server) findTab(_ context.Context, params protocol.FindTabParams) (found protocol.FoundTab, _ error) {
	const sameTime = 10_000 // milliseconds, from the start of a navigation to the page's first script
	best := math.Inf(1)
	for _, run := range s.library.Runs() {
		for _, page := range run.Pages() {
			distance := math.Abs(page.Time - params.Loaded)
			moved := withoutFragment(page.URL) != withoutFragment(params.URL)
			if run.Parent != nil || moved && (distance > sameTime || siteOf(page.URL) != siteOf(params.URL)) {
				continue
			}
			if moved {
				distance += sameTime
			}
			if distance < best {
				best, found = distance, protocol.FoundTab{Run: run.ID, Event: page.Event}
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
