package node

import (
	"sort"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A future tells an edited run which of the events that it waits for are still to come in the log.
type future struct {
	world host.World
	// index has each event under its kind and its cause or channel, and under its kind alone.
	index map[[2]string][]*recording.Event
}

// next returns the first such event after the one numbered seq, or nil. An empty kind or cause is any.
func (f *future) next(kind, cause string, seq int) *recording.Event {
	if f.index == nil {
		f.index = map[[2]string][]*recording.Event{{}: f.world.Log().Events}
		for _, event := range f.world.Log().Events {
			key := [2]string{event.Kind, ""}
			f.index[key] = append(f.index[key], event)
			if key[1] = event.Cause; key[1] != "" {
				f.index[key] = append(f.index[key], event)
			} else if event.Input != nil {
				key[1] = event.Input.Channel
				f.index[key] = append(f.index[key], event)
			}
		}
	}
	events := f.index[[2]string{kind, cause}]
	if at := sort.Search(len(events), func(i int) bool { return events[i].Seq > seq }); at < len(events) {
		return events[at]
	}
	return nil
}

func (h *Host) nextEvent(c call) any {
	event := h.future.next(c.text(0), c.text(1), c.int(2))
	if event == nil {
		return nil
	}
	return h.vm.NewArray(event.Seq, event.Cause, h.text(event.Data))
}
