package trial

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
)

func TestRule10ATabRunsTheScriptThatAnEditedServerMakes(t *testing.T) {
	t.Parallel()
	const server = `const settings = { currency: null };
require('node:http').createServer((request, response) => {
  if (request.url === '/settings.js') return response.setHeader('content-type', 'text/javascript').end('var settings = ' + JSON.stringify(settings));
  response.setHeader('content-type', 'text/html');
  response.end('<script src=settings.js></script><button onclick="title = 1; textContent = settings.currency.trim()">Pay</button>');
}).listen(process.env.PORT, '127.0.0.1', () => console.log('ready'));`
	dir, address, proxy := livetest.Dir(t, map[string]string{"server.js": server}), livetest.FreeAddress(t), livetest.FreeAddress(t)
	recorder := livetest.Start(t, dir, []string{"PORT=" + livetest.Port(address)}, "record", "-o", "rec", "--web", proxy+"="+address, "--", "node", "server.js")
	recorder.Until("it listened", func() bool { return recorder.Stdout() != "" })
	browser, err := chromium.Launch(t.Context())
	must(t, err)
	defer browser.Close()
	tab, err := browser.Open("http://" + proxy)
	must(t, err)
	must(t, tab.Click("button"))
	must(t, tab.WaitFor(`document.querySelector("button").title`))
	must(t, tab.Navigate("about:blank"))
	recorder.Stop()

	edited, saved := livetest.Dir(t, map[string]string{"server.js": strings.Replace(server, "null", "' EUR '", 1)}), filepath.Join(dir, "fixed")
	if result := livetest.JSON[Result](t, "try", filepath.Join(dir, "rec"), "--source", edited, "-o", saved, "--json"); result.Verdict != Fixed {
		t.Fatalf("got %+v", result)
	}
	if shown := livetest.JSON[string](t, "eval", saved, "--host", "tab-1", "document.body.textContent"); shown != "EUR" {
		t.Errorf("the saved run shows %q", shown)
	}
}
