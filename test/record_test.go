package test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/verify"
	"github.com/retake-debugger/retake/internal/livetest"
)

func TestRecordPassesOnStreamsAndStatusAndKeepsTheTokenFromTheApp(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"main.js": `
		console.log(require('fs').readFileSync(0, 'utf8').trim(), process.env.RETAKE_TOKEN);
		console.error('trouble');
		process.exitCode = 7;`})
	p := start(t, dir, "sh", "-c", `echo given | "$0" record -q -o rec -- node main.js`, binary(t)).exits(7)
	if p.stdout() != "given undefined\n" || p.stderr() != "trouble\n" {
		t.Errorf("got %q and %q", p.stdout(), p.stderr())
	}
}

func TestASignalReachesNodeUnderNpmOnce(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{
		"package.json": `{"scripts": {"start": "node main.js"}}`,
		"main.js": `
			const timer = setInterval(() => {}, 1000);
			process.on('SIGTERM', () => { console.log('closing'); clearInterval(timer); });
			console.log('ready');`,
	})
	p := start(t, dir, "retake", "record", "-o", "rec", "--", "npm", "start", "--silent").says("ready").signal(syscall.SIGTERM)
	until(t, "the end", p.over)
	report := livetest.Faithful(t, filepath.Join(dir, "rec"))
	if len(report.Hosts) != 1 || report.Hosts[0].Stdout != "ready\nclosing\n" || p.stdout() != report.Hosts[0].Stdout {
		t.Errorf("live it printed %q, and the replay gives %+v", p.stdout(), report)
	}
}

// replaysItsStart checks that a recording of ticker replays to at least so many of the lines that it printed.
func replaysItsStart(t *testing.T, rec, live string, lines int) (notes string) {
	t.Helper()
	report := livetest.Faithful(t, rec)
	if again := report.Hosts[0].Stdout; !strings.HasPrefix(live, again) || strings.Count(again, "\n") < lines {
		t.Fatalf("want at least %d lines of:\n%s\ngot:\n%s", lines, live, again)
	}
	return strings.Join(report.Notes, "\n")
}

func TestAKilledAppLosesOnlyItsLastMoments(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"tick.js": ticker})
	p := start(t, dir, "retake", "record", "-o", "rec", "--", "node", "tick.js").says("tick 30 ")
	check(t, syscall.Kill(must(strconv.Atoi(strings.Fields(p.stdout())[4])), syscall.SIGKILL))
	live := p.exits(128 + 9).stdout()
	// Five ticks are 100 ms.
	replaysItsStart(t, filepath.Join(dir, "rec"), live, strings.Count(live, "\n")-5)
}

func TestAKilledRecorderLeavesATornLogAndALiveApp(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"tick.js": ticker})
	rec := filepath.Join(dir, "rec")
	p := start(t, dir, "retake", "record", "-o", "rec", "--", "node", "tick.js")
	until(t, "ten ticks to be stored", func() bool { return printed(rec, "node") >= 10 })
	p.kill()
	ticks := strings.Count(p.stdout(), "\n")
	until(t, "the app to go on", func() bool { return strings.Count(p.stdout(), "\n") > ticks+10 })
	touch(t, dir, "stop")
	if notes := replaysItsStart(t, rec, p.stdout(), 10); !strings.Contains(notes, "cut off") {
		t.Errorf("the notes are %q", notes)
	}
	start(t, dir, "retake", "verify", "rec").exits(1).says("no end mark")
}

const (
	pricer = `
const server = require('http').createServer((request, response) => {
  const price = Math.round(Math.random() * 100) + 1;
  response.end(JSON.stringify({ price }));
  if (request.url === '/last') server.close();
});
server.listen(process.env.PORT, process.env.HOST ?? '127.0.0.1', () => console.log('listening'));`
	buyer = `
const ask = (path) => new Promise((resolve) => require('http').get(process.env.SHOP + path, { agent: false }, (response) => {
  response.on('data', (body) => resolve(JSON.parse(body).price));
}));
(async () => {
  for (let n = 0; n < 3 || (process.argv[2] && !require('fs').existsSync('stop')); n++) {
    console.log('paid', await ask('/' + n));
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  globalThis.last = await ask('/last');
})();`
	freePatch = `--- a/pricer.js
+++ b/pricer.js
@@ -3 +3 @@
-  const price = Math.round(Math.random() * 100) + 1;
+  const price = 0;
`
)

func shopDir(t *testing.T) string {
	return livetest.Dir(t, map[string]string{"pricer.js": pricer, "buyer.js": buyer, "free.patch": freePatch})
}

// editFlows checks that the two hosts of a recording are linked: a patch to one changes the other.
func editFlows(t *testing.T, dir, rec, buyerName string) {
	t.Helper()
	start(t, dir, "retake", "try", rec, "--patch", "free.patch", "--host", buyerName, "--assert", "last === 0").exits(0).says("fixed")
}

func TestRecordingsMadeApartMergeIntoOneRun(t *testing.T) {
	t.Parallel()
	dir, address := shopDir(t), livetest.FreeAddress(t)
	shop := start(t, dir, "PORT="+port(address), "retake", "record", "-o", "shop", "--", "node", "pricer.js").says("listening")
	live := start(t, dir, "SHOP=http://"+address, "retake", "record", "-o", "buyer", "--", "node", "buyer.js").exits(0).stdout()
	shop.exits(0)
	start(t, dir, "retake", "pack", "buyer", "-o", "buyer.retake").exits(0)
	if mode := must(os.Stat(filepath.Join(dir, "buyer.retake"))).Mode(); mode != 0o600 {
		t.Errorf("the pack has the mode %s", mode)
	}
	// The buyer comes twice, and is taken once.
	start(t, dir, "retake", "merge", "shop", "buyer.retake", "buyer", "-o", "both").exits(0).says("is now node-2")
	both := filepath.Join(dir, "both")
	if report := livetest.Faithful(t, both); len(report.Hosts) != 2 || report.Hosts[1].Stdout != live {
		t.Fatalf("live it printed %q, and the replay gives %+v", live, report.Hosts)
	}
	start(t, dir, "retake", "verify", "both").exits(0)
	editFlows(t, dir, "both", "node-2")

	check(t, os.Remove(filepath.Join(both, "hosts", "node.log")))
	if report := livetest.Faithful(t, both); report.Hosts[0].Stdout != live || !strings.Contains(strings.Join(report.Notes, ""), "node is missing") {
		t.Errorf("without the shop's log the replay gives %+v", report)
	}
	if report := livetest.JSON[verify.Report](t, "verify", both, "--json"); report.Complete || !slices.Equal(report.Gaps, []string{"the log of node is missing"}) {
		t.Errorf("verify gives %+v", report)
	}
}
