package field

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/livetest"
)

// harness does one batch of work for each line that it reads, and prints the processor time of all its
// threads. Given a number, it does that many and then calls crash(), or the function that a second argument names.
// lose() crashes on a value that has been through a list, which makes the first policy wide.
const harness = `
(async () => {
  if (process.argv[2]) {
    for (let batch = 0; batch < +process.argv[2]; batch++) await work();
    if (process.argv[3] === 'exit') process.exit();
    require('fs').writeFileSync('loaded', Object.keys(require.cache).filter((path) => path.endsWith('.js')).map((path) => require('path').relative('.', path)).join(' '));
    return process.argv[3] === 'lose' ? lose() : crash();
  }
  let before = process.cpuUsage();
  for await (const line of process.stdin) {
    await work();
    const { user, system } = process.cpuUsage(before);
    before = process.cpuUsage();
    console.log(user + system);
  }
  process.exit();
})();`

var workloads = []struct{ name, main string }{
	{"express", `const app = require('express')();
const stock = { tea: { price: 3 } };
app.get('/price/:item', (request, response) => response.json({ item: request.params.item, price: stock[request.params.item].price }));
app.use((error, request, response, next) => process.nextTick(() => { throw error; }));
const listening = new Promise((done) => { const server = app.listen(0, '127.0.0.1', () => done(server.address().port)); });
async function ask(item, count) {
  const socket = require('net').connect(await listening, '127.0.0.1');
  const send = () => socket.write('GET /price/' + item + ' HTTP/1.1\r\nHost: shop\r\n\r\n');
  await new Promise((done) => socket.on('connect', send).on('data', () => (--count > 0 ? send() : done())));
  socket.destroy();
}
const work = () => ask('tea', 100), crash = () => ask('jam', 1), lose = crash;`},
	{"esprima", `const { parse } = require('esprima'), text = require('fs').readFileSync(require.resolve('jquery'), 'utf8');
function work() { parse(text); }
function crash() { ` + realBugs["esprima"] + ` }
function lose() { const trees = [parse('a = 1')]; for (const tree of trees.concat()) tree.body[0].expression.left.object.name; }`},
	{"immutable", `const { List, Map, fromJS } = require('immutable'), cursor = require('immutable/contrib/cursor');
function work() {
  let map = Map(), list = List();
  for (let i = 0; i < 10000; i++) { map = map.set('k' + (i % 999), i); list = list.push(i); }
  list.filter((n) => n % 3).map((n) => map.get('k' + (n % 999))).indexOf(-1);
  cursor.from(fromJS({ a: { b: 0 } })).cursor('a').set('b', 1);
}
function crash() { ` + realBugs["immutable"] + ` }
function lose() { const lists = [List().push(Map().set('k', {})).filter(Boolean).map((map) => map.get('k'))]; for (const row of lists.concat()) row.get(0).none.name; }`},
}

var sets = flag.Int("sets", 8, "how many times BenchmarkWatch starts its processes afresh")

// A subject is a workload in its folder.
type subject struct {
	*testing.B
	dir string
}

func (s subject) watch(state string, flags ...string) []string {
	return slices.Concat([]string{livetest.Binary(s), "watch", "-q", "--state", state}, flags, []string{"--", "node", "main.js"})
}

// crash returns what is known after a crash that follows some batches of work.
func (s subject) crash(batches int, state string, flags ...string) *Crash {
	livetest.Run(s, s.dir, append(s.watch(state, flags...)[1:], fmt.Sprint(batches))...)
	crashes, err := Crashes(state)
	if err != nil || len(crashes) != 1 {
		s.Fatal(crashes, err)
	}
	return crashes[0]
}

// lose returns a state folder whose first policy is of the wide kind, and how many functions that traces.
func (s subject) lose() (state string, traced int) {
	state = s.TempDir()
	livetest.Run(s, s.dir, append(s.watch(state)[1:], "1", "lose")...)
	crashes, err := Crashes(state)
	if err != nil || len(crashes) != 1 {
		s.Fatal(crashes, err)
	}
	return state, crashes[0].Traced
}

// light returns the flags for a mode of coverage in every file, with paths in the functions of the crash's stack.
func (s subject) light(coverage string) []string {
	state := s.TempDir()
	rules := pathRules(s.B, state, s.crash(1, state))
	for _, name := range s.loaded() {
		rules = append(rules, "--trace", name+"="+coverage)
	}
	return rules
}

// everything returns a state folder whose policy is the last one, which none of these crashes needs.
func (s subject) everything() string {
	state := s.TempDir()
	crash := s.crash(1, state)
	p := &program{store: &Store{dir: state}, models: map[string]*flow.File{}}
	for _, name := range s.loaded() {
		text, err := os.ReadFile(filepath.Join(s.dir, name))
		if err != nil {
			s.Fatal(err)
		}
		p.sources = append(p.sources, NewSource(name, string(text)))
	}
	for i, frame := range crash.Frames {
		crash.Frames[i].Node = p.model(frame.File).NodeAt(p.model(frame.File).Offset(frame.Line, frame.Column))
	}
	report := Report{Message: crash.Failure, Frames: crash.Frames, Files: p.sources}
	if err := errors.Join(p.store.widen(crash, report, p, lastRound), p.store.put(crashesDir, crash.ID, crash)); err != nil {
		s.Fatal(err)
	}
	return state
}

// loaded lists the files of the last process that crashed.
func (s subject) loaded() []string {
	names, err := os.ReadFile(filepath.Join(s.dir, "loaded"))
	if err != nil {
		s.Fatal(err)
	}
	return strings.Fields(string(names))
}

// start returns what has a process do one batch, and gives the time of that.
func (s subject) start(command []string) (batch func() float64, stop func()) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = s.dir
	in, _ := cmd.StdinPipe()
	pipe, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	out := bufio.NewReader(pipe)
	return func() (took float64) {
			_, _ = io.WriteString(in, "\n")
			if _, err := fmt.Fscanln(out, &took); err != nil {
				s.Fatal(command, err)
			}
			return took
		}, func() {
			_ = in.Close()
			_ = cmd.Wait()
		}
}

// race returns the cost of each command against the first. The processes live side by side and take
// turns at batches of milliseconds, so that a noisy machine slows all alike. Rounds hold several
// batches, so that garbage collection counts, and the median round decides.
func (s subject) race(commands [][]string) (ratios []float64) {
	const warmUp, rounds, batchesInRound = 40, 15, 4
	var batches []func() float64
	for _, command := range commands {
		batch, stop := s.start(command)
		defer stop()
		batches = append(batches, batch)
	}
	// In turns too, since V8 shrinks the heap of a process that stands idle.
	for range warmUp {
		for _, i := range rand.Perm(len(commands)) {
			batches[i]()
		}
	}
	samples := make([][]float64, len(commands))
	for range rounds {
		took := make([]float64, len(commands))
		for range batchesInRound {
			for _, i := range rand.Perm(len(commands)) {
				took[i] += batches[i]()
			}
		}
		for i := range took {
			samples[i] = append(samples[i], took[i]/took[0])
		}
	}
	for _, list := range samples {
		ratios = append(ratios, slices.Sorted(slices.Values(list))[rounds/2])
	}
	return ratios
}

// BenchmarkWatch measures each kind of tracing beside the same program unwatched, once V8 has warmed to it.
// V8 compiles differently from run to run, so it gives the mean of several sets of processes and its standard error.
// The control is a process that a watcher has started with no agent.
func BenchmarkWatch(b *testing.B) {
	for _, load := range workloads {
		b.Run(load.name, func(b *testing.B) {
			s, tracing := subject{b, livetest.App(b, map[string]string{"main.js": load.main + harness})}, b.TempDir()
			b.ReportMetric(float64(s.crash(1, tracing).Traced), "traced-functions")
			wide, traced := s.lose()
			b.ReportMetric(float64(traced), "wide-functions")
			names := []string{"plain", "control", "detect", "light", "trace", "wide", "everything"}
			commands := [][]string{{"node", "main.js"}, instead(s.watch(b.TempDir()), "env", "-u", "NODE_OPTIONS", "node"), s.watch(b.TempDir()), s.watch(b.TempDir(), s.light("calls")...), s.watch(tracing), s.watch(wide), s.watch(s.everything())}
			sums, squares, count := make([]float64, len(names)), make([]float64, len(names)), float64(*sets)
			for range *sets {
				for i, ratio := range s.race(commands) {
					sums[i], squares[i] = sums[i]+ratio, squares[i]+ratio*ratio
				}
			}
			for i := 1; i < len(names); i++ {
				b.ReportMetric(sums[i]/count, names[i]+"/plain")
				b.ReportMetric(math.Sqrt((squares[i]-sums[i]*sums[i]/count)/(count-1)/count), names[i]+"-error")
			}
			// The cost counts only if that policy is enough.
			if crash := s.crash(1, tracing); !crash.Complete {
				b.Error("the first policy does not explain the crash")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// instead puts other words in the place of node, in a command that ends with `node main.js`.
func instead(command []string, words ...string) []string {
	return slices.Concat(command[:len(command)-2], words, []string{"main.js"})
}

var instructionCount = regexp.MustCompile(`I +refs: +([\d,]+)`)

// BenchmarkInstructions counts what the processor does, which resolves differences that timing cannot.
// The steady cost is that of the second twenty batches; the first twenty include start-up and V8's compiling.
// The heap is large enough that nothing is collected, since when that happens would decide the count. Neither kind of tracing here allocates.
func BenchmarkInstructions(b *testing.B) {
	for _, load := range workloads {
		b.Run(load.name, func(b *testing.B) {
			s := subject{b, livetest.App(b, map[string]string{"main.js": load.main + harness})}
			count := func(command []string, batches string) float64 {
				command = append(instead(command, "valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null",
					"node", "--predictable", "--min-semi-space-size=1024", "--max-semi-space-size=1024"), batches, "exit")
				cmd := exec.Command(command[0], command[1:]...)
				cmd.Dir = s.dir
				output, err := cmd.CombinedOutput()
				match := instructionCount.FindSubmatch(output)
				if err != nil || match == nil {
					b.Fatalf("%v; is valgrind installed?\n%s", err, output)
				}
				total, _ := strconv.ParseFloat(strings.ReplaceAll(string(match[1]), ",", ""), 64)
				return total
			}
			plain := []string{"node", "main.js"}
			first := count(plain, "20")
			steady := count(plain, "40") - first
			for name, command := range map[string][]string{"detect": s.watch(b.TempDir()), "light": s.watch(b.TempDir(), s.light("calls")...)} {
				own := count(command, "20")
				b.ReportMetric((count(command, "40")-own)/steady, name+"/plain")
				b.ReportMetric((own-first)/1e6, name+"-first-extra-millions")
			}
			b.ReportMetric(first/1e6, "plain-first-millions")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkSlices measures how much a light trace takes off the static slices of a crash, in a process
// that has done the workload and in one that has not. Coverage of every statement is the most that any coverage can do.
func BenchmarkSlices(b *testing.B) {
	for _, load := range workloads {
		for _, coverage := range []string{"calls", "statements"} {
			b.Run(load.name+"/"+coverage, func(b *testing.B) {
				s := subject{b, livetest.App(b, map[string]string{"main.js": load.main + harness})}
				rules := s.light(coverage)
				worked, fresh := s.crash(10, b.TempDir(), rules...).Light, s.crash(0, b.TempDir(), rules...).Light
				b.ReportMetric(sliceCut(worked.Calls), "within-calls-cut-%")
				b.ReportMetric(sliceCut(worked.Files), "across-calls-cut-%")
				b.ReportMetric(sliceCut(fresh.Files), "across-calls-fresh-cut-%")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

// pathRules asks for paths in the functions of a crash's stack.
func pathRules(b *testing.B, state string, crash *Crash) (flags []string) {
	p := &program{store: &Store{dir: state}, models: map[string]*flow.File{}}
	for name, hash := range crash.Code {
		p.sources = append(p.sources, Source{Name: name, Hash: hash})
	}
	for _, frame := range crash.Frames {
		model := p.model(frame.File)
		if model == nil {
			b.Fatal(p.warnings)
		}
		if name := model.NodeAt(model.Offset(frame.Line, frame.Column)).Function.Name; name != "" {
			flags = append(flags, "--trace", frame.File+":"+name+"=frames,paths")
		}
	}
	return flags
}

func sliceCut(regions []postmortem.Region) float64 {
	var static, traced float64
	for _, region := range regions {
		static, traced = static+float64(region.Sliced.Static), traced+float64(region.Sliced.Traced)
	}
	return 100 * (1 - traced/static)
}
