package node

import (
	"maps"
	"slices"
	"strings"

	"github.com/dop251/goja"
)

// taken counts the values that the latest logged event of an edited run has used.
type taken struct {
	seq    int
	counts map[string]int
}

func (h *Host) logged(c call) any {
	name := c.text(0)
	value, found := h.world.Logged(name)
	if found && h.world.Edited() {
		if h.taken.seq != h.event.Seq {
			h.taken = taken{h.event.Seq, map[string]int{}}
		}
		h.taken.counts[name]++
	}
	return h.text(value)
}

func (h *Host) sortedArray(names map[string]bool) *goja.Object {
	var list []any
	for _, name := range slices.Sorted(maps.Keys(names)) {
		list = append(list, name)
	}
	return h.vm.NewArray(list...)
}

func (h *Host) untaken(c call) any {
	seq, prefix, names := c.int(0), c.text(1), map[string]bool{}
	for name, values := range h.world.Log().Events[seq-1].Values {
		if strings.HasPrefix(name, prefix) && (h.taken.seq != seq || h.taken.counts[name] < len(values)) {
			names[name] = true
		}
	}
	return h.sortedArray(names)
}

func (h *Host) valueNames(c call) any {
	prefix, names := c.text(0), map[string]bool{}
	for _, event := range h.world.Log().Events {
		for name := range event.Values {
			if strings.HasPrefix(name, prefix) {
				names[name] = true
			}
		}
	}
	return h.sortedArray(names)
}

func (h *Host) everyValue(c call) any {
	var values []any
	for _, event := range h.world.Log().Events {
		for _, value := range event.Values[c.text(0)] {
			values = append(values, string(value))
		}
	}
	return h.vm.NewArray(values...)
}
