package provenance

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// roots returns the node that the options ask about, and what goes with it.
func (s *Subject) roots(o *Options) (root graph.ID, also []graph.ID, title string, err error) {
	if o.Node == 0 {
		return s.Root, s.Also, s.Title, nil
	}
	v := view{s.Graph}
	if o.Node > int(v.Last()) || v.hidden(graph.ID(o.Node)) {
		return 0, nil, "", fmt.Errorf("there is no node %d; take an id from the answer to the same question", o.Node)
	}
	return graph.ID(o.Node), nil, v.says(graph.ID(o.Node)), nil
}

// Why says where the subject's value came from.
func (s *Subject) Why(o Options) (*Answer, error) {
	defer s.Hold()()
	found, err := o.newSlice(s.Graph)
	if err != nil {
		return nil, err
	}
	root, also, title, err := s.roots(&o)
	if err != nil {
		return nil, err
	}
	found.searchBack(root, also)
	line := slices.DeleteFunc(found.mainLine(root), func(h hop) bool { return found.hidden(h.id) || s.onlyAsks(h.id) })
	if len(line) == 0 {
		line = []hop{{id: root}}
	}
	answer := &Answer{Question: title, Root: int(root), Divergences: s.Divergences, Trigger: found.trigger(line[len(line)-1].id)}
	found.markFork(line)
	found.finish(answer, &o, line)
	return answer, nil
}

// finish fills in an answer from a backward search and its main line.
func (s *slice) finish(answer *Answer, o *Options, line []hop) {
	wanted := func(id graph.ID) bool { return o.wants(s, id) }
	unfolded := func(id graph.ID) bool { return o.UnfoldAll || slices.Contains(o.Unfold, int(id)) }
	if len(o.Variables) > 0 {
		// A targeted trace tells all that those variables had to do with it, on the main line or off it.
		answer.Story = s.targeted(o, line[0].id)
	} else {
		answer.Story = s.tell(line, longestStory, wanted, unfolded)
		s.addTriggers(answer.Story)
		s.addArrivals(answer.Story, line)
	}
	must := []graph.ID{graph.ID(answer.Root)}
	for _, step := range answer.Story {
		must = append(must, graph.ID(step.ID))
	}
	answer.Edges = s.edgesBack(s.choose(answer, o, must))
}

func (s *slice) targeted(o *Options, last graph.ID) (steps []Step) {
	const most = 40
	ids := []graph.ID{last}
	for _, id := range s.order {
		if kind := s.At(id).Kind; id != last && (kind.Changes() || kind == graph.Field) && (len(ids) < most || o.UnfoldAll) && o.wants(s, id) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	for _, id := range ids {
		steps = append(steps, s.describeStep(id))
	}
	return steps
}

// asks is true of the nodes that the user's own expression has made.
func (s *Subject) asks(id graph.ID) bool { return s.Moment <= id && id <= s.asked }

// onlyAsks is true of those that tell nothing new.
func (s *Subject) onlyAsks(id graph.ID) bool {
	v := view{s.Graph}
	return id != s.Moment && s.asks(id) && (v.copies(id) || v.At(id).Site == 0)
}

// choose fills in an answer's nodes, and returns them as a set.
func (s *slice) choose(answer *Answer, o *Options, must []graph.ID) map[graph.ID]bool {
	limit := o.limit()
	kept, places := map[graph.ID]bool{}, make([]bool, s.Sites())
	for _, id := range must {
		kept[id] = true
	}
	thinned := false
	for _, id := range s.order {
		if s.hidden(id) {
			continue
		}
		answer.Total++
		if site := s.At(id).Site; len(kept) >= limit && places[site] {
			thinned = true
		} else if o.wants(s, id) {
			kept[id], places[site] = true, true
		}
	}
	if thinned {
		answer.Notes = append(answer.Notes, fmt.Sprintf("past the nearest %d of %d nodes, one is listed for each place in the code; see --limit", limit, answer.Total))
	}
	answer.Nodes = make([]Node, 0, len(kept))
	for id := range kept {
		answer.Nodes = append(answer.Nodes, s.describe(id))
	}
	slices.SortFunc(answer.Nodes, func(a, b Node) int { return a.ID - b.ID })
	return kept
}

// An edgeSet collects edges, each once.
type edgeSet struct {
	*slice
	edges []Edge
	seen  map[[2]graph.ID]bool
}

func (e *edgeSet) add(from, to graph.ID, kind uint8, folded int) {
	if pair := [2]graph.ID{from, to}; !e.seen[pair] && from != to {
		e.seen[pair] = true
		e.edges = append(e.edges, Edge{int(from), int(to), e.kindBetween(from, to, edgeKinds[kind]), folded})
	}
}

// addVia joins a kept node to the kept one nearest on the way by which the search came to it.
func (e *edgeSet) addVia(id graph.ID, kept map[graph.ID]bool, forward bool) {
	v := e.visits.at(id)
	other, kind, folded := v.via, v.kind, 0
	for ; other != 0 && !kept[other]; other = e.visits.at(other).via {
		if kind = max(kind, e.visits.at(other).kind); !e.hidden(other) {
			folded++
		}
	}
	switch {
	case other == 0:
	case forward:
		e.add(other, id, kind, folded)
	default:
		e.add(id, other, kind, folded)
	}
}

func (e *edgeSet) sorted() []Edge {
	slices.SortFunc(e.edges, func(a, b Edge) int { return cmp.Or(a.To-b.To, a.From-b.From) })
	return e.edges
}

func (s *slice) newEdgeSet() *edgeSet { return &edgeSet{s, []Edge{}, map[[2]graph.ID]bool{}} }

// edgesBack returns every edge between two kept nodes, and for a node whose effects are all folded, one through them.
func (s *slice) edgesBack(kept map[graph.ID]bool) []Edge {
	set, joined := s.newEdgeSet(), map[graph.ID]bool{}
	for _, id := range s.order {
		if !kept[id] {
			continue
		}
		s.causes(id, s.visits.at(id).depth, func(l link) {
			for _, from := range s.shown(l.from) {
				if kept[from] && kept[l.to] {
					set.add(from, l.to, l.kind, 0)
					joined[from] = true
				}
			}
		})
	}
	for _, id := range s.order {
		if kept[id] && !joined[id] {
			set.addVia(id, kept, false)
		}
	}
	return set.sorted()
}
