package node

import (
	"bytes"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A board is what the threads of one process have in common in an edited run. bindings/threads.ts says how it is used.
type board struct {
	inboxes map[string][]packet
	// audiences has the inboxes of each BroadcastChannel.
	audiences map[string][]string
	sleepers  []*sleeper
}

type packet struct {
	data []byte
	// ends is JSON, which tells of the ports that go with it.
	ends     string
	memories [][]byte
}

// A sleeper is a call of Atomics.wait or Atomics.waitAsync.
type sleeper struct {
	cell *byte
	// woken is 0 until it is notified, and then what the notifier gave.
	woken int
}

// board returns that of the process's first host.
func (h *Host) board() *board {
	if h.shared == nil {
		first := h.relative(func(other *Host) bool { return other.pid == h.pid })
		if first.shared == nil {
			first.shared = &board{inboxes: map[string][]packet{}, audiences: map[string][]string{}}
		}
		h.shared = first.shared
	}
	return h.shared
}

func (h *Host) threadNatives() natives {
	cellOf := func(c call) *byte { return &h.bytesOf(c.Argument(0))[c.int(1)] }
	return natives{
		"areAllInRun": func(call) any { return h.threadsAreInRun() },
		"post":        h.post,
		"take":        h.takePacket,
		"hasPacket":   func(c call) any { return len(h.board().inboxes[c.text(0)]) > 0 },
		"join": func(c call) any {
			h.board().audiences[c.text(0)] = append(h.board().audiences[c.text(0)], c.text(1))
			return nil
		},
		"audience": func(c call) any { return slices.Clone(h.board().audiences[c.text(0)]) },
		"overlay": func(c call) any {
			*machine.Field[[]byte](c.object(0), "data") = unwrap[[]byte](c.Argument(1))
			return nil
		},
		"sleep": func(c call) any {
			made := &sleeper{cell: cellOf(c)}
			h.board().sleepers = append(h.board().sleepers, made)
			return &handle[*sleeper]{made}
		},
		"woken": func(c call) any { return unwrap[*sleeper](c.Argument(0)).woken },
		"giveUp": func(c call) any {
			h.board().sleepers = slices.DeleteFunc(h.board().sleepers, func(s *sleeper) bool { return s == unwrap[*sleeper](c.Argument(0)) })
			return nil
		},
		"notify": func(c call) any { return h.notify(cellOf(c), c.Argument(2).ToFloat(), c.int(3)) },
		"stir":   func(call) any { h.household.Stir(); return nil },
	}
}

// post takes an inbox, the data, the ports' ends and the shared buffers.
func (h *Host) post(c call) any {
	sent := packet{data: bytes.Clone(h.bytesOf(c.Argument(1))), ends: c.text(2)}
	for _, memory := range c.Arguments[3:] {
		sent.memories = append(sent.memories, h.bytesOf(memory))
	}
	h.board().inboxes[c.text(0)] = append(h.board().inboxes[c.text(0)], sent)
	h.household.Stir()
	return nil
}

func (h *Host) takePacket(c call) any {
	inbox := h.board().inboxes[c.text(0)]
	if len(inbox) == 0 {
		return nil
	}
	h.board().inboxes[c.text(0)] = inbox[1:]
	parts := []any{h.newBuffer(inbox[0].data), inbox[0].ends}
	for _, memory := range inbox[0].memories {
		parts = append(parts, &handle[[]byte]{memory})
	}
	return h.vm.NewArray(parts...)
}

func (h *Host) notify(cell *byte, most float64, how int) goja.Value {
	count := 0
	h.board().sleepers = slices.DeleteFunc(h.board().sleepers, func(s *sleeper) bool {
		if s.cell == cell && float64(count) < most {
			s.woken = how
			count++
		}
		return s.woken != 0
	})
	if count > 0 {
		h.household.Stir()
	}
	return h.vm.ToValue(count)
}
