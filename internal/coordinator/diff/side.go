package diff

import (
	"fmt"
	"regexp"

	"github.com/cespare/xxhash/v2"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// A side is one of the two runs.
type side struct {
	*provenance.Trace
	g *graph.Graph
	// lines renumbers the lines of an edited source as run A has them. A line that A lacks is negative.
	lines map[*graph.Source][]int
	// editedSizes holds the bytes of each edited source.
	editedSizes []graph.Value
	// places remembers placeOf.
	places []uint64
}

func newSide(trace *provenance.Trace) *side {
	return &side{Trace: trace, g: trace.Graph, lines: map[*graph.Source][]int{}, places: make([]uint64, trace.Graph.Sites())}
}

// address matches the ports and counters that differ from one recording to the next.
var address = regexp.MustCompile(`:\d{2,5}\b|#\d+$`)

func steady(text string) string { return address.ReplaceAllString(text, "") }

// placeOf names a site's line in terms that both runs share.
func (s *side) placeOf(id graph.SiteID) uint64 {
	if site := s.g.Site(id); s.places[id] == 0 && site.Source != nil {
		line, _ := site.Source.Lines().Place(int(site.Offset))
		if moved := s.lines[site.Source]; moved != nil {
			line = moved[line-1]
		}
		s.places[id] = hash(site.Source.Name, line)
	}
	return s.places[id]
}

// A trail is what a step did, as nodes and as tokens that are equal where two runs did the same thing.
type trail struct {
	ids    []graph.ID
	tokens []uint64
}

// at returns the node at a place, or 0 past the end.
func (t trail) at(place int) graph.ID {
	if place < len(t.ids) {
		return t.ids[place]
	}
	return 0
}

func (s *side) trailOf(step int) (t trail) {
	if step < 0 {
		return t
	}
	for id := s.g.Steps[step].First; id < s.g.End(step); id++ {
		node := s.g.At(id)
		token := s.placeOf(node.Site)*31 + uint64(node.Kind)
		switch name := s.g.Site(node.Site).Name; node.Kind {
		case graph.Write, graph.Store, graph.Delete:
			if s.g.Site(node.Site).Callee == "" {
				token ^= xxhash.Sum64String(name)
			}
		case graph.Call:
			token ^= s.placeOf(graph.SiteID(node.Key)) * 7
		case graph.CellWrite:
			token ^= xxhash.Sum64String(s.g.KeyName(node.Key))
		case graph.Branch, graph.Return, graph.Argument, graph.Throw, graph.Fault:
		default:
			continue
		}
		if node.Site != 0 || node.Kind == graph.CellWrite {
			t.ids, t.tokens = append(t.ids, id), append(t.tokens, token)
		}
	}
	return t
}

func hash(parts ...any) uint64 { return xxhash.Sum64String(fmt.Sprintln(parts...)) }
