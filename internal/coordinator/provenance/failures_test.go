package provenance_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
)

// Each failure is raised outside the app's code, or for a reason that its operands do not show.
// The marked line of each is its cause, and each starts with a line that has no part in it.
var failures = []string{
	"const got = { a: 1,\nb: 2 + 1 } // cause\nrequire('assert').deepStrictEqual(got, { a: 1, b: 2 })",
	"const w = new (require('stream').PassThrough)()\nw.end() // cause\nw.write('x')",
	"const file = 'no' + '/such' // cause\nrequire('fs').createReadStream(file)",
	"const file = 'no' + '/other' // cause\nrequire('fs').readFile(file, (error, data) => data.length)",
	"const a = {}, b = { up: a }\na.up = b // cause\nconst depth = (n) => 1 + depth(n.up)\ndepth(a)",
	"const o = { n: 1 }\nObject.freeze(o) // cause\no.n = 2",
	"function B() {}\nB.prototype = Object.create(null) // cause\nnew B().go()",
	"const t = new (class { tick() { this.n++ } })()\nconst f = t.tick // cause\nf()",
}

func TestFailuresThatTheRuntimeRaises(t *testing.T) {
	t.Parallel()
	// An uncaught exception ends a process, so each has its own, and one recording holds them all.
	files, command := map[string]string{}, ""
	for i, program := range failures {
		files[fmt.Sprint(i, ".js")] = "'use strict'; const apart = Date.now()\n" + program
		command += fmt.Sprintf("node %d.js; ", i)
	}
	path, _ := livetest.Record(t, livetest.Dir(t, files), "sh", "-c", command)
	session := open(t, path)
	for i, program := range failures {
		cause := slices.IndexFunc(strings.Split(program, "\n"), func(line string) bool { return strings.HasSuffix(line, "// cause") })
		answer, err := find(t, session, provenance.Question{Failure: i}).Why(provenance.Options{})
		expect(t, answer, err, fmt.Sprintf("%d.js:%d", i, cause+2), fmt.Sprintf("-%d.js:1", i))
	}
}
