package debug

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/preview"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

const evaluationLimit = 10 * time.Second

// Thrown is the error of an expression that throws.
type Thrown struct{ Message string }

func (t *Thrown) Error() string { return "Uncaught " + t.Message }

// A store is a host without JavaScript that answers questions in its own language, as Redis does.
type store interface {
	Eval(text string) (any, error)
}

// Evaluate runs an expression in a frame. What it changes lasts only until another position is asked about.
func (s *Session) Evaluate(ctx context.Context, at Position, frame int, expression string) (Variable, error) {
	c, caller, err := s.pause(ctx, at, frame)
	if errors.Is(err, errNoScript) {
		if data, answers := c.host.(store); answers {
			return askStore(data, expression)
		}
	}
	if err != nil {
		return Variable{}, err
	}
	value, err := c.evaluate(ctx, caller, expression)
	if err != nil {
		return Variable{}, err
	}
	c.remember(frame, expression, value)
	return Variable{expression, preview.Describe(caller.Realm(), value), Handle{expression, []int{}}}, nil
}

func askStore(data store, question string) (Variable, error) {
	answer, err := data.Eval(question)
	if err != nil {
		return Variable{}, err
	}
	text, err := json.Marshal(answer)
	return Variable{Name: question, Value: preview.Value{Type: "object", Preview: string(text)}}, err
}

func (c *cursor) evaluate(ctx context.Context, caller openCall, expression string) (goja.Value, error) {
	ctx, cancel := context.WithTimeout(ctx, evaluationLimit)
	defer cancel()
	realm := caller.Realm()
	interrupted := make(chan struct{})
	spare := context.AfterFunc(ctx, func() {
		realm.VM.Interrupt(ctx.Err())
		close(interrupted)
	})
	statements := 0
	c.tracker.muted = &statements
	value, err := caller.Eval(expression)
	c.tracker.muted = nil
	if statements > 0 || !onlyReads(expression) {
		c.disturbed, c.sampled = true, ""
	}
	if !spare() {
		<-interrupted
		c.interrupted = true
		return nil, fmt.Errorf("the expression was stopped (its limit is %s): %w", evaluationLimit, ctx.Err())
	}
	if exception, threw := errors.AsType[*goja.Exception](err); threw {
		return nil, &Thrown{realm.Failure(exception.Value(), exception).Message}
	}
	return value, err
}

type question struct {
	at         spot
	frame      int
	expression string
}

func (c *cursor) remember(frame int, expression string, value goja.Value) {
	if c.answers == nil || len(c.answers) > mostKept {
		c.answers = map[question]goja.Value{}
	}
	c.answers[question{c.at, frame, expression}] = value
}

// recall is evaluate, but does not run an expression again only because its value is being opened.
func (c *cursor) recall(ctx context.Context, caller openCall, frame int, expression string) (goja.Value, error) {
	if value, known := c.answers[question{c.at, frame, expression}]; known {
		return value, nil
	}
	return c.evaluate(ctx, caller, expression)
}

// onlyReads reports whether an expression has no call, assignment or declaration of its own.
func onlyReads(expression string) bool {
	tree, err := syntax.Parse(expression)
	if err != nil {
		return false
	}
	reads := true
	engine.Walk(tree.Program, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.AssignExpression, *ast.CallExpression, *ast.NewExpression, *ast.SpreadElement:
			reads = false
		case *ast.UnaryExpression:
			reads = reads && n.Operator != token.INCREMENT && n.Operator != token.DECREMENT && n.Operator != token.DELETE
		case *ast.TemplateLiteral:
			reads = reads && n.Tag == nil
		case *ast.ExpressionStatement:
		case ast.Statement:
			reads = false
		}
		return reads
	})
	return reads
}

// sample evaluates a condition or log point. These are taken to change nothing, so that one run
// serves all their hits; afterwards that run is trusted with nothing else.
func (s *Session) sample(ctx context.Context, at spot, expression string) (goja.Value, *js.Realm, error) {
	if c := s.cursors[s.index.events[at.event].Host]; c != nil && c.sampled == expression {
		c.disturbed = false
	}
	c, caller, err := s.pause(ctx, s.position(at), 0)
	if err != nil {
		return nil, nil, err
	}
	clean := !c.disturbed
	value, err := c.evaluate(ctx, caller, expression)
	if clean {
		c.sampled = expression
	}
	return value, caller.Realm(), err
}

// holds tests a breakpoint's condition, which is false where it throws.
func (s *Session) holds(ctx context.Context, at spot, condition string) (bool, error) {
	if _, err := syntax.Parse(condition); err != nil {
		return false, fmt.Errorf("the condition %q does not parse: %w", condition, err)
	}
	value, _, err := s.sample(ctx, at, condition)
	if _, threw := errors.AsType[*Thrown](err); threw {
		return false, nil
	}
	return err == nil && value.ToBoolean(), err
}

// A Sample is a log point's value at one execution of its line.
type Sample struct {
	Position Position
	preview.Value
}

// Log evaluates an expression at the executions of a line, up to most of them. It must change nothing.
func (s *Session) Log(ctx context.Context, hostName string, at point.Point, expression string, most int) ([]Sample, error) {
	moments := s.hits(hostName, at)
	samples := make([]Sample, min(len(moments), most))
	for i := range samples {
		samples[i].Position = s.index.position(moments[i])
		value, realm, err := s.sample(ctx, s.index.spotOf(moments[i]), expression)
		if thrown, threw := errors.AsType[*Thrown](err); threw {
			samples[i].Value = preview.Value{Type: "error", Preview: thrown.Error()}
		} else if err != nil {
			return nil, err
		} else {
			samples[i].Value = preview.Describe(realm, value)
		}
	}
	return samples, nil
}
