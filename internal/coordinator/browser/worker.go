package browser

import (
	"slices"
	"strings"

	"github.com/dop251/goja"
)

// startWorker makes a worker's scope of the window that the page has been given, and runs its script.
func (p *page) startWorker() {
	global := p.window.Global
	// A worker's scope inherits these, so they are not among the names that the agent has listed.
	kept := strings.Fields(p.files.own("globals") + ` self location navigator performance crypto indexedDB caches origin
		fetch atob btoa structuredClone queueMicrotask reportError setTimeout setInterval clearTimeout clearInterval
		onerror onunhandledrejection onrejectionhandled isSecureContext crossOriginIsolated scheduler`)
	for _, name := range global.GetOwnPropertyNames() {
		if !slices.Contains(kept, name) {
			_ = global.Delete(name) // The DOM makes its globals configurable.
		}
	}
	_ = global.Set("importScripts", func(call goja.FunctionCall) goja.Value {
		for _, argument := range call.Arguments {
			address, _ := p.window.Resolve(argument.String())
			p.importScript(address)
		}
		return goja.Undefined()
	})
	p.loading = false
	if p.Module {
		p.graphs = append(p.graphs, &graph{url: p.URL})
		p.unevaluated(p.graphs[0], 0)
		p.evaluateGraph(0)
	} else {
		p.report(p.realm.Try(func() { p.importScript(p.URL) }))
	}
	p.finish()
}

func (p *page) importScript(address string) {
	source, found := p.files.source(address, p.Page)
	if !found {
		p.window.IDL.Throw("NetworkError", "Failed to execute 'importScripts' on 'WorkerGlobalScope': The script at '"+address+"' failed to load.")
	}
	must(p.realm.RunScript(source))
}
