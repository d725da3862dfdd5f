package browser

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
)

// modules holds a page's ES modules. The log names the modules that an event evaluates, and the
// event runs the graph that has them.
type modules struct {
	compiled  map[string]*js.Module
	urls      map[*js.Module]string
	evaluated map[*js.Module]bool
	graphs    []*graph
	// imports holds the import maps, by scope. The top level's scope is "".
	imports map[string]map[string]string
}

// A graph is a module script or an import() that has yet to be evaluated.
type graph struct {
	url string
	// kind is the type that import() was given, such as "json".
	kind    string
	element *tree.Node
	inline  *js.Source
	// mark is the cause of an inline module's event.
	mark string
	// deferred says that it waits for the parser, and for the scripts before it.
	deferred bool
	after    []waitingScript
	// settle is nil for a script.
	settle func(value goja.Value, rejected bool)
	// asked is the time of the event that called import().
	asked float64

	root *js.Module
	// members holds the modules in the order of their evaluation. It is nil until the graph is loaded.
	members []*js.Module
	failure error
}

// A missingError is the URL of a module that the recording lacks.
type missingError string

func (m missingError) Error() string { return "the module " + string(m) + " is not in the recording" }

func (p *page) startModules() {
	p.modules = modules{
		compiled: map[string]*js.Module{}, urls: map[*js.Module]string{}, evaluated: map[*js.Module]bool{},
		imports: map[string]map[string]string{},
	}
	p.realm.BeforeModule = func(m *js.Module) { p.evaluated[m] = true }
	p.realm.ImportMeta = func(m *js.Module, meta *goja.Object) {
		_ = meta.Set("url", p.urls[m])
		_ = meta.Set("resolve", func(specifier string) string { return p.resolveModule(specifier, p.urls[m]) })
	}
	p.realm.Import = func(from js.Referrer, request js.ModuleRequest) goja.Value {
		base := ""
		if from.Source != nil {
			base = from.Source.URL
		}
		if strings.HasPrefix(request.Specifier, "blob:") {
			p.doubt("the import() of a Blob")
		}
		promise, resolve, reject := p.realm.VM.NewPromise()
		p.graphs = append(p.graphs, &graph{url: p.resolveModule(request.Specifier, base), kind: request.Attributes["type"], asked: p.event.Time, settle: func(value goja.Value, rejected bool) {
			settle := resolve
			if rejected {
				settle = reject
			}
			p.report(settle(value))
		}})
		return p.realm.VM.ToValue(promise)
	}
}

func (p *page) addModuleScript(script *tree.Node, fromParser bool) {
	added := &graph{url: p.sourceURL(script), element: script, deferred: fromParser && !script.HasAttr("async")}
	if !script.HasAttr("src") {
		added.url, _ = p.window.Resolve("")
		added.inline = new(p.inlineSource(script))
		added.mark = p.causeOf(script)
	}
	for _, waiting := range p.waiting {
		if added.deferred && waiting.element.HasAttr("defer") && p.files.find(waiting.url, p.Page) != nil {
			added.after = append(added.after, waiting)
		}
	}
	p.graphs = append(p.graphs, added)
}

func (p *page) addImportMap(text string) {
	var parsed struct {
		Imports map[string]string            `json:"imports"`
		Scopes  map[string]map[string]string `json:"scopes"`
	}
	if err := json.Unmarshal([]byte(text), &parsed); err != nil {
		p.uncaught(p.realm.NewError("SyntaxError", "Failed to parse import map: invalid JSON"), nil)
		return
	}
	add := func(scope string, entries map[string]string) {
		if p.imports[scope] == nil {
			p.imports[scope] = map[string]string{}
		}
		for name, target := range entries {
			if isRelative(name) {
				name, _ = p.window.Resolve(name)
			}
			p.imports[scope][name], _ = p.window.Resolve(target)
		}
	}
	add("", parsed.Imports)
	for scope, entries := range parsed.Scopes {
		scope, _ = p.window.Resolve(scope)
		add(scope, entries)
	}
}

func isRelative(specifier string) bool {
	return strings.HasPrefix(specifier, "/") || strings.HasPrefix(specifier, "./") || strings.HasPrefix(specifier, "../")
}

func (p *page) resolveModule(specifier, from string) string {
	if !strings.Contains(from, "://") {
		from, _ = p.window.Resolve("")
	}
	if parsed := parseURL(specifier, from); parsed != nil && isRelative(specifier) {
		specifier = parsed.Href(false)
	}
	// In reverse order, a longer prefix comes before a shorter one.
	for _, scope := range slices.Backward(slices.Sorted(maps.Keys(p.imports))) {
		for _, name := range slices.Backward(slices.Sorted(maps.Keys(p.imports[scope]))) {
			rest, matches := strings.CutPrefix(specifier, name)
			if matches && strings.HasPrefix(from, scope) && (rest == "" || strings.HasSuffix(name, "/")) {
				return p.imports[scope][name] + rest
			}
		}
	}
	return specifier
}

func (p *page) loadModule(address, kind string) (*js.Module, error) {
	if known := p.compiled[address]; known != nil {
		return known, nil
	}
	source, found := p.files.source(address, p.Page)
	if !found {
		return nil, missingError(address)
	}
	p.noteOffered(address)
	switch kind {
	case "":
	case "json":
		source.Text = "export default JSON.parse(" + string(must(json.Marshal(source.Text))) + ")"
	default:
		p.unsupported("a module of the type " + kind)
	}
	compiled, err := p.realm.CompileModule(source)
	if err == nil {
		p.compiled[address], p.urls[compiled] = compiled, address
	}
	return compiled, err
}

func (p *page) loadImport(from *js.Module, request js.ModuleRequest) (*js.Module, error) {
	return p.loadModule(p.resolveModule(request.Specifier, p.urls[from]), request.Attributes["type"])
}

// unevaluated loads a graph, and names those of its modules that the log runs after a position.
// One from another origin or with an integrity check has no mark, and so is never among them.
func (p *page) unevaluated(g *graph, after int) (urls []string) {
	if g.members == nil && g.failure == nil {
		g.failure = p.loadGraph(g)
	}
	for _, member := range g.members {
		mark := withoutFragment(p.urls[member])
		if member == g.root && g.inline != nil {
			mark = g.mark
		}
		if !p.evaluated[member] && g.failure == nil && p.log.next(mark, after) != nil {
			urls = append(urls, mark)
		}
	}
	return urls
}

func (p *page) loadGraph(g *graph) (err error) {
	if g.inline == nil {
		g.root, err = p.loadModule(g.url, g.kind)
	} else if g.root, err = p.realm.CompileModule(*g.inline); err == nil {
		p.urls[g.root] = g.url
	}
	seen := map[*js.Module]bool{}
	var visit func(*js.Module)
	visit = func(m *js.Module) {
		if err != nil || seen[m] {
			return
		}
		seen[m] = true
		for _, request := range m.Requests {
			var imported *js.Module
			if imported, err = p.loadImport(m, request); err != nil {
				return
			}
			if visit(imported); err != nil {
				return
			}
		}
		g.members = append(g.members, m)
	}
	visit(g.root)
	return err
}

func (p *page) moduleEvent(address string) *host.Skip {
	marks := make([]string, len(p.event.Values["module"]))
	for i, mark := range p.event.Values["module"] {
		_ = json.Unmarshal(mark, &marks[i]) // One that is no string matches no module.
	}
	// Graphs that are loading at once may start with the same modules, so the closest fit wins.
	at := -1
	for _, fits := range []func(urls []string) bool{
		func(urls []string) bool { return slices.Equal(urls, marks) },
		func(urls []string) bool { return len(urls) <= len(marks) && slices.Equal(urls, marks[:len(urls)]) },
		func(urls []string) bool { return slices.Equal(urls[:min(len(urls), len(marks))], marks) },
		func(urls []string) bool { return urls[0] == address },
		func(urls []string) bool { return slices.Contains(urls, address) },
	} {
		if at < 0 {
			at = slices.IndexFunc(p.graphs, func(g *graph) bool {
				urls := p.unevaluated(g, p.world.Position()-1)
				return len(urls) > 0 && fits(urls)
			})
		}
	}
	if at < 0 {
		return &host.Skip{Rule: ruleNotSent, Reason: "the page does not load that module, or not all that it imports"}
	}
	g := p.graphs[at]
	if g.deferred {
		p.runAddedBefore(g.element)
	}
	p.evaluateGraph(slices.Index(p.graphs, g))
	return nil
}

// runUnmarkedModule evaluates a graph that no event will name: one that is inline, already evaluated or broken.
func (p *page) runUnmarkedModule() bool {
	blocked := p.loading
	for at, g := range p.graphs {
		waits := slices.ContainsFunc(g.after, func(script waitingScript) bool { return slices.Contains(p.waiting, script) })
		if held := g.deferred && (blocked || waits); !held && p.isReady(g) {
			p.evaluateGraph(at)
			return true
		}
		blocked = blocked || g.deferred
	}
	return false
}

// isReady reports whether the browser had loaded a graph by now, or failed to, with no event to come for it.
func (p *page) isReady(g *graph) bool {
	position := p.world.Position()
	if len(p.unevaluated(g, position)) > 0 {
		return false
	}
	// The page went away while it was loading the module, which another of the tab's pages has run.
	unfinished := g.failure == nil && g.settle != nil && !p.evaluated[g.root] && !p.log.mentions(g.url, position)
	if unfinished && (p.left || !p.world.Edited() && p.log.causes[g.url] != nil) {
		return false
	}
	patience := loadPatience
	if g.failure == nil && p.evaluated[g.root] {
		patience = taskPatience
	}
	if g.settle != nil && p.comesLater(g.asked+patience) {
		return false
	}
	// If it took long, the event before it had been sent, and it has one of its own.
	if g.settle == nil && p.log.isUnknown(position+1) && patience == loadPatience {
		return false
	}
	if missing, ok := errors.AsType[missingError](g.failure); ok && p.files.own("failed:"+string(missing)) == "" {
		// The recorded page may have ended while it was loading the module.
		if p.world.Edited() && (g.element != nil && p.log.mentions(g.url, position) || p.log.endOfPage(position).Time > p.event.Time+5*soon) {
			p.refuseScript(string(missing))
		}
		return g.element != nil
	}
	if g.element == nil || g.inline != nil {
		return true
	}
	loaded := p.log.next(tree.NameOf(g.element), position)
	return loaded == nil || loaded.Seq == position+1
}

func (p *page) evaluateGraph(at int) {
	g := p.graphs[at]
	p.graphs = slices.Delete(p.graphs, at, at+1)
	if g.failure == nil {
		g.failure = g.root.Link(p.loadImport)
	}
	fail := func(thrown goja.Value) {
		if g.settle != nil {
			g.settle(thrown, true)
		} else {
			p.uncaught(thrown, nil)
		}
	}
	exception, thrown := errors.AsType[*goja.Exception](g.failure)
	_, missing := errors.AsType[missingError](g.failure)
	switch {
	case thrown:
		fail(exception.Value())
	case missing && g.settle != nil:
		fail(p.realm.NewError("TypeError", "Failed to fetch dynamically imported module: "+g.url))
	case missing:
	case g.failure != nil:
		panic(g.failure)
	default:
		p.call("whenSettled", g.root.Evaluate(), func() {
			if g.settle != nil {
				g.settle(g.root.Namespace(), false)
			}
		}, fail)
		if file := cmp.Or(p.files.find(g.url, p.Page), p.files.offered(g.url)); g.inline == nil && g.element != nil && file != nil && file.Edited && !p.log.mentions(g.url, p.world.Position()) {
			p.tellLoaded(g.element)
		}
	}
}
