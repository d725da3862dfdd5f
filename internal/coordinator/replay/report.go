package replay

import (
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// Report is the outcome of a run. Its JSON is part of the command line's contract.
type Report struct {
	// Faithful says that every host matched the recording at every event.
	Faithful    bool         `json:"faithful"`
	Events      int          `json:"events"`
	Hosts       []HostReport `json:"hosts"`
	Failures    []Failure    `json:"failures"`
	Divergences []Divergence `json:"divergences"`
	// Changes lists how an edited run departed from the recording.
	Changes []Change `json:"changes,omitempty"`
	// Notes say what limits the run's worth: a torn log, a notice from an agent, the horizon.
	Notes []string `json:"notes,omitempty"`
}

// HostReport is what one host did.
type HostReport struct {
	Name   string             `json:"name"`
	Kind   recording.HostKind `json:"kind"`
	Events int                `json:"events"`
	Stdout string             `json:"stdout"`
	Stderr string             `json:"stderr"`
}

// Failure is a failure of the app, and when it came.
type Failure struct {
	Host  string `json:"host"`
	Event string `json:"event"`
	host.Failure
}

// A Divergence is the event at which a host could not go on as it should. The host stops there.
type Divergence struct {
	Host     string `json:"host"`
	Event    string `json:"event"`
	Message  string `json:"message"`
	Expected string `json:"expected,omitempty"`
	Actual   string `json:"actual,omitempty"`
}

// A Change is an event that an edited run skipped, added or changed, or a value that it made up.
type Change struct {
	Host  string     `json:"host"`
	Event string     `json:"event"`
	Kind  ChangeKind `json:"kind"`
	// Rule is the number of the rule in docs/edits.md that decided it.
	Rule    int    `json:"rule"`
	Message string `json:"message"`
}

// ChangeKind says in what way a run departed from the recording.
type ChangeKind string

// The kinds of change.
const (
	Skipped ChangeKind = "skipped"
	Added   ChangeKind = "added"
	Changed ChangeKind = "changed"
	MadeUp  ChangeKind = "made-up"
)

// The rules of docs/edits.md that the scheduler itself applies.
const (
	ruleMoreValues   = 2
	ruleNewEvent     = 3
	ruleTimers       = 5
	ruleClosed       = 8
	ruleChangedInput = 10
	ruleNotSent      = 11
	ruleNewRequest   = 12
	ruleOutside      = 13
	ruleEdit         = 16
)
