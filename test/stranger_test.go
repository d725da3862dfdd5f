package test

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// forged returns a recording of a trivial script whose code has been exchanged, as a stranger could.
func forged(t *testing.T, honest *recording.Recording, code string) string {
	view, path := honest.View(), filepath.Join(t.TempDir(), "forged")
	log := view.Logs[0]
	for i, file := range log.Files {
		if file.Name == "main.js" {
			view.SetFile(&log.Files[i], []byte(code))
		}
	}
	writer := must(recording.Create(path, nil))
	must(writer.Import(view, log))
	check(t, writer.Close())
	return path
}

func TestAStrangersRecordingReachesNothingAndIsLimited(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"main.js": "for (const name of ['fs', 'net', 'child_process']) require(name); console.log(0);", "private.txt": "the owner's words"})
	start(t, dir, "retake", "record", "-o", "honest", "--", "node", "main.js").exits(0)
	honest := must(recording.Read(filepath.Join(dir, "honest")))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	var reached atomic.Bool
	go func() {
		if conn, err := listener.Accept(); err == nil {
			reached.Store(true)
			_ = conn.Close()
		}
	}()
	fill := strings.NewReplacer("DIR", dir, "PORT", port(listener.Addr().String()))
	for _, code := range []string{
		`console.log(require('fs').readFileSync('DIR/private.txt', 'utf8'), process.env.OWNERS)`,
		`require('fs').writeFileSync('DIR/written', 'x'); require('fs').unlinkSync('DIR/private.txt')`,
		`require('net').connect(PORT, '127.0.0.1').end('hello')`,
		`require('child_process').execSync('touch DIR/written')`,
	} {
		// An edited run is the one that goes on past what was logged.
		p := start(t, t.TempDir(), "OWNERS=the owner's words", "retake", "try", forged(t, honest, "console.log('running');"+fill.Replace(code)), "--json").says("running")
		until(t, "the end", p.over)
		_, unwritten := os.Stat(filepath.Join(dir, "written"))
		_, removed := os.Stat(filepath.Join(dir, "private.txt"))
		if strings.Contains(p.stdout()+p.stderr(), "owner's words") || unwritten == nil || removed != nil || reached.Load() {
			t.Errorf("%s got through", code)
		}
	}

	for _, c := range []struct{ code, flag, says string }{
		{`for (;;);`, "--event-limit=1s", "endless loop"},
		{`for (;;);`, "--time-limit=1s", "--time-limit of 1s"},
		{`for (const all = [];;) all.push(new Uint8Array(1 << 20));`, "--memory-limit=200MiB", "200 MiB"},
		{`const all = new Array(1e9).fill(1);`, "--memory-limit=200MiB", "200 MiB"},
	} {
		start(t, dir, "retake", "replay", forged(t, honest, c.code), c.flag).says(c.says)
	}
}
