package shrink

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// An incident is a failure of testdata/server.js or its pages, among as much noise as is asked for.
type incident struct {
	name string
	// minimum is the fewest inputs that bring it about.
	minimum int
	// A server's is caused by requests, and noise is made of others. A # in one becomes a number.
	causes, noise []string
	// A page's is played.
	play func(t testing.TB, open func(page string) *chromium.Tab, noise int)
}

// Each minimum counts the connection, or each tab that is opened.
var incidents = []incident{
	{name: "lokijs", minimum: 4, causes: []string{"clear", "add new", "first"}, noise: []string{"visit #", "count", "add #"}},
	{name: "immutable", minimum: 4, causes: []string{"list days", "open days", "find b"}, noise: []string{"visit #", "set k#"}},
	{name: "esprima", minimum: 4, causes: []string{`save for (a["b" in c] in d) ;`, "strict", "lint 24"}, noise: []string{"visit #", "save x = #", "lint 5"}},
	{name: "redis", minimum: 4, causes: []string{"choose tea", "withdraw tea", "total"}, noise: []string{"visit #", "stock jam#"}},
	{name: "jquery", minimum: 3, play: func(t testing.TB, open func(string) *chromium.Tab, noise int) {
		tab := open("hours.html")
		must(t, fidget(tab, noise/2), tab.Click("#about"), fidget(tab, noise/2), tab.Click("#more"))
	}},
	{name: "tabs", minimum: 5, play: func(t testing.TB, open func(string) *chromium.Tab, noise int) {
		const connected = "document.getElementById('state').textContent"
		reader := open("board.html")
		must(t, reader.WaitFor(connected), fidget(reader, noise/3), reader.Click("#sort"))
		other := open("board.html")
		must(t, other.WaitFor(connected), fidget(other, noise/3))
		writer := open("board.html")
		must(t, writer.WaitFor(connected), writer.Click("#post"), fidget(writer, noise/3), writer.Type("#tag", "x"), writer.Click("#post"))
		must(t, reader.WaitFor("document.getElementById('state').title === '2'"))
	}},
}

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// fidget makes about that many events.
func fidget(tab *chromium.Tab, events int) (err error) {
	for ; events > 0 && err == nil; events -= 60 {
		err = errors.Join(tab.Click("#like"), tab.Type("#draft", "some words"))
	}
	return err
}

func app(t testing.TB) string {
	dir := livetest.App(t, nil)
	must(t, os.CopyFS(dir, os.DirFS("testdata")))
	return dir
}

func (c incident) record(t testing.TB, noise int) (path string, rec *recording.Recording) {
	t.Helper()
	path = filepath.Join(livetest.Dir(t, nil), "rec")
	server, proxy := livetest.FreeAddress(t), livetest.FreeAddress(t)
	args := []string{"record", "-o", path}
	if c.play != nil {
		args = append(args, "--web", proxy+"="+server)
	} else if c.name == "redis" {
		args = append(args, "--redis", proxy+"="+livetest.Redis(t))
	}
	recorder := livetest.Start(t, app(t), []string{"PORT=" + livetest.Port(server), "REDIS_PORT=" + livetest.Port(proxy)}, append(args, "--", "node", "server.js", c.name)...)
	recorder.Until("it listened", func() bool { return recorder.Stdout() != "" })
	if c.play == nil {
		c.ask(t, server, noise)
		recorder.Wait()
	} else {
		c.browse(t, proxy, noise)
		recorder.Stop()
	}
	rec, err := recording.Read(path)
	must(t, err)
	return path, rec
}

// ask sends everything on one connection. The last request gets no answer.
func (c incident) ask(t testing.TB, server string, noise int) {
	client, random := &http.Client{Transport: &http.Transport{}}, rand.New(rand.NewPCG(1, 2))
	defer client.CloseIdleConnections()
	send := func(request string) error {
		route, of, _ := strings.Cut(strings.ReplaceAll(request, "#", fmt.Sprint(random.IntN(9))), " ")
		response, err := client.Post("http://"+server+"/"+route+"?of="+url.QueryEscape(of), "", nil)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		_, err = io.Copy(io.Discard, response.Body)
		return err
	}
	for i, cause := range c.causes {
		for range noise / len(c.causes) {
			must(t, send(c.noise[random.IntN(len(c.noise))]))
		}
		if err := send(cause); (err != nil) != (i == len(c.causes)-1) {
			t.Fatalf("%s gave %v", cause, err)
		}
	}
}

func (c incident) browse(t testing.TB, proxy string, noise int) {
	browser, err := chromium.Launch(t.Context())
	must(t, err)
	defer browser.Close()
	var tabs []*chromium.Tab
	c.play(t, func(page string) *chromium.Tab {
		tab, err := browser.Open("http://" + proxy + "/" + page)
		must(t, err)
		tabs = append(tabs, tab)
		return tab
	}, noise)
	for _, tab := range tabs {
		must(t, tab.Navigate("about:blank"))
	}
}
