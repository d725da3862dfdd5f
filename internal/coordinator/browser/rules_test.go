package browser_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// The rules of docs/edits.md that no live run can show. Both tests take the recording of edits.html.

func stopsWith(t *testing.T, report replay.Report, message string) {
	t.Helper()
	if len(report.Divergences) != 1 || !strings.Contains(report.Divergences[0].Message, message) {
		t.Errorf("the run does not stop with %q: %+v", message, report.Divergences)
	}
}

func testScheduling(t *testing.T, rec *recording.Recording) {
	t.Helper()
	adding := func(code string, options replay.Options) *replay.Run {
		options.Edited = true
		return execute(t, edit(t, rec, "edits.js", "// More here.", code), options)
	}
	const draws = `var drawn = [Date.now()]; setTimeout(() => drawn.push(Date.now(), Math.random(), crypto.randomUUID()), 40);`
	t.Run("rule 4: made-up values are seeded", func(t *testing.T) {
		first, second := adding(draws, replay.Options{}), adding(draws, replay.Options{})
		if got := evaluate(t, first, "drawn"); got != evaluate(t, second, "drawn") || evaluate(t, first, "drawn[1] - drawn[0] >= 39") != "true" {
			t.Errorf("one run draws %s, and the next %s", got, evaluate(t, second, "drawn"))
		}
	})
	t.Run("rule 19: the report gives each change its rule", func(t *testing.T) {
		changes := adding(draws+" byID('idle').remove();", replay.Options{}).Report.Changes
		for _, want := range []replay.Change{{Kind: replay.MadeUp, Rule: 2}, {Kind: replay.MadeUp, Rule: 3}, {Kind: replay.Added, Rule: 5}, {Kind: replay.Skipped, Rule: 7}} {
			if !slices.ContainsFunc(changes, func(change replay.Change) bool { return change.Kind == want.Kind && change.Rule == want.Rule }) {
				t.Errorf("nothing is %s under rule %d: %+v", want.Kind, want.Rule, changes)
			}
		}
	})
	t.Run("rule 13: a form that was never sent", func(t *testing.T) {
		unleft := rec.View()
		log := unleft.Logs[1]
		log.Events = log.Events[:slices.IndexFunc(log.Events, func(event *recording.Event) bool { return event.Kind == "click" })]
		edited := edit(t, unleft, "edits.js", "// More here.", "document.body.appendChild(document.createElement('form')).submit();")
		stopsWith(t, execute(t, edited, replay.Options{Edited: true, Hosts: []string{"tab-1"}}).Report, "now submits a form")
	})
	t.Run("rule 14: a tab replays alone", func(t *testing.T) {
		run := execute(t, rec, replay.Options{Hosts: []string{"tab-1"}})
		if !run.Report.Faithful || len(run.Report.Hosts) != 1 || !strings.Contains(evaluate(t, run, notes), "ping") {
			t.Errorf("%+v", run.Report)
		}
	})
	t.Run("rule 18: an endless loop is stopped at its line", func(t *testing.T) {
		stopsWith(t, adding("for (;;) kept.length;", replay.Options{EventLimit: 3 * time.Second}).Report, "edits.js:19")
	})
}

func testStatements(t *testing.T, rec *recording.Recording) {
	t.Helper()
	baseline, err := trial.NewBaseline(t.Context(), rec, nil, nil)
	check(t, err)
	events := rec.Logs[1].Events
	save := recording.Ref{Host: "tab-1", Seq: events[slices.IndexFunc(events, func(event *recording.Event) bool { return event.Kind == "click" && event.Cause == "#save" })].Seq}
	statement := func(at, code string) trial.Plan {
		return trial.Plan{Statements: []trial.Statement{{At: at, Host: "tab-1", Code: code}}}
	}
	for _, test := range []struct {
		name, want string
		plan       trial.Plan
	}{
		{"rule 16: storage", "changed true true ab", statement(save.String(), "localStorage.kept = 'changed'")},
		{"rule 16: a cookie", "old false true ab", statement(save.String(), "document.cookie = `kept${location.port}=other`")},
		{"rule 16: the DOM", "old true false typed", statement(save.String(), "byID('box').checked = false; byID('field').value = 'typed'")},
		{"rule 16: a statement in scope", "old true true saved", statement("edits.js:23", "byID('field').value = kept.replace('old', 'saved')")},
		{"rule 16: code from an event on", "old true true AB", trial.Plan{Code: edit(t, rec, "edits.js", "byID('field').value);", "byID('field').value.toUpperCase());"), From: &save}},
	} {
		t.Run(test.name, func(t *testing.T) {
			dir := filepath.Join(livetest.Dir(t, nil), "saved")
			result, err := baseline.Save(t.Context(), test.plan, replay.Options{EventLimit: time.Minute}, dir)
			check(t, err)
			saved, err := recording.Read(dir)
			check(t, err)
			again := execute(t, saved, replay.Options{})
			if got := evaluate(t, again, notes); !again.Report.Faithful || !strings.HasSuffix(got, "\n"+test.want) {
				t.Errorf("%s: the page notes\n%s\n%+v", result.Reason, got, again.Report.Divergences)
			}
		})
	}
}
