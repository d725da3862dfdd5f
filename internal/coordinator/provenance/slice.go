package provenance

import (
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/omission"
)

// A depth says how much is asked of a node that a search has come to. More includes less.
type depth uint8

const (
	unreached depth = iota
	// carrier: the node's text held the value among others, whose causes are not wanted.
	carrier
	// identity: how the code came to hold this object, and not what is in it.
	identity
	whole
)

// A visit is what a search knows of a node.
type visit struct {
	// via is the node from which it was first reached.
	via   graph.ID
	kind  uint8
	depth depth
}

var edgeKinds = [...]EdgeKind{Data, Alias, Control}

const (
	viaData = iota
	viaAlias
	viaControl
)

// visits is an array by ID whose pages are made as they are needed.
type visits map[graph.ID]*[pageSize]visit

const pageSize = 256

func (v visits) at(id graph.ID) *visit {
	page := v[id/pageSize]
	if page == nil {
		page = new([pageSize]visit)
		v[id/pageSize] = page
	}
	return &page[id%pageSize]
}

func (v visits) has(id graph.ID) bool {
	page := v[id/pageSize]
	return page != nil && page[id%pageSize].depth != unreached
}

// A slice is all that bears on some nodes, or all that they bear on.
type slice struct {
	view
	dataOnly bool
	// since and until bound the nodes that are followed.
	since, until graph.ID
	// most, if set, ends a backward search after that many nodes.
	most   int
	visits visits
	// order lists the nodes, nearest first: by the control edges on the way to them, and then by all edges.
	order []graph.ID
	// routes remembers the carriers of a text, which all its fields share.
	routes map[[2]graph.ID][]graph.ID
	// omitted holds the branches that left a value as it was, by the node that took the value.
	omitted  map[graph.ID][]omitted
	skips    map[skipKey]omission.Chance
	searches int
	// excerpts remembers the searches for the parts of texts, and excerptWork counts their steps.
	excerpts    map[graph.ID]*excerpt
	excerptWork int
}

type link struct {
	from, to graph.ID
	kind     uint8
	depth    depth
}

// causes visits the edges into a node. They may come from hidden nodes.
func (s *slice) causes(id graph.ID, asked depth, visit func(link)) {
	node := s.At(id)
	follow := func(from graph.ID, kind uint8, depth depth) {
		if from != 0 {
			visit(link{from, id, kind, depth})
		}
	}
	if asked == carrier {
		return
	}
	if !s.dataOnly {
		follow(node.Control, viaControl, whole)
		for _, skipped := range s.omitted[id] {
			follow(skipped.branch, viaControl, whole)
		}
	}
	if node.Kind == graph.Field {
		to := id
		for _, from := range s.route(node) {
			visit(link{from, to, viaData, carrier})
			to = from
		}
		if node.A != 0 {
			visit(link{node.A, to, viaData, asked})
		}
		return
	}
	// With data alone, which object a library went through is its own affair.
	inApp := !s.dataOnly || s.own(id)
	switch {
	case asked == whole && s.readsShape(node):
		changes := []graph.ID{node.A}
		if s.counts(node) {
			changes = s.reshapings(node.A)
		}
		for _, change := range changes {
			if s.dataOnly && s.At(change).Owner == node.Owner {
				follow(change, viaData, carrier)
			} else {
				follow(change, viaData, whole)
			}
		}
	case asked == whole && s.dataOnly && s.excerptOf(id) != nil:
		s.followParts(id, s.excerptOf(id), visit)
	case asked == whole:
		// So is a key under which it has only passed a value along.
		if follow(node.A, viaData, whole); inApp || !s.copies(id) || node.Kind == graph.Read && !s.isRelayed(node) {
			follow(node.B, viaData, whole)
		}
	case s.copies(id):
		if follow(node.A, viaData, identity); inApp {
			follow(node.B, viaData, whole)
		}
	}
	// What an object lacks, its prototypes lack too.
	if node.Kind == graph.Absent && asked == whole {
		const longestChain = 16
		for parent, n := s.Objects[node.Owner].Parent, 0; parent != 0 && n < longestChain; parent, n = s.Objects[parent].Parent, n+1 {
			if made := s.Objects[parent].Made; made < id && s.At(made).Kind != graph.Read {
				follow(made, viaAlias, whole)
			}
		}
	}
	switch {
	case !s.dataOnly:
		follow(node.Base, viaAlias, whole)
	case inApp || node.Kind == graph.Absent && asked == whole:
		follow(node.Base, viaAlias, identity)
	}
}

// isRelayed reports whether a read's key is the very one with which the value was stored, as when a loop goes through the keys.
func (v view) isRelayed(read *graph.Node) bool {
	store := v.At(read.A)
	return store.Kind == graph.Store && store.B != 0 && v.installed(read.A) && v.firstCopy(store.B) == v.firstCopy(read.B)
}

func (s *slice) route(field *graph.Node) []graph.ID {
	key := [2]graph.ID{field.B, field.Base}
	route, known := s.routes[key]
	if !known {
		route = s.carriers(field)
		s.routes[key] = route
	}
	return route
}

func newSlice(g *graph.Graph, dataOnly bool) *slice {
	return &slice{
		view: view{g}, dataOnly: dataOnly, until: g.Last(), visits: visits{},
		routes: map[[2]graph.ID][]graph.ID{}, omitted: map[graph.ID][]omitted{}, skips: map[skipKey]omission.Chance{},
		excerpts: map[graph.ID]*excerpt{},
	}
}

// searchBack fills the slice with what bears on a root, and on what the root holds.
func (s *slice) searchBack(root graph.ID, held []graph.ID) {
	near, far := []link{{from: root, depth: whole}}, []link(nil)
	for _, id := range held {
		near = append(near, link{id, root, viaAlias, whole})
	}
	for len(near) > 0 {
		for next := 0; next < len(near) && (s.most == 0 || len(s.order) < s.most); next++ {
			l := near[next]
			v := s.visits.at(l.from)
			if v.depth >= l.depth {
				continue
			}
			if v.depth == unreached {
				v.via, v.kind, s.order = l.to, l.kind, append(s.order, l.from)
			}
			v.depth = l.depth
			for _, skipped := range s.noteOmissions(l.from) {
				far = append(far, link{skipped.branch, s.readerOf(l.from), viaControl, whole})
			}
			s.causes(l.from, l.depth, func(cause link) {
				if cause.from < s.since || s.visits.at(cause.from).depth >= cause.depth {
					return
				}
				if cause.kind == viaControl {
					far = append(far, cause)
				} else {
					near = append(near, cause)
				}
			})
		}
		near, far = far, near[:0]
	}
}

// searchForward fills the slice with what some nodes bear on. Causes come before their effects, so one pass does it.
func (s *slice) searchForward(roots []graph.ID) {
	first := s.until
	for _, root := range roots {
		s.visits.at(root).depth, s.order, first = whole, append(s.order, root), min(first, root)
	}
	for id := first + 1; id <= s.until; id++ {
		node := s.At(id)
		if s.visits.has(id) || !s.visits.has(node.A) && !s.visits.has(node.B) && !s.visits.has(node.Base) && !s.visits.has(node.Control) {
			continue
		}
		from, kind := s.reachedCause(node)
		if from != 0 {
			*s.visits.at(id), s.order = visit{from, kind, whole}, append(s.order, id)
		}
	}
}

// reachedCause returns a cause of a node that a forward search has reached, or 0.
func (s *slice) reachedCause(node *graph.Node) (graph.ID, uint8) {
	// A field is not made of the whole text that carried it, nor a property's value of the object that holds it.
	switch isField := node.Kind == graph.Field; {
	case s.visits.has(node.A):
		return node.A, viaData
	case s.visits.has(node.B) && !isField:
		return node.B, viaData
	case s.visits.has(node.Base) && !isField && (!s.dataOnly || node.Kind == graph.Absent):
		return node.Base, viaAlias
	case s.visits.has(node.Control) && !s.dataOnly:
		return node.Control, viaControl
	}
	return 0, 0
}
