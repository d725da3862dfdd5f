package instrument

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// A copy lacks a property because its model did. So an object remembers what it was copied from.

type model struct {
	*object
	tag tag
}

// mostModels bounds the models of one object, and the copies of copies that are seen through.
const mostModels = 8

func (o *object) copiedFrom(from *object, id tag) {
	rare := o.more()
	if from != o && len(rare.models) < mostModels && !slices.ContainsFunc(rare.models, func(m model) bool { return m.object == from }) {
		rare.models = append(rare.models, model{from, id})
	}
}

// noteCopy finds out whether a new property is one that a loop has taken from another object, as in `to[key] = from[key]`.
func (t *tracer) noteCopy(to *object, store tag) {
	const farthest = 6
	key := t.graph.At(store).Key
	for id, hops := t.graph.At(store).A, 0; id != 0 && hops < farthest; id, hops = t.graph.At(id).A, hops+1 {
		if node := t.graph.At(id); node.Kind == graph.Read {
			if from, is := t.graph.Objects[node.Owner].Thing.(*object); is && node.Key == key && node.B != 0 {
				to.copiedFrom(from, node.Base)
			}
			return
		}
	}
}

// lackedBy stands for why an object's models had no such key: what deleted it there, or else the models themselves.
func (t *tracer) lackedBy(copied *object, key graph.Key) (cause tag) {
	if copied.rare == nil {
		return 0
	}
	pending := slices.Clip(copied.rare.models)
	for at := 0; at < min(len(pending), mostModels); at++ {
		from := pending[at]
		if found := from.slot(key); found != nil && t.graph.At(found.tag).Kind == graph.Delete {
			return found.tag
		}
		if cause = t.graph.Merge(cause, from.tag); from.rare != nil {
			pending = append(pending, from.rare.models...)
		}
	}
	return cause
}
