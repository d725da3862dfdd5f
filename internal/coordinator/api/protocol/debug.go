package protocol

// The methods that step through a run. The first call of any of them replays and indexes it.
//
// A position, called `at`, is HOST:N for the start of an event, or HOST:N@K for a moment within it.
// Clients make only the first kind, and get the second from the server.
var (
	GetReplay  = define[RunParams, Replay]("replay")
	GetPause   = define[AtParams, Pause]("pause")
	Step       = define[StepParams, Pause]("step")
	Seek       = define[SeekParams, Pause]("seek")
	Scopes     = define[FrameParams, ScopeList]("scopes")
	Evaluate   = define[ExpressionParams, Property]("evaluate")
	Properties = define[HandleParams, PropertyList]("properties")
	Hits       = define[FileParams, HitCounts]("hits")
	Log        = define[LogParams, LogEntries]("log")
)

// A Replay is the outcome of running a run's code again.
type Replay struct {
	// Events is how many it covers, which for a live recording may be fewer than there are by now.
	Events      int          `json:"events"`
	Failures    []Failure    `json:"failures"`
	Divergences []Divergence `json:"divergences"`
	Notes       []string     `json:"notes"`
}

// A Failure is an uncaught exception, an unhandled rejection, a non-zero exit or a false assertion.
type Failure struct {
	Event   string `json:"event"`
	At      string `json:"at"`
	Message string `json:"message"`
	File    string `json:"file,omitzero"`
	Line    int    `json:"line,omitzero"`
}

// A Divergence is the event at which a host's replay left the recording, and stopped.
type Divergence struct {
	Event    string `json:"event"`
	Message  string `json:"message"`
	Expected string `json:"expected,omitzero"`
	Actual   string `json:"actual,omitzero"`
}

// AtParams name a position.
type AtParams struct {
	Run string `json:"run"`
	At  string `json:"at"`
}

// A Pause is the moment before a statement runs, or the end of an event.
type Pause struct {
	At string `json:"at"`
	// Stack has the innermost frame first. It is empty at the end of an event, and so all through
	// one that runs none of the app's code.
	Stack []Frame `json:"stack"`
	// Reason is why a step ended here: step, breakpoint, failure, start or end.
	Reason string `json:"reason,omitzero"`
}

// A Frame is a call that is under way. Lines and columns count from 1.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
	Column   int    `json:"column"`
}

// StepParams say how to move from a position.
type StepParams struct {
	AtParams
	Move        Move         `json:"move"`
	Backwards   bool         `json:"backwards,omitzero"`
	Breakpoints []Breakpoint `json:"breakpoints,omitzero"`
}

// A Move is a kind of step.
type Move string

// The moves.
const (
	Into     Move = "into"
	Over     Move = "over"
	Out      Move = "out"
	Continue Move = "continue"
)

func (Move) values() []string {
	return []string{string(Into), string(Over), string(Out), string(Continue)}
}

// A Breakpoint stops a move at a line, on any host, when its condition is true or absent.
type Breakpoint struct {
	File      string `json:"file"`
	Line      int    `json:"line"`
	Condition string `json:"condition,omitzero"`
}

// SeekParams pick one execution of a line: the Hit-th, or else the last in Event, or else the first.
// Where the line has no statement that ran, the answer is the start of Event.
type SeekParams struct {
	FileParams
	Line  int    `json:"line"`
	Hit   int    `json:"hit,omitzero"`
	Event string `json:"event,omitzero"`
}

// FrameParams name a frame by its place in a pause's stack.
type FrameParams struct {
	AtParams
	Frame int `json:"frame,omitzero"`
}

// ExpressionParams give JavaScript to evaluate in a frame. What it changes is not part of the run.
type ExpressionParams struct {
	FrameParams
	Expression string `json:"expression"`
}

// ScopeList holds a frame's scopes, innermost first.
type ScopeList struct {
	Scopes []Scope `json:"scopes"`
}

// A Scope is a set of variables.
type Scope struct {
	Name      string     `json:"name"`
	Variables []Property `json:"variables"`
}

// PropertyList holds an object's properties, or the first of them.
type PropertyList struct {
	Properties []Property `json:"properties"`
}

// A Property is a variable, a part of an object or the result of an expression.
type Property struct {
	Name   string `json:"name"`
	Value  Value  `json:"value"`
	Handle Handle `json:"handle"`
}

// A Handle names a value to `properties`, at the position and frame where it was given.
// Clients pass it back as it is.
type Handle struct {
	Expression string `json:"expression,omitzero"`
	Path       []int  `json:"path"`
}

// HandleParams name a value.
type HandleParams struct {
	FrameParams
	Handle Handle `json:"handle"`
}

// A Value is a JavaScript value, for people to read.
type Value struct {
	// Type is what typeof gives, or null, array, error, accessor or uninitialised; or thrown, when
	// Preview is an exception.
	Type       string `json:"type"`
	Preview    string `json:"preview"`
	Expandable bool   `json:"expandable,omitzero"`
}

// HitCounts say how often each line that has a statement ran on one host, by line number.
type HitCounts struct {
	Counts map[int]int `json:"counts"`
}

// LogParams give an expression to evaluate before every execution of a line, on any host.
type LogParams struct {
	Run string `json:"run"`
	Breakpoint
	Expression string `json:"expression"`
}

// LogEntries hold a log point's values, in order.
type LogEntries struct {
	Entries []LogEntry `json:"entries"`
	// More counts the executions past the last entry.
	More int `json:"more"`
}

// A LogEntry is a log point's value at one execution.
type LogEntry struct {
	At    string `json:"at"`
	Value Value  `json:"value"`
}
