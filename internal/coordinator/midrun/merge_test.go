package midrun

import (
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/js"
)

// switchOver loads a file whose text is to change, and evaluates probe before and after the switch.
func switchOver(t *testing.T, old, updated, probe string) (before, after string) {
	t.Helper()
	e := &editor{plan: &Plan{Earlier: map[string]string{"app.js": old}}, switched: map[string]bool{}}
	realm, err := js.New(js.Options{Tool: e})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := realm.RunScript(js.Source{URL: "app.js", Name: "app.js", Text: updated}); err != nil {
		t.Fatal(err)
	}
	ask := func() string {
		_, err := realm.RunScript(js.Source{URL: "probe", Text: "var answer = " + probe + "; if (answer?.then) answer.then((v) => answer = 'async ' + v)"})
		if err != nil || realm.RunMicrotasks() != nil {
			t.Fatal(err)
		}
		return realm.VM.Get("answer").String()
	}
	before = ask()
	e.switched["app.js"] = true
	if err := e.runInRealm(realm, ""); err != nil {
		t.Fatal(err)
	}
	return before, ask()
}

func TestRule16ExistingClosuresRunTheNewBody(t *testing.T) {
	for _, c := range []struct{ name, old, updated, probe, before, after string }{
		{"declaration", "function f(){ return 1 }", "function f(){ return 2 }", "f()", "1", "2"},
		{"closure keeps its state", "var f = (() => { let n = 0; return () => n += 1 })()", "var f = (() => { let n = 0; return () => n += 10 })()", "f()", "1", "11"},
		{"maker changes too", "function make(){ let n = 5; return () => n }\nvar f = make()", "function make(){ let n = 7; return () => -n }\nvar f = make()", "[f(), make()()]", "5,5", "-5,-7"},
		{"concise to block", "var f = x => x", "var f = x => { return x * 2 }", "f(4)", "4", "8"},
		{"method and this", "var o = { n: 3, f() { return this.n } }", "var o = { n: 3, f() { return this.n + 1 } }", "o.f()", "3", "4"},
		{"new method", "class A { f() { return 1 } }\nvar a = new A", "class A { f() { return this.g() } static h() {} g() { return 2 } }\nvar a = new A", "a.f()", "1", "2"},
		{"new prototype method", "function A(){}\nA.prototype.f = function(){ return 1 }", "function A(){}\nA.prototype.g = function(){ return 2 }\nA.prototype.f = function(){ return this.g() }", "new A().f() + typeof A.prototype.g", "1undefined", "2function"},
		{"new helper in a wrapper", "(function(){ this.f = () => 1 })()", "(function(){ function two(){ return base + 1 } const base = 1; this.f = () => two() })()", "f()", "1", "2"},
		{"new variable waits for the switch", "var n = 0\nvar f = () => ++n", "var n = 0\nconst { at } = { at: n }\nvar f = () => 'at ' + at", "f()", "1", "at 1"},
		{"grown destructuring", "const { a } = { a: 1, b: 2 }\nvar f = () => a", "const { a, b } = { a: 1, b: 2 }\nvar f = () => a + b", "f()", "1", "3"},
		{"constant", "const LIMIT = 5\nvar f = () => LIMIT", "const LIMIT = 6\nvar f = () => LIMIT", "f()", "5", "6"},
		{"top level stays", "var log = ['old']\nvar f = () => log", "var log = ['new']\nvar f = () => log + '!'", "f()", "old", "old!"},
		{"parameters", "function f(a){ return a }", "function f(a, b = 1){ return a + b }", "f(1, 5) + ' of ' + f.length", "1 of 1", "6 of 1"},
		{"arrow's parameters", "var f = (a, b) => a", "var f = (a, b, c) => c", "f(1, 2, 3) + ' of ' + f.length", "1 of 2", "3 of 2"},
		{"becomes async", "function f(){ return 1 }", "async function f(){ return await 2 }", "f()", "1", "async 2"},
		{"generator", "function* f(){ yield 1 }", "function* f(){ yield 1; yield 2 }", "[...f()]", "1", "1,2"},
		{"var shadows in one body", "var x = 'outer'\nfunction f(){ return x }", "var x = 'outer'\nfunction f(){ var x = 'inner'; return x }", "f()", "outer", "inner"},
		{"strict", "function f(){ 'use strict'; return typeof this }", "function f(){ 'use strict'; return typeof this + '!' }", "f()", "undefined", "undefined!"},
		{"handlers are told by their route", "var r = {}, on = (k, f) => r[k] = f\non('a', () => 1)\non('b', () => 2)", "var r = {}, on = (k, f) => r[k] = f\non('new', () => 0)\non('a', () => 1)\non('b', () => 20)", "[r.a(), r.b()]", "1,2", "1,20"},
		{"lines are the new file's", "function f(){ return new Error().stack.match(/js:(\\d+)/)[1] }", "\n\nfunction f(){\n return new Error().stack.match(/js:(\\d+)/)[1] + '!' }", "f().length > 1 && f()", "false", "4!"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if before, after := switchOver(t, c.old, c.updated, c.probe); before != c.before || after != c.after {
				t.Errorf("got %q and then %q, want %q and then %q", before, after, c.before, c.after)
			}
		})
	}
}

func TestMergeSaysWhatItCannotApply(t *testing.T) {
	for updated, want := range map[string]bool{
		"const N = 2\nlisten(80, () => 2)\nfunction extra() {}": false,
		"const N = 1\nlisten(81, () => 1)":                      true,
	} {
		if merged, err := Merge("app.js", "const N = 1\nlisten(80, () => 1)", updated); err != nil || merged.TopLevel != want {
			t.Errorf("%q: TopLevel should be %v (%v)", updated, want, err)
		}
	}
	if _, err := Merge("app.js", "function f(){}", "function* f(){}"); err == nil || !strings.Contains(err.Error(), "generator f") {
		t.Errorf("got %v, want an error that names the generator", err)
	}
}
