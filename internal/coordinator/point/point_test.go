package point

import (
	"errors"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/recording"
)

const program = `'use strict'
let total = 0
for (const n of [1, 2, 3])
  if (n > 1) total += n
  else
    total += 100
const twice = (x) =>
  ({ x: x * 2 })
class Jar { fill(by) {
  // a comment
  return by +
    this.size } size = 7 }
twice(4), twice(5); new Jar().fill(total)
total`

func TestPause(t *testing.T) {
	for _, c := range []struct{ point, code, want, result, missed string }{
		{point: "a.js:4#3", code: "[n, total]", want: "3,102", result: "105"},
		{point: "a.js:4:14#1", code: "n", want: "2", result: "105"},
		{point: "a.js:6#1", code: "total = 1000", want: "1000", result: "1105"},
		{point: "a.js:8#2", code: "x", want: "5", result: "105"},
		{point: "a.js:12#1", code: "this.size + arguments[0]", want: "112", result: "105"},
		{point: "a.js:14#1", code: "twice(total).x", want: "210", result: "105"},
		{point: "a.js:10#1", result: "105", missed: "no statement starts at a.js:10"},
		{point: "a.js:4#4", result: "105", missed: "is #3, so there is no #4"},
	} {
		t.Run(c.point, func(t *testing.T) {
			point, err := Parse(c.point)
			if err != nil {
				t.Fatal(err)
			}
			got := ""
			tool := NewTool(point, func(scope Scope) {
				value, err := scope.Eval(c.code)
				if err != nil {
					t.Fatal(err)
				}
				got = value.String()
			})
			realm, err := js.New(js.Options{})
			if err != nil {
				t.Fatal(err)
			}
			tool.Attach(realm)
			text := program
			if result, _ := tool.Rewrite(js.Source{Name: "a.js", Text: text}, text, 0); result != nil {
				text = result.Text
			}
			result, err := realm.VM.RunString(text)
			if err != nil || got != c.want || result.String() != c.result {
				t.Fatalf("at the point %q, result %v, error %v", got, result, err)
			}
			if missed := tool.Missed(); (missed == nil) != (c.missed == "") || missed != nil && !strings.Contains(missed.Error(), c.missed) {
				t.Fatalf("Missed() = %v", missed)
			}
		})
	}
}

func TestResolve(t *testing.T) {
	dir := t.TempDir()
	writer, err := recording.Create(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	addHost := func(name string, kind recording.HostKind, files ...string) {
		log, err := writer.AddHost(kind, name, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range files {
			log.AddFile(recording.File{Name: file}, nil)
		}
	}
	addHost("node", recording.Node, "index.js", "lib/index.js", "a/util.js", "b/util.js", "lib/db.js")
	addHost("tab-1", recording.Browser, "jar.js")
	addHost("tab-2", recording.Browser, "jar.js")
	closed := writer.Close()
	rec, err := recording.Read(dir)
	if err = errors.Join(closed, err); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{"index.js:1", "", "node index.js:1"},
		{"db.js:2#3", "", "node lib/db.js:2#3"},
		{"jar.js:1", "tab-2", "tab-2 jar.js:1"},
		{"jar.js:1", "", "one of tab-1, tab-2"},
		{"util.js:1", "", "one of a/util.js, b/util.js"},
		{"b.js:1", "", "no host loaded a file named b.js"},
		{"jar.js:0", "", "is not a point"},
		{"jar.js:1#0", "", "is not a point"},
	} {
		point, err := Parse(c[0])
		hostName := ""
		if err == nil {
			point, hostName, err = point.Resolve(rec, c[1])
		}
		got := hostName + " " + point.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c[2]) {
			t.Errorf("%s on %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}
