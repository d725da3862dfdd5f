package diff

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/recording"
)

// An eventList holds the steps of one host that are worth aligning.
type eventList struct {
	steps  []int
	tokens []uint64
}

// events leaves out the steps in which nothing of the user's ran and nothing was sent: how many of
// those there are depends on timing.
func (s *side) events() map[string]*eventList {
	hosts := map[string]*eventList{}
	for index, step := range s.g.Steps {
		opening, matters := uint64(0), false
		for id := step.First; id < s.g.End(index) && opening == 0; id++ {
			node := s.g.At(id)
			if matters = matters || node.Site != 0 || node.Kind == graph.Send || node.Kind == graph.CellWrite; node.Kind == graph.Call {
				opening = s.placeOf(graph.SiteID(node.Key))
			}
		}
		if !matters || step.Event.Kind == graph.Question {
			continue
		}
		if hosts[step.Host] == nil {
			hosts[step.Host] = &eventList{}
		}
		list := hosts[step.Host]
		list.steps = append(list.steps, index)
		list.tokens = append(list.tokens, xxhash.Sum64String(steady(provenance.DescribeEvent(&step)))^opening)
	}
	return hosts
}

// alignEvents pairs the places in Steps of the two runs.
func (c *comparison) alignEvents() []pair {
	type placed struct {
		pair
		after int
	}
	var all []placed
	inA, inB := c.sides[0].events(), c.sides[1].events()
	for name := range inB {
		inA[name] = cmp.Or(inA[name], &eventList{})
	}
	for name, a := range inA {
		b, after := cmp.Or(inB[name], &eventList{}), -1
		alike := func(i, j int) bool {
			x, y := c.sides[0].g.Steps[a.steps[i]].Event, c.sides[1].g.Steps[b.steps[j]].Event
			return x.Kind == y.Kind || x.Input != nil && y.Input != nil && (x.Kind == recording.KindMessage || y.Kind == recording.KindMessage)
		}
		for _, p := range pairGaps(align(a.tokens, b.tokens, 2), alike) {
			if p.a >= 0 {
				p.a, after = a.steps[p.a], a.steps[p.a]
			}
			if p.b >= 0 {
				p.b = b.steps[p.b]
			}
			all = append(all, placed{p, after})
		}
	}
	// An event that only B has goes after the latest that B ran before it, on any host.
	slices.SortFunc(all, func(x, y placed) int { return cmp.Or(x.b-y.b, x.a-y.a) })
	latest := -1
	for i, p := range all {
		if p.a < 0 {
			all[i].after = max(p.after, latest)
		} else if p.b >= 0 {
			latest = max(latest, p.a)
		}
	}
	slices.SortStableFunc(all, func(x, y placed) int { return x.after - y.after })
	pairs := make([]pair, len(all))
	for i, p := range all {
		pairs[i] = p.pair
	}
	return pairs
}

// A finding is a difference, as nodes of the two graphs. An ID is 0 where that run has none.
type finding struct {
	ids  [2]graph.ID
	kind provenance.EdgeKind
	// instead is, where only one run has a node, what the other did next.
	instead [2]graph.ID
}

func (c *comparison) compareEvent(p pair) {
	before := len(c.found)
	a, b := c.sides[0].trailOf(p.a), c.sides[1].trailOf(p.b)
	// Of a stretch that only one run has, the start is enough, and nothing if a branch explains it.
	var explained [2]bool
	var nextA, nextB int
	for _, n := range align(a.tokens, b.tokens, 3) {
		nextA, nextB = max(nextA, n.a+1), max(nextB, n.b+1)
		switch {
		case n.a >= 0 && n.b >= 0:
			ids := [2]graph.ID{a.ids[n.a], b.ids[n.b]}
			kind := c.compareNodes(ids)
			if explained = [2]bool{kind == provenance.Control, kind == provenance.Control}; kind != "" {
				c.found = append(c.found, finding{ids: ids, kind: kind})
			}
		case n.a >= 0 && (!explained[0] || c.sides[0].raises(a.ids[n.a])):
			c.found = append(c.found, finding{[2]graph.ID{a.ids[n.a], 0}, provenance.Control, [2]graph.ID{0, b.at(nextB)}})
			explained[0] = !c.sides[0].passes(a.ids[n.a])
		case n.b >= 0 && (!explained[1] || c.sides[1].raises(b.ids[n.b])):
			c.found = append(c.found, finding{[2]graph.ID{0, b.ids[n.b]}, provenance.Control, [2]graph.ID{a.at(nextA), 0}})
			explained[1] = !c.sides[1].passes(b.ids[n.b])
		}
	}
	event := EventPair{Differs: len(c.found) > before || p.a < 0 || p.b < 0}
	if p.b >= 0 {
		event.B, event.What = c.sides[1].g.Steps[p.b].Name, provenance.DescribeEvent(&c.sides[1].g.Steps[p.b])
	}
	if p.a >= 0 {
		event.A, event.What = c.sides[0].g.Steps[p.a].Name, provenance.DescribeEvent(&c.sides[0].g.Steps[p.a])
	}
	c.report.Events = append(c.report.Events, event)
}

func (s *side) raises(id graph.ID) bool {
	return s.g.At(id).Kind == graph.Throw || s.g.At(id).Kind == graph.Fault
}

func (s *side) passes(id graph.ID) bool { return s.g.At(id).Kind == graph.Argument }

// compareNodes returns the kind of difference between two aligned nodes, or "".
func (c *comparison) compareNodes(ids [2]graph.ID) provenance.EdgeKind {
	ga, gb := c.sides[0].g, c.sides[1].g
	a, b := ga.At(ids[0]), gb.At(ids[1])
	switch typ := a.Value.Type(); {
	case a.Kind == graph.Branch && ga.IsTruthy(a.Value) != gb.IsTruthy(b.Value):
		return provenance.Control
	case a.Kind == graph.Branch, a.Kind == graph.Call:
	case typ != b.Value.Type():
		return provenance.Data
	case typ == graph.String || typ == graph.Other:
		if ga.Digest(a.Value) != gb.Digest(b.Value) {
			return provenance.Data
		}
	case typ != graph.Reference:
		if a.Value != b.Value {
			return provenance.Data
		}
	case ga.At(a.A).Kind == graph.Make && gb.At(b.A).Kind == graph.Make:
		if sortOf(ga, a.Value) != sortOf(gb, b.Value) {
			return provenance.Data
		}
	// What code puts into an object shows as it is stored. What a built-in filled one with shows only here.
	case ga.At(a.A).Kind == graph.Result && gb.At(b.A).Kind == graph.Result:
		unchanged := ga.Objects[a.Value.Object()].Changed <= ids[0] && gb.Objects[b.Value.Object()].Changed <= ids[1]
		if unchanged && ga.Show(ids[0]) != gb.Show(ids[1]) {
			return provenance.Data
		}
	}
	return ""
}

// sortOf tells an array from a plain object, and one class from another.
func sortOf(g *graph.Graph, object graph.Value) string {
	words := g.Objects[object.Object()].Thing.Describe(false)
	return words[:strings.IndexAny(words+" ", " :")]
}
