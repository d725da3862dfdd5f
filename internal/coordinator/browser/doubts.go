package browser

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// doubts holds what a page has done that a replay can follow only in part. Most pages that do it
// replay all the same, so it is named only once one has diverged.
type doubts struct {
	lasting []doubt
	// brief is one that can explain only the event in which it came, briefAt.
	brief   doubt
	briefAt int
	// blanks holds the documents of the blank frames.
	blanks []*tree.Node
}

type doubt struct{ what, place string }

func (d doubt) String() string {
	if d.place == "" {
		return d.what
	}
	return d.what + " (at " + d.place + ")"
}

func (p *page) doubt(what string) {
	if !slices.ContainsFunc(p.lasting, func(known doubt) bool { return known.what == what }) {
		p.lasting = append(p.lasting, doubt{what, p.realm.UserPlace()})
	}
}

func (p *page) doubtBriefly(what string) {
	p.brief, p.briefAt = doubt{what, p.realm.UserPlace()}, p.turn
}

// Doubts implements host.Doubter.
func (t *Tab) Doubts() (found []string) {
	p := t.page
	if p == nil || p.window == nil {
		return nil
	}
	if p.brief.what != "" && p.briefAt == p.turn {
		found = append(found, p.brief.String())
	}
	for _, each := range p.lasting {
		found = append(found, each.String())
	}
	hasScript := func(blank *tree.Node) bool {
		return blank.Search(func(n *tree.Node) bool { return n.Is("script") }) != nil
	}
	if slices.ContainsFunc(p.blanks, hasScript) {
		found = append(found, "a script in a blank frame")
	}
	if p.window.Document.Search(p.isUnrecordedSrcdoc) != nil {
		found = append(found, "what the scripts of a srcdoc frame do to the page")
	}
	return found
}
