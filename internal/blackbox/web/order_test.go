package web_test

import (
	"io"
	"net/http"
	"path/filepath"
	"sync"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// A server accepts a connection before the proxy can log that it has made it.
func TestParallelRequestsKeepTheirCausesFirst(t *testing.T) {
	server, proxy := livetest.FreeAddress(t), livetest.FreeAddress(t)
	dir := livetest.Dir(t, map[string]string{
		"server.js": `require('http').createServer((_, response) => response.end('ok')).listen(process.argv[2].split(':')[1], '127.0.0.1')`,
	})
	recorder := livetest.Start(t, dir, nil, "record", "-o", "rec", "--web", proxy+"="+server, "--", "node", "server.js", server)
	recorder.UntilListening(server)
	var clients sync.WaitGroup
	for range 16 {
		clients.Go(func() {
			for range 30 {
				response, err := http.Get("http://" + proxy)
				if err != nil {
					t.Error(err)
					return
				}
				_, _ = io.Copy(io.Discard, response.Body)
				_ = response.Body.Close()
			}
		})
	}
	clients.Wait()
	recorder.Stop()
	rec, err := recording.Read(filepath.Join(dir, "rec"))
	if err != nil {
		t.Fatal(err)
	}
	if merged := order.Merge(rec.Logs); len(merged.Forced) > 0 {
		t.Errorf("%d of %d events come before their causes", len(merged.Forced), len(merged.Entries))
	}
}
