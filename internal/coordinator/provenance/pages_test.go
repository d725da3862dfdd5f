package provenance_test

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/livetest"
)

// recordPage records a server and one tab, which use drives, and returns the recording's path.
func recordPage(t *testing.T, server, script string, use func(tab *chromium.Tab)) string {
	t.Helper()
	dir := livetest.Dir(t, map[string]string{"server.js": server, "page.js": script})
	recorder, site := livetest.RecordSite(t, dir)
	browser, err := chromium.Launch(context.Background())
	check(t, err)
	defer browser.Close()
	tab, err := browser.Open(site)
	check(t, err)
	use(tab)
	recorder.Stop()
	return filepath.Join(dir, "rec")
}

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
	session := open(t, recordPage(t, rendering, tidying, func(tab *chromium.Tab) {
		check(t, tab.Type("#count", "25"), tab.Type("#note", "ripe"), tab.Click("#go"),
			tab.WaitFor("document.readyState === 'complete' && document.getElementById('said').textContent === 'ripe'"),
			tab.Click("#tidy"), tab.WaitFor("document.title === 'done'"), tab.Navigate("about:blank"))
	}))

	answer, err := find(t, session, provenance.Question{Selector: "#sum"}).Why(provenance.Options{DataOnly: true})
	expect(t, answer, err, "server.js:6", "input#count value", "-server.js:7", "-input#note value")
	answer, err = find(t, session, provenance.Question{}).Why(provenance.Options{})
	expect(t, answer, err, "page.js:3", "-page.js:4")
}

const refusing = `require('node:http').createServer((request, response) => {
  if (request.url === '/page.js') return response.end(require('node:fs').readFileSync('page.js'))
  const gone = 400 + 10
  response.statusCode = request.url === '/data' ? gone : 200
  response.setHeader('content-type', 'text/html')
  response.end(request.url === '/' ? '<p id=status></p><p id=hash></p><p id=post></p><script src=/page.js></script>' : '{cut')
}).listen(process.env.PORT, '127.0.0.1')`

const asking = `const show = (id, text) => { document.getElementById(id).textContent = text }
const route = 'it' + 'em'
const word = 'pi' + 'ng'
onhashchange = () => show('hash', location.hash)
location.hash = route
const { port1, port2 } = new MessageChannel()
port2.onmessage = (event) => show('post', event.data.word)
port1.postMessage({ word })
fetch('/data').then((response) => {
  show('status', response.status)
  return response.json()
}).finally(() => setTimeout(() => { document.title = 'done' }, 1))`

func TestThroughAStatusAHashAndAChannel(t *testing.T) {
	t.Parallel()
	session := open(t, recordPage(t, refusing, asking, func(tab *chromium.Tab) {
		check(t, tab.WaitFor("document.title === 'done' && [...document.querySelectorAll('p')].every((p) => p.textContent)"), tab.Navigate("about:blank"))
	}))

	for selector, wants := range map[string][]string{"#status": {"server.js:3", "-page.js:2"}, "#hash": {"page.js:2", "-page.js:3"}, "#post": {"page.js:3", "-page.js:2"}} {
		answer, err := find(t, session, provenance.Question{Selector: selector}).Why(provenance.Options{DataOnly: true})
		expect(t, answer, err, wants...)
	}
	failure := find(t, session, provenance.Question{})
	if thrown := provenance.Describe(failure.Graph, failure.Root); thrown.File != "page.js" || thrown.Line != 11 {
		t.Errorf("the rejection is at %s", thrown.Place())
	}
}

const taking = `require('node:http').createServer(async (request, response) => {
  if (request.url === '/page.js') return response.end(require('node:fs').readFileSync('page.js'))
  const chunks = await request.toArray()
  await new Promise(setImmediate)
  const body = Buffer.concat(chunks).toString()
  if (request.url === '/late') globalThis.late = body
  else if (body) globalThis.got = { ...JSON.parse(body), theme: request.headers.cookie.split('=')[1] }
  response.setHeader('content-type', 'text/html')
  response.end('<form><input id=count name=count><input id=note name=note></form><button id=go>Go</button><script src=/page.js></script>')
}).listen(process.env.PORT, '127.0.0.1')`

const posting = `const theme = 'da' + 'rk'
document.cookie = 'theme=' + theme + '; path=/'
document.getElementById('go').onclick = async () => {
  const data = new FormData(document.forms[0])
  await fetch('/', { method: 'POST', body: JSON.stringify({ ...Object.fromEntries(data), again: data.get('note') }) })
  await fetch('/late', { method: 'POST', body: data.get('count') })
  document.title = 'done'
}`

func TestThroughFormDataAndACookie(t *testing.T) {
	t.Parallel()
	session := open(t, recordPage(t, taking, posting, func(tab *chromium.Tab) {
		check(t, tab.Type("#count", "25"), tab.Type("#note", "ripe"), tab.Click("#go"), tab.WaitFor("document.title === 'done'"), tab.Navigate("about:blank"))
	}))

	for expression, wants := range map[string][]string{
		"got.count": {"input#count value", "-input#note value"}, "got.again": {"input#note value", "-input#count value"},
		"got.theme": {"page.js:1"}, "late": {"input#count value"},
	} {
		answer, err := find(t, session, provenance.Question{Host: "node", Expression: expression}).Why(provenance.Options{DataOnly: true})
		expect(t, answer, err, wants...)
	}
}
