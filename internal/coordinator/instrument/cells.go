package instrument

import (
	"fmt"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/host"
)

// A holder of cells is a DOM node, a storage area or a Redis key.
type cellHolder struct{ thing any }

func (c cellHolder) Describe(bool) string { return fmt.Sprint(c.thing) }

// addCell adds a node about a cell.
func (h *Host) addCell(kind graph.Kind, cell host.Cell, value string) (tag, *graph.Node) {
	g := h.recorder.Graph
	owner := h.holders[cell.Object]
	if owner == 0 {
		owner = graph.ObjectID(len(g.Objects))
		g.Objects, h.holders[cell.Object] = append(g.Objects, graph.Object{Space: cell.Space, Thing: cellHolder{cell.Object}}), owner
	}
	id, node := h.add(kind, g.StringValue(value))
	node.Owner, node.Key = owner, g.KeyOf(cell.Field)
	return id, node
}

// Cell returns the node that last wrote a cell, or 0.
func (h *Host) Cell(cell host.Cell) graph.ID { return h.cells[cell] }

// working returns the frame for which the host's Go code is running, or nil.
func (h *Host) working() *frame {
	if h.active == nil {
		return nil
	}
	return h.active.working()
}

// A reading is a cell as it was read, with the node that had written it.
type reading struct {
	cell  host.Cell
	value string
	tag   tag
}

// Read implements host.Probe.
func (h *Host) Read(cell host.Cell, value string) {
	written, f := h.cells[cell], h.working()
	if strings.HasPrefix(cell.Field, "listener ") {
		h.listener = written
		return
	}
	if f == nil && h.runsCode() {
		return
	}
	// All that a key held before the recording is read from one cell, though it is many values.
	if g := h.recorder.Graph; written == 0 || f == nil && g.At(written).Kind == graph.Input && !g.Same(g.At(written).Value, g.StringValue(value)) {
		written, _ = h.addCell(graph.Input, cell, value)
		h.cells[cell] = written
	}
	if f != nil {
		f.used, f.touched, f.cells = true, true, h.recorder.Graph.Merge(f.cells, written)
		f.latest = reading{cell, value, written}
		if user := h.active.userFrame(); cell.Space == "storage" && user != nil && user != f { // The getter is a script of the runtime's.
			user.used, user.touched, user.cells = true, true, h.recorder.Graph.Merge(user.cells, written)
		}
		return
	}
	key := h.argument(fmt.Sprint(cell.Object))
	id, node := h.addCell(graph.CellRead, cell, value)
	node.A, node.B, h.read = written, key, h.recorder.Graph.Merge(h.read, id)
	if h.offer(value, id); value == "" {
		h.missed = h.recorder.Graph.Merge(h.missed, id)
	}
	if field := h.recorder.Graph.At(written).B; field != 0 {
		h.offer(cell.Field, field)
	}
}

// takeListener returns the registration of the listener that the DOM is about to call, or 0.
func (h *Host) takeListener() tag {
	listener := h.listener
	h.listener = 0
	return listener
}

// Write implements host.Probe.
func (h *Host) Write(cell host.Cell, value string) {
	var source, base, field tag
	if f := h.working(); f != nil {
		f.used, f.touched = true, true
		source, base = h.active.written(f, value)
		if f.latest.cell == cell { // It adds to what was there.
			source = h.recorder.Graph.Merge(source, f.latest.tag)
		} else if f.latest.value == value && value != "" { // It clones.
			source = f.latest.tag
		}
	} else if h.runsCode() {
		// No script is running, so this is the parser's work, or else the user's.
		if source = h.sourceOf(value, false); source == 0 && cell.Space == "dom" && (cell.Field == ":text" || !strings.ContainsAny(cell.Field, ":#.<[")) {
			source = h.recorder.wire.rendered(h.recorder.Graph, value)
		}
	} else if source = h.sourceOf(value, false); source == 0 || h.read != 0 {
		// What a command has computed, as INCR does, comes of what it read.
		source = h.recorder.Graph.Merge(h.read, source)
	}
	if !h.runsCode() && cell.Field != value {
		field = h.argument(cell.Field)
	}
	id, node := h.addCell(graph.CellWrite, cell, value)
	node.A, node.B, node.Base, h.cells[cell] = source, field, base, id
	if cell.Object == "cookie" {
		h.recorder.wire.noteCookie(value, id)
	}
	if !h.runsCode() && h.read != 0 { // The reply may be what was computed.
		h.offer(value, id)
	}
}

// written finds what, of all that the frame's instruction was given, it has put into a cell.
func (t *tracer) written(f *frame, value string) (source, base tag) {
	var all tag
	first := true
	t.eachOperand(f, func(given operand) {
		if first {
			base, first = given.tag, false
			return
		}
		if text, is := given.value.(goja.String); is && value == "" && text.Length() > 0 {
			base = t.graph.Merge(base, given.tag) // Markup has given the shape, and what it says is in other cells.
			return
		}
		if text, is := given.value.(goja.String); is && given.tag != 0 && source == 0 && value != "" {
			if text.Length() <= len(value) && text.String() == value {
				source = given.tag
			} else if text.Length() > len(value) {
				source = t.host.recorder.wire.pieces.find(t.graph, given.tag, value)
			}
		}
		all = t.graph.Merge(all, given.tag)
	})
	if source == 0 {
		source = all
	}
	return source, base
}
