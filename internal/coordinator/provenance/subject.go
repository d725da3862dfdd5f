package provenance

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/inspect"
	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// A Question says what is asked about: an expression, an element, a line, or else a failure.
type Question struct {
	// Host may be empty where only one fits.
	Host string
	// At is a point. With no Expression, the question is why that line ran.
	At string
	// After names an event, as HOST:N. With neither it nor At, the moment is the end of the run.
	After      string
	Expression string
	Selector   string
	// Assertion counts as the last failure if it is false on Host at the end.
	Assertion string
	// Failure counts from 0.
	Failure int
	// ToTheEnd keeps the run going past At, for questions about what came later.
	ToTheEnd bool
	// Optional makes it no error that there is no failure. The subject then has no Root.
	Optional bool
}

// A Subject is what a question has picked out of a graph.
type Subject struct {
	Graph    *graph.Graph
	Question Question
	// Title says what was asked about, and what its value was.
	Title string
	// Root is the value's node. It is 0 for a value that no traced code made.
	Root graph.ID
	// Moment stands for the point, or the end of the run, at which an expression was evaluated.
	Moment graph.ID
	// Also holds what an object held, or what else an element showed.
	Also []graph.ID
	// Failure is set if the question was about one.
	Failure *replay.Failure
	// Divergences are those of the replay. If there are any, answers are in doubt.
	Divergences []replay.Divergence

	// asked is the last node that evaluating the expression made.
	asked graph.ID
	// session is locked while the graph is read, since a later question may add to that.
	session *Session
}

// questionFile names the source of a user's expression.
const questionFile = "(question)"

// Find replays as far as it must, and picks out a question's subject.
func (s *Session) Find(ctx context.Context, q Question) (*Subject, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if at := slices.IndexFunc(s.recent, func(known *Subject) bool { return known.Question == q }); at >= 0 {
		return s.recent[at], nil
	}
	if err := q.check(s.asksRedis(q)); err != nil {
		return nil, err
	}
	subject := &Subject{Question: q, session: s}
	var err error
	switch {
	case q.At != "":
		err = s.findAtPoint(ctx, subject)
	case q.Expression != "" || q.Selector != "":
		err = s.findAfter(ctx, subject)
	default:
		err = s.findFailure(ctx, subject)
	}
	if err != nil {
		return nil, err
	}
	s.recent = append(s.recent[max(0, len(s.recent)-mostRecent+1):], subject)
	return subject, nil
}

func (q Question) check(ofRedis bool) error {
	switch {
	case q.Expression != "" && q.Selector != "":
		return errors.New("ask about an expression or about --dom, not both")
	case q.At != "" && q.After != "":
		return errors.New("name the moment with --at or with --after, not both")
	case q.After != "" && q.Expression == "" && q.Selector == "":
		return errors.New("--after names a moment; give an expression or --dom to ask about there")
	case q.Assertion != "" && (q.At != "" || q.Expression != "" || q.Selector != ""):
		return errors.New("--assert makes a failure to ask about, so it goes with no point, expression or --dom")
	case q.Expression != "" && !ofRedis:
		_, err := inspect.Script(q.Expression)
		return err
	}
	return nil
}

func (s *Session) findFailure(ctx context.Context, subject *Subject) error {
	q := subject.Question
	check, err := assertion.New(s.rec, q.Host, q.Assertion)
	if err == nil && q.Host != "" {
		_, err = s.rec.Log(q.Host)
	}
	if err != nil {
		return err
	}
	trace, err := s.wholeRun(ctx)
	if err != nil {
		return err
	}
	report := &trace.Run.Report
	subject.Graph, subject.Divergences = trace.Graph, report.Divergences
	count := 0
	for i, failure := range report.Failures[:len(trace.recorder.Failures)] {
		if q.Host != "" && failure.Host != q.Host && check == nil {
			continue
		}
		if count++; count == q.Failure+1 {
			subject.Failure, subject.Title, subject.Root = &failure, failure.Message, trace.recorder.Failures[i]
			return nil
		}
	}
	if check != nil && count == q.Failure {
		return trace.findAssertion(subject, check)
	}
	if q.Optional && count == 0 {
		return nil
	}
	if count > 0 {
		return fmt.Errorf("there is no failure %d: the last is number %d", q.Failure+1, count)
	}
	return inspect.Unreached(errors.New("the run has no failure to explain; name an expression, an element with --dom, or a check with --assert"), report)
}

func (t *Trace) findAssertion(subject *Subject, check *assertion.Assertion) error {
	value, err := t.evaluate(subject, check.Host, check.Expression)
	if err == nil && value.ToBoolean() {
		return fmt.Errorf("the assertion is true, so there is no failure to explain; ask about it as an expression: %s", check.Expression)
	}
	subject.Title = "assertion is false: " + check.Expression
	subject.Failure = &replay.Failure{Host: check.Host, Event: check.Host + ":end"}
	subject.Failure.Message = subject.Title
	return err
}

func (s *Session) findAfter(ctx context.Context, subject *Subject) error {
	q := subject.Question
	hostName, err := s.hostOf(q)
	if err != nil {
		return err
	}
	var trace *Trace
	if q.After == "" {
		if trace, err = s.wholeRun(ctx); err != nil {
			return err
		}
		q.After = s.beforeTeardown(trace.Graph, hostName)
	}
	if q.After != "" {
		if trace, err = s.runUntil(ctx, q.After); err != nil {
			return err
		}
		defer trace.Run.Close()
	}
	subject.Graph, subject.Divergences = trace.Graph, trace.Run.Report.Divergences
	if q.Selector != "" {
		return findElement(subject, trace.Run.Host(hostName), trace.recorder.Host(hostName))
	}
	if store, isRedis := trace.Run.Host(hostName).(*redis.Host); isRedis {
		return findStored(subject, store, trace.recorder.Host(hostName))
	}
	if _, err = trace.evaluate(subject, hostName, q.Expression); err != nil {
		return inspect.Unreached(err, &trace.Run.Report)
	}
	return nil
}

func (s *Session) runUntil(ctx context.Context, event string) (*Trace, error) {
	recorder, reached := instrument.NewRecorder(), false
	recorder.Stop = func(step *replay.Step) bool {
		reached = step.Name() == event
		return reached
	}
	trace, err := s.replay(ctx, recorder)
	if err == nil && !reached {
		trace.Run.Close()
		return nil, inspect.Unreached(fmt.Errorf("the run has no event %s; `retake log` lists them", event), &trace.Run.Report)
	}
	return trace, err
}

// evaluate picks out the value of an expression after a run.
func (t *Trace) evaluate(subject *Subject, hostName, expression string) (value goja.Value, err error) {
	script, err := inspect.Script(expression)
	if err != nil {
		return nil, err
	}
	realm, err := inspect.FinalRealm(t.Run, hostName)
	if err != nil {
		return nil, err
	}
	tracer := t.recorder.Host(hostName)
	subject.Moment = tracer.BeginQuestion(hostName)
	return subject.take(realm, tracer, expression, question(realm, script))
}

func question(realm *js.Realm, script string) func() (goja.Value, error) {
	return func() (goja.Value, error) {
		return realm.RunScript(js.Source{URL: questionFile, Name: questionFile, Text: script})
	}
}

func (s *Subject) take(realm *js.Realm, tracer *instrument.Host, expression string, run func() (goja.Value, error)) (value goja.Value, err error) {
	err = inspect.Limited(realm, func() (err error) {
		value, err = run()
		return err
	})
	if err != nil {
		return nil, err
	}
	s.Root, s.Also = tracer.Answer(realm, value), tracer.Contents(realm, value)
	s.Title, s.asked = expression+" is "+s.Graph.Show(s.Root), s.Graph.Last()
	return value, nil
}

func (s *Session) findAtPoint(ctx context.Context, subject *Subject) error {
	q := subject.Question
	moment, err := inspect.Locate(ctx, s.rec, q.Host, q.At)
	if err != nil {
		return err
	}
	recorder, reached := instrument.NewRecorder(), false
	tracer := recorder.Host(moment.Host)
	var failed error
	tool := point.NewTool(*moment.Point, func(scope point.Scope) {
		subject.Graph, subject.Moment, reached = recorder.Graph, tracer.Reached(scope.Realm, moment.Point.Hit), true
		switch {
		case q.Selector != "":
			failed = findElement(subject, tracer.Traced, tracer)
		case q.Expression != "":
			script, _ := inspect.Script(q.Expression)
			_, failed = subject.take(scope.Realm, tracer, q.Expression, func() (goja.Value, error) { return scope.Eval(script) })
		default:
			subject.Root, subject.Title = subject.Moment, "this line ran"
		}
		subject.Title += " at " + moment.Point.String()
	})
	tracer.Inner, recorder.Stop = tool, func(*replay.Step) bool { return reached && !q.ToTheEnd }
	trace, err := s.replay(ctx, recorder)
	if err != nil {
		return err
	}
	defer trace.Run.Close()
	if err := tool.Missed(); err != nil {
		return inspect.Unreached(err, &trace.Run.Report)
	}
	subject.Divergences = trace.Run.Report.Divergences
	return failed
}

// Hold keeps other questions from adding to the subject's graph, until what it returns is called.
func (s *Subject) Hold() (release func()) {
	s.session.mutex.Lock()
	return s.session.mutex.Unlock
}
