package provenance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/browser"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// hostOf returns the host that a question is about. For an element, the only tab will do.
func (s *Session) hostOf(q Question) (string, error) {
	if s.asksRedis(q) {
		return q.Host, nil
	}
	if q.Selector == "" || q.Host != "" {
		return assertion.ScriptHost(s.rec, q.Host)
	}
	var tabs []string
	for _, log := range s.rec.Logs {
		if log.Kind == recording.Browser {
			tabs = append(tabs, log.Name)
		}
	}
	if len(tabs) == 0 {
		return "", fmt.Errorf("--dom %s needs a tab, and the recording has none; record with --web", q.Selector)
	}
	if len(tabs) > 1 {
		return "", fmt.Errorf("say which tab is meant with --host: one of %s", strings.Join(tabs, ", "))
	}
	return tabs[0], nil
}

// findElement picks out what an element shows. The root is among the latest parts to be written.
func findElement(subject *Subject, traced host.Host, tracer *instrument.Host) error {
	selector := subject.Question.Selector
	tab, isTab := traced.(*browser.Tab)
	if !isTab || tab.Window() == nil {
		return fmt.Errorf("--dom %s needs a tab that has loaded a page; name one with --host", selector)
	}
	matches, err := tab.Window().Query(selector)
	if err != nil {
		return fmt.Errorf("%q is not a CSS selector: %w", selector, err)
	}
	if len(matches) == 0 {
		return findLoss(subject, tab, tracer)
	}
	var writes []graph.ID
	for _, cell := range tree.Shown(matches[0]) {
		writes = append(writes, tracer.Cell(cell))
	}
	slices.Sort(writes)
	if writes = slices.DeleteFunc(writes, func(id graph.ID) bool { return id == 0 }); len(writes) == 0 {
		return fmt.Errorf("nothing has written to %s: it is as the page's HTML has it", matches[0])
	}
	subject.takeWrites(writes)
	start, length := graph.Abridge(strings.Join(strings.Fields(matches[0].Text()), " "))
	if subject.Title = fmt.Sprintf("%s shows %s", matches[0], graph.Quote(start, length > graph.Preview)); length == 0 {
		subject.Title = view{subject.Graph}.says(subject.Root)
	}
	if len(matches) > 1 {
		subject.Title += fmt.Sprintf(" (the first of %d that match)", len(matches))
	}
	return nil
}

// takeWrites makes the subject something that several writes, in their order, have put together.
func (s *Subject) takeWrites(writes []graph.ID) {
	s.Root = newSlice(s.Graph, true).mostTelling(writes)
	s.Also = slices.DeleteFunc(writes, func(id graph.ID) bool { return id == s.Root })
}

// mostTelling returns, of the writes in the last one's event, that whose value came from furthest away.
func (s *slice) mostTelling(writes []graph.ID) (root graph.ID) {
	const mostWeighed = 16
	top, latest := -1, s.StepOf(writes[len(writes)-1])
	for _, id := range writes[max(0, len(writes)-mostWeighed):] {
		score := s.reach(id)
		if e := s.excerptOf(id); e != nil {
			score = s.reach(s.best(id, e.parts))
		} else if source := s.At(s.At(id).A).Value; source.Type() == graph.String && !s.copies(id) {
			score = 0 // It is the markup's own text.
		}
		if id >= latest.First && score >= top {
			root, top = id, score
		}
	}
	return root
}

// findLoss explains that no element has an id, class or tag, by what took it from the last that had.
func findLoss(subject *Subject, tab *browser.Tab, tracer *instrument.Host) error {
	selector := subject.Question.Selector
	if roots, _ := tab.Window().Query(":root"); len(roots) > 0 {
		document := roots[0].Owner
		subject.Root = max(tracer.Cell(document.Cell(selector)), tracer.Cell(document.Cell("<"+selector+">")))
	}
	if subject.Graph.At(subject.Root).Kind != graph.CellWrite {
		return fmt.Errorf("no element matches %s at that moment; check the selector, or name an earlier moment with --after", selector)
	}
	subject.Title = "no element matches " + selector
	return nil
}

// positionIn returns what a tracer takes as Position: nil, unless the host is a tab.
func positionIn(traced host.Host) func(*goja.Object) (host.Cell, bool) {
	tab, isTab := traced.(*browser.Tab)
	if !isTab {
		return nil
	}
	return func(object *goja.Object) (host.Cell, bool) {
		if window := tab.Window(); window != nil && window.NodeOf(object) != nil {
			return window.NodeOf(object).Cell(tree.FieldParent), true
		}
		return host.Cell{}, false
	}
}

// beforeTeardown returns a tab's last event before it was left, if its scripts then changed the page; or "".
// Its user never saw that.
func (s *Session) beforeTeardown(g *graph.Graph, hostName string) string {
	shown, err := browser.WhileShown(s.rec, hostName).Log(hostName)
	if err != nil || len(shown.Events) == 0 {
		return ""
	}
	last := shown.Events[len(shown.Events)-1].Seq
	for at, step := range g.Steps {
		if step.Host != hostName || step.Event.Seq <= last {
			continue
		}
		for id := step.First; id < g.End(at); id++ {
			if node := g.At(id); node.Kind == graph.CellWrite && node.Site != 0 && g.Objects[node.Owner].Space == "dom" && !strings.HasPrefix(g.KeyName(node.Key), "listener ") {
				return fmt.Sprint(hostName, ":", last)
			}
		}
	}
	return ""
}
