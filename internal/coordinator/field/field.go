// Package field learns from the crashes of processes that were never recorded. It groups them, and
// after each decides what the next processes trace, until it has the crash's path.
package field

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

// Format is the version of a state folder's files that this release writes.
const Format = 1

// A State says what is being done about a crash.
type State string

// The states.
const (
	// Tracing means that processes are being asked to trace it.
	Tracing State = "tracing"
	// Explained means that its path is complete, and that tracing is off.
	Explained State = "explained"
	// Unexplained means that tracing everything did not find where the value was made, and is off.
	Unexplained State = "unexplained"
)

// A Crash is all the crashes with one cause. Its JSON is part of the command line's contract, and is stored.
type Crash struct {
	Format int    `json:"format"`
	ID     string `json:"id"`
	State  State  `json:"state"`
	// Count is how often it has been seen, and Needed how many of those it took to explain it.
	Count  int       `json:"count"`
	Needed int       `json:"needed,omitempty"`
	First  time.Time `json:"first"`
	Last   time.Time `json:"last"`
	// Frames is the app's part of the error's stack, innermost first.
	Frames []postmortem.Frame `json:"frames"`
	crashpath.Path
	// Gap says that the ring had lost the labels that followed the path's start.
	Gap   bool              `json:"gap,omitempty"`
	Light *postmortem.Light `json:"light,omitempty"`
	// Policy is the ID of the latest one for it, and Traced how many functions that traces.
	Policy string `json:"policy,omitempty"`
	Traced int    `json:"traced,omitempty"`
	// Code holds the hash of each file that it was seen with.
	Code map[string]string `json:"code,omitempty"`
	// Written holds the hash of each file that source maps have led the path to. Frames and Light stay in the code that ran.
	Written map[string]string `json:"written,omitempty"`
	// Warnings name the files that could not be traced.
	Warnings []string `json:"warnings,omitempty"`
}

// A Report is one crash of one process or page.
type Report struct {
	Message string             `json:"message"`
	Frames  []postmortem.Frame `json:"frames"`
	// Stackless says that the error had no frames in the app. Frames, if any, are then those of its throw.
	Stackless bool `json:"stackless,omitempty"`
	// Files lists what the process had loaded.
	Files []Source `json:"files"`
	// Policy is the ID of what the process was tracing, if anything.
	Policy string           `json:"policy,omitempty"`
	Dump   *postmortem.Dump `json:"dump,omitempty"`
}

// A Source is a file. Its Text may be left out if the store has it.
type Source struct {
	Name string `json:"name"`
	Hash string `json:"hash"`
	Text string `json:"text,omitempty"`
	// Woven says that it ran with the policy's tracing in it.
	Woven bool `json:"woven,omitempty"`
	// OfMap says that it did not run, and is a source map or a file that one names.
	OfMap bool `json:"ofMap,omitempty"`
	// Inline is set for a script that is part of a page.
	Inline *Inline `json:"inline,omitempty"`
}

// NewSource hashes a file's text.
func NewSource(name, text string) Source { return Source{Name: name, Hash: hashOf(text), Text: text} }

func hashOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// A Plan is a policy as an agent needs it. agent/field/shared/plan.ts is its twin.
type Plan struct {
	Policy    string         `json:"policy"`
	Crash     string         `json:"crash,omitempty"`
	Handle    string         `json:"handle"`
	Size      int            `json:"size"`
	Slots     int            `json:"slots"`
	Cells     []int          `json:"cells,omitempty"`
	Thorough  bool           `json:"thorough"`
	Keys      []string       `json:"keys,omitempty"`
	AllWrites bool           `json:"allWrites"`
	Throws    bool           `json:"throws"`
	Files     []*weave.Woven `json:"files"`
}

// Plans is what a population is to trace.
type Plans struct {
	// Open has a plan for each crash that is being traced. Standing is for every other process.
	Open     []Plan `json:"open"`
	Standing Plan   `json:"standing"`
}

func (p *Plans) find(crash string) int {
	return slices.IndexFunc(p.Open, func(plan Plan) bool { return crash != "" && plan.Crash == crash })
}

// IsOpen reports whether a crash is being traced.
func (p *Plans) IsOpen(crash string) bool { return p.find(crash) >= 0 }

// Choose deals the open plans out evenly over a share of the population. lot is from 0 up to 1.
// A member of that share who has met an open crash traces that one, being the likeliest to meet it again.
func (p *Plans) Choose(lot, share float64, met string) Plan {
	if lot >= share || len(p.Open) == 0 {
		return p.Standing
	}
	if at := p.find(met); at >= 0 {
		return p.Open[at]
	}
	return p.Open[min(int(lot/share*float64(len(p.Open))), len(p.Open)-1)]
}
