package field

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// Each of these leaves nameless functions, which V8 names after what follows, if anything.
var nameless = []string{
	"keep(#, #);",
	"new Keeper(#);",
	"if (keep(0, #, #, #)) o.n++;",
	"var made = [#];keep(made[0]);",
	"o.made = o.none || #;keep(o.made);",
	"o.list = { all: [#, #] };keep(...o.list.all);",
	"o.got = keep([#, #, #, #]);",
	"keep((() => #)(), (() => [#, #])());",
	"keep((function () { return #; })(), 0, #);",
	"const curried = (a) => (b) => #;keep(curried()());",
	"try { throw [#, #]; } catch (all) { keep(all); }",
}

var followers = []string{
	"",
	"o.p.q = 1;",
	"let later = {};",
	"o.p[o.key] = keep({});",
	"for (let i = 0; i < 2; i++) { o.n++; }",
	"do keep(); while (o.none);",
	"switch (o.n) { case -1: default: o.p.q = [o.p.r]; }",
	"keep((x) => { o.p.q = x; });",
	"return o.last = { a: 1 };",
}

// V8 quotes a part of each of these in its message.
var quoting = []string{
	"[{ a: 1 }, new Keeper(), [2], o.p.q].none();",
	"[{}].map(keep).none();",
	"(o.none || [{}, keep({})]).none();",
	"for (const x of [{}, {}].find(Boolean));",
	"keep(...[{ a: 1 }][0]);",
	"const { a } = [[]][1];",
	"new [{}][0]();",
	"(o.p.q = 1).none();",
	"(o.p.q++).none();",
	"o[[{}]]();",
	"[{}].none`a`;",
	"return missing;",
	"const x = [missing];",
	"throw missing;",
	"o.p.q = missing;",
	"o.n = missing.q;",
	"let x; x = missing({});",
	"if (o) return missing.q + 1;",
	"missing.q = 1;",
	"if (o) throw missing;",
	"missing.q++;",
	"return new Missing();",
	"const x = missing.q;",
	"o.none.q = 1;",
	"while (missing);",
	"const x = 1; assert(x > 1);",
	"if (o) assert.ok(o.list.all.every((one) => { const x = {}; return !x; }));",
	"const insist = assert; insist(!keep({ a: [] }));",
	"const deep = (n) => (n ? deep(n - 1) : fs.readFileSync('nothing')); deep(20);",
	"const deep = (n) => (n ? deep(n - 1) : require('./throws.js')); deep(20);",
	"const x = 1; throw { stack: JSON.stringify(require('util').getCallSites?.(2).map((site) => site.column)) };",
}

// Its crash is one that takes the last policy, which traces everything.
const exhibit = `const assert = require('assert'), fs = require('fs');
const kept = [], o = { p: {}, n: 0, key: 'q' };
function keep(...all) { kept.push(...all.flat()); return true; }
function Keeper(...all) { keep(...all); }
function attempt(action) { try { action(); } catch (e) { console.log(e.stack); } }
%s
for (const each of kept) if (typeof each === 'function') console.log(each.call(null));
process.on('unhandledRejection', () => { const deep = (n) => (n ? deep(n - 1) : new Error().stack); console.log(deep(6)); });
process.on('exit', () => console.log(new Error().stack));
require('./far.js')('b' + 'ox');
Promise.reject().catch(() => box.list.length);`

func TestNamesAndQuotationsAreAsUntraced(t *testing.T) {
	var lines []string
	for _, function := range []string{"function () { return new Error().stack.split('\\n')[1]; }", "() => new Error().stack.split('\\n')[1]"} {
		for _, first := range nameless {
			for _, second := range followers {
				lines = append(lines, "attempt(function each() { "+strings.ReplaceAll(first, "#", "(0, "+function+")")+" "+second+" });")
			}
		}
	}
	for _, code := range quoting {
		lines = append(lines, "attempt(function each() { "+code+" });")
	}
	files := map[string]string{
		"main.js": fmt.Sprintf(exhibit, strings.Join(lines, "\n")), "throws.js": "const o = {}; o.none();",
		"far.js": "module.exports = (key) => { globalThis[key] = { list: null }; };",
	}
	for _, version := range []string{"20", "24"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			dir, node := livetest.Dir(t, files), livetest.Node(t, version)
			if crash := explain(t, dir, node, "main.js"); crash.Needed != 3 {
				t.Errorf("it took %d crashes, so not everything was traced", crash.Needed)
			}
			got := livetest.Run(t, dir, "watch", "-q", "--state", "light", "--trace", "main.js=statements,frames,paths", "--", node, "main.js")
			if want := unwatched(dir, node, "main.js"); got != want {
				t.Errorf("with frames and paths, it differs:\n%s", differences(got.Stdout+got.Stderr, want.Stdout+want.Stderr))
			}
		})
	}
}
