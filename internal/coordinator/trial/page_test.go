package trial

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
)

const guestBook = `const settings = { sign: '!' };
let guests = 'none';
require('node:http').createServer(async (request, response) => {
  if (request.url === '/settings.js') return response.setHeader('content-type', 'text/javascript').end('var settings = ' + JSON.stringify(settings));
  if (request.url === '/old') return response.writeHead(302, { location: '/name' }).end();
  if (/name$/.test(request.url)) return response.end(request.url + (request.headers.cookie ?? ''));
  // More routes.
  if (request.method === 'POST') return request.on('data', (body) => { guests = String(body) + request.url.replace('/?first', ''); response.writeHead(303, { location: '/' }).end(); });
  await require('node:timers/promises').setTimeout(20);
  response.setHeader('content-type', 'text/html; charset=utf-8');
  response.end('<script src=settings.js></script><a href=/?first>Go</a><form method=post><input name=who value=ann><button>Sign</button></form><p>' + guests +
    '</p><script>document.querySelector("p").append(settings.sign); fetch("/old").then((r) => r.text()).then((text) => { document.title = text; setTimeout(() => { document.dir = "ltr"; }, 1500); })</script>');
}).listen(process.env.PORT, '127.0.0.1');`

func TestRule10PagesScriptsAndFormsThatTheBrowserCarries(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"server.js": guestBook})
	recorder, site := livetest.RecordSite(t, dir)
	browser, err := chromium.Launch(t.Context())
	must(t, err)
	defer browser.Close()
	tab, err := browser.Open(site)
	must(t, err)
	must(t, tab.Click("a"))
	must(t, tab.WaitFor(`location.search && document.title`))
	must(t, tab.Click("button"))
	// The page rests before it is left, which gives an edit's further requests their time.
	must(t, tab.WaitFor(`document.dir && document.querySelector("p").textContent === "who=ann!"`))
	must(t, tab.Navigate("about:blank"))
	recorder.Stop()

	files := map[string]string{
		"public/more.js": "settings.sign += 'more';", "public/main.mjs": "import { word } from '/lib/word.js'; window.word = word;",
		"public/lib/word.js": "export const word = 'module';",
	}
	const (
		routes = "// More routes."
		state  = `[document.querySelector("p").textContent, document.title, location.search, window.word].join(" ").trim()`
		late   = `<script>document.head.append(Object.assign(document.createElement("script"), { src: "/more.js", onload() { word = settings.sign } }))</script>`
	)
	for _, c := range []struct{ name, from, to, shown, stop string }{
		{name: "a script", from: "'!'", to: "'?'", shown: "who=ann? /name"},
		{name: "a script of later pages", from: "ify(settings)", to: "ify(guests === 'none' ? settings : { sign: '?' })", shown: "who=ann? /name"},
		{name: "a script of earlier pages", from: "ify(settings)", to: "ify(guests === 'none' ? { sign: '?' } : settings)", shown: "who=ann! /name"},
		{name: "a page", from: "String(body)", to: "String(body).toUpperCase()", shown: "WHO=ANN! /name"},
		{name: "a page that comes sooner", from: "await require('node:timers/promises').setTimeout(20)", to: "guests = guests.toUpperCase()", shown: "WHO=ANN! /name"},
		{name: "a page that comes later", from: "setTimeout(20)", to: "setTimeout(20); for (let i = 0; i < 2500; i++) await new Promise(setImmediate); guests = guests.toUpperCase()", shown: "WHO=ANN! /name"},
		{name: "a form", from: "method=post", to: `method=post onsubmit="who.value += 2"`, shown: "who=ann2! /name"},
		{name: "a link", from: "href=/?first>Go</a>", to: "href=/?second>Go</a>", shown: "who=ann/?second! /name"},
		{name: "a form with another action", from: "method=post", to: "method=post action=/sign", shown: "who=ann/sign! /name"},
		{name: "a new script", from: "<form", to: "<script src=more.js></script><form", shown: "who=ann!more /name"},
		{name: "a new module", from: "<form", to: "<script type=module src=/main.mjs></script><form", shown: "who=ann! /name  module"},
		{name: "a script that a script adds", from: "<form", to: late + "<form", shown: "who=ann! /name  !more"},
		{name: "a script that is nowhere", from: "<form", to: "<script src=none.js></script><form", stop: "none.js, which the browser never fetched"},
		{name: "a form that leads elsewhere", from: "location: '/' }", to: "location: '/?signed' }", shown: "who=ann! /name ?signed"},
		{name: "a form that is answered at once", from: "303, { location: '/' }).end()", to: "200).end('<p>thanks')", shown: "thanks  ?first"},
		{name: "a page that is now redirected", from: routes, to: "if (guests !== 'none' && request.url === '/') return response.writeHead(302, { location: '/?moved' }).end();", shown: "who=ann! /name ?moved"},
		{name: "a page that leaves the site", from: "location: '/' }", to: "location: 'http://elsewhere.test/' }", stop: "where the browser never went"},
		{name: "a fetch that leads elsewhere", from: "location: '/name'", to: "location: '/surname', 'set-cookie': 'a=1'", shown: "who=ann! /surnamea=1"},
		{name: "a fetch with one more redirect", from: "if (/name$/", to: "if (request.url === '/name') return response.writeHead(307, { location: 'nickname' }).end();\nif (/name$/", shown: "who=ann! /nickname"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			tree := maps.Clone(files)
			tree["server.js"] = strings.Replace(guestBook, c.from, c.to, 1)
			saved := filepath.Join(t.TempDir(), "saved")
			result := livetest.JSON[Result](t, "try", filepath.Join(dir, "rec"), "--source", livetest.Dir(t, tree), "-o", saved, "--json")
			if c.stop != "" {
				if result.Verdict != Inconclusive || !strings.Contains(result.Divergences[0].Message, c.stop) {
					t.Errorf("it gave %+v", result)
				}
			} else if shown := livetest.JSON[string](t, "eval", saved, "--host", "tab-1", state); shown != c.shown || result.Verdict == Inconclusive {
				t.Errorf("the page shows %q: %+v", shown, result)
			}
		})
	}
}
