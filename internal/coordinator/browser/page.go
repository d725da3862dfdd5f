package browser

import (
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/dop251/goja"

	agent "github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/recording"
)

//go:embed glue/*.ts glue/database/*.ts
var glueFiles embed.FS

var glueText = sync.OnceValues(func() (string, error) {
	sources := []bundle.Sources{{Dir: "coordinator/browser", Files: glueFiles}, agent.Sources}
	return bundle.Build(bundle.Options{Entry: "coordinator/browser/glue/main.ts", Sources: sources, Export: "glue"})
})

// glueGlobals are given to the glue as parameters, since a page may replace them and a worker lacks some.
var glueGlobals = append([]string{"window", "document", "CSSStyleDeclaration"}, agent.Pristine...)

// pageData is the part of a page event's Data that Go needs. The glue reads the rest.
type pageData struct {
	Page     string `json:"page"`
	URL      string `json:"url"`
	Charset  string `json:"charset"`
	TimeZone string `json:"timeZone"`
	// Home is an address with the origin of a srcdoc frame, and Base is what its relative URLs start from.
	Home string `json:"home"`
	Base string `json:"base"`
	// Module says that a worker's script is one.
	Module bool `json:"module"`
}

// A page is one document of a tab, with its realm.
type page struct {
	*Tab
	pageData
	realm  *js.Realm
	window *dom.Window
	glue   *goja.Object
	loader
	modules
	failures
	departure
	attention
	doubts

	// seq is that of the page's first event, and event the one that is running.
	seq   int
	event *recording.Event
	turn  int // counts the events
	done  tally
	tasks map[string][]*task
	// unmarked is work that the browser does in a task of its own, of whose start the agent knows nothing.
	unmarked []unmarkedTask
	made     int // the ids and tasks made so far
	left     bool
}

func (t *Tab) load(event *recording.Event) error {
	p := &page{Tab: t, seq: event.Seq, event: event, tasks: map[string][]*task{}}
	if err := json.Unmarshal(event.Data, &p.pageData); err != nil {
		return err
	}
	html, err := p.findHTML(event)
	if err != nil {
		return err
	}
	options := js.Options{World: t.world, Tool: t.tool, TimeZone: p.TimeZone}
	if err := json.Unmarshal([]byte(t.files.own("engine")), &options.Builtins); err != nil {
		return fmt.Errorf("reading the browser's description: %w", err)
	}
	carried := ""
	if before := t.page; before != nil {
		if err := before.realm.Try(func() { carried = before.call("leave").String() }); err != nil {
			return err
		}
	}
	if p.realm, err = js.New(options); err != nil {
		return err
	}
	text, err := glueText()
	if err != nil {
		return err
	}
	t.page = p
	return p.realm.Try(func() {
		p.window = dom.New(p.realm, dom.Options{URL: p.URL, Base: p.Base, Charset: p.Charset, Name: p.fileName, Probe: t.world.Probe(), Hooks: p.hooks()})
		p.startLoading(html)
		p.startModules()
		p.realm.TrackRejections(p.trackRejection)
		start := must(p.realm.CompileFunction(js.Source{URL: "retake:browser", Text: text + "\nreturn glue;", Hidden: true}, append([]string{"native"}, glueGlobals...)))
		args := []goja.Value{p.bridge(carried)}
		for _, name := range glueGlobals {
			args = append(args, p.window.Global.Get(name))
		}
		p.glue = p.realm.Invoke(start, goja.Undefined(), args...).ToObject(p.realm.VM)
		if p.noteFocus(); event.Kind == "worker" {
			p.startWorker()
		} else {
			p.parseAhead()
		}
	})
}

// findHTML returns the page's text. An edit may have changed the file, or what its server sends.
func (p *page) findHTML(event *recording.Event) (string, error) {
	file := p.files.find(p.URL, p.Page)
	if file == nil {
		return "", errors.New("its HTML is missing from the recording")
	}
	p.fileName, p.isEdited = file.Name, file.Edited
	if address := parseURL(cmp.Or(p.Home, p.URL), ""); address != nil {
		p.files.origin = address.Protocol() + "//" + address.Host()
	}
	html, moved := recording.CutAddress([]byte(p.files.text(file)))
	if event.Kind == "page" && event.Input != nil {
		if sent, to := recording.CutAddress(event.Input.Data); to != "" || !file.Edited {
			html, moved, p.isEdited = agent.ToUTF8(sent, p.Charset), to, p.world.Edited()
		}
	}
	if moved != "" {
		p.URL, p.fileName = p.files.origin+moved, agent.FileName(moved)
	}
	return strings.TrimPrefix(string(html), "\ufeff"), nil
}

// must passes an error up to realm.Try, as goja's own methods do.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (p *page) hooks() dom.Hooks {
	return dom.Hooks{
		Unsupported: p.unsupported,
		Uncaught:    p.report,
		Now:         p.timeStamp,
		Decide:      p.decide,
		Script:      p.scriptInserted,
		Frame:       p.frameInserted,
		FrameWindow: p.frameWindow,
		Doubt:       p.doubtBriefly,
		Connected:   p.connected,
		Listened:    p.watch,
		StyleSheet:  p.styleSheet,
		Submit:      p.submit,
		Navigate:    func(url string, _ *tree.Node) { p.call("navigate", url) },
	}
}

// call calls a function that glue/main.ts exports.
func (p *page) call(name string, args ...any) goja.Value {
	values := make([]goja.Value, len(args))
	for i, arg := range args {
		values[i] = p.realm.VM.ToValue(arg)
	}
	return p.realm.Invoke(p.glue.Get(name), goja.Undefined(), values...)
}

func (p *page) styleSheet(address string) (string, bool) {
	source, found := p.files.source(address, p.Page)
	return source.Text, found
}

func (p *page) unsupported(what string) { p.world.Unsupported(what, p.realm.UserPlace()) }

// logged takes a value of the event, and reports whether there was one.
func (p *page) logged(name string, into any) bool {
	value, ok := p.world.Logged(name)
	return ok && json.Unmarshal(value, into) == nil
}

// flag reports whether the event has a value of that name that is true.
func (p *page) flag(name string) (set bool) { return p.logged(name, &set) && set }

func (p *page) effect(channel, text string) {
	p.world.Send(recording.Message{Channel: channel, Type: recording.Effect, Data: []byte(text)})
}

func (p *page) timeStamp() (stamp float64) {
	if p.logged("timeStamp", &stamp) {
		return stamp
	}
	stamp = p.event.Time - p.log.pageOf(p.world.Position()).Time
	p.world.MakeUp("timeStamp", must(json.Marshal(stamp)))
	return stamp
}

// watch lets the glue number an element that may get events while it is outside the document.
func (p *page) watch(target *goja.Object, eventType string) {
	if _, watched := p.event.Values["watch"]; watched && p.glue != nil {
		p.call("watch", target, eventType)
	}
}
