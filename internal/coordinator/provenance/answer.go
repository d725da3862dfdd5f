package provenance

import (
	"fmt"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// An Answer is a value and its causes or effects. Its JSON is part of the command line's contract.
type Answer struct {
	// Question says what was asked about, and what its value was.
	Question string `json:"question"`
	// Root is the id of that value's node.
	Root int `json:"root"`
	// Influenced answers whether something had a part in the value, if that was the question.
	Influenced *bool `json:"influenced,omitempty"`
	// Story is the main line, origin first. Its nodes are among Nodes.
	Story []Step `json:"story"`
	// Trigger lists the events that led to the story's first step, earliest first.
	Trigger []Event `json:"trigger,omitempty"`
	// Nodes are in the order in which they happened.
	Nodes []Node `json:"nodes"`
	Edges []Edge `json:"edges"`
	// Total counts the nodes that there were before any was folded.
	Total       int                 `json:"total"`
	Notes       []string            `json:"notes,omitempty"`
	Divergences []replay.Divergence `json:"divergences,omitempty"`
}

// A Node is a value as one statement made, moved or tested it.
type Node struct {
	ID    int    `json:"id"`
	Host  string `json:"host"`
	Event string `json:"event"`
	// File is empty for what no code of the user's did: an event, a Redis command, typing.
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	// Point names this execution of the statement, as --at takes it, and Hit is its count.
	Point string `json:"point,omitempty"`
	Hit   int    `json:"hit,omitempty"`
	// Kind is the name of a graph.Kind.
	Kind  string `json:"kind"`
	Name  string `json:"name"`
	Value string `json:"value"`
	// Code is the line's text.
	Code string `json:"code,omitempty"`
	// Library says that the code is an installed package's.
	Library bool `json:"library,omitempty"`
}

// An Edge leads from a cause to its effect.
type Edge struct {
	From int      `json:"from"`
	To   int      `json:"to"`
	Kind EdgeKind `json:"kind"`
	// Folded counts the nodes that are left out between the two.
	Folded int `json:"folded,omitempty"`
}

// A Step is one node of a story.
type Step struct {
	Node
	// Says is what happened there, in a few words.
	Says string `json:"says"`
	// During says what the event was.
	During string `json:"during"`
	// With shows the step's other inputs, each of which can be asked about in turn.
	With []Node `json:"with,omitempty"`
	// Within is the app's call that a library's step is part of.
	Within *Node `json:"within,omitempty"`
	// Decides says that the next step did not take this value, but ran because of it.
	Decides bool `json:"decides,omitempty"`
	// Aside says that the step is on a side line, which tells what chose the next step of the main one.
	Aside bool `json:"aside,omitempty"`
	// Trigger lists the events that led to this step's, where those are not the ones that brought the value.
	Trigger []Event `json:"trigger,omitempty"`
	// Folded counts the copies and library steps that are left out just before it.
	Folded int `json:"folded,omitempty"`
}

// An Event is one that a story mentions.
type Event struct {
	Name string `json:"name"`
	What string `json:"what"`
}

// Describe returns a node as users see it.
func Describe(g *graph.Graph, id graph.ID) Node { return view{g}.describe(id) }

// DescribeStep returns a node as a story tells it.
func DescribeStep(g *graph.Graph, id graph.ID) Step { return view{g}.describeStep(id) }

func (v view) describeStep(id graph.ID) Step {
	return Step{Node: v.describe(id), Says: v.says(id), During: v.during(v.StepOf(id))}
}

func (v view) describe(id graph.ID) Node {
	node, site, step := v.At(id), v.SiteOf(id), v.StepOf(id)
	place := v.place(id)
	described := Node{
		ID: int(id), Host: step.Host, Event: step.Name, Kind: node.Kind.String(), Name: v.name(id), Value: v.value(id),
		File: place.File, Line: place.Line, Column: place.Column, Code: place.Code, Library: v.installed(id),
	}
	if site.Source != nil && node.Hit > 0 && site.Source.EvalLine == 0 && site.Source.Name != questionFile {
		start := site.Source.Place(int(site.Statement))
		described.Hit, described.Point = int(node.Hit), fmt.Sprintf("%s:%d:%d#%d", start.File, start.Line, start.Column, node.Hit)
	}
	return described
}

// place finds a node in its file. A minifier makes `x = test ? a : b` of an if and an else, and its
// map puts that at the first assignment. So one that comes before its own test is placed at its value.
func (v view) place(id graph.ID) graph.Place {
	node, place := v.At(id), v.SiteOf(id).Place()
	if test := v.At(node.A).Control; place.Mapped && node.Kind.Changes() && v.At(test).Kind == graph.Branch && v.sameStatement(id, node.A) &&
		v.SiteOf(test).Offset > v.SiteOf(id).Offset && v.SiteOf(test).Place().Line < place.Line {
		return v.SiteOf(node.A).Place()
	}
	return place
}

func (v view) value(id graph.ID) string {
	if kind := v.At(id).Kind; kind == graph.Event || kind == graph.Delete || kind == graph.Moment {
		return ""
	}
	return v.Show(id)
}

func (v view) name(id graph.ID) string {
	node, written := v.At(id), brief(v.SiteOf(id).Written(v.SiteOf(id).Name))
	switch {
	case node.Kind == graph.Event:
		return v.during(v.StepOf(id))
	case node.Kind == graph.Send:
		return v.KeyName(node.Key)
	case node.Kind.IsCell():
		return v.cellName(node)
	case node.Kind == graph.Field && node.Key != 0:
		return v.keyText(node.Key)
	case node.Kind == graph.Call:
		return v.functionName(id)
	case node.Kind == graph.Return:
		return v.functionName(v.Activation(id))
	case node.Kind == graph.Unset && node.Key != 0:
		return "this"
	case node.Kind == graph.Unset && node.Computed:
		return "an argument"
	case written == "" && node.Key != 0:
		return v.keyText(node.Key)
	}
	return written
}

// functionName names what a Call has called: by its own name, or else as the call does.
func (v view) functionName(call graph.ID) string {
	node := v.At(call)
	if node.Kind != graph.Call {
		return "a function"
	}
	if definition := v.Site(graph.SiteID(node.Key)); definition.Name != "" {
		return brief(definition.Written(definition.Name)) + "()"
	}
	callee := brief(v.SiteOf(call).Written(v.SiteOf(call).Callee))
	switch {
	case callee == "" || strings.ContainsAny(callee, "{>"):
		return "a function"
	case v.installed(call) && v.Site(graph.SiteID(node.Key)).Source != nil && !v.Site(graph.SiteID(node.Key)).Installed():
		return "the callback" // The library's name for it would mean nothing to its author.
	case node.Computed:
		return "the callback of " + callee[strings.LastIndex(callee, ".")+1:] + "()"
	}
	return callee + "()"
}

func (v view) keyText(key graph.Key) string {
	if index, isIndex := key.Index(); isIndex {
		return fmt.Sprintf("[%d]", index)
	}
	return v.KeyName(key)
}

func (v view) cellName(node *graph.Node) string {
	holder, field := v.Objects[node.Owner].Thing.Describe(true), v.KeyName(node.Key)
	return strings.TrimSpace(strings.TrimSuffix(holder, " #text") + " " + strings.TrimPrefix(field, ":"))
}

// brief puts source text on one short line.
func brief(text string) string {
	const longest = 60
	short := []rune(strings.Join(strings.Fields(strings.ToValidUTF8(text[:min(len(text), 8*longest)], "")), " "))
	if len(short) > longest {
		return string(short[:longest-1]) + "…"
	}
	return string(short)
}

// says puts into words what a node did.
func (v view) says(id graph.ID) string {
	node, name, value := v.At(id), v.name(id), v.value(id)
	switch node.Kind {
	case graph.Absent:
		return v.saysAbsent(node, name)
	case graph.Result:
		if node.Computed {
			return "calls " + name
		}
	case graph.Unset:
		if node.Key != 0 {
			return "a function is called on no object, so this is " + value
		} else if node.Computed {
			return "an argument is left out, and so is undefined"
		}
		return name + " is undefined: nothing has assigned it"
	case graph.Delete:
		return "removes " + v.removed(node)
	case graph.Return:
		return name + " returns " + value
	case graph.Call:
		return "calls " + name
	case graph.Throw, graph.Fault:
		if node.Kind == graph.Fault && node.Value.Type() == graph.String { // Nothing was thrown.
			text, _ := v.Text(node.Value)
			return text
		}
		return "throws " + value
	case graph.Catch:
		return "catches " + value
	case graph.Moment:
		return "runs"
	case graph.Make:
		if node.Computed {
			return "fails with " + value
		}
		return "makes " + value
	case graph.Event:
		return name
	case graph.Send:
		return "sends " + value
	case graph.Resume:
		return "goes on with " + value
	case graph.Input:
		return name + " is " + value + ", which no recorded code wrote"
	case graph.Choice:
		if name != "" {
			return "picks " + value
		}
	case graph.Branch:
		if node.Key != 0 && node.Value == graph.TrueValue {
			return name + " has another item"
		} else if node.Key != 0 {
			return name + " has no more items"
		}
		if value = "is " + value; name == "" {
			return "the test " + value
		}
		return name + " " + value
	case graph.Write, graph.Store, graph.CellWrite:
		if v.isTyping(id) {
			return "the user makes " + name + " " + value
		}
		if _, isElement := node.Key.Index(); node.Kind == graph.Store && (v.SiteOf(id).Callee != "" || isElement && !strings.HasSuffix(name, "]")) {
			return "stores " + value
		}
		return name + " = " + value
	}
	if name == "" || name == value {
		return value
	}
	return name + " is " + value
}

func (v view) removed(node *graph.Node) string {
	if node.Key == 0 {
		return "what it held"
	}
	return v.keyText(node.Key)
}

func (v view) saysAbsent(node *graph.Node, name string) string {
	key := graph.Quote(v.KeyName(node.Key), false)
	if _, isIndex := node.Key.Index(); isIndex {
		key = "element " + v.KeyName(node.Key)
	}
	if node.Key == 0 {
		key = "such key"
	}
	holder := "the object"
	if made := v.Objects[node.Owner].Made; node.Owner == 0 {
		holder = v.Show(node.Base)
	} else if v.At(made).Kind != graph.Make {
		holder = v.Objects[node.Owner].Thing.Describe(false)
	} else if place := v.SiteOf(made).Place(); place.File != "" {
		holder = "the object from " + Node{File: place.File, Line: place.Line}.Place()
	}
	return fmt.Sprintf("%s is undefined: %s has no %s", name, holder, key)
}
