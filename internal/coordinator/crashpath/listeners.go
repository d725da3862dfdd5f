package crashpath

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// A Listener is a function that was set to wait for something before the crash. Its Node is where it was set.
type Listener struct {
	provenance.Node
	// For says what it waited for.
	For string `json:"for"`
	// Runs counts its calls between the start and the crash, with one that the start is in.
	Runs int `json:"runs"`
}

// registrars are the platform's functions that take a callback for later.
var registrars = strings.Fields(`addEventListener addListener on once prependListener prependOnceListener
	setTimeout setInterval setImmediate requestAnimationFrame`)

// singleShots are those whose callback is spent once it has run.
var singleShots = strings.Fields("once prependOnceListener setTimeout setImmediate requestAnimationFrame")

// listeners lists those that the app has set, and those of libraries that ran.
func (w *walk) listeners() []Listener {
	type registration struct {
		id       graph.ID
		function graph.ObjectID
	}
	var set []registration
	// called holds the latest call of each callback before the start.
	runs, called := map[graph.ObjectID]int{}, map[graph.ObjectID]graph.ID{}
	for _, call := range w.calls(w.start) {
		runs[w.At(call).Value.Object()]++
	}
	for id, node := range w.between(0) {
		if node.Kind == graph.Call && id > w.start {
			runs[node.Value.Object()]++
		} else if node.Kind == graph.Call {
			called[node.Value.Object()] = id
		} else if w.registers(id, node) {
			set = append(set, registration{id, node.Value.Object()})
		}
	}
	listeners, places := []Listener{}, map[graph.SiteID]int{}
	for _, r := range set {
		site := w.At(r.id).Site
		if called[r.function] > r.id && runs[r.function] == 0 && slices.Contains(singleShots, w.registrar(r.id)) {
			continue
		}
		if at, listed := places[site]; listed {
			listeners[at].Runs += runs[r.function]
		} else if runs[r.function] > 0 || !w.Site(site).Installed() {
			places[site] = len(listeners)
			listeners = append(listeners, Listener{provenance.Describe(w.Graph, r.id), w.awaited(r.id), runs[r.function]})
		}
		delete(runs, r.function)
	}
	return listeners
}

func (w *walk) registers(id graph.ID, node *graph.Node) bool {
	if node.Value.Object() == 0 {
		return false
	}
	byCall := node.Kind == graph.Argument && slices.Contains(registrars, w.registrar(id))
	byProperty := node.Kind == graph.Store && strings.HasPrefix(w.KeyName(node.Key), "on") && strings.Contains(w.Site(node.Site).Name, ".on")
	return (byCall || byProperty) && strings.HasPrefix(w.Show(id), "function")
}

// awaited names an event by the argument before the listener, or else by the function or property.
func (w *walk) awaited(id graph.ID) string {
	node, before := w.At(id), w.At(id-1)
	if node.Kind == graph.Store {
		return strings.TrimPrefix(w.KeyName(node.Key), "on")
	}
	if before.Kind == graph.Argument && before.Site+1 == node.Site && before.Value.Type() == graph.String {
		name, _ := w.Text(before.Value)
		return name
	}
	return w.registrar(id)
}

// registrar names the function that an argument is given to.
func (w *walk) registrar(id graph.ID) string {
	callee := w.SiteOf(id).Callee
	return callee[strings.LastIndex(callee, ".")+1:]
}
