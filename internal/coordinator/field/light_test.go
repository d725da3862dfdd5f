package field

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	agent "github.com/retake-debugger/retake/internal/agent/field"
	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
	"github.com/retake-debugger/retake/internal/coordinator/js"
)

type ending struct {
	First  int
	Ran    []int
	Crash  bool
	Dump   *postmortem.Dump
	Result string
}

func finish(t *testing.T, before, program string) (end ending) {
	t.Helper()
	realm, err := js.New(js.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := realm.RunScript(js.Source{Text: "var ran = [], tracer;" + before}); err != nil {
		t.Fatal(err)
	}
	_, crashed := realm.RunScript(js.Source{Text: program})
	text, err := realm.RunScript(js.Source{Text: "JSON.stringify({ first, ran, result: `${shared.n} ${fuse}`, dump: tracer?.dump() })"})
	if err != nil || json.Unmarshal([]byte(text.String()), &end) != nil {
		t.Fatal(err, crashed, program)
	}
	end.Crash = crashed != nil
	return end
}

// Whatever is traced, the program does as it did, and no line that ran is said not to have.
func TestLightAnalysisNeverExcludesWhatRan(t *testing.T) {
	tracer, err := bundle.Build(bundle.Options{Entry: "agent/field/shared/tracer.ts", Sources: []bundle.Sources{agent.Sources}, Export: "agent"})
	if err != nil {
		t.Fatal(err)
	}
	modes := []weave.Mode{
		weave.Paths, weave.Calls, weave.Calls | weave.Frames, weave.Statements | weave.Frames, weave.Calls | weave.Frames | weave.Paths | weave.Trace | weave.Values,
	}
	excluded, trails := 0, 0
	for seed := range uint64(150) {
		program, noting := generate(seed)
		truth, mode := finish(t, "", noting), modes[seed%uint64(len(modes))]
		file, err := flow.Parse("main.js", program)
		if err != nil {
			t.Fatal(err, program)
		}
		policy := &weave.Policy{Files: []weave.FilePolicy{{Name: "main.js", Base: 1, Modes: []weave.Mode{mode, mode, mode}}}}
		woven, err := weave.Weave(file, policy, &policy.Files[0], "$retakeTest")
		if err != nil {
			t.Fatal(seed, err, program)
		}
		plan, _ := json.Marshal(Plan{Handle: "$retakeTest", Size: 1 + len(file.Nodes), Cells: woven.Cells})
		traced := finish(t, tracer+"tracer = agent.startTracer("+string(plan)+")", woven.Text)
		if traced.First != truth.First || traced.Crash != truth.Crash || traced.Result != truth.Result {
			t.Fatalf("seed %d: tracing changed the program\n%s", seed, woven.Text)
		}
		if seed < 10 && finish(t, "", woven.Text).Result != truth.Result {
			t.Fatalf("seed %d: with no agent, tracing changed the program\n%s", seed, woven.Text)
		}
		if !truth.Crash {
			continue
		}
		ran := truth.Ran[slices.Index(truth.Ran, 0)+1:]
		ran = ran[slices.IndexFunc(ran, func(line int) bool { return line == 6 }):]
		for at := slices.Index(ran[1:], 6); at >= 0; at = slices.Index(ran[1:], 6) {
			ran = ran[at+1:]
		}
		last := ran[len(ran)-1]
		node := file.NodeAt(file.Offset(last, 1))
		for _, each := range file.Functions[2].Nodes {
			if line, _ := file.Place(each.Span.Start); line == last && weave.Hooked(each) {
				node = each
			}
		}
		light := (&postmortem.Case{Stack: []postmortem.Frame{{Node: node}}, Dump: traced.Dump, Files: []postmortem.Woven{{File: file, Policy: &policy.Files[0]}}}).Light()
		call := light.Calls[0]
		for _, line := range truth.Ran {
			if slices.Contains(light.Files[0].Excluded, line) || slices.Contains(ran, line) && slices.Contains(call.Excluded, line) {
				t.Fatalf("seed %d: line %d ran, and is excluded\n%s", seed, line, program)
			}
		}
		// The truth notes a loop once and not each of its tests, so compare the lines that are no loop's.
		simple := func(lines []int) []int {
			return slices.Compact(slices.DeleteFunc(slices.Clone(lines), func(line int) bool { return !isSimple(noting, line) }))
		}
		if want, got := simple(ran), simple(call.Trail); len(got) > len(want) || !slices.Equal(want[len(want)-len(got):], got) {
			t.Fatalf("seed %d: the trail is %v, and what ran is %v\n%s", seed, got, want, program)
		}
		excluded, trails = excluded+len(call.Excluded), trails+min(len(call.Trail), 1)
	}
	if excluded < 1000 || trails < 25 {
		t.Errorf("only %d lines were excluded and %d trails read, so little was checked", excluded, trails)
	}
}

func isSimple(noting string, line int) bool {
	text := strings.Split(noting, "\n")[line-1]
	return strings.HasPrefix(text, "ran.push") && !strings.Contains(text, ": ") && !strings.Contains(text, "for (")
}
