package inspect

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/browser"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Value is what an expression gave.
type Value struct {
	JSON json.RawMessage
	// Notes name what JSON cannot show, such as undefined or NaN.
	Notes []string
	// Divergences are those of the replay up to the moment. If there are any, the value is in doubt.
	Divergences []replay.Divergence
}

// A store is a host, such as Redis, that answers questions in a language of its own.
type store interface {
	Eval(question string) (any, error)
}

// Eval replays one host, and evaluates an expression there. hostName and at may be empty.
func Eval(ctx context.Context, rec *recording.Recording, hostName, at, expression string) (*Value, error) {
	if log, err := rec.Log(hostName); err == nil && log.Kind == recording.Redis && at == "" {
		return askStore(ctx, rec, hostName, expression)
	}
	script, err := Script(expression)
	if err != nil {
		return nil, err
	}
	moment, err := Locate(ctx, rec, hostName, at)
	if err != nil {
		return nil, err
	}
	if moment.Point != nil {
		return evalAt(ctx, rec, moment, script)
	}
	run, err := runAlone(ctx, browser.WhileShown(rec, moment.Host), moment.Host, nil, nil)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	realm, err := FinalRealm(run, moment.Host)
	if err != nil {
		return nil, err
	}
	value := &Value{Divergences: run.Report.Divergences}
	err = value.take(realm, func() (goja.Value, error) {
		result, err := realm.RunScript(js.Source{URL: "expression", Text: script})
		if err == nil {
			err = realm.RunMicrotasks()
		}
		return result, err
	})
	if err != nil {
		return nil, Unreached(err, &run.Report)
	}
	return value, nil
}

func (v *Value) take(realm *js.Realm, evaluate func() (goja.Value, error)) error {
	return Limited(realm, func() error {
		result, err := evaluate()
		if err == nil {
			v.JSON, v.Notes, err = Encode(realm, result)
		}
		return err
	})
}

func evalAt(ctx context.Context, rec *recording.Recording, moment Moment, script string) (*Value, error) {
	value, stop := &Value{}, &stopper{}
	var failed error
	tool := point.NewTool(*moment.Point, func(scope point.Scope) {
		failed = value.take(scope.Realm, func() (goja.Value, error) { return scope.Eval(script) })
		stop.reached = true
	})
	run, err := runAlone(ctx, rec, moment.Host, tool, stop)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	if err := tool.Missed(); err != nil {
		return nil, Unreached(err, &run.Report)
	}
	// A divergence would have stopped the host, so any is in this event, and may be the expression's doing.
	return value, failed
}

// A stopper ends a run with the event in which a point was reached.
type stopper struct{ reached bool }

func (*stopper) Probe(string) host.Probe              { return nil }
func (*stopper) Begin(*replay.Step)                   {}
func (*stopper) Sent(*replay.Step, recording.Message) {}
func (*stopper) Failed(*replay.Step, replay.Failure)  {}
func (s *stopper) End(*replay.Step) bool              { return !s.reached }

func askStore(ctx context.Context, rec *recording.Recording, hostName, question string) (*Value, error) {
	run, err := runAlone(ctx, rec, hostName, nil, nil)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	asked, answers := run.Host(hostName).(store)
	if !answers {
		return nil, errors.New(hostName + " answers no questions; name a Node process or a tab with --host")
	}
	answer, err := asked.Eval(question)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(answer)
	return &Value{JSON: text, Divergences: run.Report.Divergences}, err
}
