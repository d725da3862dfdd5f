package provenance

import (
	"errors"
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// lastWrite returns the write, or other origin, that a node's value was read from.
func (v view) lastWrite(id graph.ID) graph.ID {
	for kind := v.At(id).Kind; (kind == graph.Read || kind == graph.Choice || kind == graph.Result) && v.At(id).A != 0; kind = v.At(id).Kind {
		sources := v.shown(v.At(id).A)
		if len(sources) != 1 || !v.copies(id) && !v.At(sources[0]).Kind.IsCell() {
			break
		}
		id = sources[0]
	}
	return id
}

// Affects says what the subject's value went on to bear on. Its story lists the effects that can be
// seen from outside, which are the DOM, Redis, messages, output and errors, and then the app's writes.
func (s *Subject) Affects(o Options) (*Answer, error) {
	defer s.Hold()()
	found, err := o.newSlice(s.Graph)
	if err != nil {
		return nil, err
	}
	root, also, title, err := s.roots(&o)
	if err != nil {
		return nil, err
	}
	roots := append([]graph.ID{found.lastWrite(root)}, also...)
	found.searchForward(roots)
	found.order = slices.DeleteFunc(found.order, func(id graph.ID) bool { return id != roots[0] && s.asks(id) })
	answer := &Answer{Question: "what came of: " + title, Root: int(roots[0]), Divergences: s.Divergences}
	must := found.effects(&o, roots[0])
	for _, id := range must {
		answer.Story = append(answer.Story, found.describeStep(id))
	}
	kept, edges := found.choose(answer, &o, must), found.newEdgeSet()
	for _, id := range found.order {
		if kept[id] {
			edges.addVia(id, kept, true)
		}
	}
	answer.Edges = edges.sorted()
	return answer, nil
}

// effects picks the root and then the first effect at each place.
func (s *slice) effects(o *Options, root graph.ID) []graph.ID {
	const most = 20
	type place struct {
		site  graph.SiteID
		owner graph.ObjectID
		host  string
	}
	chosen, seen := []graph.ID{root}, map[place]bool{}
	for _, isEffect := range []func(graph.ID, *graph.Node) bool{
		func(_ graph.ID, n *graph.Node) bool { return n.Kind == graph.Throw || n.Kind == graph.Fault },
		func(id graph.ID, n *graph.Node) bool {
			return n.Kind == graph.CellWrite && s.Length(n.Value) > 0 || n.Kind == graph.Send && s.own(id)
		},
		func(id graph.ID, n *graph.Node) bool {
			return n.Kind.Changes() && n.Kind != graph.CellWrite && (s.own(id) || o.UnfoldAll)
		},
	} {
		for _, id := range s.order {
			node := s.At(id)
			if id == root || !isEffect(id, node) || len(chosen) >= most && !o.UnfoldAll || !o.wants(s, id) {
				continue
			}
			at := place{site: node.Site, host: s.StepOf(id).Host}
			if node.Site == 0 {
				at.owner = node.Owner
			}
			if !seen[at] {
				seen[at], chosen = true, append(chosen, id)
			}
		}
	}
	slices.Sort(chosen)
	return chosen
}

// Influence answers whether something bore on the subject's value: a line (FILE:LINE), a variable or
// property (by name), or an event (HOST:N). If it did, the story is the shortest way from there.
func (s *Subject) Influence(o Options, cause string) (*Answer, error) {
	defer s.Hold()()
	found, err := o.newSlice(s.Graph)
	if err != nil {
		return nil, err
	}
	root, also, title, err := s.roots(&o)
	if err != nil {
		return nil, err
	}
	matches := found.matcher(cause)
	found.searchBack(root, also)
	at := slices.IndexFunc(found.order, func(id graph.ID) bool {
		return !found.hidden(id) && found.visits.at(id).depth != carrier && !s.asks(id) && matches(id)
	})
	influenced := at >= 0
	answer := &Answer{Root: int(root), Influenced: &influenced, Story: []Step{}, Nodes: []Node{}, Edges: []Edge{}, Divergences: s.Divergences}
	if !influenced {
		answer.Question = fmt.Sprintf("no, %s had no part in this: %s", cause, title)
		for id := s.Graph.Last(); id > 0; id-- {
			if !found.hidden(id) && !s.asks(id) && matches(id) {
				return answer, nil
			}
		}
		return nil, fmt.Errorf("nothing that ran by then is named %s; give a variable's or property's name, FILE:LINE or HOST:N", cause)
	}
	var line []hop
	for id := found.order[at]; id != 0; id = found.visits.at(id).via {
		if v := found.visits.at(id); !found.hidden(id) && !s.onlyAsks(id) {
			line = append(line, hop{id: id, decides: v.kind == viaControl})
		}
	}
	slices.Reverse(line)
	found.order = found.order[:0]
	for _, h := range line {
		found.order = append(found.order, h.id)
	}
	answer.Question = fmt.Sprintf("yes, %s had a part in this: %s", cause, title)
	found.finish(answer, &o, line)
	return answer, nil
}

func (s *slice) matcher(cause string) func(graph.ID) bool {
	places := map[graph.SiteID]bool{}
	return func(id graph.ID) bool {
		node := s.At(id)
		matches, known := places[node.Site]
		if !known && node.Site != 0 {
			place := s.Site(node.Site).Place()
			matches = isNamed(s.Site(node.Site).Written(s.Site(node.Site).Name), cause) || hasPathSuffix(fmt.Sprintf("%s:%d", place.File, place.Line), cause)
			places[node.Site] = matches
		}
		return matches || s.StepOf(id).Name == cause
	}
}

// Writes lists every write of the variable, property or cell that the subject's value was read from.
func (s *Subject) Writes(o Options) (*Answer, error) {
	defer s.Hold()()
	found, err := o.newSlice(s.Graph)
	if err != nil {
		return nil, err
	}
	root, _, title, err := s.roots(&o)
	if err != nil {
		return nil, err
	}
	writes, err := found.writesOf(root)
	if err != nil {
		return nil, err
	}
	answer := &Answer{Question: "every write of: " + title, Root: int(root), Story: []Step{}, Nodes: []Node{}, Edges: []Edge{}, Divergences: s.Divergences}
	writes = slices.DeleteFunc(writes, func(id graph.ID) bool { return !o.wants(found, id) })
	if answer.Total = len(writes); len(writes) > o.limit() {
		writes = writes[len(writes)-o.limit():]
		answer.Notes = append(answer.Notes, fmt.Sprintf("these are the last %d of %d writes; see --limit", len(writes), answer.Total))
	}
	for _, id := range writes {
		step := found.describeWithin(id)
		answer.Story, answer.Nodes = append(answer.Story, step), append(answer.Nodes, step.Node)
	}
	return answer, nil
}

func (v view) writesOf(id graph.ID) (writes []graph.ID, err error) {
	target := v.At(id)
	if last := v.At(v.lastWrite(id)); last.Kind.IsCell() || target.Owner == 0 {
		id, target = v.lastWrite(id), last
	}
	switch {
	case target.Kind == graph.Write || target.Kind == graph.Argument:
		return v.writesOfVariable(id), nil
	case target.Kind == graph.Unset:
		return nil, nil
	case target.Owner == 0:
		return nil, errors.New("--writes takes a variable, a property or an element, and this value was read from none")
	}
	for at := graph.ID(1); at <= v.Last(); at++ {
		node := v.At(at)
		changes := node.Kind.Changes() && node.Kind != graph.Write || node.Kind == graph.Input
		if changes && node.Owner == target.Owner && (node.Key == target.Key || node.Key == 0) {
			writes = append(writes, at)
		}
	}
	return writes, nil
}

// writesOfVariable follows the chain in which each Write names the one before it, both ways.
func (v view) writesOfVariable(id graph.ID) (writes []graph.ID) {
	for at := id; at != 0; at = graph.ID(v.At(at).Owner) {
		if writes = append(writes, at); v.At(at).Kind != graph.Write {
			break
		}
	}
	slices.Reverse(writes)
	for at := id + 1; at <= v.Last(); at++ {
		if node := v.At(at); node.Kind == graph.Write && graph.ID(node.Owner) == writes[len(writes)-1] {
			writes = append(writes, at)
		}
	}
	return writes
}
