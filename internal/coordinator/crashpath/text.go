package crashpath

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// Print writes a path for people to read. It leaves out the enter that follows a call, and the
// return that follows an exit. Unless all is set, it cuts the middle out of a long path.
func (p *Path) Print(out io.Writer, all bool) {
	const ends = 25
	safe := provenance.Safe
	fmt.Fprintln(out, safe(p.Failure, 300))
	about := "the value of interest is " + safe(p.Object, 100)
	if p.Property != "" {
		about += ", for its property " + safe(p.Property, 60)
	}
	if !p.Complete {
		about += "; no recorded code made it, so the path starts with the crash's event"
	}
	fmt.Fprintln(out, about)
	var shown []Step
	width, least := 0, p.Steps[0].Depth
	for i, step := range p.Steps {
		if step.Label != Return && (step.Label != Enter || i == 0 || p.Steps[i-1].Label != Call) && (all || !p.isPartOfNext(i)) {
			shown, width, least = append(shown, step), max(width, len([]rune(step.Place()))), min(least, step.Depth)
		}
	}
	event := ""
	for i, step := range shown {
		if cut := len(shown) - 2*ends; !all && cut > 1 && i >= ends && i < ends+cut {
			if i == ends {
				fmt.Fprintf(out, "  … %d more steps; --all shows them\n", cut)
			}
			continue
		}
		if step.Event != event {
			event = step.Event
			fmt.Fprintf(out, "\n%s  %s\n", safe(event, 60), safe(step.During, 80))
		}
		fmt.Fprintf(out, "  %-6s  %-*s  %s%s\n", step.Label, width, step.Place(), strings.Repeat("  ", min(step.Depth-least, 12)), safe(step.Text(), 140))
		for _, call := range p.Stack[:min(len(p.Stack), 6)] {
			if step.Label == Start {
				fmt.Fprintf(out, "  %*s  in %s, called at %s\n", 8+width+2*min(step.Depth-least, 12), "", safe(call.Name, 60), call.Place())
			}
		}
	}
	p.printListeners(out)
}

// isPartOfNext is true of a test such as the `a` of `a && b`, when the whole comes next.
func (p *Path) isPartOfNext(at int) bool {
	if p.Steps[at].Label != Branch || at+1 == len(p.Steps) {
		return false
	}
	part, whole := p.Steps[at], p.Steps[at+1]
	return whole.Label == Branch && part.Point != "" && whole.Point == part.Point && whole.Column == part.Column && whole.Name != part.Name
}

// Text says what a step did.
func (s Step) Text() string {
	switch s.Label {
	case Start, Crash:
		return s.Code
	case Call, Enter:
		return s.Name
	case Exit, Return:
		return s.Name + " returns " + s.Value
	case Write:
		if s.Kind == "delete" {
			return "deletes " + s.Name
		}
		if s.Value == "" {
			return s.Name
		}
		return s.Name + " = " + s.Value
	}
	text := cmp.Or(s.Says, strings.TrimSpace(s.Name+" is "+s.Value))
	if s.Repeats > 0 {
		text += fmt.Sprintf(" (%d times)", s.Repeats+1)
	}
	return text
}

func (p *Path) printListeners(out io.Writer) {
	if len(p.Listeners) > 0 {
		fmt.Fprintln(out, "\nlisteners, from the start to the crash")
	}
	for _, listener := range p.Listeners {
		ran := "did not run"
		if listener.Runs > 0 {
			ran = fmt.Sprintf("ran %d×", listener.Runs)
		}
		fmt.Fprintf(out, "  %-11s  %s, set at %s\n", ran, provenance.Safe(listener.For, 40), listener.Place())
	}
}
