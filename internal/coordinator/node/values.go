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

// peek knows what has been taken only in an edited run.
func (h *Host) peek(c call) any {
	if h.event == nil {
		return nil
	}
	values := h.event.Values[c.text(0)]
	if h.taken.seq == h.event.Seq {
		values = values[min(len(values), h.taken.counts[c.text(0)]):]
	}
	if len(values) == 0 {
		return nil
	}
	return h.text(values[0])
}

func (h *Host) isUntaken(c call) any {
	seq, name := c.int(0), c.text(1)
	return h.taken.seq != seq || h.taken.counts[name] < len(h.world.Log().Events[seq-1].Values[name])
}

// startingWith picks from sorted names.
func (h *Host) startingWith(names []string, prefix string) *goja.Object {
	var list []any
	for at, _ := slices.BinarySearch(names, prefix); at < len(names) && strings.HasPrefix(names[at], prefix); at++ {
		list = append(list, names[at])
	}
	return h.vm.NewArray(list...)
}

func (h *Host) namesIn(c call) any {
	return h.startingWith(slices.Sorted(maps.Keys(h.world.Log().Events[c.int(0)-1].Values)), c.text(1))
}

func (h *Host) valueNames(c call) any {
	if h.names == nil {
		names := map[string]bool{}
		for _, event := range h.world.Log().Events {
			for name := range event.Values {
				names[name] = true
			}
		}
		h.names = slices.Sorted(maps.Keys(names))
	}
	return h.startingWith(h.names, c.text(0))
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

// passedValues returns the values of a name in the logged events that have lately been run or skipped.
func (h *Host) passedValues(c call) any {
	const lately = 1000
	var values []any
	name, position := c.text(0), h.world.Position()
	for _, event := range h.world.Log().Events[max(position-lately, 0):position] {
		for _, value := range event.Values[name] {
			values = append(values, string(value))
		}
	}
	return h.vm.NewArray(values...)
}
