package test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/livetest"
)

// A testCluster is what configs/cluster starts, behind its load balancer.
type testCluster struct {
	t             *testing.T
	dir, data     string
	url, balancer string
}

func startCluster(t *testing.T, dir string) *testCluster {
	c := &testCluster{t: t, dir: dir, data: filepath.Join(dir, "cluster")}
	configs := filepath.Join(livetest.Root(), "configs", "cluster")
	var ports []string
	for len(ports) < 9 {
		if _, port, _ := strings.Cut(livetest.FreeAddress(t), ":"); !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
	}
	path := strings.Join([]string{filepath.Dir(binary(t)), filepath.Dir(natsProgram(t)), os.Getenv("PATH")}, ":")
	start(t, dir, "PATH="+path, "PORTS="+strings.Join(ports, " "), filepath.Join(configs, "start"), c.data).says("Started")
	for name, words := range map[string]string{"coordinator-1": "Collecting", "coordinator-2": "Collecting", "worker-1": "ready", "worker-2": "ready"} {
		until(t, name, func() bool { return strings.Contains(c.read(name+".log"), words) })
	}
	c.url, c.balancer = strings.TrimSpace(c.read("nats-url")), "127.0.0.1:"+ports[8]
	certify(t, dir, "127.0.0.1")
	balancing := string(must(os.ReadFile(filepath.Join(configs, "nginx.conf"))))
	start(t, dir, nginx(t, dir, strings.NewReplacer("7390", ports[8], "7391", ports[6], "7392", ports[7]).Replace(balancing))...)
	until(t, "nginx", listening(c.balancer))
	return c
}

// nginx returns the command that runs it in the foreground with that http block.
func nginx(t *testing.T, dir, block string) []string {
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		block += fmt.Sprintf("\n%s_temp_path nginx-%[1]s;", kind)
	}
	settings := "daemon off; master_process off; pid nginx.pid; events {}\nhttp { access_log off;\n" + block + "\n}"
	check(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(settings), 0o600))
	return []string{systemProgram("nginx"), "-e", "stderr", "-p", dir, "-c", filepath.Join(dir, "nginx.conf")}
}

// systemProgram finds what is not on an ordinary user's PATH.
func systemProgram(name string) string {
	if _, err := os.Stat("/usr/sbin/" + name); err == nil {
		return "/usr/sbin/" + name
	}
	return name
}

func (c *testCluster) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(c.data, name))
	return string(text)
}

func (c *testCluster) signal(name string, signal syscall.Signal) {
	check(c.t, syscall.Kill(must(strconv.Atoi(strings.TrimSpace(c.read(name+".pid")))), signal))
}

func (c *testCluster) leader(stream string) string {
	conn := must(nats.Connect(c.url))
	defer conn.Close()
	return must(must(jetstream.New(conn)).Stream(c.t.Context(), stream)).CachedInfo().Cluster.Leader
}

// busyWorker returns a worker that has begun a job and not finished it, and is frozen in that state.
func (c *testCluster) busyWorker() (name string) {
	busy := func() bool {
		log := c.read(name + ".log")
		return strings.Count(log, "starting a job") > strings.Count(log, "finished a job")
	}
	until(c.t, "a worker to be busy", func() bool {
		for _, name = range []string{"worker-1", "worker-2"} {
			if c.signal(name, syscall.SIGSTOP); busy() {
				return true
			}
			c.signal(name, syscall.SIGCONT)
		}
		return false
	})
	return name
}

const (
	failsAtTheEnd = "\nprocess.on('exit', () => { throw new Error('after ' + ticks); });\n"
	mendsTheEnd   = "--- a/tick.js\n+++ b/tick.js\n@@ -8 +8 @@\n-process.on('exit', () => { throw new Error('after ' + ticks); });\n+console.log('mended');\n"
)

func TestAClusterGivesTheSameAnswerWhenANodeACoordinatorAndAWorkerAreKilled(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"tick.js": ticker + failsAtTheEnd, "fix.patch": mendsTheEnd})
	c := startCluster(t, dir)
	app := start(t, dir, "retake", "record", "--coordinator", "https://"+c.balancer, "--ca", "cert.pem", "--session", "night", "--wait", "2m", "--", "node", "tick.js")
	until(t, "ticks to reach the mirror", func() bool { return printed(filepath.Join(c.data, "sessions", "night"), "node") > 0 })
	c.signal("coordinator-2", syscall.SIGKILL)
	for n := range 3 {
		start(t, dir, "retake", "fetch", "--nats", c.url, "night", "-o", fmt.Sprint("incidents/", n)).exits(0)
	}
	try := []string{"retake", "try", "incidents", "--patch", "fix.patch", "--json", "--assert", "process.listenerCount('exit') === 0"}
	alone := start(t, dir, try...).exits(0).stdout()

	node := c.leader("RETAKE_JOBS")
	shared := start(t, dir, append(try, "--nats", c.url)...)
	worker := c.busyWorker()
	c.signal(node, syscall.SIGKILL)
	c.signal(worker, syscall.SIGKILL)
	touch(t, dir, "stop")
	if got := shared.exits(0).stdout(); got != alone || !strings.Contains(got, `"verdict": "fixed"`) {
		t.Errorf("one process gives:\n%s\nand the cluster:\n%s", alone, got)
	}

	// The recorder was sending all the while.
	until(t, "the app to end", app.over)
	start(t, dir, "retake", "fetch", "--nats", c.url, "night").exits(0)
	start(t, dir, "retake", "verify", "night").exits(0)
	replaysItsStart(t, filepath.Join(dir, "night"), app.stdout(), strings.Count(app.stdout(), "\n"))
}

func TestWorkersShrinkAsOneProcessDoes(t *testing.T) {
	t.Parallel()
	dir, address := livetest.Dir(t, map[string]string{"main.js": `
		let armed = false;
		require('http').createServer((request, response) => {
			if (request.url === '/fire' && armed) throw new Error('bang');
			armed ||= request.url === '/arm';
			response.end();
		}).listen(process.env.PORT, '127.0.0.1', () => console.log('listening'));`}), livetest.FreeAddress(t)
	app := start(t, dir, "PORT="+port(address), "retake", "record", "-o", "rec", "--", "node", "main.js").says("listening")
	for _, path := range []string{"/a", "/arm", "/b", "/fire"} {
		if response, err := http.Post("http://"+address+path, "text/plain", nil); err == nil {
			check(t, response.Body.Close())
		}
	}
	app.exits(1)
	url := startNATS(t)
	worker := start(t, dir, "retake", "worker", "--nats", url, "--log-level", "info")
	alone := start(t, dir, "retake", "shrink", "rec", "-o", "alone", "--strategy", "ddmin").exits(0).says("/arm").stdout()
	if shared := start(t, dir, "retake", "shrink", "rec", "-o", "shared", "--strategy", "ddmin", "--nats", url, "-j", "2").exits(0).stdout(); shared != alone || strings.Contains(shared, "/b") {
		t.Errorf("one process gives:\n%s\nand a worker:\n%s", alone, shared)
	}
	worker.says("finished a job").signal(syscall.SIGTERM).exits(0)
}
