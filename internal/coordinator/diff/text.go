package diff

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// A Printer writes a report for people to read.
type Printer struct {
	Out io.Writer
	// A and B name the two runs.
	A, B string
	// All lists everything, with what happened inside libraries.
	All    bool
	Colour bool
}

var safe = provenance.Safe

// Print writes the report. A line that starts with - is of run A, and one with + of run B.
func (p Printer) Print(r *Report) {
	if r.Same {
		fmt.Fprintf(p.Out, "%s and %s are the same run: %d events did the same\n", safe(p.A, 200), safe(p.B, 200), len(r.Events))
		p.edits(r.Edits)
		return
	}
	p.sides("", p.A, p.B)
	p.edits(r.Edits)
	if r.First != nil {
		fmt.Fprintf(p.Out, "\nThey first part in %s (%s):\n", safe(r.First.Either().Event, 60), safe(r.First.Either().During, 80))
		p.difference(r.First)
	}
	var follow, other []*Difference
	incidental := 0
	for i := range r.Differences {
		switch d := &r.Differences[i]; {
		case d == r.First:
		case d.Incidental && !p.All:
			incidental += d.Count
		case d.Follows:
			follow = append(follow, d)
		default:
			other = append(other, d)
		}
	}
	p.differences("What follows from that:", follow, 8)
	p.differences("Other differences:", other, 3)
	if incidental > 0 {
		fmt.Fprintf(p.Out, "\nValues that differ only by clocks, random numbers, ports and the like: %d; --all lists them.\n", incidental)
	}
	p.events(r.Events)
	p.endings(r.Endings)
}

func (p Printer) sides(indent, a, b string) {
	for i, text := range []string{a, b} {
		if line := "-+"[i:i+1] + " " + safe(text, 160); text != "" && p.Colour {
			fmt.Fprintf(p.Out, "%s\x1b[3%dm%s\x1b[0m\n", indent, i+1, line)
		} else if text != "" {
			fmt.Fprintln(p.Out, indent+line)
		}
	}
}

// shown returns how many of some items to print.
func (p Printer) shown(count, most int) int {
	if p.All {
		return count
	}
	return min(count, most)
}

func (p Printer) more(count int, what string) {
	if count > 0 {
		fmt.Fprintf(p.Out, "  … and %d more %s; --all lists them\n", count, what)
	}
}

func (p Printer) edits(edits []Edit) {
	if len(edits) > 0 {
		fmt.Fprintln(p.Out, "\nThe code differs:")
	}
	count := p.shown(len(edits), 4)
	for _, edit := range edits[:count] {
		fmt.Fprintf(p.Out, "  %s\n", provenance.Node{File: edit.File, Line: cmp.Or(edit.LineB, edit.LineA)}.Place())
		p.sides("    ", edit.A, edit.B)
	}
	p.more(len(edits)-count, "lines")
}

func (p Printer) difference(d *Difference) {
	step := d.Either()
	times := ""
	if d.Count > 1 {
		times = fmt.Sprintf("  (%d times)", d.Count)
	}
	fmt.Fprintf(p.Out, "  %s  %s  %s%s\n", safe(step.Host, 40), cmp.Or(step.Place(), safe(step.During, 60)), safe(step.Code, 100), times)
	var says [2]string
	for i, side := range []*provenance.Step{d.A, d.B} {
		if side != nil {
			says[i] = side.Says
		}
	}
	// The graph keeps only the start of a string.
	if says[0] == says[1] && d.Kind == provenance.Data {
		fmt.Fprintf(p.Out, "    ~ %s  (differs further on)\n", safe(says[0], 160))
		return
	}
	p.sides("    ", says[0], says[1])
}

// differences lists the app's own lines, if there are any, and of many the first and the last.
func (p Printer) differences(title string, all []*Difference, most int) {
	if len(all) == 0 {
		return
	}
	chosen := all
	if own := slices.DeleteFunc(slices.Clone(all), func(d *Difference) bool { return d.Either().Library }); !p.All && len(own) > 0 {
		chosen = own
	}
	if count := p.shown(len(chosen), most); count < len(chosen) {
		chosen = slices.Concat(chosen[:count-count/2], chosen[len(chosen)-count/2:])
	}
	fmt.Fprintln(p.Out, "\n"+title)
	for _, d := range chosen {
		p.difference(d)
	}
	p.more(len(all)-len(chosen), "lines")
}

func (p Printer) events(events []EventPair) {
	lone := slices.DeleteFunc(slices.Clone(events), func(e EventPair) bool { return e.A != "" && e.B != "" })
	if len(lone) > 0 {
		fmt.Fprintln(p.Out, "\nEvents that only one run has:")
	}
	count := p.shown(len(lone), 5)
	for _, event := range lone[:count] {
		if event.A != "" {
			p.sides("  ", event.A+"  "+event.What, "")
		} else {
			p.sides("  ", "", event.B+"  "+event.What)
		}
	}
	p.more(len(lone)-count, "events")
}

func (p Printer) endings(endings []Ending) {
	if len(endings) > 0 {
		fmt.Fprintln(p.Out, "\nWhat ends differently:")
	}
	most := map[string]int{"failure": 4, "dom": 8, "redis": 3, "output": 4, "message": 1}
	counts, shown, heading := map[string]int{}, 0, ""
	for _, ending := range endings {
		if counts[ending.Kind]++; p.shown(counts[ending.Kind], most[ending.Kind]) < counts[ending.Kind] {
			continue
		}
		a, b := ending.A, ending.B
		next := map[string]string{
			"failure": ending.Host + " fails at " + ending.Name, "dom": "the page in " + ending.Host, "redis": ending.Host + " " + ending.Name,
			"output": ending.Host + " prints on " + ending.Name, "message": ending.Name + " sends",
		}[ending.Kind]
		if next != heading {
			heading = next
			fmt.Fprintf(p.Out, "  %s\n", safe(heading, 120))
		}
		if ending.Kind == "dom" {
			a, b = labelled(ending.Name, a), labelled(ending.Name, b)
		}
		p.sides("    ", a, b)
		shown++
	}
	p.more(len(endings)-shown, "messages and values")
}

func labelled(name, text string) string {
	if text == "" {
		return ""
	}
	return name + "  " + text
}
