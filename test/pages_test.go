package test

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const loginScript = `
let clicks = 0;
document.getElementById('go').addEventListener('click', () => {
  fetch('/login', { method: 'POST', body: JSON.stringify({ word: document.getElementById('word').value }) })
    .then((response) => response.text())
    .then((text) => { document.title = text + ++clicks; });
});`

// A deployed site has the script tag that its coordinator printed.
type deployed struct {
	*httptest.Server
	t            *testing.T
	dir, address string
	script       atomic.Pointer[string]
}

func deploy(t *testing.T) *deployed {
	d := &deployed{t: t, dir: livetest.Dir(t, nil), address: livetest.FreeAddress(t)}
	d.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/":
			fmt.Fprintf(w, `<!doctype html><head><script src="%s"></script></head><input id="word" type="password"><button id="go">Go</button><script src="login.js"></script>`, *d.script.Load())
		case "/login.js":
			w.Header().Set("Content-Type", "text/javascript")
			fmt.Fprint(w, loginScript)
		case "/away.js":
			http.Redirect(w, r, r.URL.Query().Get("to"), http.StatusFound)
		default:
			fmt.Fprint(w, "welcome ")
		}
	}))
	t.Cleanup(d.Close)
	return d
}

func (d *deployed) serve(flags ...string) *process {
	words := []string{"retake", "serve", "--listen", d.address, "--collect", "sessions", "--pages", "site=" + d.URL}
	p := start(d.t, d.dir, append(words, flags...)...).says("</script>")
	d.script.Store(&regexp.MustCompile(`src="(.*)"`).FindStringSubmatch(p.stderr())[1])
	return p
}

func (d *deployed) session() string { return filepath.Join(d.dir, "sessions", "site") }

func (d *deployed) untilStored(text string) {
	until(d.t, text+" to be stored", func() bool {
		rec, err := recording.Read(d.session())
		if err != nil || len(rec.Logs) == 0 {
			return false
		}
		for _, event := range rec.Logs[0].Events {
			if strings.Contains(fmt.Sprint(event.Outputs), text) {
				return true
			}
		}
		return false
	})
}

func TestADeployedPageIsRecordedThroughARestartAndItsPasswordCanBeScrubbed(t *testing.T) {
	t.Parallel()
	d := deploy(t)
	coordinator := d.serve()
	browser := must(chromium.Launch(t.Context()))
	defer browser.Close()
	tab := must(browser.Open(d.URL))
	check(t, tab.Type("#word", "Zq7vW9jK"))
	check(t, tab.Click("#go"))
	d.untilStored("welcome 1")
	coordinator.kill()
	check(t, tab.Click("#go"))
	check(t, tab.WaitFor(`document.title === "welcome 2"`))
	d.serve()
	d.untilStored("welcome 2")
	browser.Close()

	start(t, d.dir, "retake", "verify", d.session()).exits(0)
	copied, result := scrubbed(t, d.session(), []string{"Zq7vW9jK", `"KeyZ"`, `"key":"q"`})
	for _, rec := range []string{d.session(), copied} {
		livetest.Faithful(t, rec)
		if got := livetest.JSON[string](t, "eval", rec, "--host", "tab-1", "document.title + ' ' + word.value.length"); got != "welcome 2 8" {
			t.Errorf("%s ends with %q", rec, got)
		}
	}
	if !result.Reproduces || len(result.Left) > 0 {
		t.Errorf("scrub gives %+v", result)
	}
}

func TestAPagesTokenWritesItsOwnLogAndReachesNothingElse(t *testing.T) {
	t.Parallel()
	var strayed atomic.Bool
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Store(true) }))
	defer other.Close()
	d := deploy(t)
	d.serve("--sample", "0.5")
	script := *d.script.Load()
	ask := func(method, url, origin, body string) (int, string) {
		request := must(http.NewRequest(method, url, strings.NewReader(body)))
		request.Header.Set("Origin", origin)
		response, err := http.DefaultClient.Do(request)
		check(t, err)
		defer response.Body.Close()
		return response.StatusCode, string(must(io.ReadAll(response.Body)))
	}
	records, pageToken := strings.Replace(script, "agent.js", "records", 1), strings.Split(script, "/")[7]
	batch := fmt.Sprintf("{\"tab\":\"../%s\",\"number\":0}\n", rand.Text())
	for _, address := range []string{other.URL + "/a.js", d.URL + "/away.js?to=" + other.URL} {
		batch += fmt.Sprintf("{\"file\":{\"path\":%q,\"name\":\"script\"}}\n", address)
	}
	for name, c := range map[string]struct {
		method, url, origin, body string
		status                    int
	}{
		"another token":   {"POST", strings.Replace(records, pageToken, "x", 1), d.URL, batch, 403},
		"another session": {"POST", strings.Replace(records, "/site/", "/other/", 1), d.URL, batch, 403},
		"another origin":  {"POST", records, other.URL, batch, 403},
		"no header":       {"POST", records, d.URL, "{}", 422},
		"the panel":       {"GET", "http://" + d.address + "/api?token=" + pageToken, "", "", 403},
		"its own log":     {"POST", records, d.URL, batch, 204},
	} {
		if status, body := ask(c.method, c.url, c.origin, c.body); status != c.status {
			t.Errorf("%s: got %d %s", name, status, body)
		}
	}
	logs := must(recording.Read(d.session())).Logs
	if len(logs) != 1 || len(logs[0].Notices) != 2 || len(logs[0].Files) > 0 || strayed.Load() {
		t.Errorf("got %+v; another server was asked: %v", logs[0], strayed.Load())
	}

	sampled := 0
	for range 200 {
		if _, body := ask("GET", script, "", ""); body != "" {
			sampled++
		}
	}
	// This is seven standard deviations.
	if sampled < 50 || sampled > 150 {
		t.Errorf("%d of 200 browsers got the agent", sampled)
	}
}
