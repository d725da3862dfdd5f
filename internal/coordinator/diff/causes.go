package diff

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// A taint says which differences a node comes after, by the graph's edges.
type taint uint8

const (
	byChance taint = 1 << iota
	byFirst
	byOther
)

// A tainter goes through a graph once, in order.
type tainter struct {
	g      *graph.Graph
	taints []taint
	next   graph.ID
	// sizes holds those of the edited files. That a server which sends one sees another size tells nothing.
	sizes []graph.Value
}

// upTo works out the taints of the nodes up to one, and returns that one's.
func (t *tainter) upTo(id graph.ID) taint {
	for ; t.next <= id; t.next++ {
		t.taints[t.next] |= t.inherited(t.next)
	}
	return t.taints[id] | t.inherited(id)
}

func (t *tainter) inherited(id graph.ID) taint {
	node := t.g.At(id)
	if node.Kind == graph.Field {
		return t.taints[node.A]
	}
	if node.Kind == graph.Read && slices.Contains(t.sizes, node.Value) {
		return byChance
	}
	// That a branch on the time went the same way in both runs makes nothing under it incidental.
	return t.taints[node.A] | t.taints[node.B] | t.taints[node.Base]&^byChance | t.taints[node.Control]&^byChance
}

// isChance reports whether a value came of nothing in the program: from a clock, from random
// numbers, from the environment, or from bytes that no traced string explains.
func isChance(g *graph.Graph, id graph.ID) bool {
	const mostVisits = 60
	pending := []graph.ID{id}
	for visits := 0; len(pending) > 0 && visits < mostVisits; visits++ {
		id, pending = pending[0], pending[1:]
		node := g.At(id)
		switch primitive := node.Value.Type() != graph.Reference; {
		case id == 0, node.Kind == graph.CellWrite, node.Kind == graph.Input, !primitive && node.Kind != graph.Make:
		case node.Kind == graph.Event, node.Kind == graph.Make && g.Site(node.Site).Callee == "Date":
			return true
		case (node.Kind == graph.Result || node.Kind == graph.Read) && node.B == 0 && fromRuntime(g, node.A) && readsValues(g, id):
			return true
		case node.Kind == graph.Field:
			pending = append(pending, node.A)
		case primitive:
			pending = append(pending, node.A, node.B)
		}
	}
	return false
}

// fromRuntime reports whether a node is nothing, or an object that the user's code did not make.
func fromRuntime(g *graph.Graph, id graph.ID) bool {
	object := g.At(id).Value.Object()
	return id == 0 || object != 0 && (g.At(g.Objects[object].Made).Kind != graph.Make || g.SiteOf(g.Objects[object].Made).Callee == "Date")
}

// readsValues is true in the steps that could have read something from outside but their input.
func readsValues(g *graph.Graph, id graph.ID) bool {
	step := g.StepOf(id)
	return len(step.Event.Values) > 0 || step.Event.Seq == 1
}

// peek reports whether a node that is yet to come, or what it is directly made of, comes of the first difference.
func (t *tainter) peek(id graph.ID) taint {
	const mostVisits = 30
	var found taint
	for pending, visits := []graph.ID{id}, 0; len(pending) > 0 && visits < mostVisits; pending, visits = pending[1:], visits+1 {
		if node := t.g.At(pending[0]); pending[0] < t.next {
			found |= t.taints[pending[0]]
		} else {
			pending = append(pending, node.A, node.B, node.Base)
		}
	}
	return found & byFirst
}

// decisive returns the nodes of run A that the first test to go another way was computed from. What
// came from outside is not incidental if it is one of them.
func (c *comparison) decisive() map[graph.ID]bool {
	const mostVisits = 10_000
	g, reached := c.sides[0].g, map[graph.ID]bool{}
	at := slices.IndexFunc(c.found, func(f finding) bool { return f.kind == provenance.Control && f.ids[0] != 0 && f.ids[1] != 0 })
	if at < 0 {
		return reached
	}
	for pending := []graph.ID{c.found[at].ids[0]}; len(pending) > 0 && len(reached) < mostVisits; pending = pending[1:] {
		if id := pending[0]; id != 0 && !reached[id] {
			if reached[id], pending = true, append(pending, g.At(id).A); g.At(id).Kind != graph.Field {
				pending = append(pending, g.At(id).B)
			}
		}
	}
	return reached
}

// isIncidental reports whether a finding, which comes after some others, is only chance.
func (c *comparison) isIncidental(f finding, causes taint) bool {
	if f.kind != provenance.Data || c.isEdited(f) {
		return false
	}
	// A number that differs by chance and also comes after the first difference is most likely just chance.
	return causes == byChance || isChance(c.sides[0].g, f.ids[0]) && isChance(c.sides[1].g, f.ids[1]) &&
		(causes == 0 || c.sides[0].g.At(f.ids[0]).Value.Type() == graph.Number)
}

// reportDifferences says of each finding what it comes of, and keeps the first for each line.
func (c *comparison) reportDifferences() {
	var tainters [2]*tainter
	for i, s := range c.sides {
		tainters[i] = &tainter{g: s.g, taints: make([]taint, s.g.Last()+1), next: 1, sizes: s.editedSizes}
	}
	type line struct {
		place      uint64
		key        graph.Key
		kind       provenance.EdgeKind
		incidental bool
	}
	listed, first, all := map[line]int{}, -1, &c.report.Differences
	c.preferValues()
	// If the runs part at an edit, all of that counts as the first difference, however many lines it has.
	decisive, startsAtEdit := c.decisive(), false
	for _, f := range c.found {
		var causes taint
		var at line
		for i, id := range f.ids {
			if node := c.sides[i].g.At(id); id != 0 {
				causes |= tainters[i].upTo(id)
				if at.place = c.sides[i].placeOf(node.Site); node.Site == 0 {
					at.key = node.Key
				}
			} else {
				causes |= tainters[i].peek(f.instead[i])
			}
		}
		at.kind, at.incidental = f.kind, !decisive[f.ids[0]] && c.isIncidental(f, causes)
		own := byOther
		if at.incidental {
			own = byChance
		} else if first < 0 || causes&byFirst != 0 || startsAtEdit && c.isEdited(f) {
			own = byFirst
		}
		for i, id := range f.ids {
			if id != 0 {
				tainters[i].taints[id] |= own
			}
		}
		if known, has := listed[at]; has {
			(*all)[known].Count++
			continue
		}
		listed[at] = len(*all)
		*all = append(*all, Difference{f.kind, c.step(0, f), c.step(1, f), own == byFirst && first >= 0, at.incidental, 1})
		if first < 0 && !at.incidental {
			first, startsAtEdit = len(*all)-1, c.isEdited(f)
		}
	}
	if len(*all) > 0 {
		c.report.First = &(*all)[max(first, 0)]
	}
}

func (c *comparison) step(side int, f finding) *provenance.Step {
	if f.ids[side] == 0 {
		return nil
	}
	step := provenance.DescribeStep(c.sides[side].g, f.ids[side])
	return &step
}

// holdsEditedSource reports whether a node's value is the text of an edited file, as when a loader reads that.
func (s *side) holdsEditedSource(id graph.ID) bool {
	if value := s.g.At(id).Value; value.Type() == graph.String {
		start, length := s.g.Text(value)
		for source := range s.lines {
			if length <= len(source.Text) && length > graph.Preview && strings.HasPrefix(source.Text, start) {
				return true
			}
		}
	}
	return false
}

// isEdited reports whether a finding is on a line that differs between the runs, or is such a file's text.
func (c *comparison) isEdited(f finding) bool {
	if len(c.report.Edits) == 0 {
		return false
	}
	side := min(int(f.ids[1]), 1)
	site := c.sides[side].g.SiteOf(f.ids[side])
	if side == 1 && c.sides[1].holdsEditedSource(f.ids[1]) {
		return true
	}
	if site.Source == nil || site.Source.EvalLine > 0 {
		return false
	}
	line, _ := site.Source.Lines().Place(int(site.Offset))
	return slices.ContainsFunc(c.report.Edits, func(e Edit) bool {
		return e.File == site.Source.Name && [2]int{e.LineA, e.LineB}[side] == line+site.Source.LineOffset
	})
}

// preferValues drops the steps that only one run took on a line, if the line then gives another value:
// that an edited expression makes other calls is not news.
func (c *comparison) preferValues() {
	placeOf := func(f finding) uint64 {
		side := min(int(f.ids[1]), 1)
		return c.sides[side].placeOf(c.sides[side].g.At(f.ids[side]).Site)
	}
	var kept []finding
	var valued uint64
	for _, f := range slices.Backward(c.found) {
		oneSided := f.ids[0] == 0 || f.ids[1] == 0
		if oneSided && valued != 0 && placeOf(f) == valued {
			continue
		}
		if kept, valued = append(kept, f), 0; !oneSided {
			valued = placeOf(f)
		}
	}
	slices.Reverse(kept)
	c.found = kept
}
