package node_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
)

func TestFailuresAreReproducedAndPlaced(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, source, want string }{
		{"throw in a timer", "setTimeout(() => {\nthrow new RangeError('late') })", "main.js:2 RangeError: late"},
		{"thrown string", "\n\nthrow 'text'", "main.js:3 text"},
		{"rejection", "(async () => { await 1;\nthrow new Error('lost') })()", "main.js:2 Error: lost"},
		{"rejection with a listener", "process.on('unhandledRejection', console.log); Promise.reject(1)", ""},
		{"throw with a listener", "process.on('uncaughtException', () => console.log('on'));\nsetImmediate(() => { throw new Error('a') })", "main.js:2 Error: a"},
		{"exit", "console.log('before');\nprocess.exit(3); console.log('after')", "main.js:2 the process exited with status 3"},
		{"exit code", "process.exitCode = 4", ":0 the process exited with status 4"},
		{"clean exit", "setInterval(() => process.exit(), 1); process.on('exit', () => console.log(Math.random()))", ""},
		{"signal raised again", "process.once('SIGINT', () => { console.log('bye'); process.kill(process.pid, 'SIGINT'); console.log('late') });\nprocess.kill(process.pid, 'SIGINT'); setTimeout(() => {}, 1e5)", ""},
		{"killed by itself", "console.log('bye'); process.kill(process.pid, 'SIGKILL')", ""},
		{"abort", "\nprocess.abort()", "main.js:2 the process aborted"},
		{"syntax error", "\nlet let = 1", "main.js:2 SyntaxError"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			eachNode(t, func(t *testing.T, node string) {
				got := ""
				for _, failure := range record(t, program(t, c.source), nil, node, "main.js").replay().Failures {
					got += fmt.Sprintf("%s:%d %s\n", failure.File, failure.Line, failure.Message)
				}
				if lines := strings.Count(got, "\n"); !strings.HasPrefix(got, c.want) || lines != min(len(c.want), 1) {
					t.Errorf("failures are %q, want %q", got, c.want)
				}
			})
		})
	}
}

func TestWhatCannotBeReplayedIsNamedWithItsLine(t *testing.T) {
	t.Parallel()
	for what, use := range map[string]string{
		"an inspector session":         "const s = new (require('inspector').Session)(); s.connect(); s.post('Runtime.enable')",
		"CategorySet.enable":           "require('trace_events').createTracing({ categories: ['none'] }).enable()",
		"fs.openAsBlob":                "require('fs').openAsBlob(__filename)",
		"URLPattern":                   "new URLPattern({ pathname: '/' }).pathname",
		"microtaskMode":                "require('vm').runInNewContext('1', {}, { microtaskMode: 'afterEvaluate' })",
		"WebAssembly with exceptions":  "new WebAssembly.Module(Buffer.from('0061736d010000000104016000000d03010000', 'hex'))",
		"the hash sm3":                 "require('crypto').createHash('sm3')",
		"ArrayBuffer.prototype.resize": "new ArrayBuffer(1, { maxByteLength: 2 }).resize(2)",
	} {
		t.Run(what, func(t *testing.T) {
			t.Parallel()
			l := record(t, program(t, "\n"+use+"; console.log('unharmed')"), nil, livetest.Node(t, "24"), "main.js").succeeded()
			if notices := l.rec.Logs[0].Notices; len(notices) != 1 || notices[0].Place != "main.js:2" || !strings.Contains(notices[0].Message, what) {
				t.Errorf("notices are %+v", notices)
			}
			found := execute(t, l.rec, replay.Options{}).Divergences
			if len(found) == 0 || !strings.Contains(found[0].Message, "main.js:2") || !strings.Contains(found[0].Message, what) {
				t.Errorf("divergences are %+v", found)
			}
		})
	}
}

// The program lists the native functions that would warn, and in a replay those that would stop it.
func TestRecordAndReplayAgreeOnWhatIsLacking(t *testing.T) {
	t.Parallel()
	eachNode(t, func(t *testing.T, node string) {
		names := run(t, testdata(t, "language"), nil, node, "lacking.js").Stdout
		l := record(t, testdata(t, "language"), nil, node, "--expose-internals", "lacking.js", names)
		failures := faithful(t, l.rec).Failures
		if len(failures) != 1 || !strings.Contains(failures[0].Message, "WASI.") || !strings.Contains(l.Stderr, failures[0].Message+"\n") {
			t.Errorf("a replay lacks %+v\nand the agent warns of %s", failures, l.Stderr)
		}
	})
}

func TestANodeThatIsTooOldIsNamed(t *testing.T) {
	t.Parallel()
	dir := program(t, "Object.defineProperty(process.versions, 'node', { value: '20.5.1' })")
	rec := recordDuring(t, func(env []string) {
		// The last variable is NODE_OPTIONS, and this preload must come before the agent.
		env[len(env)-1] = strings.Replace(env[len(env)-1], "=", "=--require ./main.js ", 1)
		if got := run(t, dir, env, "node", "-p", "1"); got.Stdout != "1\n" || !strings.Contains(got.Stderr, "cannot be replayed; use Node") {
			t.Errorf("the run gave %+v", got)
		}
	})
	if len(rec.Logs) > 0 {
		t.Error("it was recorded")
	}
}

func TestOnlyTheVariablesThatWereReadAreStored(t *testing.T) {
	t.Parallel()
	source := "require('child_process').execSync('true'); console.log(Object.keys(process.env).length, process.env.READ)"
	eachNode(t, func(t *testing.T, node string) {
		l := record(t, program(t, source), []string{"READ=shown-value", "UNREAD=secret-value"}, node, "main.js")
		l.replay()
		stored := string(l.rec.Logs[0].Info)
		for _, event := range l.rec.Logs[0].Events {
			stored += fmt.Sprintf("%s %s", event.Data, event.Values)
		}
		if !strings.Contains(stored, "shown-value") || strings.Contains(stored, "secret-value") {
			t.Error("the log must hold the variable that was read, and not the other")
		}
	})
}

func TestNpmStartRecordsTheAppAndNotNpm(t *testing.T) {
	t.Parallel()
	npm, err := exec.LookPath("npm")
	check(t, err)
	dir := livetest.Dir(t, map[string]string{"package.json": `{"scripts":{"start":"node main.js"}}`, "main.js": "console.log(Math.random())"})
	env := []string{"npm_config_update_notifier=false", "npm_config_cache=" + filepath.Join(dir, "cache")}
	if report := record(t, dir, env, npm, "start", "--silent").succeeded().replay(); len(report.Hosts) != 1 {
		t.Errorf("hosts are %+v", report.Hosts)
	}
}
