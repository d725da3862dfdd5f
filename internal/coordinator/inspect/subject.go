// Package inspect evaluates an expression in a replay: at a point, or at the end of the run.
package inspect

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// timeLimit is how long an expression may run.
const timeLimit = 10 * time.Second

// A Moment is a host at one execution of a line or, if Point is nil, at the end of the run.
type Moment struct {
	Host  string
	Point *point.Point
}

// Locate finds the moment that a user names. Either name may be empty. For a line's last execution
// it has to replay the host, to count.
func Locate(ctx context.Context, rec *recording.Recording, hostName, at string) (Moment, error) {
	if at == "" {
		hostName, err := assertion.ScriptHost(rec, hostName)
		return Moment{Host: hostName}, err
	}
	wanted, err := point.Parse(at)
	if err != nil {
		return Moment{}, err
	}
	if wanted, hostName, err = Resolve(ctx, rec, wanted, hostName); err != nil {
		return Moment{}, err
	}
	if wanted.Hit == 0 {
		counter := point.NewTool(wanted, nil)
		run, err := runAlone(ctx, rec, hostName, counter, nil)
		if err != nil {
			return Moment{}, err
		}
		defer run.Close()
		if err := counter.Missed(); err != nil {
			return Moment{}, Unreached(err, &run.Report)
		}
		wanted = counter.Last()
	}
	return Moment{hostName, &wanted}, nil
}

// Resolve is the point's own, but passes over hosts that only read the file, as a compiler or a web server does.
func Resolve(ctx context.Context, rec *recording.Recording, wanted point.Point, hostName string) (point.Point, string, error) {
	wanted, hostName, err := wanted.Resolve(rec, hostName)
	several, isAmbiguous := errors.AsType[*point.SeveralHosts](err)
	if !isAmbiguous {
		return wanted, hostName, err
	}
	var runners []string
	for _, name := range several.Hosts {
		finder := point.NewTool(wanted, func(point.Scope) {})
		run, err := runAlone(ctx, rec, name, finder, nil)
		if err != nil {
			return wanted, "", err
		}
		if run.Close(); finder.Found() {
			runners = append(runners, name)
		}
		if len(runners) > 1 {
			break
		}
	}
	if len(runners) != 1 {
		return wanted, "", several
	}
	return wanted, runners[0], nil
}

// Unreached adds, to the error for something that a run did not come to, the divergence that may be why.
func Unreached(err error, report *replay.Report) error {
	if len(report.Divergences) == 0 {
		return err
	}
	first := report.Divergences[0]
	return fmt.Errorf("%w (the replay stopped early, at %s: %s)", err, first.Event, first.Message)
}

func runAlone(ctx context.Context, rec *recording.Recording, hostName string, tool js.Tool, observer replay.Observer) (*replay.Run, error) {
	return replay.Execute(ctx, rec, replay.Options{
		Hosts: []string{hostName}, Observer: observer,
		NewHost: func(world host.World) (host.Host, error) { return hosts.New(world, tool) },
	})
}

// Script checks an expression, and returns the script that has its value. Statements will do too.
func Script(expression string) (string, error) {
	wrapped := "(" + expression + "\n)"
	if _, err := syntax.Parse(wrapped); err == nil {
		return wrapped, nil
	}
	// In a class, so that a private name or `new.target` passes here, to be judged at the point.
	if _, err := syntax.Parse("(class { m() {" + expression + "\n} })"); err != nil || expression == "" {
		return "", fmt.Errorf("%q is not a JavaScript expression; check the shell's quotes", expression)
	}
	return expression, nil
}

// FinalRealm returns the realm of a host after a run.
func FinalRealm(run *replay.Run, hostName string) (*js.Realm, error) {
	scripted, _ := run.Host(hostName).(js.Host)
	if scripted == nil || scripted.Realm() == nil {
		return nil, Unreached(fmt.Errorf("%s ran no code", hostName), &run.Report)
	}
	scripted.Realm().VM.ClearInterrupt()
	return scripted.Realm(), nil
}

// Limited runs a user's code under a time limit, and puts what it throws into words.
func Limited(realm *js.Realm, run func() error) error {
	timer := time.AfterFunc(timeLimit, func() { realm.VM.Interrupt("a time-out") })
	err := run()
	if !timer.Stop() {
		realm.VM.ClearInterrupt()
		return fmt.Errorf("the expression was still running after %v; give one that ends", timeLimit)
	}
	if exception, threw := errors.AsType[*goja.Exception](err); threw {
		return &ThrowError{realm.Failure(exception.Value(), exception).Message}
	}
	return err
}

// A ThrowError says that the expression threw.
type ThrowError struct{ Message string }

func (e *ThrowError) Error() string {
	if strings.HasPrefix(e.Message, "ReferenceError") {
		return "the expression threw " + e.Message + "; a local variable is in reach only with --at FILE:LINE in its scope"
	}
	return "the expression threw " + e.Message
}
