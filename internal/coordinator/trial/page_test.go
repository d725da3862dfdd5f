package trial

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
)

const guestBook = `const settings = { sign: '!' };
let guests = 'none';
require('node:http').createServer((request, response) => {
  if (request.url === '/settings.js') return response.setHeader('content-type', 'text/javascript').end('var settings = ' + JSON.stringify(settings));
  if (request.method === 'POST') return request.on('data', (body) => { guests = String(body); response.writeHead(303, { location: '/' }).end(); });
  response.setHeader('content-type', 'text/html; charset=utf-8');
  response.end('<script src=settings.js></script><form method=post><input name=who value=ann><button>Sign</button></form><p>' + guests +
    '</p><script>document.querySelector("p").append(settings.sign)</script>');
}).listen(process.env.PORT, '127.0.0.1', () => console.log('ready'));`

func TestRule10PagesScriptsAndFormsThatTheBrowserCarries(t *testing.T) {
	t.Parallel()
	dir, address, proxy := livetest.Dir(t, map[string]string{"server.js": guestBook}), livetest.FreeAddress(t), livetest.FreeAddress(t)
	recorder := livetest.Start(t, dir, []string{"PORT=" + livetest.Port(address)}, "record", "-o", "rec", "--web", proxy+"="+address, "--", "node", "server.js")
	recorder.Until("it listened", func() bool { return recorder.Stdout() != "" })
	browser, err := chromium.Launch(t.Context())
	must(t, err)
	defer browser.Close()
	tab, err := browser.Open("http://" + proxy)
	must(t, err)
	must(t, tab.Click("button"))
	must(t, tab.WaitFor(`document.readyState === "complete" && document.querySelector("p").textContent === "who=ann!"`))
	must(t, tab.Navigate("about:blank"))
	recorder.Stop()

	for _, c := range []struct{ name, from, to, shown, stop string }{
		{name: "a script", from: "'!'", to: "'?'", shown: "who=ann?"},
		{name: "a page", from: "String(body)", to: "String(body).toUpperCase()", shown: "WHO=ANN!"},
		{name: "a form", from: "method=post", to: `method=post onsubmit="who.value += 2"`, shown: "who=ann2!"},
		{name: "a new script", from: "<form", to: "<script src=more.js></script><form", stop: "more.js, which the browser never fetched"},
		{name: "a redirect", from: "303", to: "200", stop: "no longer redirects"},
	} {
		edited, saved := livetest.Dir(t, map[string]string{"server.js": strings.Replace(guestBook, c.from, c.to, 1)}), filepath.Join(t.TempDir(), "saved")
		result := livetest.JSON[Result](t, "try", filepath.Join(dir, "rec"), "--source", edited, "-o", saved, "--json")
		if c.stop != "" {
			if result.Verdict != Inconclusive || !strings.Contains(result.Divergences[0].Message, c.stop) {
				t.Errorf("%s gave %+v", c.name, result)
			}
		} else if shown := livetest.JSON[string](t, "eval", saved, "--host", "tab-1", `document.querySelector("p").textContent`); shown != c.shown {
			t.Errorf("after an edit of %s, the page shows %q: %+v", c.name, shown, result)
		}
	}
}
