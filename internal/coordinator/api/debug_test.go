package api

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/livetest"
)

const run = "recording"

// The lines end in CRLF, which a client never sees and an edit must keep.
var till = strings.ReplaceAll(`const prices = { tea: 2, cake: 3 };
function cost(item) {
  const price = prices[item];
  return price.toFixed(2);
}
for (const item of 'tea,cake, tea'.split(',')) {
  setTimeout(() => console.log(item, cost(item), '.'.repeat(200)), 5);
}
`, "\n", "\r\n")

func TestDebugging(t *testing.T) {
	c, folder := recorded(t, map[string]string{"main.js": till})
	replay := ask(c, protocol.GetReplay, protocol.RunParams{Run: run})
	if len(replay.Failures) == 0 || len(replay.Divergences) > 0 {
		t.Fatalf("got %+v", replay)
	}
	failure := protocol.AtParams{Run: run, At: replay.Failures[0].At}
	frame := protocol.FrameParams{AtParams: failure}
	file := protocol.FileParams{Run: run, Host: "node", File: "main.js"}
	source := ask(c, protocol.GetSource, file).Text
	within := func(name string, test func(t *testing.T, c *client)) {
		t.Run(name, func(t *testing.T) { test(t, &client{t: t, socket: c.socket, lastID: c.lastID}) })
	}

	within("steps", func(t *testing.T, c *client) {
		at := failure
		for _, test := range []struct {
			move        protocol.Move
			backwards   bool
			breakpoints []protocol.Breakpoint
			want        string
		}{
			{protocol.Over, true, nil, `step 3 " tea"`},
			{protocol.Continue, true, []protocol.Breakpoint{{File: "main.js", Line: 4}}, `breakpoint 4 "cake"`},
			{protocol.Continue, true, []protocol.Breakpoint{{File: "main.js", Line: 3, Condition: "item === 'tea'"}}, `breakpoint 3 "tea"`},
			{protocol.Continue, false, nil, `failure 4 " tea"`},
		} {
			pause := ask(c, protocol.Step, protocol.StepParams{AtParams: at, Move: test.move, Backwards: test.backwards, Breakpoints: test.breakpoints})
			at.At = pause.At
			item := ask(c, protocol.Scopes, protocol.FrameParams{AtParams: at}).Scopes[0].Variables
			named := item[slices.IndexFunc(item, func(p protocol.Property) bool { return p.Name == "item" })]
			equal(t, "the stop", fmt.Sprint(pause.Reason, " ", pause.Stack[0].Line, " ", named.Value.Preview), test.want)
		}
		equal(t, "hits", ask(c, protocol.Hits, file).Counts[3], 3)
		equal(t, "the last hit", ask(c, protocol.Seek, protocol.SeekParams{FileParams: file, Line: 4, Hit: 3}).At, failure.At)
		refuses(c, protocol.GetPause, protocol.AtParams{Run: run, At: "node"}, protocol.BadParams, "HOST:N")
	})

	within("values", func(t *testing.T, c *client) {
		prices := ask(c, protocol.Evaluate, protocol.ExpressionParams{FrameParams: frame, Expression: "prices"})
		cake := ask(c, protocol.Properties, protocol.HandleParams{FrameParams: frame, Handle: prices.Handle}).Properties[1]
		equal(t, "a property", cake.Name+cake.Value.Preview, "cake3")
		equal(t, "an exception", ask(c, protocol.Evaluate, protocol.ExpressionParams{FrameParams: frame, Expression: "nothing"}).Value.Type, "thrown")
		log := ask(c, protocol.Log, protocol.LogParams{Run: run, Breakpoint: protocol.Breakpoint{File: "main.js", Line: 4, Condition: "price > 2"}, Expression: "item"})
		if len(log.Entries) != 1 || log.Entries[0].Value.Preview != `"cake"` {
			t.Fatalf("logged %+v", log)
		}
		event, _, _ := strings.Cut(log.Entries[0].At, "@")
		printed := func(outputs []protocol.Message) protocol.Message {
			return outputs[slices.IndexFunc(outputs, func(m protocol.Message) bool { return m.Channel == "stdout" })]
		}
		equal(t, "the log has only the start", printed(ask(c, protocol.GetEvent, protocol.EventParams{Run: run, Event: event}).Outputs).Cut, true)
		whole := printed(ask(c, protocol.Outputs, protocol.EventParams{Run: run, Event: event}).Outputs)
		equal(t, "a replay has all", strings.Contains(whole.Text, "cake 3.00 "+strings.Repeat(".", 200)), true)
		refuses(c, protocol.Keys, protocol.HostParams{Run: run, Host: "node"}, protocol.BadParams, "kind node")
	})

	within("a changed value", func(t *testing.T, c *client) {
		made := ask(c, protocol.Try, protocol.TryParams{Run: run, Edits: []protocol.Edit{{At: ask(c, protocol.Seek, protocol.SeekParams{FileParams: file, Line: 3, Hit: 3}).At, Text: "item = 'tea'"}}})
		equal(t, "the verdict", made.Origin.Verdict, "fixed")
		ask(c, protocol.Discard, protocol.RunParams{Run: made.ID})
		equal(t, "runs left", len(ask(c, protocol.Runs, protocol.Nothing{}).Runs), 1)
	})

	within("changed code", func(t *testing.T, c *client) {
		edit := func(old, text string) protocol.TryParams {
			return protocol.TryParams{Run: run, Edits: []protocol.Edit{{File: "main.js", Text: strings.Replace(source, old, text, 1)}}}
		}
		refuses(c, protocol.Try, edit("[item]", "[item"), protocol.Failed, "main.js:3 does not parse")
		made := ask(c, protocol.Try, edit("[item]", "[item.trim()]"))
		branch := protocol.RunParams{Run: made.ID}
		equal(t, "the verdict", made.Origin.Verdict, "fixed")
		comparison := ask(c, protocol.Compare, branch)
		failed := slices.IndexFunc(comparison.Rows, func(row protocol.ComparedEvent) bool { return row.Before == replay.Failures[0].Event })
		if failed < 0 || comparison.Rows[failed].Kind != "changed" || len(comparison.Before) == 0 || len(comparison.After) > 0 {
			t.Fatalf("got %+v", comparison)
		}
		third := ask(c, protocol.Seek, protocol.SeekParams{FileParams: protocol.FileParams{Run: made.ID, Host: "node", File: "main.js"}, Line: 4, Hit: 3})
		equal(t, "the event that failed, in the new run", strings.HasPrefix(third.At, comparison.Rows[failed].After+"@"), true)

		patch := ask(c, protocol.Patch, branch).Patch
		equal(t, "changed lines of "+patch, strings.Count(patch, "\n+ "), 1)
		if err := os.WriteFile(filepath.Join(folder, "fix.patch"), []byte(patch), 0o600); err != nil {
			t.Fatal(err)
		}
		equal(t, "the patch, under `retake try`", livetest.Run(t, folder, "try", run, "--patch", "fix.patch").Status, 0)
		equal(t, "the saved run's failures", len(livetest.Faithful(t, ask(c, protocol.Save, branch).Path).Failures), 0)
	})
}
