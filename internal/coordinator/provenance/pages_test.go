package provenance_test

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
)

const rendering = `require('node:http').createServer(async (request, response) => {
  if (request.url === '/page.js') return response.end(require('node:fs').readFileSync('page.js'))
  let body = ''
  for await (const chunk of request) body += chunk
  const fields = new URLSearchParams(body)
  const sum = 1 + (fields.get('count') ?? 0)
  const note = fields.get('note')
  response.setHeader('content-type', 'text/html')
  response.end(` + "`" + `<form method=post><input id=count name=count><input id=note name=note><button id=go>Go</button></form>
    <p id=sum>Sum: ${sum}</p><p id=said>${note}</p><button id=tidy>Tidy</button><script src=/page.js></script>` + "`" + `)
}).listen(process.env.PORT, '127.0.0.1')`

const tidying = `const said = document.getElementById('said')
document.getElementById('tidy').onclick = () => {
  document.forms[0].append(said)
  document.title = 'done'
  document.body.removeChild(said)
}
onpagehide = () => document.getElementById('sum').remove()`

func TestThroughAFormAndARenderedPage(t *testing.T) {
	t.Parallel()
	dir, front, back := livetest.Dir(t, map[string]string{"server.js": rendering, "page.js": tidying}), livetest.FreeAddress(t), livetest.FreeAddress(t)
	recorder := livetest.Start(t, dir, []string{"PORT=" + livetest.Port(back)}, "record", "-o", "rec", "--web", front+"="+back, "--", "node", "server.js")
	recorder.UntilListening(back)
	browser, err := chromium.Launch(context.Background())
	check(t, err)
	defer browser.Close()
	tab, err := browser.Open("http://" + front)
	check(t, err)
	check(t, tab.Type("#count", "25"), tab.Type("#note", "ripe"), tab.Click("#go"),
		tab.WaitFor("document.readyState === 'complete' && document.getElementById('said').textContent === 'ripe'"),
		tab.Click("#tidy"), tab.WaitFor("document.title === 'done'"), tab.Navigate("about:blank"))
	recorder.Stop()

	session := open(t, filepath.Join(dir, "rec"))
	answer, err := find(t, session, provenance.Question{Selector: "#sum"}).Why(provenance.Options{DataOnly: true})
	expect(t, answer, err, "server.js:6", "input#count value", "-server.js:7", "-input#note value")
	answer, err = find(t, session, provenance.Question{}).Why(provenance.Options{})
	expect(t, answer, err, "page.js:3", "-page.js:4")
}
