package test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// Even a test that panics or times out leaves nothing running.
func init() { ownGroup.Pdeathsig = syscall.SIGTERM }

// isolated reports whether the test has a network and mounts of its own. If not, it runs the test
// again with them. What it then sets up reaches nothing outside, and goes when it ends.
func isolated(t *testing.T) bool {
	if os.Getenv("RETAKE_TEST_BINARY") != "" {
		return true
	}
	t.Parallel()
	again := exec.Command(must(os.Executable()), "-test.run=^"+t.Name()+"$", "-test.v")
	again.Env = append(os.Environ(), "RETAKE_TEST_BINARY="+binary(t))
	again.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS | syscall.CLONE_NEWNET}
	if os.Getuid() != 0 {
		again.SysProcAttr.Cloneflags = syscall.CLONE_NEWUSER
		again.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		again.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	if output, err := again.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Errorf("in namespaces of its own, which take root or unprivileged user namespaces: %v\n%s", err, output)
	}
	return false
}

// replayed checks a replay with the binary that was built outside.
func replayed(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	return start(t, dir, append([]string{"retake", "replay"}, args...)...).exits(0)
}

func TestAFullDiskEndsTheRecordingAndNotTheApp(t *testing.T) {
	if !isolated(t) {
		return
	}
	dir := livetest.Dir(t, map[string]string{"tick.js": ticker, "disk/empty": ""})
	disk := filepath.Join(dir, "disk")
	check(t, syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=2m"))
	defer func() { check(t, syscall.Unmount(disk, syscall.MNT_DETACH)) }()
	app := start(t, dir, "retake", "record", "-o", "disk/rec", "--", "node", "tick.js", "30000").says("no space left")
	ticks := strings.Count(app.stdout(), "\n")
	until(t, "the app to go on", func() bool { return strings.Count(app.stdout(), "\n") > ticks+5 })
	touch(t, dir, "stop")
	live := app.exits(2).says("the recording is incomplete").stdout()
	if again := replayed(t, dir, "disk/rec").says("cut off").stdout(); again == "" || !strings.HasPrefix(live, again) {
		t.Errorf("live it printed:\n%s\nand the replay:\n%s", live, again)
	}
}

// machines are network namespaces on one bridge, with the addresses 10.77.0.1 and up.
func machines(t *testing.T, names ...string) (ip func(string)) {
	ip = func(line string) {
		start(t, "/", append([]string{systemProgram("ip")}, strings.Fields(line)...)...).exits(0)
	}
	check(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, "")) // where ip keeps the names
	ip("link add switch up type bridge")
	for i, name := range names {
		ip("netns add " + name)
		ip(fmt.Sprintf("link add %s up master switch type veth peer eth0 netns %[1]s", name))
		ip(fmt.Sprintf("-n %s address add 10.77.0.%d/24 dev eth0", name, i+1))
		ip(fmt.Sprintf("-n %s link set eth0 up", name))
	}
	return ip
}

func TestAnIncidentOnFourMachinesWithSkewedClocksAPartitionAndALoadBalancer(t *testing.T) {
	if !isolated(t) {
		return
	}
	dir := shopDir(t)
	ip := machines(t, "hub", "balancer", "shop", "buyer")
	on := func(machine string, words ...string) *process {
		return start(t, dir, slices.Concat([]string{"HOST=10.77.0.3", "PORT=3000", "SHOP=http://10.77.0.2:80", systemProgram("ip"), "netns", "exec", machine}, words)...)
	}
	record := func(machine, skew string, script ...string) *process {
		return on(machine, append([]string{
			binary(t), "record", "--coordinator", "https://10.77.0.2:7390", "--ca", "cert.pem", "--session", "sale", "--name", machine, "--wait", "2m",
			"--", "faketime", "--exclude-monotonic", "-f", skew, "node",
		}, script...)...)
	}
	certify(t, dir, "10.77.0.2")
	on("hub", binary(t), "serve", "--listen", "10.77.0.1:7391", "--collect", "sessions").says("Collecting")
	balancing := string(must(os.ReadFile(filepath.Join(livetest.Root(), "configs", "cluster", "nginx.conf"))))
	on("balancer", nginx(t, dir, strings.NewReplacer("127.0.0.1:7390", "10.77.0.2:7390", "127.0.0.1", "10.77.0.1").Replace(balancing))...)
	// The shop is behind the balancer too, so its two ends see different addresses.
	on("balancer", "node", "-e", `const net = require('net');
		net.createServer((client) => client.pipe(net.connect(3000, '10.77.0.3')).pipe(client)).listen(80, '10.77.0.2', () => console.log('balancing'))`).says("balancing")
	shop := record("shop", "-3h", "pricer.js").says("listening")
	buyer := record("buyer", "+5h", "buyer.js", "on")
	session := filepath.Join(dir, "sessions", "sale")
	until(t, "purchases to be stored", func() bool { return printed(session, "buyer") >= 3 })

	ip("link set hub nomaster")
	before := strings.Count(buyer.stdout(), "\n")
	until(t, "purchases during the partition", func() bool { return strings.Count(buyer.stdout(), "\n") > before+20 })
	touch(t, dir, "stop")
	if stored := printed(session, "buyer"); stored > before+10 {
		t.Fatalf("%d purchases were stored, so there was no partition", stored)
	}
	ip("link set hub master switch")
	shop.exits(0)
	live := buyer.exits(0).stdout()

	start(t, dir, "retake", "verify", session).exits(0)
	if again := replayed(t, dir, session).stdout(); again != "listening\n"+live {
		t.Errorf("live the buyer printed:\n%s\nand the replay:\n%s", live, again)
	}
	backwards := 0
	for _, entry := range order.Merge(must(recording.Read(session)).Logs).Entries {
		for _, sender := range entry.Senders {
			if sender.Index > entry.Index {
				t.Errorf("%s comes before its sender %s", entry.Ref(), sender.Ref())
			}
			if sender.Event.Time-entry.Event.Time > 7*3600e3 {
				backwards++
			}
		}
	}
	if requests := strings.Count(live, "\n"); backwards < requests {
		t.Errorf("only %d of %d requests arrived hours before they were sent", backwards, requests)
	}
	editFlows(t, dir, session, "buyer")
}
