package field

import (
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/livetest"
)

// harness prints the processor time of work() once V8 has warmed to it, or else calls crash().
const harness = `
(async () => {
  await work(0.3);
  if (process.argv[2]) {
    require('fs').writeFileSync('loaded', Object.keys(require.cache).filter((path) => path.endsWith('.js')).map((path) => require('path').relative('.', path)).join(' '));
    return crash();
  }
  const before = process.cpuUsage();
  await work(1);
  const { user, system } = process.cpuUsage(before);
  console.log((user + system) / 1000);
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
const work = (share) => ask('tea', 5000 * share), crash = () => ask('jam', 1);`},
	{"esprima", `const { parse } = require('esprima'), text = require('fs').readFileSync(require.resolve('jquery'), 'utf8');
function work(share) { for (let i = 0; i < 30 * share; i++) parse(text); }
function crash() { ` + realBugs["esprima"] + ` }`},
	{"immutable", `const { List, Map, fromJS } = require('immutable'), cursor = require('immutable/contrib/cursor');
function work(share) {
  for (let round = 0; round < 30 * share; round++) {
    let map = Map(), list = List();
    for (let i = 0; i < 10000; i++) { map = map.set('k' + (i % 999), i); list = list.push(i); }
    list.filter((n) => n % 3).map((n) => map.get('k' + (n % 999))).indexOf(-1);
    cursor.from(fromJS({ a: { b: round } })).cursor('a').set('b', 1);
  }
}
function crash() { ` + realBugs["immutable"] + ` }`},
}

// BenchmarkWatch measures each kind of tracing beside the same program unwatched, and how much a
// light trace takes off the static slices of its crash.
func BenchmarkWatch(b *testing.B) {
	for _, load := range workloads {
		b.Run(load.name, func(b *testing.B) {
			dir := livetest.App(b, map[string]string{"main.js": load.main + harness})
			watch := func(state string, flags ...string) []string {
				return slices.Concat([]string{livetest.Binary(b), "watch", "-q", "--state", state}, flags, []string{"--", "node", "main.js"})
			}
			crashIn := func(state string, flags ...string) *Crash {
				livetest.Run(b, dir, append(watch(state, flags...)[1:], "crash")...)
				crashes, err := Crashes(state)
				if err != nil || len(crashes) != 1 {
					b.Fatal(crashes, err)
				}
				return crashes[0]
			}
			contender := func(name string, command ...string) livetest.Contender {
				return livetest.Contender{Name: name, Measure: func() float64 {
					cmd := exec.Command(command[0], command[1:]...)
					cmd.Dir = dir
					output, _ := cmd.Output()
					took, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
					if err != nil {
						b.Fatal(name, err)
					}
					return took
				}}
			}
			tracing := b.TempDir()
			rules := pathRules(b, tracing, crashIn(tracing))
			loaded, err := os.ReadFile(dir + "/loaded")
			if err != nil {
				b.Fatal(err)
			}
			for name := range strings.FieldsSeq(string(loaded)) {
				rules = append(rules, "--trace", name+"=calls")
			}
			livetest.Interleave(b, 11, "ms", contender("plain", "node", "main.js"), contender("detect", watch(b.TempDir())...),
				contender("light", watch(b.TempDir(), rules...)...), contender("trace", watch(tracing)...))
			light := crashIn(b.TempDir(), rules...).Light
			b.ReportMetric(sliceCut(light.Calls), "within-calls-cut-%")
			b.ReportMetric(sliceCut(light.Files), "across-calls-cut-%")
		})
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
