// Package shrink finds the fewest outside inputs of a recording that still bring about its failure.
//
// Analyses of the provenance graph only propose. Every selection that counts has been replayed.
package shrink

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Strategy is a way to choose which selections to replay.
type Strategy string

// The strategies.
const (
	// Combined uses the other three in turn. Its result is 1-minimal.
	Combined Strategy = "combined"
	// Slice keeps the events on which the failure depends.
	Slice Strategy = "slice"
	// Context tries selections from short to long in which each event finds what it uses.
	Context Strategy = "context"
	// DeltaDebugging is ddmin, with no analysis. Its result is 1-minimal.
	DeltaDebugging Strategy = "ddmin"
)

// Options say what to keep and how to search. The zero value is the usual way.
type Options struct {
	Strategy Strategy
	// Assertion, if set, is the failure to keep. Else it is the first.
	Assertion *assertion.Assertion
	// Budget, if set, ends the search after that time, with the best so far.
	Budget time.Duration
	// Parallel is how many candidates run at once. Zero means one for each core.
	Parallel int
	// Try, if set, replays candidates somewhere else.
	Try func(context.Context, Candidate) (Outcome, error)
	// Progress, if set, hears of each replay.
	Progress func(Progress)
}

// Progress is how far a search has got.
type Progress struct{ Inputs, Left, Replays int }

// A Result describes the recording that was written. Its JSON is part of the command line's contract.
type Result struct {
	// Before and After count events.
	Before int `json:"before"`
	After  int `json:"after"`
	// Replays counts the candidates that were started, and the runs that saved and checked the result.
	Replays  int      `json:"replays"`
	Strategy Strategy `json:"strategy"`
	// Inputs is how many there were to choose from, and Steps are those that are left.
	Inputs int    `json:"inputs"`
	Steps  []Step `json:"steps"`
	// Minimal says that no one step can go.
	Minimal bool `json:"minimal"`
	// Stopped says that the search was cut short.
	Stopped bool           `json:"stopped,omitempty"`
	Failure replay.Failure `json:"failure"`
}

// Shrink writes the smallest recording that it finds to dir. Once the search has begun, cancelling
// ctx only ends that: the best so far is still written.
func Shrink(ctx context.Context, rec *recording.Recording, dir string, options Options) (*Result, error) {
	options.Strategy, options.Parallel = cmp.Or(options.Strategy, Combined), cmp.Or(options.Parallel, runtime.GOMAXPROCS(0))
	if !slices.Contains([]Strategy{Combined, Slice, Context, DeltaDebugging}, options.Strategy) {
		return nil, fmt.Errorf("%q is not a strategy; use combined, slice, context or ddmin", options.Strategy)
	}
	if err := recording.CheckFree(dir); err != nil {
		return nil, err
	}
	if options.Try == nil {
		options.Try = func(ctx context.Context, candidate Candidate) (Outcome, error) { return Try(ctx, rec, candidate) }
	}
	if options.Progress == nil {
		options.Progress = func(Progress) {}
	}
	searching, cancel := ctx, func() {}
	if options.Budget > 0 {
		searching, cancel = context.WithTimeout(ctx, options.Budget)
	}
	defer cancel()
	s, t, err := analyse(ctx, rec, options)
	if err != nil {
		return nil, err
	}
	result := &Result{Before: len(t.entries), Strategy: options.Strategy, Inputs: len(s.all)}
	if err = s.run(searching, t); err != nil && searching.Err() == nil {
		return nil, err
	}
	result.Stopped = searching.Err() != nil
	result.Minimal = !result.Stopped && (options.Strategy == Combined || options.Strategy == DeltaDebugging)
	return result, s.save(context.WithoutCancel(ctx), rec, dir, result)
}

// analyse replays the recording as it is, and traces it unless the strategy has no use for that.
func analyse(ctx context.Context, rec *recording.Recording, options Options) (*search, *trace, error) {
	t := &trace{}
	var run *replay.Run
	if options.Strategy == DeltaDebugging {
		var err error
		if run, err = replay.Execute(ctx, rec, replay.Options{NewHost: hosts.Plain, Parallel: true}); err != nil {
			return nil, nil, err
		}
		defer run.Close()
	} else {
		session := provenance.Open(rec)
		defer session.Close()
		traced, err := session.Trace(ctx)
		if err != nil {
			return nil, nil, err
		}
		run = traced.Run
		t.findRoots(ctx, session, traced, options.Assertion)
	}
	options.Assertion.Apply(run)
	goal := Goal{Assertion: options.Assertion, Outlive: run.Ended(), EventLimit: 5*time.Second + 4*run.Longest}
	switch targets := trial.Targets(run.Report.Failures); {
	case !run.Report.Faithful:
		first := run.Report.Divergences[0]
		return nil, nil, fmt.Errorf("the recording does not replay faithfully, so it cannot be shrunk: at %s, %s; `retake replay` says more", first.Event, first.Message)
	case options.Assertion != nil && (len(targets) == 0 || !assertion.Failed(targets[0])):
		return nil, nil, errors.New("the assertion is true at the end of the recording, so there is no failure to keep; assert what should have been true and was not")
	case len(targets) == 0:
		return nil, nil, errors.New("the recording has no failure to keep; say what went wrong with --assert EXPR, which should be false at its end")
	default:
		goal.Failure = targets[0]
	}
	t.entries, t.inputs = run.Order.Entries, findInputs(run.Order)
	s := &search{inputs: t.inputs, options: options, goal: goal, best: t.inputs.everything(), known: map[string]bool{}}
	for _, entry := range t.entries {
		// What begins after the failure cannot have caused it.
		if entry.Ref().String() == goal.Failure.Event {
			t.failing = entry.Index
			s.best = s.withParents(slices.DeleteFunc(s.best, func(id int) bool { return s.all[id].first.Index > entry.Index }))
		}
	}
	s.known[fmt.Sprint(s.best)] = true
	return s, t, nil
}

// findRoots leaves none if there is no failure, or if the assertion throws. The search then has only its event to go by.
func (t *trace) findRoots(ctx context.Context, session *provenance.Session, traced *provenance.Trace, check *assertion.Assertion) {
	var question provenance.Question
	if check != nil {
		question = provenance.Question{Host: check.Host, Expression: check.Expression}
	}
	if subject, err := session.Find(ctx, question); err == nil {
		t.roots = append([]graph.ID{subject.Root}, subject.Also...)
	}
	t.Graph = traced.Graph
	t.failing = len(t.Steps) - 1
}

func (s *search) run(ctx context.Context, t *trace) error {
	const mostByContext = 500
	switch s.options.Strategy {
	case DeltaDebugging:
		return s.ddmin(ctx)
	case Context:
		_, err := s.byContext(ctx, t, mostByContext)
		return err
	case Slice:
		_, err := s.bySlice(ctx, t.slices())
		return err
	}
	return s.combined(ctx, t)
}

// bySlice tries slices one at a time, since the smallest is usually enough. It returns those that were not.
func (s *search) bySlice(ctx context.Context, all []selection) ([]selection, error) {
	for i, kept := range all {
		if len(kept) >= len(s.best) {
			return all[:i], nil
		}
		if fails, err := s.fails(ctx, kept); fails || err != nil {
			return all[:i], err
		}
	}
	return all, nil
}

func (s *search) combined(ctx context.Context, t *trace) error {
	// Up to this many, trying without each input costs less than searching among them.
	const few, mostByContext = 12, 3
	all := t.slices()
	large := slices.IndexFunc(all, func(kept selection) bool { return len(kept) > few })
	if large < 0 {
		large = len(all)
	}
	tooSmall, err := s.bySlice(ctx, all[:large])
	var likely selection
	if err == nil && len(s.best) > few {
		if likely, err = s.byContext(ctx, t, mostByContext); len(likely) > few {
			likely = nil
		}
	}
	if err == nil && len(s.best) > few {
		_, err = s.bySlice(ctx, all[large:])
	}
	if err == nil && len(s.best) > few {
		if len(tooSmall) > 0 {
			likely = tooSmall[len(tooSmall)-1]
		} else if len(all[0]) < len(s.best)/4 {
			likely = all[0]
		}
		err = s.complete(ctx, likely.without(likely.without(s.best)))
	}
	if err != nil {
		return err
	}
	return s.polish(ctx)
}
