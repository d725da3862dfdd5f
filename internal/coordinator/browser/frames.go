package browser

import (
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// frameInserted loads a blank frame, which the browser does while a script is inserting it.
func (p *page) frameInserted(frame *tree.Node) {
	if !strings.HasPrefix(p.sourceURL(frame), "http") && !frame.HasAttr("srcdoc") && p.realm.Running() && p.flag("frame load") {
		p.window.Dispatch(p.window.Wrap(frame), p.window.NewEvent("Event", "load", nil))
	}
}

// frameWindow is what a frame's name stands for.
func (p *page) frameWindow(frame *tree.Node) goja.Value {
	if p.glue == nil {
		return goja.Undefined()
	}
	return p.call("frameWindow", frame.Attr("name"), p.window.Wrap(frame))
}

// setView makes a document that of a blank frame.
func (p *page) setView(document goja.Value, view *goja.Object) {
	p.window.SetView(p.window.NodeOf(document), view)
	p.blanks = append(p.blanks, p.window.NodeOf(document))
}

// isUnrecordedSrcdoc reports whether a node is a srcdoc frame with scripts, whose HTML no host has.
func (p *page) isUnrecordedSrcdoc(n *tree.Node) bool {
	return n.Is("iframe") && strings.Contains(strings.ToLower(n.Attr("srcdoc")), "<script") && !p.files.srcdocs[n.Attr("srcdoc")]
}

// checkSrcdocs stops an edited run in which the page no longer gives a frame the HTML that its host runs.
func (p *page) checkSrcdocs() {
	for html := ""; p.logged("srcdoc", &html); {
		hasIt := func(n *tree.Node) bool { return n.Is("iframe") && n.Attr("srcdoc") == html }
		if p.world.Edited() && p.window.Document.Search(hasIt) == nil {
			p.world.Unsupported("a srcdoc frame with other scripts or markup than the recorded ones", "")
		}
	}
}
