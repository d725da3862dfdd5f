package crashpath_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

func record(t *testing.T, program string) *provenance.Session {
	t.Helper()
	path, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"main.js": program}), "node", "main.js")
	rec, err := recording.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	session := provenance.Open(rec)
	t.Cleanup(session.Close)
	return session
}

// find returns a path, with its steps as "label:line".
func find(t *testing.T, session *provenance.Session, q provenance.Question, all bool) (*crashpath.Path, string) {
	t.Helper()
	path, err := crashpath.Find(t.Context(), session, q, all)
	if err != nil {
		t.Fatal(err)
	}
	if len(path.Divergences) > 0 || !path.Complete {
		t.Fatalf("the path is in doubt: %+v", path)
	}
	var steps []string
	for _, step := range path.Steps {
		steps = append(steps, fmt.Sprint(step.Label, ":", step.Line))
	}
	return path, strings.Join(steps, " ")
}

const order = `const bus = new (require('node:events'))()
function create() {
  return { id: 1 }
}
function address(order) {
  order.address = { city: 'Oslo' }
}
function count() { return 3 }
const log = [], order = create()
bus.on('edit', () => address(order))
bus.on('confirm', () => address(order))
setTimeout(() => {
  bus.emit('edit')
  order.id = count()
  for (const i of [1, 2, 3]) log.push(i)
  if (order.id > 2) delete order.address
  setImmediate(() => console.log(order.address.city))
})`

func TestFromTheMakingToTheCrash(t *testing.T) {
	t.Parallel()
	session := record(t, order)
	path, steps := find(t, session, provenance.Question{}, false)
	if !strings.HasPrefix(steps, "start:3 exit:3 return:9 enter:12 ") || !strings.HasSuffix(steps, "branch:15 branch:15 branch:16 write:16 exit:18 enter:17 crash:17") ||
		!strings.Contains(steps, "call:10 enter:5 write:6") || strings.Contains(steps, ":14") {
		t.Errorf("the steps are %s", steps)
	}
	if path.Property != "address" || len(path.Stack) == 0 || path.Stack[0].Name != "create()" || path.Stack[0].Line != 9 {
		t.Errorf("the property is %q, and the stack %+v", path.Property, path.Stack)
	}
	var text strings.Builder
	path.Print(&text, false)
	for _, want := range []string{
		"in create(), called at main.js:9", "[1, 2, 3] has another item (3 times)", "deletes order.address",
		"ran 1×       edit, set at main.js:10", "did not run  confirm, set at main.js:11",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("want %q in:\n%s", want, text.String())
		}
	}

	if _, steps = find(t, session, provenance.Question{}, true); strings.Count(steps, "branch:15") != 4 || !strings.Contains(steps, "call:14 enter:8 exit:8 return:14") {
		t.Errorf("with all, the steps are %s", steps)
	}
	if _, steps = find(t, session, provenance.Question{Expression: "log"}, false); !strings.HasPrefix(steps, "start:9") || strings.Count(steps, "write:15") != 3 {
		t.Errorf("for an object that the user names, the steps are %s", steps)
	}
	if _, steps = find(t, session, provenance.Question{At: "main.js:14", Expression: "order.address"}, false); !strings.HasPrefix(steps, "start:6") || !strings.HasSuffix(steps, "crash:14") {
		t.Errorf("to a point, the steps are %s", steps)
	}
}

func TestTheObjectOfInterest(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ made, fails, property string }{
		"behind a built-in's verdict": {"{ x: 0 / 0 }", "const x = thing.x; if (!isFinite(x)) throw new Error('off the chart')", "x"},
		"in the first part of a test": {"new Set()", "const allows = (name) => name === 'ping'; if (thing && !allows('set')) throw new Error('busy')", ""},
		"a primitive that lacks one":  {"String(Date.now())", "thing.toFixed()", "toFixed"},
		"behind a helper's default":   {"{}", "const get = (o, k, or) => o[k] === undefined ? or : o[k]; get(thing, 'a').b", "a"},
		"searched in vain":            {"[1]", "thing.find((n) => n > 1).toFixed()", ""},
		"given to an assertion":       {"{ n: 1 }", "require('node:assert').deepStrictEqual(thing, {})", ""},
		"lacking a method":            {"new (class Cart {})()", "try { thing.empty() } catch (error) { throw error }", "empty"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			session := record(t, "setTimeout(() => {\nconst thing = "+c.made+"\n"+c.fails+"\n})")
			path, steps := find(t, session, provenance.Question{}, false)
			if !strings.HasPrefix(steps, "start:2") || !strings.HasSuffix(steps, "crash:3") || path.Property != c.property {
				t.Errorf("the steps for %s and its %q are %s", path.Object, path.Property, steps)
			}
			if !slices.ContainsFunc(path.Listeners, func(l crashpath.Listener) bool { return l.For == "setTimeout" && l.Runs == 1 }) {
				t.Errorf("the timer that the path lies in has not run: %+v", path.Listeners)
			}
		})
	}
}
