package protocol

// The methods that explain.
var (
	Why     = define[WhyParams, Graph]("why")
	GetPath = define[PathParams, Path]("path")
)

// A Question is about an expression at a position, or else about an element of a tab as it was
// after an event, or else about a failure.
type Question struct {
	At         string `json:"at,omitzero"`
	Frame      int    `json:"frame,omitzero"`
	Expression string `json:"expression,omitzero"`
	Selector   string `json:"selector,omitzero"`
	// Failure is a place in Replay.Failures.
	Failure int `json:"failure,omitzero"`
	// Node, if set, asks instead about a node of the answer to the same question without it.
	Node int `json:"node,omitzero"`
}

// WhyParams ask where a value came from.
type WhyParams struct {
	Run      string   `json:"run"`
	Question Question `json:"question"`
	// Control also follows the branches that decided whether a statement ran.
	Control bool `json:"control,omitzero"`
	// Hosts, if set, keeps only their nodes. Edges pass through the rest.
	Hosts []string `json:"hosts,omitzero"`
	// Unfold names steps of an earlier answer whose folded steps are wanted.
	Unfold []int `json:"unfold,omitzero"`
}

// A Graph is a value and its causes. Nodes are in the order in which they happened.
type Graph struct {
	Nodes []Node `json:"nodes"`
	Edges []Edge `json:"edges"`
	// Root is the id of the value that was asked about.
	Root int `json:"root"`
	// Story is the main line, origin first.
	Story []StoryStep `json:"story"`
	// Total counts the nodes that there were before any was folded.
	Total int      `json:"total"`
	Notes []string `json:"notes"`
	// Doubt says why the answer may be wrong: the replay that it comes from diverged.
	Doubt string `json:"doubt,omitzero"`
}

// A Node is a value as one statement made it.
type Node struct {
	ID    int    `json:"id"`
	Event string `json:"event"`
	File  string `json:"file,omitzero"`
	Line  int    `json:"line,omitzero"`
	// Hit is which execution of the line it was, as `seek` takes it.
	Hit   int    `json:"hit,omitzero"`
	Name  string `json:"name"`
	Value string `json:"value"`
	// Code is the line's text.
	Code string `json:"code,omitzero"`
	// Library says that the code is an installed package's.
	Library bool `json:"library,omitzero"`
}

// A StoryStep is a node of the main line.
type StoryStep struct {
	Node
	// Says is what happened there, and During what the event was.
	Says   string `json:"says"`
	During string `json:"during"`
	// With holds its other inputs.
	With []Node `json:"with"`
	// Folded counts the copies and steps inside libraries that are left out just before it.
	Folded int `json:"folded,omitzero"`
}

// An Edge leads from a cause to its effect.
type Edge struct {
	From int `json:"from"`
	To   int `json:"to"`
	// Kind is data, control, alias or message.
	Kind string `json:"kind"`
}

// PathParams name a failure by its place in Replay.Failures.
type PathParams struct {
	Run     string `json:"run"`
	Failure int    `json:"failure,omitzero"`
}

// A Path leads from the making of an object to the crash that it caused.
type Path struct {
	Complete bool `json:"complete"`
	// Object says which object it is about.
	Object string     `json:"object"`
	Steps  []PathStep `json:"steps"`
	// Listeners are the callbacks that were waiting between the start and the crash, where each was set.
	// Their label is ran or idle.
	Listeners []PathStep `json:"listeners"`
	// Doubt is as in a Graph.
	Doubt string `json:"doubt,omitzero"`
}

// A PathStep is one step of a Path. In field mode it has no event.
type PathStep struct {
	// Label is start, branch, call, return, enter, exit, write or crash.
	Label string `json:"label"`
	Event string `json:"event,omitzero"`
	File  string `json:"file"`
	Line  int    `json:"line"`
	Hit   int    `json:"hit,omitzero"`
	Text  string `json:"text"`
}
