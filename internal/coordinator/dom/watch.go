package dom

import (
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A watcher passes each change of a tree to the parts of a window that depend on it.
type watcher struct{ *Window }

func (w watcher) Removing(node *tree.Node) {
	if focused := w.page.Focused; focused != nil && node.Encloses(focused) {
		w.moveFocus(nil)
	}
}

func (w watcher) Unlinking(node *tree.Node) {
	if w.page.Hovered != nil && node.Encloses(w.page.Hovered) {
		w.page.Hovered = node.Parent
	}
	w.ranges.unlinking(node)
	w.observers.unlinking(node)
}

func (w watcher) Linked(node *tree.Node) { w.ranges.linked(node) }

func (w watcher) ChildrenChanged(parent *tree.Node, added, removed []*tree.Node, previous, next *tree.Node) {
	w.record(&mutation{kind: "childList", target: parent, added: added, removed: removed, previous: previous, next: next})
	w.styleTextChanged(parent)
	w.slotsMayChange(parent)
}

func (w watcher) Connection(element *tree.Node, connected bool) {
	w.customConnection(element, connected)
	if element.Owner != w.Document {
		return
	}
	switch {
	case element.Is("base") && connected:
		w.bases++
	case element.Is("base"):
		w.bases--
	case element.Local == "style":
		w.styleTextChanged(element)
	case connected:
		w.exposeName(element)
	case extrasOf(element).shownAs != "":
		extend(element).shownAs = ""
	}
	if w.hooks.Connected != nil {
		w.hooks.Connected(element, connected)
	}
}

func (w watcher) Inserted(parent *tree.Node, nodes []*tree.Node) {
	if !parent.Connected() || parent.Owner != w.Document {
		return
	}
	var loading []*tree.Node
	if parent.Local == "script" {
		loading = append(loading, parent)
	}
	for _, node := range nodes {
		node.Walk(func(n *tree.Node) {
			if n.Local == "script" && n.Type == tree.Element || n.Is("iframe") {
				loading = append(loading, n)
			} else if n.Is("details") {
				keepOneOpen(n, false)
			}
		})
	}
	for _, element := range loading {
		if !element.Is("iframe") {
			w.prepareScript(element)
		} else if w.hooks.Frame != nil {
			w.hooks.Frame(element)
		}
	}
}

var scriptTypes = tree.Set(`module importmap text/javascript application/javascript text/ecmascript application/ecmascript
	application/x-javascript application/x-ecmascript text/x-javascript text/x-ecmascript text/jscript text/livescript
	text/javascript1.0 text/javascript1.1 text/javascript1.2 text/javascript1.3 text/javascript1.4 text/javascript1.5`)

// prepareScript hands a script to the tab, once, when it has something to run.
func (w *Window) prepareScript(script *tree.Node) {
	kind := tree.Lower(tree.Trim(script.Attr("type")))
	switch {
	case script.Started || script.FromParser || !script.Connected() || script.Owner != w.Document:
	case !script.HasAttr("src") && script.ChildText() == "", kind != "" && !scriptTypes[kind]:
	default:
		if script.Started = true; w.hooks.Script != nil {
			w.hooks.Script(script)
		}
	}
}

func (w watcher) AttributeChanged(element *tree.Node, name tree.Name, old *string) {
	w.record(&mutation{kind: "attributes", target: element, attribute: name, old: old})
	w.customAttribute(element, name, old)
	if name.Namespace != "" {
		return
	}
	switch attribute := name.Local; {
	case strings.HasPrefix(attribute, "on"):
		w.handlerAttributeChanged(element, attribute)
	case attribute == "src" && element.Local == "script" && old == nil:
		w.prepareScript(element)
	case (attribute == "disabled" || attribute == "form") && len(w.custom.byName) > 0:
		element.Walk(w.tellOfForm)
	case element.Is("details") && (attribute == "open" && old == nil || attribute == "name"):
		keepOneOpen(element, attribute == "open")
	case attribute == "style":
		delete(extrasOf(element).fields, "style cells")
	case attribute == "slot" && element.Parent != nil:
		w.slotsMayChange(element.Parent)
	case attribute == "name" && element.Is("slot"):
		w.slotsMayChange(element)
	case (attribute == "name" || attribute == "id") && element.Connected():
		w.exposeName(element)
	case attribute == "is" && element.Parent == nil && extrasOf(element).object == nil:
		extend(element).is = element.Attr("is") // it comes from the parser or a clone
	}
}

func (w watcher) DataChanged(node *tree.Node, old string, offset, count, added int) {
	w.record(&mutation{kind: "characterData", target: node, old: &old})
	w.ranges.spliced(node, offset, count, added)
	if node.Parent != nil {
		w.styleTextChanged(node.Parent)
	}
}

func (w watcher) Adopted(node, from *tree.Node) { w.react(node, "adoptedCallback", from, node.Owner) }

func (w *Window) record(m *mutation) {
	if m.target.Connected() && m.target.Owner == w.Document {
		w.changes.note(m)
	}
	w.notifyObservers(m)
}
