package protocol

// The methods that make new runs, and say how they came out.
var (
	Try     = define[TryParams, Run]("try")
	Shrink  = define[ShrinkParams, Run]("shrink")
	Compare = define[RunParams, Comparison]("compare")
	Diff    = define[RunParams, Differences]("diff")
	Patch   = define[RunParams, PatchText]("patch")
	Save    = define[RunParams, Saved]("save")
	Discard = define[RunParams, Nothing]("discard")
)

// TryParams ask for an edited run.
type TryParams struct {
	Run    string     `json:"run"`
	Edits  []Edit     `json:"edits"`
	Assert *Assertion `json:"assert,omitzero"`
}

// An Edit is the whole new text of File, or else a statement to run at the position At.
type Edit struct {
	Host string `json:"host,omitzero"`
	File string `json:"file,omitzero"`
	Text string `json:"text"`
	// At is, for a file, the event from which the new text holds. Without it, that is the start.
	At string `json:"at,omitzero"`
}

// An Assertion is an expression that should be true on a host at the end of the run.
type Assertion struct {
	Host       string `json:"host"`
	Expression string `json:"expression"`
}

// ShrinkParams ask for the smallest run that still has the failure.
type ShrinkParams struct {
	Run    string     `json:"run"`
	Assert *Assertion `json:"assert,omitzero"`
}

// An Origin says how the server made a run from another.
type Origin struct {
	Parent string `json:"parent"`
	// Title says in a few words what was done.
	Title string `json:"title"`
	// Verdict is that of `retake try`, or "shrunk".
	Verdict string `json:"verdict"`
	Reason  string `json:"reason"`
}

// A Comparison sets a run that the server made beside its parent.
type Comparison struct {
	// Before and After are the failures of the parent and of the run.
	Before []Failure `json:"before"`
	After  []Failure `json:"after"`
	// Rows holds the events that differ and their neighbours, in order.
	Rows []ComparedEvent `json:"rows"`
	// Steps say how to bring about a shrunk run by hand.
	Steps []string `json:"steps"`
	// Notes say what limits the verdict's worth.
	Notes []string `json:"notes"`
}

// A ComparedEvent is an event under its name in each run, or a stretch of events that are the same in both.
type ComparedEvent struct {
	// Kind is same, skipped, added, changed, made-up, or gap for a stretch.
	Kind   string `json:"kind"`
	Before string `json:"before,omitzero"`
	After  string `json:"after,omitzero"`
	Label  string `json:"label,omitzero"`
	// Messages say what differs, each with its rule.
	Messages []string `json:"messages"`
	Count    int      `json:"count,omitzero"`
}

// Differences say how a run differs from its parent.
type Differences struct {
	// Statements starts with the one at which the runs part.
	Statements []Difference `json:"statements"`
	Endings    []Ending     `json:"endings"`
	// Doubt is as in a Graph.
	Doubt string `json:"doubt,omitzero"`
}

// A Difference is a statement that went otherwise. A run that did not run it has no side.
type Difference struct {
	Before *StoryStep `json:"before,omitzero"`
	After  *StoryStep `json:"after,omitzero"`
}

// An Ending is something that the runs leave different. It is empty for a run that lacks it.
type Ending struct {
	// Kind is failure, dom, redis, output or message.
	Kind   string `json:"kind"`
	Host   string `json:"host"`
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// PatchText is a unified diff from the recording's files to the run's.
type PatchText struct {
	Patch string `json:"patch"`
}

// Saved says where a run has been kept.
type Saved struct {
	Path string `json:"path"`
}
