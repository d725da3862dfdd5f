package api

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/still"
	"github.com/retake-debugger/retake/internal/coordinator/browser"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

func (s *Server) page(ctx context.Context, params protocol.HostParams) (page protocol.Page, err error) {
	err = visit(ctx, s, params, func(tab *browser.Tab, e *engine, last *order.Entry) (err error) {
		if tab.Window() == nil {
			return nil
		}
		page.Event = last.Ref().String()
		page.URL, page.Width = tab.Window().URL(), latestWidth(last.Log.Events[:last.Event.Seq])
		page.HTML, page.Missing, err = still.Make(tab.Window().Snapshot(), page.URL, assetsOf(e.snapshot.Recording, last.Log))
		return err
	})
	return page, err
}

// latestWidth returns the width of the tab's window as it was last read, or 0.
func latestWidth(events []*recording.Event) (width int) {
	for _, event := range slices.Backward(events) {
		if logged := event.Values["Window.innerWidth"]; len(logged) > 0 && json.Unmarshal(logged[0], &width) == nil {
			break
		}
	}
	return width
}

// assetsOf looks in a tab's own files first. What it had in its cache, another tab may have loaded.
func assetsOf(rec *recording.Recording, own *recording.Log) still.Assets {
	return func(address string) []byte {
		for _, log := range append([]*recording.Log{own}, rec.Logs...) {
			if at := slices.IndexFunc(log.Files, func(file recording.File) bool { return file.Path == address }); at >= 0 {
				content, _ := rec.Blob(log.Files[at].Blob) // the replay has checked every blob
				return content
			}
		}
		return nil
	}
}
