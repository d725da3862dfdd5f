package browser

import (
	"encoding/json"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// attention is where the user is: the focus and the selection, which the browser moves by itself.
type attention struct {
	hasFocus bool
	// ringed says that the focused element matches :focus-visible.
	ringed bool
	// crowds is about the latest element that the user has gone to.
	crowds tree.Counts
	match  tree.Match
	// anchor and focus are the ends of the latest logged selection.
	anchor, focus struct {
		name   string
		offset int
	}
}

// decide answers the DOM's questions about the focus, which depends on styles and on the desktop.
func (p *page) decide(what string, _ *tree.Node, guess bool) bool {
	switch what {
	case "focusEvents":
		return p.hasFocus
	case "focusVisible":
		return p.ringed || guess
	}
	var outcome [3]bool
	if !p.logged("focus", &outcome) {
		return guess
	}
	// The call may have brought the page to the front.
	if p.hasFocus = p.hasFocus || outcome[2]; outcome[0] {
		p.ringed = outcome[1]
	}
	return outcome[0]
}

// noteFocus moves the focus and the selection to where they were when the event began.
func (p *page) noteFocus() {
	p.logged("page focused", &p.hasFocus)
	p.logged("focus visible", &p.ringed)
	if ends, logged := p.world.Logged("selection"); logged {
		p.selectLogged(string(ends))
	}
	var name string
	if p.logged("focused", &name) {
		p.setFocused(name)
	}
}

func (p *page) setFocused(name string) { p.window.SetFocused(p.find(name)) }

func (p *page) find(name string) *tree.Node {
	if name == "" {
		return nil
	}
	if script, known := p.loadedScript(name); known {
		return script
	}
	if renamed := p.match.Rename(name); renamed != name {
		return p.window.Document.Find(renamed)
	}
	return p.window.Document.FindAmong(name, p.crowds)
}

// noteSiblings takes in how many siblings the event's target and its ancestors had, and their text.
func (p *page) noteSiblings() {
	var counts string
	if p.logged("siblings", &counts) {
		p.crowds, p.match = tree.CountsFor(p.event.Cause, counts), p.window.Document.MatchRows(p.event.Cause, counts)
	}
	if p.match.IsGuess && p.event.Kind == "click" && p.world.Edited() {
		if target := p.find(p.event.Cause); target != nil {
			p.world.MakeUp("a guess at the target of the click on "+p.event.Cause, must(json.Marshal(tree.NameOf(target))))
		}
	}
}

// selectLogged takes the JSON of a selection's ends.
func (p *page) selectLogged(ends string) {
	if json.Unmarshal([]byte(ends), &[]any{&p.anchor.name, &p.anchor.offset, &p.focus.name, &p.focus.offset}) == nil {
		p.reselect()
	}
}

func (p *page) reselect() {
	if from, to := p.find(p.anchor.name), p.find(p.focus.name); from != nil && to != nil || p.anchor.name == "" {
		p.window.Select(from, p.anchor.offset, to, p.focus.offset)
	}
}

// edit makes the change that the user has made to editable content. It is no part of the digest.
func (p *page) edit(target goja.Value, content string) {
	switch node := p.window.NodeOf(target); {
	case node == nil:
	case node.IsText():
		node.SetData(content)
	default:
		p.window.SetHTML(node, content)
	}
	p.window.TakeChanges()
	p.reselect()
}
