package provenance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// Query runs a user's script over the whole graph, and returns the JSON of its last expression.
// The script sees one global, `graph`, and nothing of this machine. docs/why.md describes it.
func (s *Subject) Query(ctx context.Context, o Options, name, script string) (json.RawMessage, error) {
	vm := goja.New()
	vm.SetFieldNameMapper(goja.TagFieldNameMapper("json", true))
	vm.SetMaxCallStackSize(10000)
	defer context.AfterFunc(ctx, func() { vm.Interrupt(ctx.Err()) })()
	q := query{newSlice(s.Graph, false), vm}
	about := func(ask func(Options) (*Answer, error)) func(int) (*Answer, error) {
		return func(id int) (*Answer, error) {
			asked := o
			asked.Node = int(q.check(id))
			return ask(asked)
		}
	}
	err := vm.Set("graph", map[string]any{
		"root": int(s.Root), "node": func(id int) Node { return q.describe(q.check(id)) }, "causes": q.causesOf, "each": q.each,
		"why": about(s.Why), "affects": about(s.Affects),
	})
	if err != nil {
		return nil, err
	}
	result, err := vm.RunScript(name, script)
	if err != nil {
		return nil, fmt.Errorf("the query failed: %w", err)
	}
	stringify, _ := goja.AssertFunction(vm.Get("JSON").ToObject(vm).Get("stringify"))
	if result, err = stringify(nil, result); err != nil {
		return nil, fmt.Errorf("the query's result cannot be written as JSON: %w", err)
	}
	if goja.IsUndefined(result) {
		return nil, errors.New("the query gave no result; end it with an expression")
	}
	return json.RawMessage(result.String()), nil
}

type query struct {
	*slice
	vm *goja.Runtime
}

func (q query) check(id int) graph.ID {
	if id < 1 || id > int(q.Last()) || q.hidden(graph.ID(id)) {
		panic(q.vm.NewTypeError("there is no node %d", id))
	}
	return graph.ID(id)
}

func (q query) causesOf(id int) []Edge {
	set := q.newEdgeSet()
	q.causes(q.check(id), whole, func(l link) {
		for _, from := range q.shown(l.from) {
			if l.depth != carrier {
				set.add(from, graph.ID(id), l.kind, 0)
			}
		}
	})
	return set.sorted()
}

// each visits, in order, the nodes of a kind; or all, if that is empty.
func (q query) each(kind string, visit func(Node)) {
	for id := graph.ID(1); id <= q.Last(); id++ {
		if !q.hidden(id) && (kind == "" || q.At(id).Kind.String() == kind) {
			visit(q.describe(id))
		}
	}
}
