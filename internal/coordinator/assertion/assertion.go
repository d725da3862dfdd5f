// Package assertion makes a failure of an expression that is false at the end of a run.
package assertion

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/parser"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	prefix    = "assertion "
	timeLimit = 10 * time.Second
)

// An Assertion is an expression and the host on which it should be true. Nil asserts nothing.
type Assertion struct {
	Host, Expression string
}

// New checks what the user gave. hostName may be empty where only one host runs JavaScript.
// With no expression it returns nil.
func New(rec *recording.Recording, hostName, expression string) (*Assertion, error) {
	if expression == "" {
		return nil, nil
	}
	a := &Assertion{Expression: expression}
	if _, err := parser.ParseFile(nil, "", a.script(), 0); err != nil {
		return nil, fmt.Errorf("--assert takes a JavaScript expression, and %q is not one: %w", expression, err)
	}
	var err error
	a.Host, err = ScriptHost(rec, hostName)
	return a, err
}

// ScriptHost returns the host that runs JavaScript and has that name, or else is the only one.
func ScriptHost(rec *recording.Recording, name string) (string, error) {
	if _, err := rec.Log(name); name != "" && err != nil {
		return "", err
	}
	var fitting []string
	for _, log := range rec.Logs {
		if (log.Kind == recording.Node || log.Kind == recording.Browser) && (name == "" || name == log.Name) {
			fitting = append(fitting, log.Name)
		}
	}
	switch {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(fitting) > 1:
		return "", fmt.Errorf("say which host is meant with --host: one of %s", strings.Join(fitting, ", "))
	case name != "":
		return "", fmt.Errorf("%s runs no JavaScript; name a Node process or a tab with --host", name)
	}
	return "", errors.New("no host in the recording runs JavaScript")
}

func (a *Assertion) script() string { return "(" + a.Expression + "\n)" }

// Apply evaluates the assertion on a finished run, and adds to its failures if it is false or throws.
func (a *Assertion) Apply(run *replay.Run) {
	if a == nil {
		return
	}
	message := prefix + "is false: " + a.Expression
	switch holds, err := a.evaluate(run); {
	case holds:
		return
	case err != nil:
		message = fmt.Sprintf("%sthrew %v: %s", prefix, err, a.Expression)
	}
	failure := replay.Failure{Host: a.Host, Event: a.Host + ":end", Failure: host.Failure{Message: message}}
	run.Report.Failures = append(run.Report.Failures, failure)
}

func (a *Assertion) evaluate(run *replay.Run) (bool, error) {
	scripted, _ := run.Host(a.Host).(js.Host)
	if scripted == nil || scripted.Realm() == nil {
		return false, fmt.Errorf("an error (%s ran no code)", a.Host)
	}
	realm := scripted.Realm()
	realm.VM.ClearInterrupt()
	defer time.AfterFunc(timeLimit, func() { realm.VM.Interrupt("a time-out") }).Stop()
	value, err := realm.RunScript(js.Source{URL: "assertion", Text: a.script()})
	if exception, threw := errors.AsType[*goja.Exception](err); threw {
		return false, errors.New(realm.Failure(exception.Value(), exception).Message)
	}
	return err == nil && value.ToBoolean(), err
}

// Failed reports whether a failure is that of an assertion.
func Failed(failure replay.Failure) bool { return strings.HasSuffix(failure.Event, ":end") }
