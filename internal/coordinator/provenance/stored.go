package provenance

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/recording"
)

// asksRedis reports whether a question's expression is a Redis key, or a command that reads some.
func (s *Session) asksRedis(q Question) bool {
	log, err := s.rec.Log(q.Host)
	return err == nil && log.Kind == recording.Redis && q.Expression != "" && q.At == ""
}

// findStored picks out what Redis holds. The root is among the latest parts to be written.
func findStored(subject *Subject, store *redis.Host, tracer *instrument.Host) error {
	question := subject.Question.Expression
	value, err := store.Eval(question)
	if err != nil {
		return err
	}
	var writes []graph.ID
	for _, cell := range store.CellsBehind(question) {
		if id := tracer.Cell(cell); subject.Graph.At(id).Kind == graph.CellWrite {
			writes = append(writes, id)
		}
	}
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	start, length := graph.Abridge(string(text))
	if subject.Title = question + " is " + start; length > graph.Preview {
		subject.Title += "…"
	}
	if len(writes) == 0 {
		return fmt.Errorf("%s, and no recorded command wrote it; ask about a key that the run has changed", subject.Title)
	}
	slices.Sort(writes)
	subject.takeWrites(slices.Compact(writes))
	return nil
}
