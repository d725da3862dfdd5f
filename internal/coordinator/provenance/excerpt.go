package provenance

import (
	"slices"
	"strings"
	"unicode"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// Values are joined into a text, such as a URL, a form, a command or some HTML, and are taken out
// again elsewhere. What comes out equal to a part that went in is taken to be that part, whatever
// escaping lay between. The text only carried it, and its other parts are not its data.

// An excerpt is a string that has been traced to parts of a longer one.
type excerpt struct {
	parts []graph.ID
	// takers maps each node on the way from a part to the one that took its value.
	takers map[graph.ID]graph.ID
}

// These bound the nodes that one search looks at, and that those for one answer do.
const (
	widestExcerpt   = 4000
	mostExcerptWork = 2_000_000
)

// excerptOf returns nil for a node that is no excerpt.
func (s *slice) excerptOf(id graph.ID) *excerpt {
	node := s.At(id)
	if node.Value.Type() != graph.String || s.Length(node.Value) == 0 || s.Length(node.Value) > graph.Preview || s.hidden(id) || s.copies(id) && !s.hidden(node.A) {
		return nil
	}
	// A parser may put a word together letter by letter. When the app joins strings, it means to.
	if node.Kind == graph.Field || node.Kind == graph.Send || (node.Computed || node.Kind == graph.Compute) && s.own(id) {
		return nil
	}
	found, known := s.excerpts[id]
	if !known && s.excerptWork < mostExcerptWork {
		found = s.searchParts(id)
		s.excerpts[id] = found
	}
	return found
}

func (s *slice) searchParts(root graph.ID) *excerpt {
	type visit struct {
		id graph.ID
		// inside says that a longer text lies on the way here.
		inside bool
	}
	text, length := s.Text(s.At(root).Value)
	// Markup sets the bounds of an element's text, so that may hold several whole parts.
	isMarkup := s.At(root).Kind == graph.CellWrite && s.Objects[s.At(root).Owner].Space == "dom"
	found := &excerpt{takers: map[graph.ID]graph.ID{root: 0}}
	for pending := []visit{{id: root}}; len(pending) > 0 && len(found.takers) < widestExcerpt; pending = pending[1:] {
		at, node := pending[0], s.At(pending[0].id)
		s.excerptWork++
		if typ := node.Value.Type(); at.id != root && (typ == graph.String || typ == graph.Number) {
			part, size := s.Text(node.Value)
			switch isEqual := part == text && size == length; {
			case at.inside && (isEqual || isMarkup && size > 0 && size < length && holdsWord(text, part)):
				found.parts = append(found.parts, at.id)
				continue
			case isEqual && typ == graph.String && !s.hidden(at.id):
				return nil // That one is asked in its turn.
			case typ == graph.Number:
				continue
			}
			at.inside = at.inside || size > length
		} else if at.id != root && node.Kind != graph.Join && (typ != graph.Reference || node.Kind != graph.Result && (node.Kind != graph.Read || s.copies(at.id))) {
			continue
		}
		for i, input := range [...]graph.ID{node.A, node.B} {
			if _, seen := found.takers[input]; !seen && input != 0 && (i == 0 || node.Kind != graph.Field && !s.copies(at.id)) {
				found.takers[input], pending = at.id, append(pending, visit{input, at.inside})
			}
		}
	}
	if len(found.parts) == 0 {
		return nil
	}
	return found
}

// way lists the nodes that carried a part, from the excerpt back, without either end.
func (s *slice) way(e *excerpt, part graph.ID) (ids []graph.ID) {
	for id := e.takers[part]; e.takers[id] != 0; id = e.takers[id] {
		if node := s.At(id); node.Kind == graph.Field {
			at := len(ids)
			ids = append(ids, s.route(node)...)
			slices.Reverse(ids[at:])
		}
		if s.At(id).Kind != graph.Join {
			ids = append(ids, id)
		}
	}
	slices.Reverse(ids)
	return ids
}

// followParts visits the edges from an excerpt's parts, through what carried them.
func (s *slice) followParts(id graph.ID, e *excerpt, visit func(link)) {
	for _, part := range e.parts {
		to := id
		for _, from := range s.way(e, part) {
			if !s.hidden(from) {
				visit(link{from, to, viaData, carrier})
				to = from
			}
		}
		visit(link{part, to, viaData, whole})
	}
}

// holdsWord reports whether a text holds a part. A short one counts only if no letter or digit runs on from it.
func holdsWord(text, part string) bool {
	const short = 3
	if len(part) > short {
		return strings.Contains(text, part)
	}
	isBreak := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(part, r)
	}
	return slices.Contains(strings.FieldsFunc(text, isBreak), part)
}
