// Package crashpath tells the way from the making of an object to the crash that it was part of:
// the calls and branches between, the writes to the object, and the listeners that did and did not run.
package crashpath

import (
	"cmp"
	"context"
	"errors"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// A Path is a crash path. Its JSON is part of the command line's contract.
type Path struct {
	// Complete says that the path starts where the object was made.
	Complete bool `json:"complete"`
	// Failure is the crash's message, Object the object of interest, and Property what was wanted of it.
	Failure  string `json:"failure"`
	Object   string `json:"object"`
	Property string `json:"property,omitempty"`
	// Stack holds the calls that were in progress when the object was made, innermost first.
	Stack     []Step     `json:"stack"`
	Steps     []Step     `json:"steps"`
	Listeners []Listener `json:"listeners"`
	// Folded counts the calls that are left out because they came back without touching the object.
	Folded      int                 `json:"folded"`
	Divergences []replay.Divergence `json:"divergences,omitempty"`
}

// A Label says what a step is. Call and Return are in the caller, Enter and Exit in the callee.
type Label string

// The labels.
const (
	Start  Label = "start"
	Branch Label = "branch"
	Call   Label = "call"
	Return Label = "return"
	Enter  Label = "enter"
	Exit   Label = "exit"
	Write  Label = "write"
	Crash  Label = "crash"
)

// A Step is one step of a path.
type Step struct {
	Label Label `json:"label"`
	provenance.Node
	// Says is what happened there, in a few words, and During is what the event was.
	Says   string `json:"says,omitempty"`
	During string `json:"during,omitempty"`
	// Depth counts the calls that it is in.
	Depth int `json:"depth"`
	// Repeats counts the later turns of a loop in which the branch went the same way.
	Repeats int `json:"repeats,omitempty"`
}

// Find returns the path to a failure, or to a point. The question's Expression, if it has one, names
// the object. all keeps every call, and every turn of a loop.
func Find(ctx context.Context, session *provenance.Session, q provenance.Question, all bool) (*Path, error) {
	if q.At != "" && q.Expression == "" {
		return nil, errors.New("a path that ends at a point needs an expression, to name the object")
	}
	title := ""
	if q.At == "" && q.Expression != "" {
		failed, err := session.Find(ctx, provenance.Question{Host: q.Host, Failure: q.Failure, Assertion: q.Assertion})
		if err != nil {
			return nil, err
		}
		crash := provenance.Describe(failed.Graph, firstThrow(failed.Graph, failed.Root))
		title, q = failed.Title, provenance.Question{Host: crash.Host, At: crash.Point, Expression: q.Expression}
	}
	subject, err := session.Find(ctx, q)
	if err != nil {
		return nil, err
	}
	defer subject.Hold()()
	g := subject.Graph
	w := &walk{Graph: g, crash: subject.Moment, all: all, activations: map[graph.ID]graph.ID{}}
	value := subject.Root
	if w.crash == 0 {
		w.crash = firstThrow(g, subject.Root)
		value, w.key = ofInterest(g, provenance.Culprit(g, w.crash))
	} else {
		value, w.key = ofInterest(g, value)
	}
	w.start, w.object = origin(g, value, w.crash), g.At(value).Value.Object()
	path := &Path{
		Complete: w.start != 0, Failure: cmp.Or(title, subject.Title), Object: g.Show(value), Property: g.KeyName(w.key), Divergences: subject.Divergences,
	}
	w.start = cmp.Or(w.start, g.StepOf(w.crash).First)
	path.Stack, path.Steps, path.Listeners = w.stack(), w.steps(path.Complete), w.listeners()
	path.Folded = w.folded
	return path, nil
}

// firstThrow goes back through the handlers that only threw an error on.
func firstThrow(g *graph.Graph, crash graph.ID) graph.ID {
	for id := g.At(crash).A; id != 0 && g.At(id).Value == g.At(crash).Value; id = g.At(id).A {
		if kind := g.At(id).Kind; (kind == graph.Throw || kind == graph.Fault) && (g.At(id).Site != 0 || g.At(crash).Site == 0) || kind == graph.Make && g.At(crash).Site == 0 {
			crash = id
		}
	}
	return crash
}

// ofInterest returns a value or, if that is missing from another or is a primitive in an object, that
// other and the key.
func ofInterest(g *graph.Graph, value graph.ID) (graph.ID, graph.Key) {
	for id := value; id != 0; id = g.At(id).A {
		node := g.At(id)
		if !g.Same(node.Value, g.At(value).Value) {
			break
		}
		// What a library has only passed along in an object of its own is no property of the app's.
		inPassing := g.SiteOf(id).Installed() && !g.SiteOf(value).Installed() && node.Value.Type() > graph.Null
		held := node.Kind == graph.Absent || node.Kind == graph.Read && node.Value.Type() != graph.Reference && node.Owner != 0 && !inPassing
		if held && node.Base != 0 && g.At(node.Base).Value.Object() == node.Owner {
			return node.Base, node.Key
		}
	}
	if g.At(value).Value.Type() > graph.Null {
		return value, 0
	}
	switch lack := g.At(provenance.Lack(g, value)); lack.Kind {
	case graph.Absent:
		return cmp.Or(lack.Base, value), lack.Key
	case graph.Result:
		for searched := range g.Parts(lack.A) {
			if node := g.At(searched); node.Value.Type() == graph.Reference && g.Objects[node.Value.Object()].Made != 0 {
				return searched, 0
			}
			break
		}
	}
	return value, 0
}

// origin returns where a value was made on the host of the crash, or 0.
func origin(g *graph.Graph, value, crash graph.ID) graph.ID {
	start := g.Objects[g.At(value).Value.Object()].Made
	for id := value; id != 0 && g.At(value).Value.Object() == 0; id = g.At(id).A {
		if g.StepOf(id).Host != g.StepOf(crash).Host || !g.Same(g.At(id).Value, g.At(value).Value) {
			break
		}
		if g.At(id).Site != 0 {
			start = id
		}
		if kind := g.At(id).Kind; kind == graph.Field || kind == graph.Receive {
			break
		}
	}
	if g.At(start).Site == 0 || start > crash {
		return 0
	}
	return start
}
