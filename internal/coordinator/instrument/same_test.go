package instrument_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// newRealm makes a bare realm, which a recorder traces if there is one.
func newRealm(recorder *instrument.Recorder) (*js.Realm, error) {
	if recorder == nil {
		return js.New(js.Options{})
	}
	recorder.Begin(&replay.Step{Host: "node", Event: &recording.Event{Seq: 1}})
	return js.New(js.Options{Tool: recorder.Host("node")})
}

// outcome returns all that can be seen of a run: what it printed, its value, and what it threw, with the stack.
func outcome(traced bool, run func(*js.Realm) (goja.Value, error)) (text string) {
	var seen strings.Builder
	defer func() {
		if fault := recover(); fault != nil {
			text = fmt.Sprint(seen.String(), "panic: ", fault)
		}
	}()
	var recorder *instrument.Recorder
	if traced {
		recorder = instrument.NewRecorder()
	}
	realm, err := newRealm(recorder)
	if err == nil {
		err = realm.VM.Set("print", func(call goja.FunctionCall) goja.Value {
			fmt.Fprintln(&seen, call.Argument(0).String())
			return goja.Undefined()
		})
	}
	if err != nil {
		panic(err)
	}
	defer time.AfterFunc(2*time.Minute, func() { realm.VM.Interrupt("a time-out") }).Stop()
	value, err := run(realm)
	if _, isObject := value.(*goja.Object); value != nil && !isObject {
		fmt.Fprintln(&seen, "value:", value.String())
	}
	if err == nil {
		err = realm.RunMicrotasks()
	}
	if exception, threw := errors.AsType[*goja.Exception](err); threw {
		failure := realm.Failure(exception.Value(), exception)
		fmt.Fprintln(&seen, "threw:", failure.Message, failure.Line, failure.Column, failure.Stack)
	} else if err != nil {
		fmt.Fprintln(&seen, "error:", err)
	}
	return seen.String()
}

func script(text string) func(*js.Realm) (goja.Value, error) {
	return func(realm *js.Realm) (goja.Value, error) {
		return realm.RunScript(js.Source{URL: "test.js", Name: "test.js", Text: text})
	}
}

// The engine's own samples print stacks, error texts, sources and the order of jobs.
func TestSamplesRunTheSame(t *testing.T) {
	paths, _ := filepath.Glob("../js/testdata/same/*.js")
	if len(paths) == 0 {
		t.Fatal("there are no samples")
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		wantSame(t, path, string(text))
	}
}

func TestBuiltinsRunTheSameWithOddArguments(t *testing.T) {
	text, err := os.ReadFile("testdata/builtins.js")
	if err != nil {
		t.Fatal(err)
	}
	const rounds = 30
	if lines := wantSame(t, "builtins.js", fmt.Sprintf("rounds = %d;%s", rounds, text)); lines < 100*rounds {
		t.Errorf("only %d calls were made", lines)
	}
}

// wantSame runs a script plain and traced, and returns the number of lines in its outcome.
func wantSame(t *testing.T, name, text string) int {
	t.Helper()
	plain, traced := strings.Split(outcome(false, script(text)), "\n"), strings.Split(outcome(true, script(text)), "\n")
	for i := range max(len(plain), len(traced)) {
		if i >= len(plain) || i >= len(traced) || plain[i] != traced[i] {
			t.Errorf("%s, from line %d of its output:\n plain: %.300q\ntraced: %.300q", name, i+1, plain[min(i, len(plain)):min(i+3, len(plain))], traced[min(i, len(traced)):min(i+3, len(traced))])
			break
		}
	}
	return len(plain)
}
