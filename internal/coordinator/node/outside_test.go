package node_test

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/livetest"
)

const clientSource = `const [base, ca] = [%q, %q];
const http = require(base.split(':')[0]);
const agent = new http.Agent({ keepAlive: true, ca });
const ask = (path) => new Promise((resolve) => http.get(base + path, { agent }, async (res) => resolve(console.log('' + await res.toArray()))));
(async () => { STEPS })();`

func TestAConnectionOrChildThatAnEditDelaysIsStillTheRecordedOne(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "answer") }))
	defer server.Close()
	source := fmt.Sprintf(`(async () => { /* first */
  require('child_process').exec('echo child', (_, out) => console.log(out.trim()));
  require('http').get(%q, (response) => response.on('data', (data) => console.log(String(data))));
})();`, server.URL)
	l := record(t, program(t, source), nil, livetest.Node(t, "22"), "main.js").succeeded()
	result := l.try(map[string]string{"main.js": strings.Replace(source, "/* first */", "await new Promise(setImmediate);", 1)})
	if result.Verdict != trial.NoFailure || result.Hosts[0].Stdout != l.Stdout {
		t.Errorf("%s, and printed %q: %+v", result.Verdict, result.Hosts[0].Stdout, result.Divergences)
	}
}

func TestRule13LiveSendsOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, version   string
		start           func(http.Handler) *httptest.Server
		recorded, tried string
		want            string
	}{
		{"a new connection", "20", httptest.NewServer, "console.log(1)", "await ask('/new')", "/new 1\n"},
		{"a new one with TLS", "24", httptest.NewTLSServer, "console.log(1)", "await ask('/a'); await ask('/b')", "/a 1\n/b 2\n"},
		{"a changed request", "22", httptest.NewTLSServer, "await ask('/a'); await ask('/b')", "await ask('/a'); await ask('/c')", "/a 1\n/c 3\n"},
		{"timed", "22", httptest.NewServer, "console.log(1)", "const t = Date.now(); await ask('/slow'); console.log(Date.now() - t > 100)", "/slow 1\ntrue\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var count atomic.Int32
			server := c.start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/slow" {
					time.Sleep(time.Second)
				}
				_, _ = w.Write(fmt.Append(nil, r.URL.Path, " ", count.Add(1)))
			}))
			defer server.Close()
			var trusted []byte
			if certificate := server.Certificate(); certificate != nil {
				trusted = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})
			}
			source := func(steps string) string {
				return strings.Replace(fmt.Sprintf(clientSource, server.URL, trusted), "STEPS", steps, 1)
			}
			l := record(t, program(t, source(c.recorded)), nil, livetest.Node(t, c.version), "main.js").succeeded()
			change, before := map[string]string{"main.js": source(c.tried)}, count.Load()
			if result := l.try(change); result.Verdict != trial.Inconclusive || count.Load() != before {
				t.Errorf("without leave: %s, after %d real requests", result.Verdict, count.Load()-before)
			}
			if result := l.try(change, server.Listener.Addr().String()); result.Hosts[0].Stdout != c.want || result.Verdict != trial.NoFailure {
				t.Errorf("%s, and printed %q: %+v %+v", result.Verdict, result.Hosts[0].Stdout, result.Divergences, result.Failures)
			}
		})
	}
}
