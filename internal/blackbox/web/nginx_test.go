package web_test

import (
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

func check(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

// startNginx runs a real nginx with one server block, and returns its address and its access log's path.
func startNginx(t *testing.T, locations string) (address, accessLog string) {
	t.Helper()
	address = livetest.FreeAddress(t)
	temp := ""
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		temp += kind + "_temp_path temp;"
	}
	dir := livetest.Dir(t, map[string]string{"nginx.conf": fmt.Sprintf(
		"daemon off; master_process off; pid pid; events {} http { access_log access.log; log_not_found off; %s server { listen %s; %s } }", temp, address, locations)})
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // which is on root's PATH only
	}
	nginx := exec.CommandContext(t.Context(), program, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	nginx.Stderr = os.Stderr
	check(t, nginx.Start())
	t.Cleanup(func() { _ = nginx.Wait() })
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		conn, err := net.Dial("tcp", address)
		if err == nil || time.Now().After(deadline) {
			check(t, err)
			check(t, conn.Close())
			return address, filepath.Join(dir, "access.log")
		}
	}
}

// try runs a recording with one text of a file in place of another.
func try(t *testing.T, rec string, files map[string]string, name, from, to string, flags ...string) replay.Report {
	t.Helper()
	edited := maps.Clone(files)
	edited[name] = strings.Replace(files[name], from, to, 1)
	source := livetest.Dir(t, edited)
	return livetest.JSON[replay.Report](t, append([]string{"try", rec, "--json", "--source", source}, flags...)...)
}

func printed(report replay.Report) string {
	for _, host := range report.Hosts {
		if host.Name == "node" {
			return host.Stdout
		}
	}
	return ""
}

// senders lists the hosts whose messages a host has received.
func senders(t *testing.T, dir, host string) map[string]bool {
	t.Helper()
	rec, err := recording.Read(dir)
	check(t, err)
	found := map[string]bool{}
	for _, entry := range order.Merge(rec.Logs).Entries {
		for _, sender := range entry.Senders {
			found[sender.Log.Name] = found[sender.Log.Name] || entry.Log.Name == host
		}
	}
	return found
}

func TestNginxBehindNode(t *testing.T) {
	t.Parallel()
	// The answer that is really asked for takes longer than is left of the recording.
	const answer = `return 200 "$request_method $uri $request_id";`
	nginx, accessLog := startNginx(t, "location / { "+answer+" } location /cake { limit_rate 150; "+answer+" }")
	files := map[string]string{"main.js": `const http = require('http');
const ask = (path) => new Promise((resolve) => {
  http.get('http://' + process.env.SERVICE + path, (response) => response.on('data', (text) => resolve(console.log('' + text))));
});
(async () => {
  await ask('/soup');
  await ask('/bread');
})();
`}
	dir, service := livetest.Dir(t, files), livetest.FreeAddress(t)
	rec := filepath.Join(dir, "recording")
	live := livetest.Start(t, dir, []string{"SERVICE=" + service}, "record", "-o", rec, "--http", service+"="+nginx, "--", "node", "main.js").Wait()
	lines := strings.SplitAfter(live.Stdout, "\n")
	if got := printed(livetest.Faithful(t, rec)); got != live.Stdout || !strings.HasPrefix(got, "GET /soup ") {
		t.Fatalf("the replay printed %q, and the run %+v", got, live)
	}
	if !senders(t, rec, "http")["node"] || !senders(t, rec, "node")["http"] {
		t.Error("the logs are not linked")
	}
	if got := printed(try(t, rec, files, "main.js", "await ask('/soup');", "")); got != lines[1] {
		t.Errorf("rule 15: without the first request, the second got %q, want %q", got, lines[1])
	}
	refused := try(t, rec, files, "main.js", "/bread", "/cake")
	if len(refused.Divergences) != 1 || !strings.Contains(refused.Divergences[0].Message, "pass --live http") {
		t.Errorf("rule 13: %+v", refused.Divergences)
	}
	if requests, _ := os.ReadFile(accessLog); strings.Count(string(requests), "\n") != 2 {
		t.Errorf("a replay has reached nginx:\n%s", requests)
	}
	saved := filepath.Join(dir, "saved")
	got := printed(try(t, rec, files, "main.js", "/bread", "/cake", "--live", "http", "-o", saved))
	if !strings.HasPrefix(got, lines[0]+"GET /cake ") || printed(livetest.Faithful(t, saved)) != got {
		t.Errorf("rule 13: with --live, the run printed %q", got)
	}
}

func TestNginxInFrontOfNode(t *testing.T) {
	t.Parallel()
	node, upstream, front := livetest.FreeAddress(t), livetest.FreeAddress(t), livetest.FreeAddress(t)
	files := map[string]string{
		"page.js": `fetch('/api/double', { method: 'POST', body: '21' }).then((response) => response.text()).then((text) => { document.title = text; });`,
		"server.js": `const [host, port] = process.env.ADDRESS.split(':');
require('http').createServer((request, response) => request.on('data', (number) => {
  console.log(request.url, '' + number, request.headers['retake-via']);
  response.end('is ' + number * 2);
})).listen(port, host);
`}
	dir := livetest.Dir(t, files)
	nginx, _ := startNginx(t, fmt.Sprintf(`location = / { default_type text/html; return 200 '<script src="page.js"></script>'; }
		location = /page.js { root %s; } location /api/ { proxy_pass http://%s/; }`, dir, upstream))
	rec := filepath.Join(dir, "recording")
	live := livetest.Start(t, dir, []string{"ADDRESS=" + node}, "record", "-o", rec, "--web", front+"="+nginx, "--upstream", upstream+"="+node, "--", "node", "server.js")
	live.UntilListening(node)
	chrome, err := chromium.Launch(t.Context())
	check(t, err)
	defer chrome.Close()
	tab, err := chrome.Open("http://" + front)
	check(t, err)
	check(t, tab.WaitFor(`document.title === 'is 42'`))
	live.Stop()

	if got := printed(livetest.Faithful(t, rec)); got != "/double 21 undefined\n" {
		t.Errorf("Node printed %q", got)
	}
	if !senders(t, rec, "upstream")["web"] || !senders(t, rec, "web")["upstream"] || !senders(t, rec, "node")["upstream"] {
		t.Error("the logs are not linked")
	}
	for _, edit := range [][4]string{{"page.js", "'21'", "'100'", "is 200"}, {"server.js", "* 2", "* 30", "is 630"}} {
		saved := filepath.Join(dir, "saved-"+edit[0])
		report := try(t, rec, files, edit[0], edit[1], edit[2], "-o", saved)
		livetest.Faithful(t, saved)
		if got := livetest.JSON[string](t, "eval", saved, "--host", "tab-1", "document.title"); got != edit[3] {
			t.Errorf("rule 10: after an edit to %s the tab shows %q, want %q: %+v", edit[0], got, edit[3], report)
		}
	}
}
