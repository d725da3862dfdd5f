package provenance

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
)

// A Printer writes answers for people to read.
type Printer struct {
	Out io.Writer
	// Colour uses a terminal's escapes.
	Colour bool
	// IDs shows each step's node id, which Options.Node and Options.Unfold take.
	IDs bool
}

const (
	bold   = "1"
	faint  = "2"
	yellow = "33"
	cyan   = "36"
)

// Safe makes an app's text fit to print on one line of a terminal, and cuts it to most characters.
func Safe(text string, most int) string {
	var safe strings.Builder
	for _, r := range text {
		if most--; most < 0 {
			safe.WriteRune('…')
			break
		}
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

func (p Printer) paint(style, text string) string {
	if !p.Colour || text == "" {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

// Place returns FILE:LINE, less the folders before an installed package's name.
func (n Node) Place() string {
	if n.File == "" || n.File == questionFile {
		return ""
	}
	file := n.File
	if at := strings.LastIndex(file, "node_modules/"); at >= 0 {
		file = file[at+len("node_modules/"):]
	}
	return Safe(file, 80) + ":" + strconv.Itoa(n.Line)
}

// Story writes an answer's story, one event after another.
func (p Printer) Story(answer *Answer) {
	fmt.Fprintln(p.Out, p.paint(bold, Safe(answer.Question, 300)))
	width, event := 0, ""
	for _, step := range answer.Story {
		width = max(width, len([]rune(step.Place())))
	}
	for i, step := range answer.Story {
		if i > 0 && step.Event == event && step.Place() == answer.Story[i-1].Place() && step.Code == answer.Story[i-1].Code {
			step.File = ""
		}
		if step.Aside && (i == 0 || !answer.Story[i-1].Aside) {
			event = ""
			fmt.Fprintf(p.Out, "\n%s\n", p.paint(bold, "The next assignment was one of two. Its choice came about like this:"))
		}
		if i == 0 && step.Trigger == nil {
			step.Trigger = answer.Trigger
		}
		if step.Event != event {
			event = step.Event
			fmt.Fprintf(p.Out, "\n%s  %s\n", p.paint(cyan, Safe(event, 60)), p.paint(faint, Safe(step.During, 160)+trigger(step.Trigger, step.Host)))
		}
		if step.Within != nil && i > 0 && answer.Story[i-1].Within != nil && answer.Story[i-1].Within.ID == step.Within.ID {
			step.Within = nil
		}
		p.step(step, width)
	}
}

// trigger tells how an event came about, by the first event on each host on the way.
func trigger(events []Event, own string) string {
	if len(events) == 0 {
		return ""
	}
	var through []string
	previous := hostOfEvent(events[0].Name)
	for _, event := range events[1:] {
		if name := hostOfEvent(event.Name); name != previous {
			through, previous = append(through, Safe(event.Name, 60)), name
		}
	}
	text := fmt.Sprintf(", set off by %s (%s)", Safe(events[0].Name, 60), Safe(events[0].What, 80))
	if len(through) > 0 && hostOfEvent(events[0].Name) != own {
		text += " through " + strings.Join(through[max(0, len(through)-4):], ", ")
	}
	return text
}

func (p Printer) step(step Step, width int) {
	const longest = 130
	indent := strings.Repeat(" ", 2+width+2)
	if step.File == "" && step.Code == "" {
		indent = "  "
	}
	if step.Place() != "" {
		fmt.Fprintf(p.Out, "  %-*s  %s\n", width, step.Place(), p.paint(faint, Safe(step.Code, longest)))
	}
	says := p.paint(yellow, Safe(step.Says, 2*longest))
	if step.Decides {
		says += ", so"
	}
	var others []string
	for _, other := range step.With {
		others = append(others, Safe(other.Name, 40)+" = "+Safe(other.Value, 40)+p.id(other))
	}
	if len(others) > 0 {
		says += p.paint(faint, "  (with "+strings.Join(others, ", ")+")")
	}
	if step.Within != nil {
		says += p.paint(faint, "  (in the call at "+step.Within.Place()+")")
	}
	fmt.Fprintf(p.Out, "%s→ %s%s\n", indent, says, p.id(step.Node))
}

func (p Printer) id(node Node) string {
	if !p.IDs {
		return ""
	}
	return fmt.Sprintf(" [%d]", node.ID)
}

// List writes every node of an answer, with the ids of its causes.
func (p Printer) List(answer *Answer) {
	fmt.Fprintln(p.Out, p.paint(bold, Safe(answer.Question, 300)))
	causes := map[int][]string{}
	for _, edge := range answer.Edges {
		cause := strconv.Itoa(edge.From)
		if edge.Kind != Data {
			cause += " (" + string(edge.Kind) + ")"
		}
		causes[edge.To] = append(causes[edge.To], cause)
	}
	for _, node := range answer.Nodes {
		line := fmt.Sprintf("[%d] %s %s %s %s %s", node.ID, p.paint(cyan, Safe(node.Event, 60)), node.Place(), node.Kind, Safe(node.Name, 60), p.paint(yellow, Safe(node.Value, 100)))
		if len(causes[node.ID]) > 0 {
			line += p.paint(faint, "  ← "+strings.Join(causes[node.ID], ", "))
		}
		fmt.Fprintln(p.Out, line)
	}
}
