package debug

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const program = `function double(n) {
  const twice = n * 2;
  return twice;
}
function sum(list) {
  let total = 0;
  for (const item of list) {
    total += double(item);
  }
  return total;
}
async function later(value) {
  const before = value;
  await new Promise((resolve) => setTimeout(resolve, 5));
  return before + 1;
}
class Box { #secret = 7; open() {
  return this.#secret; } }
const answer = sum([1, 2, 3]);
try { (() => {
  throw new Error('caught'); })(); } catch {
  new Box().open(); }
const state = { list: [1, { deep: true }], tags: new Map([['a', 1]]), get trap() { throw 1; } };
later(answer).then((result) => {
  state.missing.field = result;
});
`

func open(t testing.TB, files map[string]string, main string) *Session {
	t.Helper()
	path, _ := livetest.Record(t, livetest.Dir(t, files), "node", main)
	rec, err := recording.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	session, err := Open(context.Background(), rec, nil)
	if err != nil || !session.Report.Faithful {
		t.Fatal(err, session)
	}
	t.Cleanup(session.Close)
	return session
}

func find(t testing.TB, s *Session, text string) Position {
	t.Helper()
	named, err := point.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	at, err := s.Find("", named)
	if err != nil {
		t.Fatal(err)
	}
	return at
}

func lineAt(s *Session, at Position) int {
	if frames, _ := s.Stack(at); len(frames) > 0 {
		return frames[0].Line
	}
	return 0
}

func TestSession(t *testing.T) {
	s := open(t, map[string]string{"main.js": program}, "main.js")
	t.Run("stepping", func(t *testing.T) { testStepping(t, s) })
	t.Run("breakpoints", func(t *testing.T) { testBreakpoints(t, s) })
	t.Run("values", func(t *testing.T) { testValues(t, s) })
	t.Run("scopes", func(t *testing.T) { testScopes(t, s) })
	t.Run("counts", func(t *testing.T) {
		if counts := s.Counts("node", "main.js"); counts[8] != 3 || counts[19] != 1 || counts[14] != 1 {
			t.Errorf("got %v", counts)
		}
		samples, err := s.Log(t.Context(), "node", point.Point{File: "main.js", Line: 8}, "[item, total].join()", 10)
		if err != nil || len(samples) != 3 || samples[2].Preview != `"3,6"` {
			t.Errorf("got %v, %v", samples, err)
		}
	})
}

func testStepping(t *testing.T, s *Session) {
	for _, c := range []struct{ from, moves, lines string }{
		{"main.js:19", "into into into into into into into", "6 7 8 2 3 8 2"},
		{"main.js:19", "over over over", "20 20 22"},
		{"main.js:6", "over over over over over over", "7 8 8 8 10 20"},
		{"main.js:2#1", "out out", "8 20"},
		{"main.js:21", "over into", "22 18"},
		{"main.js:13", "over over over", "14 15 25"},
		{"main.js:15", "-over -over -over", "14 13 24"},
		{"main.js:10", "-over -into -into -out -out", "8 3 2 8 19"},
		{"main.js:17#1", "-into", "17"},
		{"main.js:25", "into", "0"},
		{"main.js:6", "continue -continue", "25 17"},
	} {
		at, lines := find(t, s, c.from), ""
		for move := range strings.FieldsSeq(c.moves) {
			how, backwards := strings.CutPrefix(move, "-")
			stop, err := s.Step(t.Context(), at, Move(how), backwards, nil)
			if err != nil {
				t.Fatal(err)
			}
			at, lines = stop.Position, fmt.Sprint(lines, " ", lineAt(s, stop.Position))
		}
		if lines[1:] != c.lines {
			t.Errorf("from %s, %s went to lines%s, want %s", c.from, c.moves, lines, c.lines)
		}
	}
}

func testBreakpoints(t *testing.T, s *Session) {
	line := func(n, hit int) point.Point { return point.Point{File: "main.js", Line: n, Hit: hit} }
	for _, c := range []struct {
		from       Position
		move       Move
		backwards  bool
		breakpoint Breakpoint
		want       string
	}{
		{s.First(), Continue, false, Breakpoint{Point: line(2, 0)}, "main.js:2#1"},
		{s.First(), Continue, false, Breakpoint{Point: line(2, 2)}, "main.js:2#2"},
		{s.First(), Continue, false, Breakpoint{Point: line(3, 0), Condition: "twice > 4"}, "main.js:3#3"},
		{find(t, s, "main.js:25"), Continue, true, Breakpoint{Point: line(8, 0)}, "main.js:8#3"},
		{find(t, s, "main.js:25"), Continue, true, Breakpoint{Point: line(8, 0), Condition: "String(item) < 3"}, "main.js:8#2"},
		{find(t, s, "main.js:19"), Over, false, Breakpoint{Point: line(10, 0)}, "main.js:10#1"},
	} {
		stop, err := s.Step(t.Context(), c.from, c.move, c.backwards, []Breakpoint{c.breakpoint})
		if got, _ := s.Point(stop.Position); err != nil || got.String() != c.want || stop.Reason != "breakpoint" {
			t.Errorf("%+v stopped at %s (%s, %v), want %s", c.breakpoint, got, stop.Reason, err, c.want)
		}
	}
}

func testValues(t *testing.T, s *Session) {
	for _, c := range []struct {
		at               string
		frame            int
		expression, want string
	}{
		{"main.js:3#2", 0, "twice", "4"},
		{"main.js:3#2", 1, "[item, total]", "Array(2) [2, 2]"},
		{"main.js:3#2", 1, "total = 100", "100"},
		{"main.js:3#3", 1, "total", "6"},
		{"main.js:3#1", 0, "double(-0)", "-0"},
		{"main.js:18", 0, "this.#secret", "7"},
		{"main.js:25", 0, "state", `{list: Array(2), tags: Map, trap: (…)}`},
		{"main.js:25", 0, "[state.tags, new Set([1n]), /a/, new Date(0), Promise.resolve(1)].at(0)", `Map {"a": 1}`},
		{"main.js:25", 0, "[/a/, new Date(0), double, new RangeError('r')]", `Array(4) [/a/, 1970-01-01T00:00:00.000Z, ƒ double(), RangeError: r]`},
		{"main.js:25", 0, "Promise.resolve(new Uint8Array(2))", `Promise {[[Fulfilled]]: Uint8Array(2)}`},
		{"main.js:25", 0, "new Proxy({}, { get() { throw 1 }, ownKeys() { throw 1 } })", `Proxy {[[Target]]: Object}`},
		{"main.js:25", 0, "nothing", "Uncaught ReferenceError: nothing is not defined"},
	} {
		value, err := s.Evaluate(t.Context(), find(t, s, c.at), c.frame, c.expression)
		if thrown, threw := errors.AsType[*Thrown](err); threw {
			value.Preview, err = thrown.Error(), nil
		}
		if err != nil || value.Preview != c.want {
			t.Errorf("%s at %s is %s (%v), want %s", c.expression, c.at, value.Preview, err, c.want)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.Evaluate(cancelled, find(t, s, "main.js:25"), 0, "for (;;);"); !errors.Is(err, context.Canceled) {
		t.Errorf("an endless expression gave %v", err)
	}
}

func testScopes(t *testing.T, s *Session) {
	at, err := s.Failure(0)
	if err != nil || lineAt(s, at) != 25 {
		t.Fatal(at, err)
	}
	scopes, err := s.Scopes(t.Context(), at, 0)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]Variable{}
	for _, scope := range scopes {
		for _, variable := range scope.Variables {
			values[scope.Name+" "+variable.Name] = variable
		}
	}
	if values["Local result"].Preview != "13" || values["Closure answer"].Preview != "12" {
		t.Fatalf("got %v", values)
	}
	properties, err := s.Properties(t.Context(), at, 0, values["Closure state"].Handle.child(0))
	if err != nil || properties[1].Preview != "{deep: true}" {
		t.Errorf("got %v, %v", properties, err)
	}
	held := s.cursors["node"]
	back, _ := s.Step(t.Context(), at, Into, true, nil)
	if scopes, err = s.Scopes(t.Context(), back.Position, 0); err != nil || scopes[0].Variables[0].Preview != "12" || s.cursors["node"] != held {
		t.Errorf("a step back should find its variables kept; got %v, %v", scopes, err)
	}
}

func TestCodeInAnotherContext(t *testing.T) {
	s := open(t, map[string]string{
		"main.js":  "require('vm').runInNewContext(require('fs').readFileSync('inner.js', 'utf8'), { console, base: 4 }, __dirname + '/inner.js');",
		"inner.js": "const twice = (n) => {\n  return n * 2;\n};\nconsole.log(twice(base));",
	}, "main.js")
	if value, err := s.Evaluate(t.Context(), find(t, s, "inner.js:2"), 0, "n + 1"); err != nil || value.Preview != "5" {
		t.Errorf("got %v, %v", value, err)
	}
}

func TestModulesAndSourceMaps(t *testing.T) {
	const built = "const total = 1 + 2;\nconsole.log(total);\nexport {};\n//# sourceMappingURL=main.mjs.map\n"
	const written = "type N = number;\n\nconst total: N = 1 + 2;\nconsole.log(total);\n"
	s := open(t, map[string]string{
		"main.mjs":     built,
		"main.mjs.map": fmt.Sprintf(`{"version":3,"sources":["main.mts"],"sourcesContent":[%q],"mappings":"AAEA;AACA"}`, written),
	}, "main.mjs")
	stop, err := s.Step(t.Context(), s.First(), Over, false, nil)
	frames, _ := s.Stack(stop.Position)
	if err != nil || frames[0].File != "main.mts" || frames[0].Line != 4 {
		t.Fatalf("got %v, %v", frames, err)
	}
	value, err := s.Evaluate(t.Context(), stop.Position, 0, "total")
	if text, _ := s.Source("node", "main.mts"); err != nil || value.Preview != "3" || text != written {
		t.Errorf("got %v, %q, %v", value, text, err)
	}
}
